import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { describe, it, type TestContext } from "vitest";
import { standingOf } from "../../src/api/conditions.ts";
import { hostSpecSchema } from "../../src/api/host.ts";
import { ANNOTATIONS, API_VERSION, requestAnnotation } from "../../src/api/labels.ts";
import { placementSpecSchema } from "../../src/api/placement.ts";
import { stackSpecSchema } from "../../src/api/stack.ts";
import { startHostController } from "../../src/controllers/host/controller.ts";
import type { Notification } from "../../src/runtime/notify.ts";
import { testRuntime } from "../../src/runtime/runtime.fixture.ts";
import type { LabHost } from "../lab/host.ts";
import { sharedHosts } from "../lab/lab.ts";
import { type PrivateHostOptions, startHost } from "../lab/private-host.ts";
import { eventually } from "../lab/wait.ts";

const named = (name: string) => ({ name, namespace: "default" });
const encoded = (texts: Record<string, string | Buffer>) =>
  Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, Buffer.from(text).toString("base64")]));

/** The Host controller alone, on a state directory. */
async function start({ onTestFinished, expect }: TestContext, options: { allowLocal?: boolean } = {}) {
  const { runtime, logged, stop } = await testRuntime();
  const notified: Notification[] = [];
  const changed: string[] = [];
  const writes: string[] = [];
  Object.assign(runtime.options, options);
  runtime.notify = (notification) => void notified.push(notification);
  runtime.cache.onChange("Host", (_before, after) => writes.push(after?.metadata.name ?? ""));
  onTestFinished(stop);

  const hosts = startHostController(runtime);
  hosts.onChange((key) => changed.push(key));
  const get = (name: string) => runtime.cache.get("Host", "default", name) ?? expect.unreachable(`no Host ${name}`);

  const secret = (name: string, texts: Record<string, string | Buffer>) =>
    runtime.create<"Secret">({ apiVersion: "v1", kind: "Secret", metadata: named(name), data: encoded(texts) });
  const host = (name: string, spec: object) =>
    runtime.create<"Host">({
      apiVersion: API_VERSION,
      kind: "Host",
      metadata: named(name),
      spec: hostSpecSchema.parse(spec),
    });
  const sshHost = async (name: string, machine: LabHost, spec: object = {}) => {
    await secret(name, { "ssh-privatekey": machine.privateKey });
    return host(name, { endpoint: machine.endpoint, secretRef: { name }, ...spec });
  };
  const place = (stack: string, on: string) => {
    const assignment = {
      rollout: "r",
      sequence: 1,
      batch: 1,
      attempt: 1,
      direction: "Forward",
      timeout: "1m",
      minReady: "0s",
    };
    const spec = placementSpecSchema.parse({ stack, host: on, release: { revision: 1 }, ...assignment });
    return runtime.create<"Placement">({
      apiVersion: API_VERSION,
      kind: "Placement",
      metadata: named(`${stack}-${on}`),
      spec,
    });
  };
  const stands = (name: string, state: string, reason: string, message: string | RegExp = "") =>
    eventually(() => expect(standingOf(get(name))).toEqual({ state, reason, message: expect.stringMatching(message) }));

  return { runtime, hosts, logged, notified, changed, writes, get, secret, host, sshHost, place, stands };
}

async function ownHost({ onTestFinished }: TestContext, options?: PrivateHostOptions) {
  const machine = await startHost(options);
  onTestFinished(() => machine.stop());
  return machine;
}

