import { createHash } from "node:crypto";
import { once } from "node:events";
import { createReadStream, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, join } from "node:path";
import type { Cluster } from "../lab/cluster.ts";
import { run } from "../lab/process.ts";
import { tempDir } from "../lab/scratch.ts";

const API_VERSION = "source.toolkit.fluxcd.io/v1";
const COLLECTION = `/apis/${API_VERSION}/namespaces/flux-system/gitrepositories`;
const AUTHOR = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];

/**
 * A Git repository, as the GitRepository `flux-system`. It stands in for Flux's source-controller: each commit is
 * served as an archive on loopback, and named in the GitRepository's status.
 */
export async function createRepository(cluster: Cluster) {
  const [folder, archives] = [tempDir(), tempDir()];
  const git = (...args: string[]) => run("git", [...AUTHOR, ...args], { cwd: folder });

  const server = createServer(({ url = "" }, response) => {
    createReadStream(join(archives, basename(url))).pipe(response);
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  await git("init", "--initial-branch=main");
  await cluster.send("POST", COLLECTION, {
    apiVersion: API_VERSION,
    kind: "GitRepository",
    metadata: { name: "flux-system" },
    spec: { url: origin, interval: "1m" },
  });

  /** Tells Flux of the latest commit, and returns its revision as Flux writes it. */
  async function publish(): Promise<string> {
    const commit = await git("rev-parse", "HEAD");
    const path = `${commit}.tar.gz`;
    await git("archive", "--output", join(archives, path), commit);

    const artifact = {
      path,
      url: `${origin}/${path}`,
      revision: `main@sha1:${commit}`,
      digest: `sha256:${createHash("sha256")
        .update(readFileSync(join(archives, path)))
        .digest("hex")}`,
      lastUpdateTime: new Date().toISOString(),
    };
    await cluster.send("PATCH", `${COLLECTION}/flux-system/status`, { status: { artifact, observedGeneration: 1 } });
    return artifact.revision;
  }

  return {
    folder,
    git,
    /** Commits every change and publishes it. Returns the revision. */
    async push(message: string): Promise<string> {
      await git("add", "--all");
      await git("commit", "--allow-empty", "--message", message);
      return publish();
    },
  };
}
