import { isMapping } from "../../../base/json.ts";
import type { ContainerDetails, ImageDetails } from "../../../hosts/engine/types.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import { cut, fields } from "../../definition/fields.ts";
import { changedKeys, parseFingerprint } from "../../definition/fingerprint.ts";
import { type ContainerSetting, entryOf, type FieldPath } from "../../definition/setting.ts";
import type { HostRecord } from "../../deployer.ts";
import { COMPOSE, OWN } from "../../labels.ts";

/** What `docker update` did to a container, and how to undo it. */
export interface LiveDrift {
  keys: string[];
  /** The update that puts it back; undefined if only a new container will. */
  update: Record<string, unknown> | undefined;
}

const OVERRIDDEN_LABELS = new Set<string>([...Object.values(COMPOSE), ...Object.values(OWN)]);

/** A container in another's network namespace takes these from it. */
const INHERITED_KEYS = new Set(["hostname", "domainname"]);

/** The value that `docker inspect` shows for a field. */
export function actualValue(container: ContainerDetails, [section, name]: FieldPath): unknown {
  return (container[section] as Record<string, unknown>)[name];
}

/** The Compose keys in which a definition differs from the one that a container was made from. Never their values. */
export function changedFields(
  container: ContainerDetails,
  definition: ServiceDefinition,
  record: HostRecord,
  image: ImageDetails | undefined,
): string[] {
  const label = entryOf(record.adopted?.containers, container.Id) ?? container.Config.Labels?.[OWN.definition];
  const made = parseFingerprint(label);
  if (!made) return ["definition"];

  const sharesNetwork = container.HostConfig.NetworkMode?.startsWith("container:");
  const texts = definition.settings.filter(
    ({ key, verbatim }) => verbatim && !(sharesNetwork && INHERITED_KEYS.has(key)),
  );
  const edited = texts.filter((setting) => !holds(actualValue(container, setting.path), setting));
  const keys = new Set([...changedKeys(made, definition.fingerprint), ...edited.map(({ key }) => key)]);

  return [...keys]
    .sort()
    .flatMap((key) => (key === "environment" ? changedVariables(container, definition, image) : key));
}

/** Limits and restart policy that differ from the definition's, in a container that was made from it. */
export function liveDrift(container: ContainerDetails, { settings }: ServiceDefinition): LiveDrift {
  const wanted = (key: string) => settings.find((setting) => setting.key === key)?.value;
  const drifted = fields.filter(({ key, path, live }) => live && hasDrifted(key, actualValue(container, path), wanted));

  const undo = drifted.map(({ key, path, live }) => {
    const value = wanted(key) ?? NO_LIMIT.get(key);
    return live === "update" && value !== undefined ? ([path[1], value] as const) : undefined;
  });
  const possible = undo.every((entry) => entry !== undefined);
  return { keys: drifted.map(({ key }) => key), update: possible ? Object.fromEntries(undo) : undefined };
}

/** For most limits an update can set another, but not none. */
const NO_LIMIT = new Map<string, unknown>([
  ["restart", { Name: "no", MaximumRetryCount: 0 }],
  ["pids_limit", -1],
]);

function hasDrifted(key: string, actual: unknown, wanted: (key: string) => unknown): boolean {
  if (key === "restart") return restartText(actual) !== restartText(wanted(key));

  // The engine drops a limit that the kernel lacks, and no update can take one away. So none is never drift.
  if (!actual || Number(actual) < 0) return false;
  if (key === "memswap_limit" && wanted(key) === undefined) return actual !== 2 * Number(wanted("mem_limit"));
  return actual !== wanted(key);
}

function restartText(policy: unknown): string {
  const { Name, MaximumRetryCount } = (policy ?? {}) as { Name?: string; MaximumRetryCount?: number };
  return `${Name || "no"}:${MaximumRetryCount ?? 0}`;
}

/** Whether the engine shows this text. What the image or the daemon adds beside it is no difference. */
function holds(actual: unknown, { key, value }: ContainerSetting): boolean {
  if (key === "environment") return (value as string[]).every((entry) => hasVariable(actual, entry));
  if (key === "entrypoint" && !(value as string[]).join("")) return !(actual as string[] | null)?.join("");

  // Compose writes these in no fixed order, and its containers may have been adopted.
  if (key === "extra_hosts")
    return contains(((actual as string[] | null) ?? []).toSorted(), (value as string[]).toSorted());
  if (key !== "labels") return contains(actual, value);

  const own = Object.entries(value as object).filter(([name]) => !OVERRIDDEN_LABELS.has(name));
  return contains(actual, Object.fromEntries(own));
}

function hasVariable(actual: unknown, entry: string): boolean {
  const entries = (actual as string[] | null) ?? [];
  return entry.includes("=") ? entries.includes(asSent(entry)) : !entries.some((each) => each.startsWith(`${entry}=`));
}

function contains(actual: unknown, wanted: unknown): boolean {
  if (Array.isArray(wanted)) {
    const items = Array.isArray(actual) ? actual : [];
    return items.length === wanted.length && wanted.every((item, index) => contains(items[index], item));
  }
  if (isMapping(wanted)) {
    const map = isMapping(actual) ? actual : {};
    return Object.entries(wanted).every(([key, value]) => value === undefined || contains(entryOf(map, key), value));
  }
  return actual === (typeof wanted === "string" ? asSent(wanted) : wanted);
}

/** Half of a surrogate pair has no UTF-8 form, and the engine keeps a replacement character for it. */
function asSent(text: string): string {
  return text.replace(/\p{Surrogate}/gu, "\ufffd");
}

function changedVariables(
  container: ContainerDetails,
  { settings }: ServiceDefinition,
  image: ImageDetails | undefined,
) {
  const wanted = (settings.find(({ key }) => key === "environment")?.value ?? []) as string[];
  const nameOf = (entry: string) => cut(entry, "=")[0];
  const names = new Set(wanted.map(nameOf));

  // Which of the others the container's own image brought is known only if that is the wanted image too.
  const brought = image?.Id === container.Image ? (image.Config?.Env ?? []) : container.Config.Env;
  const removed = container.Config.Env?.filter((entry) => !names.has(nameOf(entry)) && !brought.includes(entry)) ?? [];
  const edited = wanted.filter((entry) => !hasVariable(container.Config.Env, entry));

  const changed = [...edited, ...removed].map((entry) => `environment.${nameOf(entry)}`);
  return changed.length > 0 ? changed.sort() : ["environment"];
}
