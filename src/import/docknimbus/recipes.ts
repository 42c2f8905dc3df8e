import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { listOrNothing, type Specs } from "../resources.ts";
import { Variables } from "../variables.ts";
import { credentialOf, type Inventory, isExternal } from "./inventory.ts";
import { manifestsFor } from "./kubernetes.ts";

type Body = Pick<Specs["Recipe"], "hosts" | "dependsOn" | "steps" | "onRemove">;

/** Emits the Recipe that exports a volume to the manifest's nodes. */
export function emitVolume(alias: string, volume: Field, inventory: Inventory): void {
  emitRecipe(`volumes/${alias}`, `${alias}-volume`, inventory, (variables) => {
    const nodes = inventory.manifest.get("nodes").entries();
    const clients = nodes.map(([node, at]) => inventory.addressOf(node, at, variables)).join(", ");
    const path = inventory.text(volume.get("folder").need(), variables);
    const step = { name: "export", uses: "nfs-export", with: { path, clients } };
    return {
      hosts: { names: inventory.hostsOf(volume.get("node")) },
      steps: [step],
      onRemove: [{ ...step, remove: true }],
    };
  });
}

/** Emits the Recipe that keeps a swarm's members, and the DNS records of its instances. */
export function emitSwarm(alias: string, swarm: Field, inventory: Inventory): void {
  // The manager's proxy runs whenever a Stack has a route.
  swarm.skip("lb");

  emitRecipe(`swarms/${alias}`, `${alias}-swarm`, inventory, (variables) => {
    const names = inventory.hostsOf(swarm.get("nodes"));
    const step = { name: "swarm", uses: "swarm", with: { manager: names[0] ?? "" } };
    const steps = [{ name: "docker", uses: "install-docker" }, step, ...recordsOf(alias, swarm, inventory, variables)];
    return { hosts: { names }, steps, onRemove: [{ ...step, remove: true }] };
  });
}

/** Emits the Recipe that keeps a K3s cluster's members and what runs on it. Of an external one, only the latter. */
export function emitCluster(alias: string, cluster: Field, inventory: Inventory): void {
  emitRecipe(`kubernetes/${alias}`, `${alias}-k3s`, inventory, (variables) => {
    const { text: manifests, volumes } = manifestsFor(alias, cluster, inventory, variables);
    const dependsOn = listOrNothing(inventory.dependsOn(...volumes.map((volume) => `volumes/${volume}`)));

    if (isExternal(cluster)) {
      const steps = manifests ? [{ name: "apply", uses: "kubectl-apply", with: { manifests } }] : [];
      return manifests ? { hosts: inventory.leaderOf("kubernetes", alias, cluster), dependsOn, steps } : undefined;
    }

    const names = inventory.hostsOf(cluster.get("nodes"));
    const step = { name: "k3s", uses: "k3s", with: { server: names[0] ?? "" } };
    const given = { ...step.with, ...(cluster.get("ha").flag() && { ha: "true" }), ...(manifests && { manifests }) };
    return { hosts: { names }, dependsOn, steps: [{ ...step, with: given }], onRemove: [{ ...step, remove: true }] };
  });
}

function emitRecipe(
  key: string,
  wanted: string,
  inventory: Inventory,
  bodyOf: (variables: Variables) => Body | undefined,
): void {
  const { job, labels } = inventory;
  const name = job.name("Recipe", wanted);
  const variables = new Variables(job, name);
  const body = bodyOf(variables);
  if (!body) return;

  const { steps, onRemove, ...placement } = body;
  job.emit({
    kind: "Recipe",
    metadata: { name, labels },
    spec: { ...placement, ...variables.finish(), steps, onRemove },
  });
  inventory.recipes.set(key, name);
}

/** A record for each instance's domain, pointing at the manager, whose proxy serves it. */
function recordsOf(alias: string, swarm: Field, inventory: Inventory, variables: Variables): Step[] {
  const cloudflare = swarm.get("cloudflare");
  const instances = inventory.manifest.get("compute").entries();
  const served = instances.filter(([, source]) => source.get("swarm").text() === alias && source.get("domain").exists);
  if (served.length === 0)
    cloudflare.drop("no instance has a domain, so no record is kept; the library's cloudflare-dns makes one");
  if (served.length === 0 || !cloudflare.exists) return [];

  const [manager = swarm.get("nodes")] = swarm.get("nodes").items();
  const shared = {
    token: credentialOf(cloudflare.get("token"), "CLOUDFLARE_TOKEN", variables),
    zone: inventory.text(cloudflare.get("domain").need(), variables),
    content: inventory.addressOf(inventory.resolve(manager.need()), manager, variables),
  };
  return served.map(([, source], index) => ({
    name: `dns-${index + 1}`,
    uses: "cloudflare-dns",
    with: { name: inventory.text(source.get("domain").need(), variables), ...shared },
  }));
}
