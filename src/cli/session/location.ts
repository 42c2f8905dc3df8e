import { statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { InputError } from "../../api/problem.ts";
import type { StoreLocation } from "../../store/store.ts";

/** The flags that every command takes. */
export interface StoreOptions {
  state?: string | undefined;
  kubeconfig?: string | undefined;
  context?: string | undefined;
  namespace?: string | undefined;
  verbose?: boolean | undefined;
  /** Whether the command was run as `kubectl longshore`. */
  isPlugin?: boolean | undefined;
}

/** The state directory that a command works on, or undefined if it works on a cluster. */
export function stateDirOf(options: StoreOptions, env = process.env): string | undefined {
  const wantsCluster = options.kubeconfig !== undefined || options.context !== undefined;

  if (options.state !== undefined) {
    if (wantsCluster) throw new InputError({ message: "give either --state, or --kubeconfig and --context" });
    if (options.state === "") throw new InputError({ field: "--state", message: "it is empty; name a folder" });
    return resolve(options.state);
  }
  if (wantsCluster || options.isPlugin) return undefined;

  return resolve(env.LONGSHORE_STATE || join(env.XDG_STATE_HOME || join(homedir(), ".local/state"), "longshore"));
}

/** A namespace's name as the user gave it, if it is one. */
export function checkNamespace(name: string): string {
  if (/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/.test(name)) return name;
  throw new InputError({
    field: "--namespace",
    message: `"${name}" is not a name of lower-case letters, digits and '-'`,
  });
}

/** Opens the store that the flags point at. `fence` may throw to prevent a write to a cluster. */
export async function openStore(options: StoreOptions, fence?: () => void): Promise<StoreLocation> {
  const stateDir = stateDirOf(options);
  const namespace = options.namespace === undefined ? undefined : checkNamespace(options.namespace);

  if (stateDir !== undefined) {
    if (statSync(stateDir, { throwIfNoEntry: false })?.isDirectory() === false) {
      throw new InputError({ file: stateDir, message: "the state directory must be a folder, and this is a file" });
    }
    const { DirectoryStore } = await import("../../store/directory.ts");
    return { store: new DirectoryStore(stateDir), namespace: namespace ?? "default", stateDir };
  }

  const { loadClusterAccess } = await import("../../store/kubeconfig.ts");
  const { KubernetesStore } = await import("../../store/kubernetes.ts");
  const access = await loadClusterAccess(options);
  return { store: new KubernetesStore(access, fence), namespace: namespace ?? access.namespace, stateDir };
}

/** A command as the user would have to type it to reach the same store and namespace. */
export function commandLine(options: StoreOptions, words: string, namespace?: string): string {
  const quoted = (text: string) => (/^[\w./:@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const flags = {
    "--state": options.state,
    "--kubeconfig": options.kubeconfig,
    "--context": options.context,
    "-n": namespace === "default" && options.namespace === undefined ? undefined : (namespace ?? options.namespace),
  };

  const given = Object.entries(flags).flatMap(([flag, value]) => (value === undefined ? [] : [flag, quoted(value)]));
  return [options.isPlugin ? "kubectl longshore" : "longshore", words, ...given].join(" ");
}
