import { createHash } from "node:crypto";
import { posix } from "node:path";

/** A Compose project that is in a Git repository or a registry. */
export type RemoteProject = {
  /** Where in it the Compose file, or its folder, is. */
  path: string;
} & ({ kind: "Git"; url: string; ref: string } | { kind: "Oci"; reference: string });

/** The folder of a project in which copies of the remote projects that it includes are kept. */
export const REMOTE_FOLDER = ".longshore-remote";

const GIT_URL = /^(git@[^/:]+:|git:\/\/|ssh:\/\/|github\.com\/|https?:\/\/[^#]+\.git\/?(#|$))/;

/** Reads `oci://REFERENCE`, or a Git address with an optional `#REF:PATH`, as Compose does. Anything else is undefined. */
export function parseRemoteProject(text: string): RemoteProject | undefined {
  if (text.startsWith("oci://")) return { kind: "Oci", reference: text.slice("oci://".length), path: "." };
  if (!GIT_URL.test(text)) return undefined;

  const [, address = "", ref, path] = /^([^#]*)(?:#([^:]*)(?::(.*))?)?$/s.exec(text) ?? [];
  const url = address.startsWith("github.com/") ? `https://${address}` : address;
  return { kind: "Git", url, ref: ref || "HEAD", path: posix.normalize(path || ".") };
}

/** The repository's address, with no version and no account. */
export function repositoryOf(remote: RemoteProject): string {
  if (remote.kind === "Oci") return remote.reference.replace(/@.*$/, "").replace(/:[^:/]*$/, "");
  return remote.url.replace(/\/\/[^/]*@/, "//");
}

/**
 * A name for the folder of a remote project's copy. It is the same for every version, since services may keep data
 * beside the project's files.
 */
export function copyNameOf(remote: RemoteProject): string {
  const repository = repositoryOf(remote);
  const hash = createHash("sha256").update(repository).digest("hex").slice(0, 8);
  return `${hash}/${posix.basename(repository.replace(/(\.git)?\/*$/, "")).replace(/[^\w-]+/g, "-") || "project"}`;
}
