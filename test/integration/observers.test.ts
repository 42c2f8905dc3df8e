import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { startObserverController } from "../../src/controllers/observer/controller.ts";
import { openConnection } from "../../src/hosts/open.ts";
import { fetchHttp } from "../../src/probes/http.ts";
import { dialThrough } from "../../src/probes/sql/dial.ts";
import { testRuntime } from "../../src/runtime/runtime.fixture.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { freePort, uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { startWebServer } from "../lab/web-server.ts";
import { startSqlServer } from "./sql-server.fixture.ts";

const metadata = { namespace: "default", name: "signal" };

/** Runs the controller for one observer, and gives a way to wait for its status. */
async function observe(spec, { hosts = undefined, ...parts } = {}) {
  const { runtime, logged, stop } = await testRuntime(parts);
  onTestFinished(stop);
  startObserverController({ runtime, hosts });

  await runtime.create({
    kind: "MaintenanceObserver",
    metadata,
    spec: { stacks: { names: ["shop"] }, interval: "50ms", ...spec },
  });
  const now = () => runtime.cache.get("MaintenanceObserver", metadata.namespace, metadata.name);
  const shows = (status) => eventually(() => expect(now().status).toMatchObject(status));
  return { runtime, logged, now, shows };
}

async function serve(listener) {
  const server = await startWebServer(listener);
  onTestFinished(server.stop);
  return server.url;
}

it("reads a page directly, writes nothing while it stays the same, and tells once of a third value without quoting it", async () => {
  const notifications = [];
  const webhook = await serve(async (request, response) =>
    response.end(String(notifications.push(JSON.parse(await text(request))))),
  );
  const page = { body: "\uFEFF TRUE\r\n", looks: 0 };
  const url = await serve((_, response) => {
    page.looks++;
    response.end(page.body);
  });
  const moreLooks = (enough = page.looks + 3) => eventually(() => page.looks >= enough);

  const { shows, now, logged } = await observe({ http: { url } }, { webhooks: [{ url: webhook, format: "json" }] });
  await shows({ state: "Maintenance" });
  const settled = now();
  await moreLooks();
  expect(now().metadata.resourceVersion).toBe(settled.metadata.resourceVersion);

  page.body = "internal-page";
  await shows({ state: "Maintenance", consecutiveFailures: 3, lastError: expect.stringContaining("is neither") });
  await eventually(() => notifications.length > 0);
  await moreLooks();
  expect(notifications).toMatchObject([{ type: "ObserverFailing" }]);
  expect(JSON.stringify([now(), logged, notifications])).not.toContain("internal-page");
});

it("follows an extended property of a stand-in for SQL Server", async () => {
  let value = "1";
  const server = await startSqlServer({ password: "erp-password", answer: () => [value] });
  onTestFinished(server.stop);

  const { shows } = await observe({
    sqlExtendedProperty: { connection: "${ERP}", name: "app.MaintenanceMode" },
    values: { ERP: `Server=127.0.0.1,${server.port};Database=erp;User Id=sa;Password=erp-password` },
    maintenanceValue: "1",
    normalValue: "0",
  });
  await shows({ state: "Maintenance" });
  value = "0";
  await shows({ state: "Normal" });
});

it("opens and closes a window on time, however long its interval", async () => {
  const { shows } = await observe({ schedule: { cron: "*/2 * * * * *", duration: "1s" }, interval: "1h" });
  for (const state of ["Maintenance", "Normal", "Maintenance"]) await shows({ state });
});

it("reads a file's text as Windows saves it, and keeps its state when the file goes", async () => {
  const [host] = await sharedHosts();
  const connection = openConnection({ name: host.name, endpoint: host.endpoint, privateKey: host.privateKey });
  const path = `/tmp/${uniqueName("it's a flag")}`;
  onTestFinished(() => connection.close());
  await host.sh(`printf '\\377\\376o\\0n\\0\\r\\0\\n\\0' >"${path}"`);

  const spec = { host: { name: "web" }, file: { path, mode: "Content" }, maintenanceValue: "on", normalValue: "off" };
  const { runtime, shows } = await observe(spec, { hosts: { connect: async () => connection } });
  await runtime.create({ kind: "Host", metadata: { ...metadata, name: "web" }, spec: { endpoint: host.endpoint } });
  await shows({ state: "Maintenance" });

  await host.sh(`rm "${path}"`);
  await shows({ state: "Maintenance", lastError: expect.stringContaining("does not exist") });
});

it("finds a Swarm service by its name, if it has a task on the manager", async () => {
  const host = await startHost();
  onTestFinished(() => host.stop());
  await host.startSwarm();
  await host.docker("network", "create", "-d", "overlay", "shop_default");
  const create = (service, ...flags) =>
    host.docker(
      ...[
        "service",
        "create",
        "-d",
        "--name",
        `shop_${service}`,
        "--network",
        "shop_default",
        "--endpoint-mode",
        "dnsrr",
        ...flags,
      ],
      ...[
        "--container-label",
        "com.docker.compose.project=shop",
        "--container-label",
        `com.docker.compose.service=${service}`,
      ],
      ...[BUSYBOX, "httpd", "-f", "-h", "/etc"],
    );
  await Promise.all([create("near"), create("far", "--constraint", "node.role==worker")]);

  const connection = openConnection({ name: host.name, endpoint: host.endpoint, privateKey: host.privateKey });
  onTestFinished(() => connection.close());
  const dial = dialThrough(connection, { projects: ["shop"] });
  const ask = (service) =>
    fetchHttp({ url: `http://${service}/passwd` }, { dial: (name, port, { signal }) => dial(name, port, signal) });

  await eventually(async () => expect((await ask("near")).body).toContain("root"));
  await expect(ask("far")).rejects.toThrow("the service far has no task on the manager");
});

it("in a cluster, refuses its own machine by name, as a database, and after a redirect", async () => {
  let looks = 0;
  const own = await serve((_, response) => response.end(String(++looks > 0)));
  const [[host], port, name] = [await sharedHosts(), await freePort(), uniqueName("redirect")];

  const reply = `HTTP/1.0 302 Found\r\nLocation: ${own}\r\n\r\n`;
  const redirector = ["nc", "-ll", "-p", "80", "-e", "sh", "-c", 'read request; printf %s "$REPLY_TEXT"; sleep 5'];
  await host.docker(
    "run",
    "-d",
    "--name",
    name,
    "-p",
    `${port}:80`,
    "-e",
    `REPLY_TEXT=${reply}`,
    BUSYBOX,
    ...redirector,
  );
  onTestFinished(async () => void (await host.docker("rm", "-f", name)));

  const closed = await freePort();
  for (const signal of [
    { http: { url: `http://localhost:${closed}` } },
    { sqlQuery: { connection: `postgres://app@localhost:${closed}`, query: "SELECT 1" } },
    { http: { url: `http://${host.address}:${port}` } },
  ]) {
    const { shows } = await observe(signal, { options: { standalone: false, allowLocal: false } });
    await shows({ state: "Unknown", lastError: expect.stringContaining("needs --allow-local") });
  }
  expect(looks).toBe(0);
});
