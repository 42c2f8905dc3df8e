import { anyHasKey, type Format } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { Inventory } from "./inventory.ts";
import { emitHost } from "./nodes.ts";
import { emitCluster, emitSwarm, emitVolume } from "./recipes.ts";
import { emitInstance, emitService, emitStorage } from "./stacks.ts";

/** Each section, and keys that only DockNimbus has in its entries. */
const SIGNS = Object.entries({
  nodes: ["ip", "external"],
  volumes: ["folder"],
  swarms: ["nodes", "external"],
  s3: ["swarm"],
  kubernetes: ["nodes", "external"],
  compute: ["swarm", "k8s"],
  services: ["swarm"],
});

/** DockNimbus's manifests: Hosts, Recipes for volumes and clusters, and Stacks for what runs on a swarm. */
export const docknimbus: Format = {
  recognises: (document) => SIGNS.some(([section, keys]) => anyHasKey(document, section, ...keys)),
  convert: (entries, job) => job.each(entries, (path) => importManifest(path, job)),
};

function importManifest(path: string, job: ImportJob): void {
  const inventory = new Inventory(job.open(path), job);
  const clusters = inventory.manifest.get("kubernetes").entries();

  for (const [alias, node] of inventory.own("nodes")) emitHost(alias, node, inventory);
  for (const [alias, volume] of inventory.own("volumes")) emitVolume(alias, volume, inventory);
  for (const [alias, swarm] of inventory.own("swarms")) emitSwarm(alias, swarm, inventory);
  for (const [alias, store] of inventory.own("s3")) emitStorage(alias, store, inventory);
  for (const [alias, cluster] of clusters) emitCluster(alias, cluster, inventory);

  for (const [alias, instance] of inventory.own("compute")) {
    const cluster = instance.get("k8s");
    if (cluster.exists === instance.get("swarm").exists) instance.fail("needs exactly one of swarm and k8s");

    if (cluster.exists) inventory.find("kubernetes", cluster.need(), cluster);
    else emitInstance(alias, instance, inventory);
  }
  for (const [alias, service] of inventory.own("services")) emitService(alias, service, inventory);
}
