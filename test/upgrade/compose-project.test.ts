import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { BUSYBOX } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { sharedDir, tempDir } from "../lab/scratch.ts";
import { containersOn, networksOn } from "./host-state.ts";
import { buildRelease, buildToday, longshore, RELEASES } from "./releases.ts";

// Every key is part of a container's definition hash, so a change in how any of them is read shows here.
it.each(RELEASES)(
  "a plain Compose project with every key, deployed by $version, stays as it is",
  async ({ commit }) => {
    const [old, today, host] = await Promise.all([buildRelease(commit), buildToday(), startHost()]);
    onTestFinished(() => host.stop());

    const cwd = sharedDir();
    const env = { DOCKER_HOST: host.dockerHost, LONGSHORE_STATE: tempDir(), IMAGE: BUSYBOX, AWKWARD: "a$b 'c'\né" };
    const run = async (build, ...args) => (await longshore(build, [...args, "-f", "."], { cwd, env })).stdout;
    const observe = async () => ({ containers: await containersOn(host), networks: await networksOn(host) });
    cpSync(join(old.folder, "test/fixtures/compose/every-key"), cwd, { recursive: true });

    await run(old, "up", "--timeout", "3m");
    const before = await observe();
    expect(before.containers).toHaveLength(10);

    const plan = JSON.parse(await run(today, "plan", "-o", "json"));
    expect(plan.stacks).toMatchObject([{ isNew: false, hosts: [{ changes: [] }] }]);
    await run(today, "up", "--timeout", "3m");
    expect(await observe()).toEqual(before);

    await run(today, "down", "--delete-data");
    expect(await observe()).toEqual({ containers: [], networks: [] });
  },
  900_000,
);
