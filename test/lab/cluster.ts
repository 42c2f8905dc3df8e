import { createHash, generateKeyPairSync, randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { Agent, request } from "node:https";
import { basename, join } from "node:path";
import { text } from "node:stream/consumers";
import { takeLease } from "./lease.ts";
import { withLock } from "./lock.ts";
import { ROOT, STATE } from "./paths.ts";
import { attempt, isRunning, killDaemon, type RunOptions, readPid, run, start, startDaemon } from "./process.ts";
import { program } from "./programs.ts";
import { freePort, tempDir, uniqueName, writeFiles } from "./scratch.ts";
import { eventually } from "./wait.ts";

/** Holds a shared cluster for each set of CRDs, so that checkouts that differ can use the lab at once. */
const SHARED = join(STATE, "clusters");
const CRDS = join(ROOT, "crds");
const SERVERS = ["kube-controller-manager", "kube-apiserver", "etcd"] as const;

type Server = (typeof SERVERS)[number];

/** A real API server with its etcd, garbage collector and namespace controller. It has no kubelet or scheduler. */
export class Cluster {
  /** The path of an administrator's kubeconfig. */
  readonly kubeconfig: string;
  readonly server: string;
  readonly token: string;
  private readonly folder: string;
  private readonly ports: number[];
  private readonly agent = new Agent({ keepAlive: true, timeout: 5000 });

  constructor(folder: string) {
    const settings = JSON.parse(readFileSync(join(folder, "settings.json"), "utf8"));
    this.folder = folder;
    this.ports = settings.ports;
    this.token = settings.token;
    this.server = `https://127.0.0.1:${this.ports[0]}`;
    this.kubeconfig = join(folder, "kubeconfig");
  }

  /** Runs kubectl as the administrator. Returns trimmed output; throws on failure. */
  kubectl(args: string[], options?: RunOptions): Promise<string> {
    return run(program("kubectl"), args, this.clientOptions(options));
  }

  /** As `kubectl`, but gives the exit status instead of throwing. */
  tryKubectl(args: string[], options?: RunOptions) {
    return attempt(program("kubectl"), args, this.clientOptions(options));
  }

  /** Runs Helm as the administrator. Returns trimmed output; throws on failure. */
  helm(args: string[], options?: RunOptions): Promise<string> {
    return run(program("helm"), args, this.clientOptions(options));
  }

  /** One request as the administrator, far cheaper than kubectl. A PATCH is a merge patch. */
  async request(method: string, path: string, body?: unknown) {
    const headers = {
      authorization: `Bearer ${this.token}`,
      "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json",
    };
    const options = { method, headers, agent: this.agent, ca: readFileSync(this.certificate) };

    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(this.server + path, options, resolve)
        .on("error", reject)
        .end(body === undefined ? undefined : JSON.stringify(body));
    });
    const reply = await text(response);
    const isJson = response.headers["content-type"]?.startsWith("application/json");
    return { status: response.statusCode ?? 0, body: isJson ? JSON.parse(reply) : reply };
  }

  /** As `request`, but returns the body and throws unless the status is a success. */
  async send(method: string, path: string, body?: unknown) {
    const response = await this.request(method, path, body);
    if (response.status >= 300) {
      throw new Error(`${method} ${path} answered ${response.status}: ${response.body.message ?? response.body}`);
    }
    return response.body;
  }

  /** Makes a namespace, and returns its name. */
  async createNamespace(name = uniqueName("ns")): Promise<string> {
    await this.send("POST", "/api/v1/namespaces", { metadata: { name } });
    return name;
  }

  /** A token of a ServiceAccount. */
  async tokenOf(namespace: string, account: string): Promise<string> {
    const path = `/api/v1/namespaces/${namespace}/serviceaccounts/${account}/token`;
    const { status } = await this.send("POST", path, { spec: { expirationSeconds: 86_400 } });
    return status.token;
  }

  /** The path of a kubeconfig that acts as a ServiceAccount. */
  async kubeconfigOf(namespace: string, account: string): Promise<string> {
    const kubeconfig = this.kubeconfigText(await this.tokenOf(namespace, account), namespace);
    return join(tempDir({ kubeconfig }), "kubeconfig");
  }

  /** Applies crds/, unless the server has today's already. */
  async applyCrds(): Promise<void> {
    const marker = join(this.folder, "crds.sha256");
    const hash = hashOfCrds();
    if (existsSync(marker) && readFileSync(marker, "utf8") === hash) {
      return;
    }

    await this.kubectl(["apply", "--server-side", "--force-conflicts", "-f", CRDS]);
    await eventually(() => this.kubectl(["wait", "--for=condition=Established", "-f", CRDS]));
    rmSync(join(this.folder, "client-cache"), { recursive: true, force: true });
    writeFileSync(marker, hash);
  }

  /** Starts the control plane. The garbage collector starts last, since it looks for new kinds only every 30 s. */
  async start(options: { crds?: boolean } = {}): Promise<void> {
    const [, client, peer] = this.ports.map((port) => `http://127.0.0.1:${port}`);
    writeFileSync(this.kubeconfig, this.kubeconfigText(this.token), { mode: 0o600 });

    this.launch("etcd", {
      "data-dir": join(this.folder, "etcd"),
      "unsafe-no-fsync": true,
      logger: "zap",
      "log-level": "error",
      "listen-client-urls": client,
      "advertise-client-urls": client,
      "listen-peer-urls": peer,
      "initial-advertise-peer-urls": peer,
      "initial-cluster": `default=${peer}`,
    });
    await this.startApiServer();
    if (options.crds !== false) {
      await this.applyCrds();
    }

    this.launch("kube-controller-manager", {
      kubeconfig: this.kubeconfig,
      "secure-port": 0,
      "leader-elect": false,
      controllers: "garbagecollector,namespace,serviceaccount,clusterrole-aggregation",
    });
  }

  /** Starts the API server on the port and the data that it had. */
  async startApiServer(): Promise<void> {
    this.launch("kube-apiserver", {
      "etcd-servers": `http://127.0.0.1:${this.ports[1]}`,
      "cert-dir": join(this.folder, "certs"),
      "secure-port": this.ports[0],
      "bind-address": "127.0.0.1",
      "advertise-address": "127.0.0.1",
      "endpoint-reconciler-type": "none",
      "token-auth-file": join(this.folder, "tokens.csv"),
      "authorization-mode": "RBAC",
      // Strict clusters turn this on, and it asks more of the operator's role.
      "enable-admission-plugins": "OwnerReferencesPermissionEnforcement",
      "service-cluster-ip-range": "198.19.0.0/24",
      "service-account-issuer": "https://localhost",
      "service-account-key-file": join(this.folder, "accounts.key"),
      "service-account-signing-key-file": join(this.folder, "accounts.key"),
    });

    await eventually(() => this.send("GET", "/readyz"), { timeout: 200_000 }).catch((cause) => {
      throw new Error(`The API server did not start. Its files are in ${this.folder}`, { cause });
    });
  }

  /** Kills the API server. Its etcd stays. */
  async stopApiServer(): Promise<void> {
    const pidFile = join(this.folder, "kube-apiserver.pid");
    killDaemon(pidFile, this.folder);
    await eventually(() => !existsSync(`/proc/${readPid(pidFile)}`));
  }

  async restartApiServer(): Promise<void> {
    await this.stopApiServer();
    await this.startApiServer();
  }

  async stop(): Promise<void> {
    this.agent.destroy();
    killServers(this.folder);
  }

  /** The path of the API server's certificate. */
  get certificate(): string {
    return join(this.folder, "certs/apiserver.crt");
  }

  private launch(name: Server, flags: Record<string, unknown>): void {
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    const pid = this.folder.startsWith(SHARED)
      ? startDaemon(program(name), args, join(this.folder, `${name}.log`))
      : start(program(name), args).child.pid;
    writeFileSync(join(this.folder, `${name}.pid`), String(pid));
  }

  private clientOptions(options: RunOptions = {}): RunOptions {
    const env = { KUBECONFIG: this.kubeconfig, KUBECACHEDIR: join(this.folder, "client-cache"), ...options.env };
    return { ...options, env };
  }

  private kubeconfigText(token: string, namespace?: string): string {
    return JSON.stringify({
      apiVersion: "v1",
      kind: "Config",
      clusters: [{ name: "lab", cluster: { server: this.server, "certificate-authority": this.certificate } }],
      users: [{ name: "lab", user: { token } }],
      contexts: [{ name: "lab", context: { cluster: "lab", user: "lab", namespace } }],
      "current-context": "lab",
    });
  }
}

