import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { loadClusterAccess } from "./kubeconfig.ts";

function folderWith(files: Record<string, string>): string {
  const folder = mkdtempSync(join(tmpdir(), "longshore-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

function kubeconfig(user: object, cluster: object = {}): string {
  const config = JSON.stringify({
    "current-context": "dev",
    clusters: [{ name: "c", cluster: { server: "https://api:6443/", "certificate-authority": "ca.pem", ...cluster } }],
    users: [{ name: "u", user }],
    contexts: ["dev", "prod"].map((name) => ({ name, context: { cluster: "c", user: "u", namespace: name } })),
  });
  return join(folderWith({ config, "ca.pem": "CA" }), "config");
}

describe("access to a cluster", () => {
  it("reads certificates inline and beside the kubeconfig, for the chosen context", async () => {
    const file = kubeconfig({ "client-certificate-data": btoa("CERT"), "client-key-data": btoa("KEY") });
    const access = await loadClusterAccess({ context: "prod" }, { KUBECONFIG: file });
    const { ca, cert, key } = await access.credentials();

    expect(access).toMatchObject({ server: "https://api:6443", namespace: "prod" });
    expect([ca, cert, key].map(String)).toEqual(["CA", "CERT", "KEY"]);
  });

  it.each(["utf8", "utf16le"] as const)("reads a kubeconfig saved as %s with a byte-order mark", async (encoding) => {
    const file = kubeconfig({ token: "t" });
    writeFileSync(file, `\uFEFF${readFileSync(file, "utf8")}\r\n`, encoding);

    expect(await loadClusterAccess({ kubeconfig: file })).toMatchObject({
      server: "https://api:6443",
      namespace: "dev",
    });
  });

  it("reads a kubeconfig whose lines end in a carriage return", async () => {
    const config = [
      "current-context: a",
      "contexts: [{name: a, context: {cluster: c}}]",
      "clusters: [{name: c, cluster: {server: api}}]",
    ];
    const file = join(folderWith({ config: config.join("\r") }), "config");
    expect(await loadClusterAccess({ kubeconfig: file })).toMatchObject({ server: "https://api" });
  });

  it("uses a pod's account, and its token as that is renewed", async () => {
    const account = folderWith({ namespace: "ops\n", "ca.crt": "CA", token: "old" });
    const access = await loadClusterAccess({}, { HOME: account, KUBERNETES_SERVICE_HOST: "fd00::1" }, account);
    writeFileSync(join(account, "token"), "new\n");

    expect(access).toMatchObject({ server: "https://[fd00::1]:443", namespace: "ops" });
    expect((await access.credentials()).headers).toEqual({ authorization: "Bearer new" });
  });

  it("merges the files of $KUBECONFIG, where the first entry of a name counts and a missing file does not", async () => {
    const config = "current-context: prod\nusers: [{name: u, user: {tokenFile: token}}]\nclusters: null";
    const first = join(folderWith({ config, token: "first" }), "config");
    const access = await loadClusterAccess(
      {},
      { KUBECONFIG: [first, `${first}.gone`, kubeconfig({ token: "second" })].join(delimiter) },
    );

    expect(access.namespace).toBe("prod");
    expect(await access.credentials()).toMatchObject({
      ca: Buffer.from("CA"),
      headers: { authorization: "Bearer first" },
    });
  });

  it("takes proxy-url before HTTPS_PROXY, and whatever NO_PROXY says", async () => {
    const proxyOf = async (cluster: object, NO_PROXY = "") =>
      (await loadClusterAccess({ kubeconfig: kubeconfig({}, cluster) }, { HTTPS_PROXY: "usual", NO_PROXY })).proxy
        ?.host;

    expect(await proxyOf({})).toBe("usual");
    expect(await proxyOf({}, "api")).toBeUndefined();
    expect(await proxyOf({ "proxy-url": "socks5://own" }, "api")).toBe("own");
  });

  it("runs a plugin again only once its token has expired or been refused", async () => {
    const tokens = async (expiry: string) => {
      const script = `echo '{"status":{"expirationTimestamp":"${expiry}","token":"'$$'"}}'`;
      const access = await loadClusterAccess({
        kubeconfig: kubeconfig({ exec: { command: "sh", args: ["-c", script] } }),
      });
      const token = async () => (await access.credentials()).headers.authorization;
      const twice = [await token(), await token()];
      access.forgetCredentials();
      return new Set([...twice, await token()]).size;
    };

    expect(await tokens("2999-01-01T00:00:00Z")).toBe(2);
    expect(await tokens("2020-01-01T00:00:00Z")).toBe(3);
  });

  it("takes the token of an auth-provider", async () => {
    const token = `e30.${Buffer.from('{"exp":99999999999}').toString("base64url")}.x`;
    const file = kubeconfig({ "auth-provider": { name: "oidc", config: { "id-token": token } } });
    const access = await loadClusterAccess({ kubeconfig: file });
    expect((await access.credentials()).headers).toEqual({ authorization: `Bearer ${token}` });
  }, 30_000);

  it.each([
    [{ exec: { command: "./absent", installHint: "Get it from IT" } }, /absent is not installed\. Get it from IT$/],
    [{ exec: { command: "sh", args: ["-c", "echo log in first >&2; exit 1"] } }, /sh failed: log in first$/],
    [{ exec: { command: "echo", args: ["hunter2"] } }, /echo printed no ExecCredential with a token or a certificate$/],
    [{ "as-groups": "admins" }, /the user "u": as-groups: .*expected array/],
  ])("says what is wrong with the user %j", async (user, message) => {
    const credentials = loadClusterAccess({ kubeconfig: kubeconfig(user) }).then((access) => access.credentials());
    await expect(credentials).rejects.toThrow(message);
  });
});
