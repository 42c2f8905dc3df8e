import type { Field } from "../field.ts";
import { printDocuments } from "../print.ts";
import { listOrNothing, mapOf, slug } from "../resources.ts";
import type { Variables } from "../variables.ts";
import type { Inventory } from "./inventory.ts";
import { type NimbusWorkload, numeric, workloadOf } from "./workload.ts";

/** All that is applied to one cluster, as text for a Recipe, and the volumes that it mounts. */
export function manifestsFor(alias: string, cluster: Field, inventory: Inventory, variables: Variables) {
  const targeted = inventory.manifest
    .get("compute")
    .entries()
    .filter(([, source]) => source.get("k8s").text() === alias);
  const workloads = targeted.map(([name, source]) => [slug(name), workloadOf(source)] as const);

  const mounted = workloads.flatMap(([, { mounts }]) =>
    mounts.map(({ alias, at }) => [alias, { at, size: "1Gi" }] as const),
  );
  const attached = cluster
    .get("volumes")
    .entries()
    .map(([name, at]) => [name, { at, size: at.text() ?? "1Gi" }] as const);
  const volumes = new Map([...mounted, ...attached]);

  const objects = [
    ...[...volumes].flatMap(([name, { at, size }]) =>
      storageOf(slug(name), size, inventory.shareOf(name, at, variables)),
    ),
    ...cluster
      .get("manifests")
      .items()
      .map((manifest) => withoutCredentials(manifest.plain(), variables)),
    ...workloads.flatMap(([name, workload]) => objectsOf(name, workload, variables)),
  ];
  const text = objects.length > 0 ? inventory.text(printDocuments(objects, isFilledIn), variables) : undefined;
  return { text, volumes: [...volumes.keys()] };
}

/** Settings that a variable fills in have to stay text, whatever its value looks like. */
function isFilledIn(key: unknown, text: string): boolean {
  return text.includes("${") && (key === "value" || /^[A-Z_]+$|password|token|secret/i.test(String(key)));
}

function storageOf(name: string, storage: string, { address, folder }: { address: string; folder: string }): object[] {
  const shared = { accessModes: ["ReadWriteMany"], storageClassName: "" };
  const volume = {
    ...shared,
    capacity: { storage },
    persistentVolumeReclaimPolicy: "Retain",
    nfs: { server: address, path: folder },
  };
  const claim = { ...shared, volumeName: name, resources: { requests: { storage } } };
  return [
    { apiVersion: "v1", kind: "PersistentVolume", metadata: { name }, spec: volume },
    { apiVersion: "v1", kind: "PersistentVolumeClaim", metadata: { name }, spec: claim },
  ];
}

function objectsOf(name: string, workload: NimbusWorkload, variables: Variables): object[] {
  const { ports, replicas, arch, mounts, domain } = workload;
  const metadata = { name };
  const labels = { app: name };

  const claims = [...new Set(mounts.map(({ alias }) => slug(alias)))];
  const pod = {
    nodeSelector: arch && { "kubernetes.io/arch": arch },
    containers: [withoutCredentials(containerOf(name, workload), variables)],
    volumes: listOrNothing(claims.map((claimName) => ({ name: claimName, persistentVolumeClaim: { claimName } }))),
  };
  const deployment = { replicas, selector: { matchLabels: labels }, template: { metadata: { labels }, spec: pod } };

  const served = ports.map(({ outside, inside, protocol }, index) => ({
    name: `port-${index + 1}`,
    port: numeric(outside),
    targetPort: numeric(inside),
    protocol: protocol?.toUpperCase(),
  }));
  // With a domain, K3s's own ingress has the hosts' ports 80 and 443.
  const service = {
    type: domain ? undefined : "LoadBalancer",
    selector: labels,
    ports: listOrNothing(served) ?? [{ name: "port-1", port: 80 }],
  };
  const paths = [{ path: "/", pathType: "Prefix", backend: { service: { name, port: { name: "port-1" } } } }];
  const rules = [{ host: domain, http: { paths } }];

  return [
    { apiVersion: "apps/v1", kind: "Deployment", metadata, spec: deployment },
    ...(domain || ports.length > 0 ? [{ apiVersion: "v1", kind: "Service", metadata, spec: service }] : []),
    ...(domain ? [{ apiVersion: "networking.k8s.io/v1", kind: "Ingress", metadata, spec: { rules } }] : []),
  ];
}

function containerOf(name: string, { image, command, env, mounts, limits, gpus }: NimbusWorkload): object {
  const bounds = mapOf<unknown>([
    ["cpu", limits?.cpus],
    ["memory", limits && `${limits.megabytes}Mi`],
    ["nvidia.com/gpu", gpus],
  ]);
  return {
    name,
    image,
    command: listOrNothing(command),
    env: listOrNothing(env.map(([key, value]) => ({ name: key, value }))),
    resources: bounds && { limits: bounds },
    volumeMounts: listOrNothing(
      mounts.map(({ alias, path, readOnly }) => ({
        name: slug(alias),
        mountPath: path,
        readOnly: readOnly || undefined,
      })),
    ),
  };
}

/** Kubernetes objects with a reference in place of each credential in an `env`, and of each value of a Secret. */
function withoutCredentials(data: unknown, variables: Variables): unknown {
  if (Array.isArray(data)) return data.map((item) => withoutCredentials(item, variables));
  if (typeof data !== "object" || data === null) return data;

  const fields = new Map<string, unknown>(Object.entries(data));
  const [name, value] = [fields.get("name"), fields.get("value")];
  if (typeof name === "string" && isSpeltOut(value)) fields.set("value", variables.protect(name, value) ?? value);
  if (fields.get("kind") === "Secret") concealData(fields, variables);

  return Object.fromEntries([...fields].map(([key, item]) => [key, withoutCredentials(item, variables)]));
}

/** A value of several lines could not be put back into YAML, but its base64 can, so all go under `data`. */
function concealData(secret: Map<string, unknown>, variables: Variables): void {
  const texts = Object.entries(secret.get("stringData") ?? {});
  const encoded = texts.flatMap(([key, text]) =>
    isSpeltOut(text) ? [[key, Buffer.from(text).toString("base64")] as const] : [],
  );
  const data = [...Object.entries(secret.get("data") ?? {}), ...encoded];

  secret.set("stringData", mapOf(texts.filter(([, text]) => !isSpeltOut(text))));
  secret.set(
    "data",
    mapOf(data.map(([key, text]) => [key, isSpeltOut(text) ? variables.conceal(`${key}_base64`, text) : text])),
  );
}

function isSpeltOut(value: unknown): value is string {
  return typeof value === "string" && !value.includes("${");
}
