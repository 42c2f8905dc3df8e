import type { Command } from "commander";
import type { ListQuery } from "../../operations/get.ts";
import type { StatusAge } from "../../operator/check-times.ts";
import type { AnyResource } from "../../runtime/runtime.ts";
import type { ResourceStore, StoreLocation } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, outputOption, withStackFiles } from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import type { StoreOptions } from "../session/location.ts";
import { openStore, stateDirOf } from "../session/location.ts";
import { print, printData, printError, printStatus } from "../terminal/output.ts";
import { formatTable } from "../terminal/table.ts";

interface GetFlags extends StoreOptions, StackFlags {
  selector?: string;
  allNamespaces?: boolean;
  output?: "json" | "yaml" | "name" | "wide";
}

const OUTDATED =
  "Nothing has checked some of these lately, or since they changed. `up` checks them again, and `up --watch` keeps checking.";

/** Declares `longshore get`. */
export function declareGet(program: Command): void {
  withStackFiles(program.command("get"))
    .argument("<kind>", "stacks, hosts, rollouts, recipes, observers, events, or all; several with commas")
    .argument("[name...]")
    .description("List objects, as kubectl prints them")
    .option("-l, --selector <labels>", "only those with these labels")
    .option("-A, --all-namespaces", "in every namespace")
    .addOption(outputOption("json", "yaml", "name", "wide"))
    .addHelpText(
      "after",
      examples("longshore get stacks", "longshore get hosts -l role=web", "longshore get stack shop -o yaml"),
    )
    .action(handler(get));
}

async function get([subject = "", ...rest]: string[], flags: GetFlags): Promise<number> {
  const { parseSelector } = await import("../../api/selector.ts");
  const { kindsOf } = await import("../../operations/get.ts");

  const [word = "", ...named] = subject.split("/");
  const isEvents = /^(ev|events?)$/i.test(word);
  const kinds = isEvents ? [] : [...new Set(word.split(",").flatMap(kindsOf))];
  const selector = parseSelector(flags.selector ?? "");

  const names = [...named, ...rest];
  const list = ({ store, namespace }: Pick<StoreLocation, "store" | "namespace">) => {
    const query = { kinds, selector, names, namespace: flags.allNamespaces ? undefined : namespace };
    return (isEvents ? printEvents : printObjects)(store, query, flags);
  };
  if (!flags.filename) return list(await openStore(flags));
  return (await import("../input/known-stacks.ts")).withStoreFromHosts(flags, list);
}

async function printObjects(store: ResourceStore, query: ListQuery, flags: GetFlags): Promise<number> {
  const { output } = flags;
  const { describeNamespace, listObjects } = await import("../../operations/get.ts");
  const { objectTable } = await import("../terminal/objects.ts");

  const { groups, errors } = await listObjects(store, query);
  const objects = groups.flat();
  for (const error of errors) printError(error);
  if (errors.length > 0 && objects.length === 0) return EXIT.failed;

  const ages = output === "name" ? new Map() : await readAges(store, flags, objects);
  if (output === "name") {
    for (const { kind, metadata } of objects) print(`${kind.toLowerCase()}/${metadata.name}`);
  } else if (output && output !== "wide") {
    const isOne = query.names.length === 1 && objects.length === 1;
    await printData(isOne ? objects[0] : { apiVersion: "v1", kind: "List", items: objects }, output);
  } else if (objects.length === 0) {
    printStatus(`No resources found in ${describeNamespace(query.namespace)}.`);
  } else {
    const shown = {
      showsKind: query.kinds.length > 1,
      showsNamespace: !query.namespace,
      isWide: output === "wide",
      ages,
    };
    const tables = groups.map((group) => objectTable(group, shown));
    print(tables.map(formatTable).join("\n\n"));
  }
  if ([...ages.values()].some(({ isOutdated }) => isOutdated)) printStatus(OUTDATED);
  return errors.length > 0 ? EXIT.failed : EXIT.done;
}

/** In a cluster the operator keeps every status up to date. */
async function readAges(
  store: ResourceStore,
  flags: GetFlags,
  objects: readonly AnyResource[],
): Promise<Map<string, StatusAge>> {
  const stateDir = stateDirOf(flags);
  if (stateDir === undefined) return new Map();

  const { readStatusAges } = await import("../../operator/check-times.ts");
  const { stacksWithNewInputs } = await import("../../operations/get.ts");
  const changed = await stacksWithNewInputs(store, objects);
  const ages = [...readStatusAges(stateDir, objects, Date.now())];
  return new Map(ages.map(([uid, age]) => [uid, changed.has(uid) ? { ...age, isOutdated: true } : age]));
}

async function printEvents(
  store: ResourceStore,
  { namespace, names }: ListQuery,
  { output }: GetFlags,
): Promise<number> {
  const { describeNamespace, listEvents } = await import("../../operations/get.ts");
  const { eventTable } = await import("../terminal/objects.ts");

  const events = await listEvents(store, namespace, names);
  if (output === "json" || output === "yaml")
    await printData({ apiVersion: "v1", kind: "List", items: events }, output);
  else if (events.length === 0) printStatus(`No events found in ${describeNamespace(namespace)}.`);
  else print(formatTable(eventTable(events, !namespace)));
  return EXIT.done;
}
