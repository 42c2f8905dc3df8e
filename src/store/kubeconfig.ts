import { existsSync, readFileSync } from "node:fs";
import type { OutgoingHttpHeaders } from "node:http";
import type { RequestOptions } from "node:https";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { InputError, messageOf } from "../api/problem.ts";
import { parseProxyUrl, proxyFromEnvironment } from "../base/http-proxy.ts";
import { type PluginCredentials, runCredentialPlugin } from "./credential-plugin.ts";
import { type KubeconfigContext, type KubeconfigUser, readKubeconfigContext } from "./kubeconfig-file.ts";

/** Which cluster to use. With neither: `$KUBECONFIG`, `~/.kube/config`, or the account of the pod. */
export interface ClusterChoice {
  kubeconfig?: string | undefined;
  context?: string | undefined;
}

/** An API server, and how to authenticate to it. */
export interface ClusterAccess {
  server: string;
  /** The namespace of the context, or of the pod. */
  namespace: string;
  proxy?: URL | undefined;
  /** Certificates and headers, read again from their files. A plugin runs again once its last answer has expired. */
  credentials(): Promise<RequestOptions>;
  /** The server has refused the credentials, so a plugin's last answer is not used again. */
  forgetCredentials?(): void;
}

const POD_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";
/** Credentials are used for a while after they are fetched, so they are renewed this long before they expire. */
const EXPIRY_MARGIN = 30_000;

/** Reads a kubeconfig as kubectl does. */
export async function loadClusterAccess(
  choice: ClusterChoice,
  env = process.env,
  podAccount = POD_ACCOUNT,
): Promise<ClusterAccess> {
  const context = readKubeconfigContext(kubeconfigPaths(choice, env), choice.context) ?? podContext(env, podAccount);
  if (!context) {
    throw new InputError({ message: "no cluster is configured; pass --kubeconfig, or --state DIR to do without one" });
  }

  const { server: written, "proxy-url": proxyUrl } = context.cluster;
  const server = (written.includes("://") ? written : `https://${written}`).replace(/\/+$/, "");
  if (!URL.canParse(server)) throw new InputError({ message: "the kubeconfig's server is not a URL" });

  try {
    const proxy = proxyUrl ? parseProxyUrl(proxyUrl, "proxy-url") : proxyFromEnvironment(new URL(server), env);
    return { server, namespace: context.namespace ?? "default", proxy, ...credentialsOf(context) };
  } catch (error) {
    throw new InputError({ message: messageOf(error) });
  }
}

function kubeconfigPaths({ kubeconfig }: ClusterChoice, env: NodeJS.ProcessEnv): string[] {
  if (kubeconfig === undefined) {
    const paths = env.KUBECONFIG ? env.KUBECONFIG.split(delimiter) : [join(env.HOME || homedir(), ".kube/config")];
    return paths.filter((path) => existsSync(path));
  }
  if (!existsSync(kubeconfig)) throw new InputError({ file: kubeconfig, message: "there is no such kubeconfig" });
  return [kubeconfig];
}

function podContext(env: NodeJS.ProcessEnv, folder: string): KubeconfigContext | undefined {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = "443" } = env;
  if (!host || !existsSync(join(folder, "token"))) return undefined;

  const server = `https://${host.includes(":") ? `[${host}]` : host}:${port}`;
  const namespace = join(folder, "namespace");
  return {
    cluster: { server, "certificate-authority": join(folder, "ca.crt") },
    user: { tokenFile: join(folder, "token") },
    namespace: existsSync(namespace) ? readFileSync(namespace, "utf8").trim() || undefined : undefined,
  };
}

function credentialsOf({ cluster, user }: KubeconfigContext): Pick<ClusterAccess, "credentials" | "forgetCredentials"> {
  let printed: PluginCredentials | undefined;
  let provider: Promise<AuthProvider> | undefined;

  async function credentials(): Promise<RequestOptions> {
    const ca = contentOf(cluster["certificate-authority-data"], cluster["certificate-authority"]);
    const cert = contentOf(user["client-certificate-data"], user["client-certificate"]);
    const key = contentOf(user["client-key-data"], user["client-key"]);
    const ownToken = contentOf(undefined, user.tokenFile)?.toString().trim() ?? user.token;

    const hasExpired = Date.parse(printed?.expirationTimestamp ?? "") - EXPIRY_MARGIN < Date.now();
    if (user.exec && (!printed || hasExpired)) printed = await runCredentialPlugin(user.exec, cluster, ca);
    if (user["auth-provider"]) provider ??= loadAuthProvider(user["auth-provider"]);

    const token = ownToken ?? printed?.token;
    const authorization = token ? `Bearer ${token}` : ((await (await provider)?.()) ?? basicAuthorization(user));
    return {
      ca,
      cert: cert ?? printed?.clientCertificateData ?? undefined,
      key: key ?? printed?.clientKeyData ?? undefined,
      servername: cluster["tls-server-name"],
      ...(cluster["insecure-skip-tls-verify"] && { rejectUnauthorized: false }),
      headers: { ...(authorization && { authorization }), ...impersonationHeaders(user) },
    };
  }

  const forgetCredentials = () => {
    printed = undefined;
  };
  return { credentials, forgetCredentials };
}

function contentOf(base64: string | undefined, path: string | undefined): Buffer | undefined {
  if (base64) return Buffer.from(base64, "base64");
  return path ? readFileSync(path) : undefined;
}

function basicAuthorization({ username, password = "" }: KubeconfigUser): string | undefined {
  return username && `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}

function impersonationHeaders(user: KubeconfigUser): OutgoingHttpHeaders {
  const extra = Object.entries(user["as-user-extra"] ?? {});
  const headers: [string, string | string[] | undefined][] = [
    ["impersonate-user", user.as],
    ["impersonate-uid", user["as-uid"]],
    ["impersonate-group", user["as-groups"]],
    ...extra.map(([name, values]): [string, string[]] => [`impersonate-extra-${encodeURIComponent(name)}`, values]),
  ];
  // Node sends a header as Latin-1, and the server reads it as UTF-8.
  const encode = (value: string) => Buffer.from(value).toString("latin1");
  return Object.fromEntries(
    headers.flatMap(([name, value]) => (value?.length ? [[name, [value].flat().map(encode)]] : [])),
  );
}

/** Gives the value of the Authorization header. */
type AuthProvider = () => Promise<string | undefined>;

/** `auth-provider`, such as `oidc`, is left to Kubernetes's client library, which takes a second and 70 MiB to load. */
async function loadAuthProvider(authProvider: object): Promise<AuthProvider> {
  const { KubeConfig } = await import("@kubernetes/client-node");
  const config = new KubeConfig();
  config.loadFromClusterAndUser(
    { name: "cluster", server: "https://unused", skipTLSVerify: false },
    { name: "user", authProvider },
  );

  return async () => {
    const options: { headers?: Record<string, string> } = {};
    await config.applyToHTTPSOptions(options);
    return options.headers?.Authorization;
  };
}
