import { expect, it } from "vitest";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { hostResources, resource, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName } from "../lab/scratch.ts";
import { buildRelease, buildToday, RELEASES, startLongshore } from "./releases.ts";

// That release left no list of volumes on the host, and the container that would tell is gone too.
it.each(RELEASES)(
  "a volume of a Stack that $version deployed is missed, with its store or without",
  async ({ commit }) => {
    const [old, today, [host]] = await Promise.all([buildRelease(commit), buildToday(), sharedHosts()]);
    const name = uniqueName("shop");
    const db = { image: BUSYBOX, command: "sleep 1d", stop_signal: "SIGKILL", volumes: ["rows:/rows"] };
    const compose = { services: { db }, volumes: { rows: {} } };
    const stack = resource("Stack", name, { hosts: { selector: {} }, compose, rollout: { minReady: "0s" } });

    const [folder, store] = [tempDir({ "all.yaml": toYaml(...hostResources(host), stack) }), tempDir()];
    const run = (build, state, ...args) => startLongshore(build, [...args, "-f", folder, "--state", state]).done;

    expect(await run(old, store, "up")).toMatchObject({ code: 0 });
    await host.sh(`docker rm -f ${name}-db-1; docker volume rm ${name}_rows`);

    const copy = tempDir();
    for (const state of [copy, store]) {
      expect(await run(today, state, "up")).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("rows (/rows of db) is gone"),
      });
    }
    expect(await host.docker("volume", "ls", "-q")).not.toContain(`${name}_rows`);

    expect(await run(today, store, "down", "--delete-data")).toMatchObject({ code: 0 });
    expect(await run(today, store, "up")).toMatchObject({ code: 0 });
    expect(await run(today, store, "down", "--delete-data")).toMatchObject({ code: 0 });
  },
  900_000,
);
