import { execFile, spawn } from "node:child_process";
import { chmodSync, createWriteStream, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { InputError, messageOf } from "../../api/problem.ts";
import { codeOf } from "../../base/errors.ts";
import { type Folder, isOutside } from "../../compose/folder.ts";
import { copyNameOf, type RemoteProject, repositoryOf } from "../../compose/remote.ts";
import { contentDigest } from "../../deploy/definition/files.ts";
import { pullArtifact } from "../../deploy/files/artifact.ts";
import { ContentStore } from "../../deploy/files/content-store.ts";
import { FolderUnpacker } from "../../deploy/files/unpack.ts";
import { userKeyring } from "../../hosts/registry/user-keyring.ts";
import { Repository } from "../../registry/repository.ts";
import { statOf } from "./disk.ts";

/** What was last written to a copy: each file's digest, by its path. */
interface CopyIndex {
  format: 1;
  files: Record<string, string>;
}

const GIT_TIMEOUT = 300_000;

/** Fetches a project that `-f` names into the user's state, and gives the path that it stands for there. */
export async function fetchNamedProject(remote: RemoteProject, env = process.env): Promise<string> {
  const parent = join(env.XDG_STATE_HOME || join(homedir(), ".local/state"), "longshore-remote");
  await fetchProject(remote, parent, env);
  return join(parent, copyNameOf(remote), remote.path);
}

/** Brings the copy of a remote project under `parent` up to date. Nothing is written unless all of it has arrived. */
export async function fetchProject(remote: RemoteProject, parent: string, env = process.env): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "longshore-fetch-"));
  try {
    if (isOutside(remote.path)) throw new Error(`${JSON.stringify(remote.path)} is a path that leaves the project`);

    const store = new ContentStore(join(scratch, "content"));
    const files = await (remote.kind === "Git"
      ? fetchCommit(remote, join(scratch, "git"), store, env)
      : pullProject(remote.reference, store, env));

    mkdirSync(parent, { recursive: true });
    writeFileSync(join(parent, ".gitignore"), "*\n");
    await updateCopy(join(parent, copyNameOf(remote)), files);
  } catch (error) {
    throw new InputError({ field: repositoryOf(remote), message: messageOf(error) });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function pullProject(reference: string, store: ContentStore, env: NodeJS.ProcessEnv): Promise<Folder> {
  const repository = new Repository(reference, { keyring: userKeyring(env), allowLocal: true, env });
  return (await pullArtifact(repository, store)).files;
}

/** Uses the user's own Git, and so their logins. The commit is read as an archive, so nothing in it is run. */
async function fetchCommit(
  { url, ref }: { url: string; ref: string },
  gitDir: string,
  store: ContentStore,
  env: NodeJS.ProcessEnv,
): Promise<Folder> {
  const options = { env: { ...env, GIT_DIR: gitDir, GIT_TERMINAL_PROMPT: "0" }, timeout: GIT_TIMEOUT };
  const git = (...args: string[]) => promisify(execFile)("git", args, options).catch(refuseGitFailure);
  await git("init", "--quiet", "--bare");
  await git("fetch", "--quiet", "--depth=1", "--", url, ref);

  // An archive would otherwise leave out and rewrite the files that the repository marks so.
  mkdirSync(join(gitDir, "info"), { recursive: true });
  writeFileSync(join(gitDir, "info/attributes"), "* -export-ignore -export-subst\n");
  const args = ["-c", "tar.umask=022", "archive", "FETCH_HEAD"];
  const archive = spawn("git", args, { ...options, stdio: ["ignore", "pipe", "ignore"] });
  const exited = new Promise((resolve) => archive.on("close", resolve));

  const unpacker = new FolderUnpacker(store);
  await unpacker.addTar(archive.stdout);
  if ((await exited) !== 0) throw new Error(`git could not read ${ref}`);
  return unpacker.finish();
}

/** The error's own message holds the command, whose address may hold a password. */
function refuseGitFailure(error: { stderr?: string }): never {
  if (codeOf(error) === "ENOENT") throw new Error("fetching it needs git on the PATH");
  const said = error.stderr?.trim().split("\n")[0] || "it did not finish in time";
  throw new Error(`git could not fetch it: ${said.replace(/\/\/[^/\s]*@/g, "//")}`);
}

/** A local engine mounts the copy in place, so only what the project itself changed is written or deleted. */
async function updateCopy(folder: string, files: Folder): Promise<void> {
  const indexPath = `${folder}.json`;
  const index: CopyIndex = statOf(indexPath) ? JSON.parse(readFileSync(indexPath, "utf8")) : { format: 1, files: {} };
  const before = new Map(Object.entries(index.files));

  for (const path of before.keys()) {
    if (!files.has(path)) rmSync(join(folder, path), { force: true });
  }
  for (const [path, file] of files) {
    const target = join(folder, path);
    if (before.get(path) !== contentDigest(file) || !statOf(target)) {
      mkdirSync(dirname(target), { recursive: true });
      await pipeline(file.stored?.pieces() ?? [file.content], createWriteStream(target));
    }
    chmodSync(target, file.mode | 0o600);
  }

  const digests = [...files].map(([path, file]) => [path, contentDigest(file)]);
  writeFileSync(indexPath, JSON.stringify({ format: 1, files: Object.fromEntries(digests) } satisfies CopyIndex));
}
