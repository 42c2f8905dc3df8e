import { createHash, randomBytes } from "node:crypto";
import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { parseEndpoint } from "../../src/hosts/endpoint.ts";
import { openConnection } from "../../src/hosts/open.ts";
import { fingerprint } from "../../src/hosts/ssh/host-keys.ts";
import { SshLogin } from "../../src/hosts/ssh/login.ts";
import type { ConnectionSettings } from "../../src/hosts/transport.ts";
import { startHardwareKeyAgent } from "../lab/hardware-key.ts";
import { sharedHosts } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { attempt, run, start } from "../lab/process.ts";
import { tempDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

const SSHD = { TrustedUserCAKeys: "/run/lab/authority.pub", HostCertificate: "/run/lab/host_key-cert.pub" };
let host: PrivateHost;
let authority: string;

beforeAll(async () => {
  host = await startHost();
  authority = await host.sh("cd /run/lab; ssh-keygen -q -t ecdsa -N '' -C '' -f authority; cat authority.pub");
  await certifyHost(`-n ${host.address}`);
});
afterAll(() => host.stop());

async function certifyHost(flags: string): Promise<void> {
  await host.sh(`cd /run/lab; ssh-keygen -q -s authority -I host -h ${flags} host_key.pub`);
  await host.configureSshd(SSHD);
}

async function configureSshd(settings: Record<string, string>): Promise<void> {
  await host.configureSshd({ ...SSHD, ...settings });
  onTestFinished(() => host.configureSshd(SSHD));
}

/** Makes a key that the host does not know, with a certificate if there are flags to sign it with. */
async function newKey({ type = "ed25519", signing = [] as string[] } = {}) {
  const file = join(tempDir(), "key");
  await run("ssh-keygen", ["-q", "-N", "", "-t", type, "-f", file]);
  if (signing.length === 0) return { file };

  await run("ssh-keygen", ["-q", "-s", join(host.folder, "run/authority"), "-I", "user", ...signing, `${file}.pub`]);
  return { file, privateKey: readFileSync(file, "utf8"), certificate: readFileSync(`${file}-cert.pub`, "utf8") };
}

function connect(settings: Partial<ConnectionSettings>) {
  const connection = openConnection({ name: "web-1", endpoint: host.endpoint, ...settings });
  onTestFinished(() => connection.close());
  return connection;
}

const engineName = async (connection: ReturnType<typeof connect>) => (await connection.engine.info()).Name;
const logins = () => host.sshdLog.match(/Accepted/g)?.length ?? 0;

describe("a Secret and spec.hostKey", () => {
  const withSecret = (settings: Partial<ConnectionSettings>) => {
    // The operator's image has no ssh.
    const connection = connect({ privateKey: host.privateKey, credentialSource: "Secret s", ...settings });
    vi.stubEnv("PATH", "");
    return engineName(connection).finally(() => vi.unstubAllEnvs());
  };

  it.each(["ed25519", "ecdsa", "rsa"])(
    "log in with the certificate of an %s key, and trust an authority",
    async (type) => {
      const key = await newKey({ type, signing: ["-n", "root", "-V", "-1m:+1h"] });
      expect(await withSecret({ ...key, hostKey: `@cert-authority ${authority}` })).toBe(host.name);
    },
  );

  it("say what is wrong with a user's certificate", async () => {
    const expired = await newKey({ signing: ["-n", "root", "-V", "20200101Z:20200102Z"] });
    const guest = await newKey({ signing: ["-n", "guest"] });

    await expect(withSecret(expired)).rejects.toThrow("Secret s: ssh-certificate expired at 2020-01-02T00:00:00Z");
    await expect(withSecret({ certificate: guest.certificate })).rejects.toThrow("is for another key");
    await expect(withSecret(guest)).rejects.toThrow(/root was refused with .* its certificate for guest from Secret s/);
  });

  it("refuse a host that the authority does not vouch for, before logging in", async () => {
    const [uncertified] = await sharedHosts();
    const hostKey = `@cert-authority ${authority}`;
    await certifyHost("-n db.example");
    onTestFinished(() => certifyHost(`-n ${host.address}`));
    const before = logins();

    await expect(withSecret({ hostKey })).rejects.toMatchObject({
      reason: "HostKeyMismatch",
      message: expect.stringContaining(`certificate is for db.example, not for ${host.address}`),
    });
    await expect(withSecret({ hostKey, endpoint: uncertified.endpoint })).rejects.toThrow("shows no SSH certificate");
    expect(logins()).toBe(before);
  });
});

describe("the user's own SSH setup", () => {
  /** Gives the user a config in which `shop` is the host, and returns a way to connect to it. */
  function setUp(options: string[], { knownHosts = `${host.address} ${host.hostKey}`, agent = "" } = {}) {
    const home = tempDir({ ".ssh/config": "", ".ssh/known_hosts": knownHosts });
    const config = join(home, ".ssh/config");
    const lines = ["Host shop", `HostName ${host.address}`, ...options, "Host *", "User root"];
    writeFileSync(config, `${lines.join("\n")}\nUserKnownHostsFile ${home}/.ssh/known_hosts\n`);

    vi.stubEnv("HOME", home).stubEnv("SSH_AUTH_SOCK", agent);
    onTestFinished(() => void vi.unstubAllEnvs());
    const open = (settings: Partial<ConnectionSettings> = {}) =>
      connect({ endpoint: "ssh://shop", useUserSsh: true, ...settings });
    return { home, config, open };
  }
  /** Options with which only `ssh` can log in. */
  const onlyLabKey = () => ["IdentitiesOnly yes", `IdentityFile ${host.keyFile}`];

  it("offers only the named key of a full agent, with IdentitiesOnly", async () => {
    const agent = join(tempDir(), "agent");
    const running = start("ssh-agent", ["-D", "-a", agent]);
    onTestFinished(async () => void (await running.kill()));
    const others = await Promise.all(Array.from({ length: 6 }, () => newKey()));
    await eventually(() =>
      run("ssh-add", [...others.map(({ file }) => file), host.keyFile], { env: { SSH_AUTH_SOCK: agent } }),
    );

    const key = join(tempDir({ "key.pub": readFileSync(`${host.keyFile}.pub`, "utf8") }), "key.pub");
    expect(await engineName(setUp(["IdentitiesOnly yes", `IdentityFile ${key}`], { agent }).open())).toBe(host.name);
  });

  it("logs in with a certificate to a host that an authority vouches for, and records no key", async () => {
    const { file } = await newKey({ signing: ["-n", "root"] });
    const connection = setUp([`IdentityFile ${file}`], { knownHosts: `@cert-authority * ${authority}` }).open();

    expect(await engineName(connection)).toBe(host.name);
    expect(connection.hostKey).toBeUndefined();
  });

  it("logs in with a hardware key", async () => {
    const { socket, publicKey } = await startHardwareKeyAgent();
    await host.sh("cat >>/run/lab/authorized_keys", { input: `${publicKey}\n` });
    expect(await engineName(setUp([], { agent: socket }).open())).toBe(host.name);
  });

  it("asks for a password through SSH_ASKPASS, and otherwise says how", async () => {
    const endpoint = await host.addUser("asked", { password: "sesame" });
    const { open } = setUp([]);
    await expect(open({ endpoint }).connect()).rejects.toThrow(/the user asked was refused: .*set SSH_ASKPASS/);

    const askpass = join(tempDir({ askpass: "#!/bin/sh\necho sesame" }), "askpass");
    chmodSync(askpass, 0o755);
    vi.stubEnv("SSH_ASKPASS", askpass).stubEnv("SSH_ASKPASS_REQUIRE", "force");
    expect(await engineName(open({ endpoint }))).toBe(host.name);
  });

  it("reaches an sshd with only post-quantum key exchange, through spec.jump too, which a Secret cannot", async () => {
    const [other] = await sharedHosts();
    await configureSshd({ KexAlgorithms: "mlkem768x25519-sha256,sntrup761x25519-sha512@openssh.com" });
    const { open } = setUp([`IdentityFile ${host.keyFile}`]);
    const bastion = connect({ endpoint: other.endpoint, privateKey: other.privateKey });

    expect(await engineName(open())).toBe(host.name);
    const jumped = await open({ jump: (...call) => bastion.dial(...call) }).shell.run("echo $SSH_CLIENT");
    expect(jumped.stdout).toContain(`${other.address} `);
    await expect(connect({ privateKey: host.privateKey }).connect()).rejects.toThrow("Add curve25519-sha256");
  });

  it("shares the user's control master, and leaves it running", async () => {
    const control = join(tempDir(), "control");
    const { config, open } = setUp([`ControlPath ${control}`]);
    const master = start("ssh", ["-F", config, "-i", host.keyFile, "-MN", "shop"]);
    onTestFinished(async () => void (await master.kill()));
    await eventually(() => existsSync(control));

    const connection = open();
    expect(await engineName(connection)).toBe(host.name);
    connection.close();
    expect(await run("ssh", ["-F", config, "shop", "hostname"])).toBe(host.name);
  });

  describe.each([
    ["the built-in client", () => [`IdentityFile ${host.keyFile}`]],
    ["ssh", onlyLabKey],
  ])("with %s", (_client, options) => {
    const stranger = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIJdD7y3aLq454yWBdwLWbieU1ebz9/cu7/QEXn9OIeZJ";

    it("records a first key, and accepts a pinned one, without writing known_hosts", async () => {
      const { home, open } = setUp(options(), { knownHosts: "" });
      await configureSshd({ HostCertificate: "/run/lab/none" });
      const first = open();
      await first.connect();

      expect(first.hostKey).toBe(host.hostKey);
      for (const hostKey of [host.hostKey, fingerprint(host.hostKey)]) await open({ hostKey }).connect();
      await open({ firstSeenKey: host.hostKey }).connect();
      expect(readFileSync(join(home, ".ssh/known_hosts"), "utf8")).toBe("");
    });

    it("refuses every key that ssh or the Host refuses", async () => {
      const cases = [
        [`* ${stranger}`, [], {}, `changed (now ${fingerprint(host.hostKey)})`],
        ["", [], { firstSeenKey: stranger }, "changed"],
        [`* ${host.hostKey}`, [], { hostKey: stranger }, "set spec.hostKey"],
        [`* ${host.hostKey}`, [], { hostKey: fingerprint(stranger) }, "set spec.hostKey"],
        ["", ["StrictHostKeyChecking yes"], {}, "is not in known_hosts"],
        [`@revoked * ${host.hostKey}`, [], {}, "is revoked"],
        [`@cert-authority * ${stranger}`, [], {}, "from another authority"],
        [`@cert-authority * ${authority}\n@revoked * ${authority}`, [], {}, "revoked"],
      ];
      for (const [knownHosts, more, settings, message] of cases) {
        await expect(
          setUp([...options(), ...more], { knownHosts })
            .open(settings)
            .connect(),
        ).rejects.toMatchObject({
          reason: "HostKeyMismatch",
          message: expect.stringContaining(message),
        });
      }
    });

    it("goes through ProxyJump, and names the jump host when its login fails", async () => {
      const [other] = await sharedHosts();
      const knownHosts = `${host.address} ${host.hostKey}\n${other.address} ${other.hostKey}`;
      const through = (key: string, port = 22) => {
        const gate = ["Host gate", `HostName ${other.address}`, `IdentityFile ${key}`];
        return setUp([...options(), `Port ${port}`, "ProxyJump gate", ...gate], { knownHosts }).open();
      };

      expect((await through(host.keyFile).shell.run("echo $SSH_CLIENT")).stdout).toContain(`${other.address} `);
      await expect(through((await newKey()).file).connect()).rejects.toThrow(
        `the login to the jump host gate failed: root@${other.address}: Permission denied`,
      );
      await expect(through(host.keyFile, 23).connect()).rejects.toThrow(`${host.address}:23 from the jump host gate`);
      await expect(
        setUp([...options(), "ProxyCommand ls /no/tunnel"])
          .open()
          .connect(),
      ).rejects.toThrow(/the ProxyCommand for \S+ failed: ls: .*\/no\/tunnel/);
    });
  });

  it("gets an answer to a keep-alive through ssh, or an idle connection would be taken for dead", async () => {
    setUp(onlyLabKey());
    const login = new SshLogin(
      { name: "web-1", endpoint: "ssh://shop", useUserSsh: true },
      parseEndpoint("ssh://shop"),
    );
    const { client } = await login.connect(AbortSignal.timeout(60_000));
    onTestFinished(() => client.close());

    const heard = vi.fn();
    client.onData(heard);
    for (const count of [1, 2]) {
      client.ping();
      await eventually(() => expect(heard).toHaveBeenCalledTimes(count));
    }
  });

  it("carries calls, commands and large streams over one ssh, which ends with the connection", async () => {
    const { config, open } = setUp(onlyLabKey());
    const connection = open();
    const { engine, shell } = connection;
    const before = logins();

    expect(await Promise.all(Array.from({ length: 100 }, () => engine.containers.list()))).toEqual(Array(100).fill([]));
    expect(logins()).toBe(before + 1);
    const numbers = Array.from({ length: 25 }, (_, index) => index);
    const results = await Promise.all(numbers.map((number) => shell.run(`echo no >&2; exit ${number}`)));
    expect(results).toMatchObject(numbers.map((exitCode) => ({ exitCode, stdout: "", stderr: "no\n" })));
    expect(await shell.run("kill -9 $$")).toMatchObject({ exitCode: 137 });
    await expect(connection.dial("localhost", 8081)).rejects.toThrow("connection refused");

    const data = randomBytes(16 << 20);
    const echoed = createHash("sha256");
    await shell.run("cat", { stdin: data, onOutput: (chunk) => echoed.update(chunk.data) });
    expect(echoed.digest("hex")).toBe(createHash("sha256").update(data).digest("hex"));

    const cut = shell.run("echo started; sleep 60", { onOutput: () => void host.dropConnections() });
    await expect(cut).rejects.toMatchObject({ reason: "Unreachable" });
    await eventually(async () => expect(await engineName(connection)).toBe(host.name));

    const masters = async () => (await attempt("pgrep", ["-f", `^(sh|ssh) .*${config}`])).stdout;
    expect(await masters()).not.toBe("");
    connection.close();
    await eventually(async () => expect(await masters()).toBe(""));
  });
});
