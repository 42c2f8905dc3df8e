import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ApiClient } from "../../src/store/api-client.ts";
import { loadClusterAccess } from "../../src/store/kubeconfig.ts";
import { sharedCluster } from "../lab/cluster.ts";
import { startProxy } from "../lab/http-proxy.ts";
import { tempDir } from "../lab/scratch.ts";

const REVIEW = { apiVersion: "authentication.k8s.io/v1", kind: "SelfSubjectReview" };

/** Writes a kubeconfig for the shared cluster, and returns ways to ask who it is there: Longshore's and kubectl's. */
async function setUp(user: object, changes: object = {}, files: Record<string, string> = {}) {
  const cluster = await sharedCluster();
  const config = JSON.stringify({
    "current-context": "lab",
    clusters: [
      { name: "lab", cluster: { server: cluster.server, "certificate-authority": cluster.certificate, ...changes } },
    ],
    users: [{ name: "lab", user }],
    contexts: [{ name: "lab", context: { cluster: "lab", user: "lab" } }],
  });
  const folder = tempDir({ config, ...files });
  const kubeconfig = join(folder, "config");

  const ours = async () => {
    const client = new ApiClient(await loadClusterAccess({ kubeconfig }), () => {});
    onTestFinished(() => client.close());
    const path = "/apis/authentication.k8s.io/v1/selfsubjectreviews";
    return (await client.call({ method: "POST", path, body: REVIEW, urgent: true })).status.userInfo;
  };
  const kubectls = async () =>
    JSON.parse(await cluster.kubectl(["--kubeconfig", kubeconfig, "auth", "whoami", "-o", "json"])).status.userInfo;
  return { folder, ours, kubectls };
}

describe("a kubeconfig does as it does for kubectl", () => {
  it("with a plugin beside it that asks for the cluster's details", async () => {
    const { token } = await sharedCluster();
    const apiVersion = "client.authentication.k8s.io/v1";
    const reply = JSON.stringify({ apiVersion, kind: "ExecCredential", status: { token } });
    const { folder, ours, kubectls } = await setUp(
      { exec: { apiVersion, command: "./bin/login", provideClusterInfo: true, interactiveMode: "Never" } },
      { extensions: [{ name: "client.authentication.k8s.io/exec", extension: { audience: "shop" } }] },
      { "bin/login": `#!/bin/sh\nprintf %s "$KUBERNETES_EXEC_INFO" >"$0.info"; echo '${reply}'` },
    );
    chmodSync(join(folder, "bin/login"), 0o755);
    const given = () => JSON.parse(readFileSync(join(folder, "bin/login.info"), "utf8"));

    const expected = [await kubectls(), given()];
    expect([await ours(), given()]).toEqual(expected);
    expect(given().spec.cluster.config).toEqual({ audience: "shop" });
  });

  it("with impersonation", async () => {
    const { token } = await sharedCluster();
    const as = {
      as: "zoë",
      "as-uid": "7",
      "as-groups": ["a, b", "ops"],
      "as-user-extra": { "example.com/team": ["x", "y"] },
    };
    const { ours, kubectls } = await setUp({ token, ...as });

    expect(await ours()).toEqual(await kubectls());
    expect(await ours()).toMatchObject({ username: "zoë", groups: ["a, b", "ops", "system:authenticated"] });
  });

  it("with insecure-skip-tls-verify, and without", async () => {
    const { token } = await sharedCluster();
    const trusting = await setUp({ token }, { "certificate-authority": "", "insecure-skip-tls-verify": true });

    expect(await trusting.ours()).toEqual(await trusting.kubectls());
    await expect((await setUp({ token }, { "certificate-authority": "" })).ours()).rejects.toThrow("certificate");
  });

  it.each([
    ["HTTPS_PROXY", "http"],
    ["proxy-url", "http"],
    ["proxy-url", "socks5"],
  ] as const)("with %s over %s", async (setting, protocol) => {
    const { token, server } = await sharedCluster();
    const proxy = await startProxy(protocol);
    const address = `api.localhost:${new URL(server).port}`;
    const cluster = { server: `https://${address}`, "tls-server-name": "kubernetes" };

    vi.stubEnv("NO_PROXY", "")
      .stubEnv("no_proxy", "")
      .stubEnv("HTTPS_PROXY", setting === "HTTPS_PROXY" ? proxy.url : "");
    onTestFinished(() => void vi.unstubAllEnvs());
    const { ours, kubectls } = await setUp(
      { token },
      setting === "proxy-url" ? { ...cluster, "proxy-url": proxy.url } : cluster,
    );

    const user = await ours();
    expect(proxy.asked).toEqual([address]);
    expect(user).toEqual(await kubectls());
    expect(proxy.asked.length).toBeGreaterThan(1);
  });

  it("and names a proxy that refuses, or a certificate that does not fit behind one", async () => {
    const { token } = await sharedCluster();
    const { url } = await startProxy();
    const refused = await setUp({ token }, { "proxy-url": url.replace("user:", "guest:") });
    const misnamed = await setUp({ token }, { "proxy-url": url, "tls-server-name": "other" });

    await expect(refused.ours()).rejects.toThrow(/: the proxy 127\.0\.0\.1:\d+ failed: it answered 407/);
    await expect(misnamed.ours()).rejects.toThrow("does not match certificate");
  });
});
