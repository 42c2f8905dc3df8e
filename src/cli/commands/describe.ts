import type { Command } from "commander";
import { stripControlCharacters } from "../../base/control-characters.ts";
import type { Description } from "../../operations/describe.ts";
import type { StoreLocation } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, outputOption, withStackFiles } from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import { openStore, type StoreOptions } from "../session/location.ts";
import { print, printData, printError, printStatus } from "../terminal/output.ts";
import { formatTable } from "../terminal/table.ts";

interface DescribeFlags extends StoreOptions, StackFlags {
  selector?: string;
  output?: "json";
}

/** Declares `longshore describe`. */
export function declareDescribe(program: Command): void {
  withStackFiles(program.command("describe"))
    .argument("<kind>", "stack, host, rollout, recipe or observer")
    .argument("[name...]")
    .description("Show objects in full, with their Events")
    .option("-l, --selector <labels>", "only those with these labels")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore describe stack shop", "longshore describe host/web-1"))
    .action(handler(describe));
}

async function describe([subject = "", ...rest]: string[], flags: DescribeFlags): Promise<number> {
  const { parseSelector } = await import("../../api/selector.ts");
  const { describeObjects } = await import("../../operations/describe.ts");
  const { describeNamespace, kindsOf } = await import("../../operations/get.ts");

  const [word = "", ...named] = subject.split("/");
  const query = { kinds: kindsOf(word), names: [...named, ...rest], selector: parseSelector(flags.selector ?? "") };
  const read = async ({ store, namespace }: Pick<StoreLocation, "store" | "namespace">) => ({
    namespace,
    ...(await describeObjects(store, { ...query, namespace })),
  });
  const { namespace, descriptions, errors } = flags.filename
    ? await (await import("../input/known-stacks.ts")).withStoreFromHosts(flags, read)
    : await read(await openStore(flags));

  for (const error of errors) printError(error);
  if (flags.output) await printData(descriptions, flags.output);
  else if (descriptions.length > 0) print((await Promise.all(descriptions.map(format))).join("\n\n"));
  else if (errors.length === 0) printStatus(`No resources found in ${describeNamespace(namespace)}.`);
  return errors.length > 0 ? EXIT.failed : EXIT.done;
}

async function format({ events, ...fields }: Description): Promise<string> {
  const { eventTable } = await import("../terminal/objects.ts");
  const { toYaml } = await import("../terminal/yaml.ts");

  const titled = Object.entries(fields).map(([key, value]) => [key.replace(/^./, (it) => it.toUpperCase()), value]);
  const table = events.length > 0 ? `\n${formatTable(eventTable(events, false)).replace(/^/gm, "  ")}` : " none";
  return stripControlCharacters(`${toYaml(Object.fromEntries(titled))}Events:${table}`);
}
