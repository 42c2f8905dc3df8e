import type { InputOptions } from "../../operations/input.ts";

/** The flags of a command that reads PATHs. */
export interface InputFlags {
  filename?: string[] | undefined;
  set?: string[] | undefined;
  envFile?: string[] | undefined;
  profile?: string[] | undefined;
  projectName?: string | undefined;
  namespace?: string | undefined;
  adopt?: boolean | undefined;
}

/** What to pass to `readInput`. */
export function inputOptionsOf(flags: InputFlags): InputOptions {
  const { filename = [], set, envFile, profile, projectName, namespace, adopt } = flags;
  return { paths: filename, set, envFiles: envFile, profiles: profile, projectName, namespace, adopt };
}
