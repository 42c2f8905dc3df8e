import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cliPath } from "../lab/cli.ts";
import { withLock } from "../lab/lock.ts";
import { CACHE, ROOT, RUN_DIR } from "../lab/paths.ts";
import { attempt, type Result, type Running, type RunOptions, run, start } from "../lab/process.ts";

/** Every release that today's code must take over from. Add one when it is released, and never remove one. */
export const RELEASES = [{ version: "0.1.0", commit: "f7a632b43a3ee0ca48564d15fe13e8041f467a0b" }];

/** One version of Longshore, ready to run. */
export interface Build {
  /** Its checkout, with the chart, the CRDs and the schemas. */
  folder: string;
  /** The script of the command line. */
  command: string;
}

/** Builds a commit of this repository with its own locked dependencies, unless the cache has it. */
export function buildRelease(commit: string): Promise<Build> {
  const folder = join(CACHE, "releases", commit);

  return withLock(`release/${commit}`, async () => {
    if (!existsSync(folder)) {
      const draft = `${folder}.draft`;
      await checkOut(commit, draft);
      await run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: draft });
      await run("npm", ["run", "build"], { cwd: draft });
      renameSync(draft, folder);
    }
    return { folder, command: join(folder, "dist/cli/longshore.js") };
  });
}

/** Writes a commit's files into an empty folder. It leaves the repository as it is. */
export async function checkOut(commit: string, folder: string, repository = ROOT): Promise<void> {
  const found = await attempt("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: repository });
  if (found.code !== 0) {
    throw new Error(
      `The upgrade test builds the release ${commit}, which is not in the Git history of ${repository}. ` +
        'In a shallow clone, run "git fetch --unshallow". A copy without .git cannot run this test.',
    );
  }

  const archive = join(folder, "release.tar");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await run("git", ["archive", "--output", archive, commit], { cwd: repository });
  await run("tar", ["--extract", "--no-same-owner", "--file", archive], { cwd: folder });
  rmSync(archive);
}

/** The working tree, in the same shape as a release. */
export async function buildToday(): Promise<Build> {
  return { folder: ROOT, command: await cliPath() };
}

/** Starts a build's command line, kept away from the engine, cluster, agent and state of whoever runs the tests. */
export function startLongshore(build: Build, args: string[], options: RunOptions = {}): Running {
  const env = {
    DOCKER_HOST: `unix://${join(RUN_DIR, "no-engine.sock")}`,
    DOCKER_CONTEXT: undefined,
    KUBECONFIG: undefined,
    SSH_AUTH_SOCK: undefined,
    LONGSHORE_STATE: join(RUN_DIR, "no-state"),
    ...options.env,
  };
  return start(process.execPath, [build.command, ...args], { ...options, env });
}

/** Runs a build's command line. Throws, with all that it printed, unless it succeeds. */
export async function longshore(build: Build, args: string[], options: RunOptions = {}): Promise<Result> {
  const result = await startLongshore(build, args, { timeout: 230_000, ...options }).done;
  if (result.code !== 0) {
    throw new Error(`${build.command} ${args.join(" ")} exited with ${result.code}\n${result.stderr}${result.stdout}`);
  }
  return result;
}
