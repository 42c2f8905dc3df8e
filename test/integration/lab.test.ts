import { describe, expect, it } from "vitest";
import { ENGINES } from "../lab/host.ts";
import { pushImage } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { attempt, start } from "../lab/process.ts";
import { uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

// Tests of faults would pass for nothing if the lab's faults did not happen.
describe("a private host of the lab", () => {
  const TRAITS = {
    "docker-28": /^(2[89]|[3-9]\d)\.\S+ overlay2 root$/,
    "docker-20": /^20\.10\.\S+ overlay2 root$/,
    containerd: /^(2[89]|[3-9]\d)\.\S+ overlayfs root$/,
    rootless: /^(2[89]|[3-9]\d)\.\S+ overlay2 deploy$/,
    podman: /^[5-9]\.\S+ overlay root$/,
  };

  it.for(ENGINES)("runs the engine that %s names", async (engine, { onTestFinished }) => {
    const host = await startHost({ engine });
    onTestFinished(() => host.stop());

    const info = await host.docker("info", "--format", "{{.ServerVersion}} {{.Driver}}");
    const user = await host.sh('ps -o user= -p "$(cat /run/lab/engine.pid)"');

    expect(`${info} ${user}`).toMatch(TRAITS[engine]);
  });

  it("loses its link, its engine and its disk space when told, and gets them back", async ({ onTestFinished }) => {
    const host = await startHost({ tcp: true, diskMegabytes: 40 });
    onTestFinished(() => host.stop());
    const ping = async (seconds) => {
      const url = `http://${host.address}:2375/_ping`;
      return (await attempt("curl", ["-fsm", String(seconds), "--noproxy", "*", url])).stdout;
    };

    await host.cut();
    expect(await ping(0.5)).toBe("");
    await host.mend();
    expect(await ping(60)).toBe("OK");

    await host.stopDocker();
    expect(await ping(60)).toBe("");
    await host.startDocker();

    const { image } = await pushImage(`${uniqueName()}:v1`, { files: { "/www/index.html": "v1" } });
    await host.fillDisk(200);
    expect((await host.tryDocker("pull", image)).stderr).toContain("no space left");
    await host.freeDisk();
    expect(await host.docker("run", "--rm", image, "cat", "/www/index.html")).toBe("v1");
  });

  it("ends its SSH connections when its key changes", async ({ onTestFinished }) => {
    const host = await startHost({ docker: false });
    onTestFinished(() => host.stop());
    const options = ["-F", "none", "-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=/dev/null", "-i", host.keyFile];
    const session = start("ssh", [...options, host.endpoint, "echo connected; sleep 600"]);
    await eventually(() => session.stdout.includes("connected"));
    const before = host.hostKey;

    await host.changeHostKey();

    expect((await session.done).code).toBe(255);
    expect(host.hostKey).not.toBe(before);
  });
});