function killServers(folder: string): void {
  for (const name of SERVERS) {
    killDaemon(join(folder, `${name}.pid`), folder);
  }
}

function removeCluster(folder: string): void {
  killServers(folder);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

function hashOfCrds(): string {
  const contents = readdirSync(CRDS).map((name) => readFileSync(join(CRDS, name), "utf8"));
  return createHash("sha256").update(contents.join()).digest("hex").slice(0, 12);
}

async function createCluster(folder: string, options?: { crds?: boolean }): Promise<Cluster> {
  const token = randomBytes(16).toString("hex");
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  writeFiles(folder, {
    "settings.json": JSON.stringify({ token, ports: [await freePort(), await freePort(), await freePort()] }),
    "tokens.csv": `${token},admin,1,system:masters\n`,
    "accounts.key": privateKey.export({ type: "sec1", format: "pem" }),
  });

  const cluster = new Cluster(folder);
  await cluster.start(options);
  return cluster;
}

/** The API server that all tests share, with today's CRDs. Each test keeps to a namespace of its own. */
export async function sharedCluster(): Promise<Cluster> {
  await withLock("lab", async () => takeLease());

  const folder = join(SHARED, hashOfCrds());

  return withLock(`cluster/${basename(folder)}`, async () => {
    if (isRunning(readPid(join(folder, "kube-controller-manager.pid")), folder)) {
      return new Cluster(folder);
    }
    removeCluster(folder);
    return createCluster(folder);
  });
}

/** Stops the shared API servers and drops their data. */
export function stopSharedClusters(): void {
  for (const name of existsSync(SHARED) ? readdirSync(SHARED) : []) {
    removeCluster(join(SHARED, name));
  }
}

/** Starts an API server for one test alone, which may restart it. It ends with `stop`, or with the test process. */
export function startCluster(options: { crds?: boolean } = {}): Promise<Cluster> {
  return createCluster(tempDir(), options);
}
