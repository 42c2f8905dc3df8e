import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import type { EngineEvent } from "../../src/hosts/engine/types.ts";
import { type Connection, openConnection } from "../../src/hosts/open.ts";
import { fingerprint } from "../../src/hosts/ssh/host-keys.ts";
import type { ConnectionSettings } from "../../src/hosts/transport.ts";
import { makeCertificates } from "../lab/certificates.ts";
import { BUSYBOX, pushImage, registry, sharedHosts } from "../lab/lab.ts";
import { GATEWAY } from "../lab/paths.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { run, start } from "../lab/process.ts";
import { tempDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

const PASSWORD = "pa$$ 'word\\";
let host: PrivateHost;

beforeAll(async () => {
  host = await startHost({ tls: true });
  await host.addUser("deploy", { password: PASSWORD });
  await host.docker("run", "-d", "--name", "web", "-p", "127.0.0.1:8080:80", BUSYBOX, "httpd", "-f", "-h", "/etc");
});
afterAll(() => host.stop());

function connect(settings: Partial<ConnectionSettings> = {}): Connection {
  const defaults = {
    name: "web-1",
    endpoint: host.endpoint,
    privateKey: host.privateKey,
    credentialSource: "Secret s",
  };
  const connection = openConnection({ ...defaults, ...settings });
  onTestFinished(() => connection.close());
  return connection;
}

function overTls(secret: Partial<Record<"ca.crt" | "tls.crt" | "tls.key", string>> = {}): Connection {
  const all = { ...host.tls?.secret, ...secret };
  return connect({
    endpoint: host.tls?.endpoint ?? "",
    tls: { ca: all["ca.crt"], cert: all["tls.crt"], key: all["tls.key"] },
  });
}

async function newKey(flags: string[], { authorize = true } = {}): Promise<string> {
  const file = join(tempDir(), "key");
  await run("ssh-keygen", ["-q", "-N", "", "-f", file, ...flags]);
  if (authorize) await host.sh("cat >>/run/lab/authorized_keys", { input: readFileSync(`${file}.pub`, "utf8") });
  return readFileSync(file, "utf8");
}

async function page(connection: Connection, address: string, port: number): Promise<string> {
  const socket = await connection.dial(address, port);
  socket.write("GET /passwd HTTP/1.0\r\n\r\n");
  return Buffer.concat(await socket.toArray()).toString();
}

/** A front for the lab's registry that never sends a blob, so that a pull from it stays under way. */
async function stallingRegistry(): Promise<{ image: string; blobAsked: Promise<unknown> }> {
  await pushImage("stalled:1", { files: { "/new": "layer" } });
  const server = createServer(async ({ url = "", method, headers }, response) => {
    if (url.includes("/blobs/")) return server.emit("blob");

    const reply = await fetch(`http://${registry.address}${url}`, {
      method: method ?? "GET",
      headers: { accept: headers.accept ?? "" },
    });
    return response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
  });
  onTestFinished(() => server.close().closeAllConnections());

  await once(server.listen(0, GATEWAY), "listening");
  return { image: `${GATEWAY}:${(server.address() as AddressInfo).port}/stalled:1`, blobAsked: once(server, "blob") };
}

const logins = () => host.sshdLog.match(/Accepted/g)?.length ?? 0;
const engineName = async (connection: Connection) => (await connection.engine.info()).Name;

describe("logging in over SSH", () => {
  it.each([
    ["an RSA key in PEM", ["-t", "rsa", "-b", "2048", "-m", "PEM"], undefined],
    ["an ECDSA key in PKCS #8", ["-t", "ecdsa", "-m", "PKCS8"], undefined],
    ["an Ed25519 key with a passphrase", ["-t", "ed25519", "-a", "1", "-N", "open sesame"], "open sesame"],
  ])("works with %s", async (_name, flags, passphrase) => {
    expect(await engineName(connect({ privateKey: await newKey(flags), passphrase }))).toBe(host.name);
  });

  it("works with a password, as a user who is not root", async () => {
    const connection = connect({ endpoint: `ssh://deploy@${host.address}`, privateKey: undefined, password: PASSWORD });
    expect(await connection.shell?.run("id -un")).toMatchObject({ exitCode: 0, stdout: "deploy\n" });
    expect(await engineName(connection)).toBe(host.name);
  });

  it("works with the user's own config, agent and known_hosts", async () => {
    const home = tempDir({
      ".ssh/config": `Host shop\n  HostName ${host.address}\n  User root\n`,
      ".ssh/known_hosts": `${host.address} ${host.hostKey}\n`,
    });
    const socket = join(home, "agent");
    const agent = start("ssh-agent", ["-D", "-a", socket]);
    vi.stubEnv("HOME", home).stubEnv("SSH_AUTH_SOCK", socket);
    onTestFinished(async () => {
      vi.unstubAllEnvs();
      await agent.kill("SIGTERM");
    });
    await eventually(() => run("ssh-add", [host.keyFile], { env: { SSH_AUTH_SOCK: socket } }));

    const settings = { endpoint: "ssh://shop", privateKey: undefined, useUserSsh: true, refuseUnknownKey: true };
    expect(await engineName(connect(settings))).toBe(host.name);
  });

  it("works through a jump host", async () => {
    const [target] = await sharedHosts();
    const bastion = connect();
    const connection = connect({ endpoint: target.endpoint, jump: (...call) => bastion.dial(...call) });
    expect((await connection.shell?.run("echo $SSH_CLIENT"))?.stdout).toContain(`${host.address} `);
  });

  it("names a key that is refused, and does not offer it again for each call", async () => {
    const connection = connect({ privateKey: await newKey(["-t", "ed25519"], { authorize: false }) });
    const refusal = await connection.connect().catch((error: unknown) => error);

    expect(refusal).toMatchObject({ reason: "AuthenticationFailed" });
    expect(String(refusal)).toMatch(/the user root was refused with the key SHA256:\S+ from Secret s/);
    await expect(connection.shell?.run("true")).rejects.toBe(refusal);
  });

  it("names a wrong password without showing it", async () => {
    const connection = connect({
      endpoint: `ssh://deploy@${host.address}`,
      privateKey: undefined,
      password: "hunter2",
    });
    await expect(connection.connect()).rejects.toThrow(
      /^the user deploy was refused with the password from Secret s\. Check both$/,
    );
  });

  it("says what is wrong with a key that cannot be read", async () => {
    const locked = await newKey(["-t", "ed25519", "-a", "1", "-N", "right"], { authorize: false });
    const faultOf = (privateKey: string, passphrase?: string) =>
      expect(connect({ privateKey, passphrase }).connect()).rejects;

    await faultOf(locked).toThrow("Secret s: ssh-privatekey is encrypted. Add its passphrase");
    await faultOf(locked, "wrong").toThrow("Secret s: passphrase does not unlock ssh-privatekey");
    await faultOf(host.hostKey).toThrow("holds a public key");
    await faultOf(host.privateKey.slice(0, 150)).toThrow("is not a private key that can be read");
  });

  it("accepts a pinned host key or its fingerprint, and refuses any other before logging in", async () => {
    const [other] = await sharedHosts();
    // sshd logs a login after it has answered it, and before it serves a call.
    await engineName(connect({ hostKey: fingerprint(host.hostKey) }));
    await engineName(connect({ hostKey: `${other.hostKey}\n${host.address} ${host.hostKey}` }));

    const before = logins();
    for (const settings of [{ hostKey: other.hostKey }, { firstSeenKey: other.hostKey }]) {
      await expect(connect(settings).connect()).rejects.toMatchObject({
        reason: "HostKeyMismatch",
        message: expect.stringContaining(`the SSH host key changed (now ${fingerprint(host.hostKey)})`),
      });
    }
    expect(logins()).toBe(before);
  });

  it("tells a user without rights to Docker how to get them, and notices once that is done", async () => {
    const connection = connect({ endpoint: await host.addUser("visitor", { docker: false }) });
    await expect(engineName(connection)).rejects.toThrow("the user visitor may not use /var/run/docker.sock");

    await host.sh("usermod -aG docker visitor");
    expect(await engineName(connection)).toBe(host.name);
  });
});

describe("one SSH connection", () => {
  it("carries hundreds of calls and more commands than sshd's MaxSessions, at its defaults", async () => {
    const before = logins();
    const { engine, shell } = connect();

    const lists = await Promise.all(Array.from({ length: 200 }, () => engine.containers.list()));
    expect(lists.map((list) => list[0]?.Names[0])).toEqual(Array(200).fill("/web"));
    expect(logins()).toBe(before + 1);

    const numbers = Array.from({ length: 25 }, (_, index) => `${index}\n`);
    const results = await Promise.all(numbers.map((number) => shell?.run("cat", { stdin: number })));
    expect(results.map((result) => result?.stdout)).toEqual(numbers);
  });

  it("runs one command to end sshd's delay of small replies, and needs no right to", async () => {
    const endpoint = await host.addUser("counted");
    await host.sh("echo 'echo ran >>/tmp/counted' >~counted/.bashrc");
    const connection = connect({ endpoint });

    await Promise.all([engineName(connection), engineName(connection)]);
    await eventually(async () => expect(await host.sh("cat /tmp/counted")).toBe("ran"));

    await host.sh("usermod -s /bin/false counted");
    expect(await engineName(connect({ endpoint }))).toBe(host.name);
  });

  it("runs more long commands at once than one link has sessions", async () => {
    const { shell } = connect();
    const meet = "mkdir -p /tmp/met; touch /tmp/met/$$; until [ $(ls /tmp/met | wc -l) = 12 ]; do sleep 0.2; done";
    const results = await Promise.all(Array.from({ length: 12 }, () => shell?.run(meet, { long: true })));
    expect(results.map((result) => result?.exitCode)).toEqual(Array(12).fill(0));
  });

  it("ends a command's children when it is given up", async () => {
    const abort = new AbortController();
    const onOutput = () => abort.abort(new Error("enough"));
    const running = connect().shell?.run("sleep 987 & echo started; wait", { signal: abort.signal, onOutput });

    await expect(running).rejects.toThrow("enough");
    await eventually(async () => expect((await host.trySh("pgrep -x sleep -a")).stdout).not.toContain("sleep 987"));
  });

  it("finishes what is in flight when the credentials change, and then uses the new ones", async () => {
    const connection = connect();
    const input = new PassThrough();
    const started = new Promise((onOutput) => {
      void connection.shell
        ?.run("echo started; cat", { stdin: input, onOutput })
        .then((result) => input.emit("result", result));
    });
    await started;

    connection.reconfigure({ name: "web-1", endpoint: `ssh://deploy@${host.address}`, password: PASSWORD });
    expect((await connection.shell?.run("id -un"))?.stdout).toBe("deploy\n");
    input.end("done");
    expect(await once(input, "result")).toMatchObject([{ exitCode: 0, stdout: "started\ndone" }]);
  });

  it("sends nothing once the fence throws", async () => {
    const connection = connect({
      fence: () => {
        throw new Error("no longer the leader");
      },
    });
    await expect(connection.engine.containers.remove("web", { force: true })).rejects.toThrow("no longer the leader");
    await expect(connection.shell?.run("docker rm -f web")).rejects.toThrow("no longer the leader");
    expect((await host.inspect("web")).State.Running).toBe(true);
  });
});

describe("TLS", () => {
  it("works with a client certificate", async () => {
    expect(await engineName(overTls())).toBe(host.name);
  });

  it("says which part is wrong", async () => {
    const { client: stranger } = await makeCertificates(host.address);
    const faultOf = (secret: Parameters<typeof overTls>[0]) => expect(engineName(overTls(secret))).rejects;

    await faultOf({ "ca.crt": stranger["ca.crt"] }).toThrow(/is not trusted: .*Check ca\.crt in Secret s/);
    await faultOf({ "tls.key": stranger["tls.key"] }).toThrow("tls.key is not the key of tls.crt");
    await faultOf({ "tls.crt": stranger["tls.crt"], "tls.key": stranger["tls.key"] }).toThrow(
      "Check tls.crt and tls.key",
    );
    expect(() => connect({ endpoint: host.tls?.endpoint ?? "" })).toThrow("tcp:// needs TLS");
  });
});

describe("dialling from the host's side", () => {
  it.each([
    ["SSH", () => connect()],
    ["TLS", () => overTls()],
  ])("reaches the host's loopback and its containers over %s", async (_name, open) => {
    const connection = open();
    expect(await page(connection, "localhost", 8080)).toContain("root:x:0");
    expect(await page(connection, (await host.inspect("web")).NetworkSettings.Networks.bridge.IPAddress, 80)).toContain(
      "root:x:0",
    );
    await expect(connection.dial("localhost", 8081)).rejects.toThrow("connection refused");
  });

  it("works, and so does the engine, where sshd forbids forwarding and a login script prints", async () => {
    const endpoint = await host.addUser("greeted");
    await host.sh("echo 'printf Welcome; echo back >&2' >~greeted/.bashrc");
    await host.configureSshd({ DisableForwarding: "yes" });
    onTestFinished(() => host.configureSshd());

    const connection = connect({ endpoint });
    expect(await engineName(connection)).toBe(host.name);
    expect(await page(connection, "localhost", 8080)).toMatch(/^HTTP.*root:x:0/s);
    expect(await connection.shell?.run("echo hello")).toMatchObject({ stdout: "hello\n", stderr: "" });
  });
});

describe("a link that breaks", () => {
  it("fails an upload that it cuts, and the next call connects again", async () => {
    const { engine } = connect();
    const { State } = await host.inspect("web");
    const archive = new PassThrough();
    const upload = engine.containers.putArchive("web", "/tmp", archive).catch((error: unknown) => error);

    const { pack } = await import("tar-stream");
    const tar = pack();
    tar.entry({ name: "large", size: 64 << 20 }).write(randomBytes(1 << 20));
    tar.on("data", (data) => archive.write(data));
    await eventually(() => host.sh(`test -s /proc/${State.Pid}/root/tmp/large`));
    await host.dropConnections();

    expect(await upload).toMatchObject({
      reason: "Unreachable",
      message: expect.stringContaining("the SSH connection"),
    });
    expect(await engine.containers.inspect("web")).toMatchObject({ Name: "/web" });
  });

  it("fails a pull that it cuts, instead of reporting success", async () => {
    const { image, blobAsked } = await stallingRegistry();
    const pull = connect()
      .engine.images.pull(image)
      .catch((error: unknown) => error);

    await blobAsked;
    await host.dropConnections();
    expect(await pull).toMatchObject({ reason: "Unreachable" });
  });

  it("opens the event stream again after the engine restarts, and says that events were missed", async () => {
    const connection = connect();
    const heard: string[] = [];
    connection.events.subscribe({
      onEvent: ({ Type, Action }: EngineEvent) => Type === "volume" && heard.push(Action),
      onResync: () => heard.push("resync"),
      onLost: () => heard.at(-1) !== "lost" && heard.push("lost"),
    });
    await eventually(() => heard.length > 0);

    await host.docker("rm", "-f", "web");
    await host.restartDocker();
    await eventually(() => expect(heard).toEqual(["resync", "lost", "resync"]));
    await connection.engine.volumes.create({ Name: "after" });
    await eventually(() => expect(heard).toContain("create"));
  });
});
