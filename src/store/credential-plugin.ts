import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { messageOf } from "../api/problem.ts";
import type { CredentialPlugin, KubeconfigCluster } from "./kubeconfig-file.ts";
import { parseJson } from "./state-files.ts";

const EXTENSION = "client.authentication.k8s.io/exec";
const KEPT_STDERR = 2000;

const field = z.string().nullish();
const replySchema = z.object({
  status: z.object({ token: field, clientCertificateData: field, clientKeyData: field, expirationTimestamp: field }),
});

/** What a credential plugin printed. */
export type PluginCredentials = z.output<typeof replySchema>["status"];

/** Runs a kubeconfig's `exec` as kubectl does. `ca` is the cluster's certificate authority. */
export async function runCredentialPlugin(
  plugin: CredentialPlugin,
  cluster: KubeconfigCluster,
  ca: Buffer | undefined,
): Promise<PluginCredentials> {
  const failure = (cause: string) => new Error(`the kubeconfig's credential plugin ${plugin.command} ${cause}`);
  const interactive = plugin.interactiveMode !== "Never" && process.stdin.isTTY === true;
  if (plugin.interactiveMode === "Always" && !interactive) throw failure("needs a terminal (interactiveMode: Always)");

  const spec = { interactive, cluster: plugin.provideClusterInfo ? clusterInfo(cluster, ca) : undefined };
  const env = {
    ...process.env,
    ...Object.fromEntries(plugin.env?.map(({ name, value }) => [name, value]) ?? []),
    KUBERNETES_EXEC_INFO: JSON.stringify({ kind: "ExecCredential", apiVersion: plugin.apiVersion, spec }),
  };
  const child = spawn(plugin.command, plugin.args ?? [], {
    env,
    stdio: [interactive ? "inherit" : "ignore", "pipe", "pipe"],
  });

  let said = "";
  child.stderr.on("data", (data: Buffer) => {
    said = `${said}${data}`.slice(-KEPT_STDERR);
    // A plugin may print a code or an address to log in with, and wait.
    if (process.stderr.isTTY) process.stderr.write(data);
  });
  const [output, [code]] = await Promise.all([text(child.stdout), once(child, "close")]).catch((error: unknown) => {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw failure(
      isMissing ? `is not installed. ${plugin.installHint ?? ""}`.trim() : `cannot run: ${messageOf(error)}`,
    );
  });
  if (code !== 0) throw failure(`failed: ${said.trim() || `exit code ${code}`}`);

  const status = replySchema.safeParse(parseJson(output)).data?.status;
  if (!status?.token && !status?.clientKeyData)
    throw failure("printed no ExecCredential with a token or a certificate");
  return status;
}

function clusterInfo(cluster: KubeconfigCluster, ca: Buffer | undefined): object {
  return {
    server: cluster.server,
    "tls-server-name": cluster["tls-server-name"],
    "insecure-skip-tls-verify": cluster["insecure-skip-tls-verify"],
    "certificate-authority-data": ca?.toString("base64"),
    "proxy-url": cluster["proxy-url"],
    config: cluster.extensions?.find(({ name }) => name === EXTENSION)?.extension ?? null,
  };
}
