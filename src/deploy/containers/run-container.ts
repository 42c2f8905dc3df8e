import { withDeadline } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import { demultiplex } from "../../hosts/engine/streams.ts";
import { OutputCollector, type RunOptions, type RunResult } from "../../hosts/output.ts";

/** Starts a container that was just created, follows its output to the end, and removes it whatever happens. */
export async function runToEnd(
  { engine }: HostConnection,
  id: string,
  options: Omit<RunOptions, "stdin">,
): Promise<RunResult> {
  const limits = { signal: options.signal, timeout: options.timeout ?? Number.POSITIVE_INFINITY };

  try {
    return await withDeadline("The container", limits, async (signal) => {
      const query = { stream: true, stdout: true, stderr: true };
      const stream = await engine.hijack("POST", apiPath`/containers/${id}/attach`, { query, signal });
      const output = new OutputCollector(options);

      try {
        await engine.containers.start(id, { signal });
        for await (const chunk of demultiplex(stream)) output.add(chunk);
      } finally {
        stream.destroy();
      }
      return output.result(await engine.containers.wait(id, { signal }));
    });
  } finally {
    await engine.containers.remove(id, { force: true, volumes: true, timeout: 30_000 }).catch(() => {});
  }
}