// The slow tests only wait for a silence, so all run together.
describe.concurrent("the Host controller", () => {
  it("logs in with a Secret's certificate, and follows a machine that its authority certifies again", async (test) => {
    const [machine, lab] = await Promise.all([ownHost(test, { docker: false }), start(test)]);
    const inLab = (script: string) => machine.sh(`cd /run/lab; ${script}`);
    const certifyHost = async () => {
      await inLab(`ssh-keygen -q -s ca -I host -h -n ${machine.address} host_key.pub`);
      await machine.configureSshd({
        TrustedUserCAKeys: "/run/lab/ca.pub",
        HostCertificate: "/run/lab/host_key-cert.pub",
      });
    };
    await inLab(
      "for key in ca user; do ssh-keygen -q -N '' -f $key; done; ssh-keygen -q -s ca -I user -n root user.pub",
    );
    await certifyHost();

    const certificate = Buffer.from(`\uFEFF${await inLab("cat user-cert.pub")}\r\n`, "utf16le");
    await lab.secret("web", { "ssh-privatekey": await inLab("cat user"), "ssh-certificate": certificate });
    const hostKey = `@cert-authority ${await inLab("cat ca.pub")}`;
    await lab.host("web", { endpoint: machine.endpoint, secretRef: { name: "web" }, hostKey });
    await lab.stands("web", "Ready", "NoDocker");
    test.expect(lab.get("web").status?.hostKey).toBeUndefined();

    await machine.changeHostKey();
    await lab.stands("web", "Stalled", "HostKeyMismatch", "shows no SSH certificate");
    await certifyHost();
    await lab.runtime.patch(lab.get("web"), { metadata: { annotations: { [requestAnnotation("reconcile")]: "now" } } });
    await lab.stands("web", "Ready", "NoDocker");
  });

  it("notices a cut link over SSH and TLS, tells once, delays no other host, and comes back", async (test) => {
    const [[other], machine, lab] = await Promise.all([sharedHosts(), ownHost(test, { tls: true }), start(test)]);
    await lab.sshHost("ssh", machine);
    await lab.secret("tls", machine.tls?.secret ?? {});
    await lab.host("tls", { endpoint: machine.tls?.endpoint, secretRef: { name: "tls" } });
    await lab.stands("ssh", "Ready", "Connected");
    await lab.stands("tls", "Ready", "Connected");

    const connection = await lab.hosts.connect(lab.get("ssh"), test.signal);
    await machine.cut();
    const inFlight = connection.engine.containers.list().catch((error: unknown) => error);
    await lab.sshHost("other", other);
    await lab.stands("other", "Ready", "Connected");

    await lab.stands("ssh", "Reconciling", "Unreachable");
    await lab.stands("tls", "Reconciling", "Unreachable");
    test
      .expect(await inFlight)
      .toMatchObject({ reason: "Unreachable", message: test.expect.stringContaining("stopped answering") });
    test.expect(lab.get("ssh").status?.unreachableSince).toBeDefined();
    await test.expect(lab.hosts.connect(lab.get("ssh"), test.signal)).rejects.toMatchObject({ reason: "Unreachable" });

    await machine.mend();
    await lab.stands("ssh", "Ready", "Connected");
    await lab.stands("tls", "Ready", "Connected");
    const told = () => lab.notified.map(({ type, object }) => `${type} ${object.metadata.name}`).sort();
    await eventually(() =>
      test.expect(told()).toEqual(["HostLost ssh", "HostLost tls", "HostRecovered ssh", "HostRecovered tls"]),
    );
    test.expect(await connection.engine.containers.list()).toEqual([]);
  });

  it("gives up on a host that accepts and never answers", async (test) => {
    const lab = await start(test);
    const server = createServer((socket) => socket.resume().on("error", () => {}));
    await once(server.listen(0, "127.0.0.1"), "listening");
    test.onTestFinished(() => void server.close());

    const [[machine], { port }] = [await sharedHosts(), server.address() as AddressInfo];
    await lab.sshHost("ssh", machine, { endpoint: `ssh://root@127.0.0.1:${port}` });
    await lab.host("tcp", { endpoint: `tcp://127.0.0.1:${port}`, insecure: true });

    test.expect(lab.hosts.reach(lab.get("ssh"))).toEqual({ state: "Connecting" });
    await lab.stands("ssh", "Reconciling", "Unreachable", "failed: no answer");
    await lab.stands("tcp", "Reconciling", "Unreachable", /did not answer|stopped answering/);
  });

  it("records the machine and its first key, follows its engine, and refuses a changed key", async (test) => {
    const [machine, lab] = await Promise.all([ownHost(test, { docker: false }), start(test)]);
    const firstKey = machine.hostKey;
    await lab.sshHost("web", machine);
    await lab.stands("web", "Ready", "NoDocker", "there is no Docker socket");
    test
      .expect(lab.get("web").status)
      .toMatchObject({ os: "linux", arch: test.expect.stringMatching(/^a..64$/), hostKey: firstKey });

    await lab.place("shop", "web");
    await lab.stands("web", "Reconciling", "EngineUnavailable", "Install or start Docker");
    await machine.startDocker();
    await lab.stands("web", "Ready", "Connected");
    const engine = {
      version: await machine.docker("info", "-f", "{{.ServerVersion}}"),
      id: await machine.docker("info", "-f", "{{.ID}}"),
    };
    test.expect(lab.get("web").status).toMatchObject({ engine, stacks: ["shop"] });

    lab.changed.length = 0;
    await machine.restartDocker();
    await eventually(() => test.expect(lab.changed).toContain("default/web"));
    await lab.stands("web", "Ready", "Connected");

    await machine.changeHostKey();
    await lab.stands("web", "Stalled", "HostKeyMismatch", "set spec.hostKey to the new key");
    test.expect(lab.get("web").status?.hostKey).toBe(firstKey);
    await lab.runtime.patch(lab.get("web"), { spec: { hostKey: machine.hostKey } });
    await lab.stands("web", "Ready", "Connected");
    test.expect(lab.get("web").status?.hostKey).toBe(machine.hostKey);
  });

  it("takes a Secret as it arrives and changes, in any encoding, on the same connection", async (test) => {
    const [[machine], lab] = await Promise.all([sharedHosts(), start(test)]);
    await lab.host("web", { endpoint: machine.endpoint, secretRef: { name: "key" } });
    await lab.stands("web", "Stalled", "MissingSecret", "there is no Secret key in namespace default");

    const secret = await lab.secret("key", { id_rsa: machine.privateKey });
    await lab.stands("web", "Stalled", "InvalidCredentials", "ssh-privatekey or password: Secret key has neither");

    const rotate = (key: string | Buffer) => lab.runtime.patch(secret, { data: encoded({ "ssh-privatekey": key }) });
    await rotate(Buffer.from(`\ufeff${machine.privateKey.replaceAll("\n", "\r\n")}`, "utf16le"));
    const connection = await lab.hosts.connect(lab.get("web"), test.signal);

    await rotate(Buffer.from("clé", "latin1"));
    await lab.stands("web", "Stalled", "InvalidCredentials", "ssh-privatekey is not text. Save it as UTF-8");
    await rotate("not a key at all");
    await lab.stands("web", "Stalled", "InvalidCredentials", "Secret key: ssh-privatekey is not a private key");
    await rotate(machine.privateKey);
    test.expect(await lab.hosts.connect(lab.get("web"), test.signal)).toBe(connection);
    test.expect(lab.runtime.redactor.text(machine.privateKey)).not.toContain(machine.privateKey.split("\n")[2]);
  });

  it("keeps a Host, its jump Host and their Secrets until its Stacks are gone", async (test) => {
    const [[bastion, machine], lab] = await Promise.all([sharedHosts(), start(test)]);
    await lab.sshHost("web", machine, { jump: { name: "bastion" } });
    await lab.stands("web", "Stalled", "InvalidEndpoint", "there is no Host bastion");
    await lab.sshHost("bastion", bastion);
    await lab.stands("web", "Ready", "Connected");

    const placement = await lab.place("shop", "web");
    const all = () => [...lab.runtime.cache.list("Secret"), ...lab.runtime.cache.list("Host")];
    await eventually(() => all().every(({ metadata }) => metadata.finalizers?.length === 1));
    for (const object of all()) await lab.runtime.delete(object);

    await lab.stands("web", "Reconciling", "Vacating", "Stack shop");
    await lab.stands("bastion", "Reconciling", "Vacating", "Host web");
    const { shell } = await lab.hosts.connect(lab.get("web"), test.signal);
    test.expect((await shell?.run("echo $SSH_CLIENT"))?.stdout).toContain(`${bastion.address} `);
    test.expect(all()).toHaveLength(4);

    await lab.runtime.delete(placement);
    await eventually(() => test.expect(all()).toEqual([]));
  });

  it("lets a dead Host go when it is abandoned, and Hosts that jump in a circle", async (test) => {
    const [[machine], lab] = await Promise.all([sharedHosts(), start(test)]);
    const server = createServer();
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = server.address() as AddressInfo;
    server.close();

    await lab.sshHost("dead", machine, { endpoint: `ssh://root@127.0.0.1:${port}` });
    await lab.sshHost("a", machine, { jump: { name: "b" } });
    await lab.sshHost("b", machine, { jump: { name: "a" } });
    await lab.place("shop", "dead");
    await lab.stands("dead", "Reconciling", "Unreachable", "connection refused");
    await lab.stands("a", "Stalled", "InvalidEndpoint", "a → b → a");
    await lab.stands("b", "Stalled", "InvalidEndpoint", "b → a → b");

    for (const host of lab.runtime.cache.list("Host")) await lab.runtime.delete(host);
    await lab.stands("dead", "Reconciling", "Unreachable", ANNOTATIONS.abandon);
    await lab.runtime.patch(lab.get("dead"), { metadata: { annotations: { [ANNOTATIONS.abandon]: "true" } } });
    await eventually(() => test.expect(lab.runtime.cache.list("Host")).toEqual([]));
    await eventually(() => lab.runtime.cache.list("Secret").every(({ metadata }) => !metadata.finalizers?.length));
  });

  it("audits each lifecycle once, answers a reconcile request, and writes nothing otherwise", async (test) => {
    const [[machine], lab] = await Promise.all([sharedHosts(), start(test)]);
    await lab.sshHost("web", machine, { lifecycle: "Maintenance" });
    await lab.stands("web", "Ready", "Maintenance");
    test.expect(lab.get("web").status?.hostKey).toBeUndefined();

    await lab.runtime.patch(lab.get("web"), { spec: { lifecycle: "Active" } });
    await lab.stands("web", "Ready", "Connected");
    await lab.runtime.patch(lab.get("web"), { metadata: { annotations: { [requestAnnotation("reconcile")]: "now" } } });
    await eventually(() => lab.get("web").status?.handled?.reconcile === "now");

    const written = lab.writes.length;
    await startHostController(lab.runtime).connect(lab.get("web"), test.signal);
    test.expect(lab.writes).toHaveLength(written);
    test
      .expect(lab.logged.filter(({ audit }) => audit).map(({ msg }) => msg))
      .toEqual(["The Host is Maintenance", "The Host is Active"]);
  });

  it("hangs up on a Host once it is decommissioned, frees its Secret, and can take it back", async (test) => {
    const [[machine], lab] = await Promise.all([sharedHosts(), start(test)]);
    const connection = await lab.hosts.connect(await lab.sshHost("web", machine), test.signal);
    const placement = await lab.place("shop", "web");

    await lab.runtime.patch(lab.get("web"), { spec: { lifecycle: "Decommissioned" } });
    await lab.stands("web", "Reconciling", "Vacating", "Stack shop");
    await lab.runtime.delete(placement);
    await lab.stands("web", "Ready", "Decommissioned");
    await eventually(() => test.expect(connection.engine.info()).rejects.toThrow("was closed"));
    await eventually(() => !lab.runtime.cache.get("Secret", "default", "web")?.metadata.finalizers?.length);

    await lab.runtime.patch(lab.get("web"), { spec: { lifecycle: "Active" } });
    await lab.stands("web", "Ready", "Connected");
    test.expect(lab.notified).toEqual([]);
  });

  it("refuses the operator's own machine without --allow-local", async (test) => {
    const [[machine], lab] = await Promise.all([sharedHosts(), start(test, { allowLocal: false })]);
    await lab.host("socket", { endpoint: machine.dockerHost });
    await lab.sshHost("remote", machine);

    await lab.stands("socket", "Stalled", "LocalNotAllowed", "--allow-local");
    await lab.stands("remote", "Ready", "Connected");
  });

  it("makes the Host local for a Stack without hosts, on the engine that DOCKER_HOST names", async (test) => {
    const [[machine], lab] = await Promise.all([sharedHosts(), start(test)]);
    process.env.DOCKER_HOST = machine.dockerHost;
    const spec = stackSpecSchema.parse({ compose: "services: {}" });
    await lab.runtime.create<"Stack">({ apiVersion: API_VERSION, kind: "Stack", metadata: named("shop"), spec });

    await lab.stands("local", "Ready", "Connected");
    const { engine, shell } = await lab.hosts.connect(lab.get("local"), test.signal);
    test.expect((await engine.info()).Name).toBe(machine.name);
    test.expect((await shell?.run("pwd"))?.stdout).toBe(`${process.cwd()}\n`);
  });
});
