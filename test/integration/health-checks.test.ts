import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { healthCheckSchema } from "../../src/api/health-check.ts";
import { type Connection, openConnection } from "../../src/hosts/open.ts";
import { hostFileExists, readHostFile } from "../../src/probes/file.ts";
import { assessChecks } from "../../src/probes/health/assess.ts";
import { runHealthCheck } from "../../src/probes/health/check.ts";
import { BUSYBOX } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { eventually } from "../lab/wait.ts";

/** No systemd runs in the lab. This answers `is-active` as systemctl does: a line a unit, and 0 if any is active. */
const SYSTEMCTL = `#!/bin/sh
[ "$1 $2" = "is-active --" ] || exit 1
shift 2; status=3
for unit; do if [ "$unit" = up.service ]; then echo active; status=0; else echo failed; fi; done
exit $status`;

const VALUES = { WORD: `a "b" '$(touch /pwned)' \\` };
const { signal } = new AbortController();
let host: PrivateHost;
let connections: Record<"SSH" | "TLS", Connection>;

beforeAll(async () => {
  host = await startHost({ tls: true });
  const ports = ["-p", "127.0.0.1:8080:80", "-p", "127.0.0.1:8081:81"];
  await host.docker("run", "-d", "--name", "web", ...ports, BUSYBOX, "httpd", "-f", "-h", "/etc");
  await host.sh("cat >/usr/local/bin/systemctl; chmod +x /usr/local/bin/systemctl; echo on >/etc/flag", {
    input: SYSTEMCTL,
  });

  const { "ca.crt": ca, "tls.crt": cert, "tls.key": key } = host.tls?.secret ?? {};
  connections = {
    SSH: openConnection({ name: "h", endpoint: host.endpoint, privateKey: host.privateKey }),
    TLS: openConnection({ name: "h", endpoint: host.tls?.endpoint ?? "", tls: { ca, cert, key } }),
  };
});

afterAll(async () => {
  for (const connection of Object.values(connections)) connection.close();
  await host.stop();
});

const containers = (service: string) => (service === "web" ? ["web"] : []);
const checkOf = (fields: object) => healthCheckSchema.parse({ name: "it", timeout: "1m", ...fields });

describe.each(["SSH", "TLS"] as const)("a health check over %s", (way) => {
  const run = (fields: object) =>
    runHealthCheck(checkOf(fields), { connection: connections[way], signal, containers, values: VALUES });

  it.concurrent.each([
    [{ http: { url: "http://localhost:8080/passwd" } }, undefined],
    [{ http: { url: "http://localhost:8080/none", status: 404 } }, undefined],
    [{ http: { url: "http://localhost:8080/none" } }, "got HTTP 404, expected 2xx or 3xx"],
    [{ http: { url: "http://localhost/passwd", service: "web" } }, undefined],
    [{ http: { url: "http://localhost/", service: "db" } }, "the service db has no running container"],
    [{ tcp: { port: 8080 } }, undefined],
    [{ tcp: { port: 80, service: "web" } }, undefined],
    [{ tcp: { port: 8081 } }, expect.stringMatching(/nothing listens on the container's port 81|refused/)],
    [{ tcp: { port: 8082 } }, expect.stringContaining("connection refused")],
    [{ command: { run: "grep -qx on /etc/flag" } }, undefined],
    [{ command: { run: 'printf %s "$WORD"; exit 4', service: "web" } }, `the command ended with 4: ${VALUES.WORD}`],
    [{ process: { name: "httpd", service: "web" } }, undefined],
    [{ process: { name: "dockerd", service: "web" } }, "no process is named dockerd"],
    [{ process: { name: "dockerd" } }, undefined],
    [{ systemd: { units: ["up.service"] } }, undefined],
    [{ systemd: { units: ["up.service", "down.service"] } }, "down.service is failed"],
  ])("%j gives %j", async (fields, failure) => {
    expect(await run(fields)).toEqual(failure);
  });

  it("reads a file of the host, and tells its absence", async () => {
    expect(String(await readHostFile(connections[way], "/etc/flag", { timeout: 60_000 }))).toBe("on\n");
    expect(await hostFileExists(connections[way], "/etc/no/flag", { timeout: 60_000 })).toBe(false);
    expect(await host.docker("ps", "-a", "--format={{.Names}}")).toBe("web");
  });
});

describe("a Stack's checks", () => {
  it("kills a command that runs out of time", async () => {
    const check = checkOf({ command: { run: "touch /hung; sleep 876; true", service: "web" }, timeout: "1s" });
    await eventually(async () => {
      expect(await runHealthCheck(check, { connection: connections.SSH, signal, containers })).toBe(
        "no answer within 1s",
      );
      await host.docker("exec", "web", "ls", "/hung");
    });
    await eventually(async () => expect(await host.docker("top", "web")).not.toContain("sleep 876"));
  });

  it("run again only when due or for a gate, and remember the outcome in between", async () => {
    const checks = [checkOf({ command: { run: "test -e /etc/flag" }, interval: "1h" })];
    const site = { connection: connections.SSH, owner: "default/shop", signal };
    const assess = (fresh: boolean) => assessChecks(site, checks, { containers, fresh });

    expect(await assess(false)).toMatchObject({ failing: [] });
    await host.sh("rm /etc/flag");
    expect(await assess(false)).toMatchObject({ failing: [] });
    expect(await assess(true)).toMatchObject({ failing: ["check it: the command ended with 1"] });
    expect(await assess(false)).toMatchObject({ failing: ["check it: the command ended with 1"] });
  });
});
