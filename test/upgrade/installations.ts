import { join } from "node:path";
import { type Cluster, startCluster } from "../lab/cluster.ts";
import type { Running } from "../lab/process.ts";
import { freePort, tempDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { type Build, startLongshore } from "./releases.ts";

/** Where Longshore keeps its objects, and what runs its controllers. */
export interface Installation {
  /** The flags that point a command at it. */
  flags: string[];
  /** Installs a build, or upgrades to it, as the manual says to. */
  install(build: Build): Promise<void>;
  /** Does `work` while the installed build's operator runs. */
  withOperator(work: () => Promise<void>): Promise<void>;
  /** What the latest operator has logged. */
  log(): string;
  close(): Promise<void>;
}

const logOf = (operator: Running | undefined): string => (operator ? operator.stdout + operator.stderr : "");

/** A state directory, on which each command runs the controllers itself. */
export function stateDirectory(): Installation {
  const flags = ["--state", join(tempDir(), "state")];
  let installed: Build | undefined;
  let operator: Running | undefined;

  return {
    flags,
    async install(build) {
      installed = build;
    },
    async withOperator(work) {
      if (!installed) throw new Error("No build is installed");
      operator = startLongshore(installed, ["operator", ...flags]);
      try {
        await work();
      } finally {
        await operator.kill();
      }
    },
    log: () => logOf(operator),
    close: async () => {},
  };
}

/** A cluster of its own, into which Helm puts a build's CRDs and roles. */
export async function helmRelease(): Promise<Installation> {
  const cluster = await startCluster({ crds: false });
  let operator: Running | undefined;

  return {
    flags: ["--kubeconfig", cluster.kubeconfig],
    async install(build) {
      const chart = join(build.folder, "charts/longshore");
      const how = operator ? ["upgrade", "--reset-then-reuse-values"] : ["install", "--create-namespace"];
      await cluster.helm([...how, "longshore", chart, "-n", "longshore"]);
      await eventually(() => cluster.kubectl(["wait", "--for=condition=Established", "crd", "--all"]));

      // As in a rolling update, the new pod is up and waits for the Lease before the old one is told to stop.
      const previous = operator;
      operator = await startPod(cluster, build);
      await previous?.kill();
    },
    withOperator: (work) => work(),
    log: () => logOf(operator),
    async close() {
      await operator?.kill("SIGKILL");
      await cluster.stop();
    },
  };
}

/** The lab has no kubelet, so this runs the Deployment's arguments under its ServiceAccount, until it is ready. */
async function startPod(cluster: Cluster, build: Build): Promise<Running> {
  const { spec } = await cluster.send("GET", "/apis/apps/v1/namespaces/longshore/deployments/longshore");
  const { containers, serviceAccountName } = spec.template.spec;
  const [{ args, readinessProbe }] = containers;
  const kubeconfig = await cluster.kubeconfigOf("longshore", serviceAccountName);
  const address = `127.0.0.1:${await freePort()}`;

  const operator = startLongshore(build, [...args, `--listen=${address}`], { env: { KUBECONFIG: kubeconfig } });
  await eventually(async () => (await fetch(`http://${address}${readinessProbe.httpGet.path}`)).ok).catch((cause) => {
    throw new Error(`The operator did not become ready:\n${logOf(operator)}`, { cause });
  });
  return operator;
}
