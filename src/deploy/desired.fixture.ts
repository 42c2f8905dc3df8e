import { loadProject } from "../compose/load.ts";
import type { Desired } from "./deployer.ts";

/** What a test says of a Desired beside the Compose file. Files are text, by path. */
export interface DesiredOverrides extends Partial<Omit<Desired, "files" | "stopped" | "project">> {
  files?: Record<string, string>;
  stopped?: string[];
}

/** What a host should run, from a Compose file as a mapping or as text. */
export function desiredOf(
  name: string,
  compose: Record<string, unknown> | string,
  overrides: DesiredOverrides = {},
): Desired {
  const { files: texts = {}, stopped = [], dir = `/var/lib/longshore/${name}`, ...rest } = overrides;
  const files = new Map(
    Object.entries(texts).map(([path, text]) => [path, { content: Buffer.from(text), mode: 0o644 }]),
  );
  const { project } = loadProject({
    folder: files,
    compose,
    defaultName: name,
    projectDir: () => dir,
    values: new Map(),
  });

  return {
    revision: 1,
    project,
    dir,
    files,
    inPlace: false,
    buildContexts: {},
    values: {},
    digests: {},
    stopped: new Set(stopped),
    routes: [],
    healthChecks: [],
    adopt: false,
    stackExists: () => true,
    minReadyMs: 0,
    ...rest,
  };
}
