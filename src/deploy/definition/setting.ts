import type { Service } from "../../compose/model.ts";

/** How one Compose key becomes one field of Docker's container-create request. */
export interface ContainerField {
  /** The Compose key. It is stored in labels, so it never changes. */
  key: string;
  /** Where the value goes; `docker inspect` shows it in the same place. */
  path: FieldPath;
  value(service: Service): unknown;
  /**
   * Free text that may hold a secret, and that the engine gives back as it got it. Only its outline enters a label;
   * the text is compared with the container itself.
   */
  verbatim?: true;
  /** `docker update` can change it. Says how to put it back. */
  live?: "update" | "recreate";
}

/** A field of a container's `Config` or `HostConfig`. */
export type FieldPath = readonly [section: "Config" | "HostConfig", name: string];

/** A field that a service sets, with its value. */
export interface ContainerSetting extends Omit<ContainerField, "value"> {
  value: unknown;
}

/** Whether a value says nothing, so that leaving it out makes the same container. */
export function isEmpty(value: unknown): boolean {
  if (value === undefined || value === null || value === "") return true;
  return typeof value === "object" && Object.values(value).every((entry) => entry === undefined);
}

/** The entry of a map that is keyed by users' text, which may be `constructor` or `__proto__`. */
export function entryOf<T>(map: Readonly<Record<string, T>> | null | undefined, key: string): T | undefined {
  return map && Object.hasOwn(map, key) ? map[key] : undefined;
}

/** The entries of a map in the order of their keys, the same in every locale. */
export function sortedEntries<T>(map: Readonly<Record<string, T>> | null | undefined): [string, T][] {
  return Object.entries(map ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
}
