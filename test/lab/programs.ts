import { existsSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "./paths.ts";

/**
 * Looks for a program that scripts/install-tools.sh installs. The `PATH` is not searched, since tests compare with
 * pinned versions. `KUBEBUILDER_ASSETS` may name a folder with another version of Kubernetes.
 */
export function findProgram(name: string): string | undefined {
  const folders = [process.env.KUBEBUILDER_ASSETS, join(CACHE, "bin")];
  return folders.flatMap((folder) => (folder ? join(folder, name) : [])).find((path) => existsSync(path));
}

/** The path of a program that scripts/install-tools.sh installs. */
export function program(name: string): string {
  const path = findProgram(name);
  if (!path) {
    throw new Error(`The lab has no ${name} yet. Run "make tools" to install it.`);
  }
  return path;
}
