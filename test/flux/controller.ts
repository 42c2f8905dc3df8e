import { join } from "node:path";
import type { Cluster } from "../lab/cluster.ts";
import { ROOT } from "../lab/paths.ts";
import { type Running, run, start } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { tempDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

const MODULE = "github.com/fluxcd/kustomize-controller";

/** Installs Flux's CRDs and roles, and starts its kustomize-controller under its own ServiceAccount. */
export async function startKustomizeController(cluster: Cluster): Promise<Running> {
  const apply = ["apply", "--server-side", "--force-conflicts", "-f"];
  await cluster.kubectl([...apply, "-"], { input: await run(program("flux"), ["install", "--export"]) });

  // The command line may be of another release than the controller, which needs the CRD that it was built with.
  const pin = join(ROOT, "test/lab/go/kustomize-controller");
  const { Dir } = JSON.parse(await run("go", ["mod", "download", "-json", MODULE], { cwd: pin }));
  await cluster.kubectl([...apply, join(Dir, "config/crd/bases")]);
  await eventually(() => cluster.kubectl(["wait", "--for=condition=Established", "crd", "--all"]));

  const env = {
    KUBECONFIG: await cluster.kubeconfigOf("flux-system", "kustomize-controller"),
    RUNTIME_NAMESPACE: "flux-system",
    TMPDIR: tempDir(),
  };
  return start(program("kustomize-controller"), ["--metrics-addr=0", "--health-addr=0", "--requeue-dependency=1s"], {
    env,
  });
}
