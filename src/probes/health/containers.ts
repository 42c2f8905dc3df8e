import { GROUP, LABELS } from "../../api/labels.ts";
import type { Engine } from "../../hosts/engine/engine.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import { runAndRemove } from "../../hosts/engine/temporary-container.ts";
import type { RunResult } from "../../hosts/output.ts";

const PROBE_LABEL = `${GROUP}/probe`;
const ABANDONED_AFTER_SECONDS = 3600;
const MOST_IMAGES_TRIED = 8;
const HOST_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/** For each engine, the last image that had `chroot`. */
const workingImages = new WeakMap<Engine, string>();

/** A probe container's labels. They blank those that its image may carry, which would make it a stray of a project. */
export function probeLabels(purpose: string): Record<string, string> {
  return { [PROBE_LABEL]: purpose, "com.docker.compose.project": "", [LABELS.stack]: "" };
}

/** Removes the containers of probes that were cut short long ago. */
export async function sweepProbes(engine: Engine, signal: AbortSignal): Promise<void> {
  for (const { Id, Created } of await engine.containers.list({ label: [PROBE_LABEL] }, { signal })) {
    if (Date.now() / 1000 - Created > ABANDONED_AFTER_SECONDS) {
      await engine.containers.remove(Id, { force: true, volumes: true, signal });
    }
  }
}

/**
 * Runs a script with the host's own `sh` where only its engine can be reached: in a container that shares the host's
 * network and processes, and sees its root file system read-only. Any image that has `chroot` will do.
 */
export async function runOnHostByEngine(engine: Engine, script: string, signal: AbortSignal): Promise<RunResult> {
  const [images] = await Promise.all([engine.images.list({}, { signal }), sweepProbes(engine, signal)]);
  const rank = (id: string) => Number(id !== workingImages.get(engine));
  const candidates = images.map(({ Id }) => Id).sort((a, b) => rank(a) - rank(b));

  for (const image of candidates.slice(0, MOST_IMAGES_TRIED)) {
    const result = await runIn(engine, image, script, signal);
    if (result) {
      workingImages.set(engine, image);
      return result;
    }
  }
  throw new Error("the Host has no shell and no image with chroot. Use an ssh:// endpoint, or pull busybox there");
}

async function runIn(engine: Engine, image: string, script: string, signal: AbortSignal) {
  // Creation is never given up halfway, since the container could then not be removed.
  const id = await engine.containers.create(undefined, {
    Image: image,
    User: "0",
    Entrypoint: ["chroot", "/host", "/bin/sh", "-c", 'eval "$LONGSHORE_SCRIPT"'],
    Env: [`LONGSHORE_SCRIPT=${script}`, `PATH=${HOST_PATH}`, "SYSTEMD_IGNORE_CHROOT=1"],
    Healthcheck: { Test: ["NONE"] },
    Labels: probeLabels("command"),
    HostConfig: { NetworkMode: "host", PidMode: "host", Binds: ["/:/host:ro"], LogConfig: { Type: "json-file" } },
  });

  try {
    return await runAndRemove(engine, id, { signal });
  } catch (error) {
    if (isEngineError(error, "NotExecutable")) return undefined;
    throw error;
  }
}
