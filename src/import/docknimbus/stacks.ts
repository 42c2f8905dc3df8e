import { variablesIn } from "../../values/interpolate.ts";
import { hideInSetting } from "../compose/credentials.ts";
import { editCompose } from "../compose/edit.ts";
import { escaped } from "../compose/escape.ts";
import type { Field } from "../field.ts";
import { printDocuments } from "../print.ts";
import { listOrNothing, mapOf, type Specs, slug } from "../resources.ts";
import { Variables } from "../variables.ts";
import { credentialOf, fromEnvironment, type Inventory } from "./inventory.ts";
import { workloadOf } from "./workload.ts";

/** Swarm knows architectures by the kernel's names. */
const KERNEL_ARCH = new Map(Object.entries({ amd64: "x86_64", arm64: "aarch64" }));

/** One Stack on a swarm, as it is put together. */
class Draft {
  readonly name: string;
  readonly variables: Variables;
  readonly volumes = new Map<string, unknown>();
  readonly #source: Field;
  readonly #inventory: Inventory;
  readonly #mounted: string[] = [];

  constructor(alias: string, source: Field, inventory: Inventory) {
    this.name = inventory.job.name("Stack", alias);
    this.variables = new Variables(inventory.job, this.name);
    this.variables.reserve(variablesIn(source.peek()));
    this.#source = source;
    this.#inventory = inventory;
  }

  /** Defines a Compose volume as one of the manifest's NFS volumes, and gives its name. */
  mount(alias: string, at: Field, name = slug(alias)): string {
    const { address, folder } = this.#inventory.shareOf(alias, at, this.variables);
    this.volumes.set(name, { driver_opts: { type: "nfs", o: `addr=${address},nfsvers=4,rw`, device: `:${folder}` } });
    this.#mounted.push(`volumes/${alias}`);
    return name;
  }

  /** A setting's value in Compose's syntax, less any credential that it spells out. */
  readonly hide = (name: string, value: string) => hideInSetting(name, value, this.variables, () => false);

  emit(fields: Pick<Specs["Stack"], "compose" | "routes">): void {
    const { job, labels } = this.#inventory;
    const swarm = this.#source.get("swarm");
    const text = JSON.stringify(fields);
    for (const name of [...variablesIn(text)].filter((each) => !this.variables.isKnown(each))) {
      if (text.includes(`\${${name}}`)) fromEnvironment(name, this.variables);
      else this.variables.accept(name);
    }

    const spec = {
      hosts: this.#inventory.leaderOf("swarms", swarm.need(), swarm),
      runtime: "Swarm" as const,
      dependsOn: listOrNothing(this.#inventory.dependsOn(`swarms/${swarm.need()}`, ...this.#mounted)),
      ...this.variables.finish(),
      ...fields,
    };
    job.emit({ kind: "Stack", metadata: { name: this.name, labels }, spec });
  }
}

/** Emits MinIO, for an entry of `s3`. */
export function emitStorage(alias: string, source: Field, inventory: Inventory): void {
  const draft = new Draft(alias, source, inventory);
  source.get("license").drop("was left out; mount it as a Compose secret, and name it in MINIO_LICENSE");
  source.get("certs").drop("was left out; serve TLS with a route and its tlsSecretRef");

  // Each store of a swarm needs ports of its own.
  const neighbours = inventory
    .own("s3")
    .filter(([, other]) => other.get("swarm").text() === source.get("swarm").text());
  const port = 9000 + 2 * neighbours.findIndex(([other]) => other === alias);
  const volume = source.get("volume");
  const minio = {
    image: draft.variables.refer("MINIO_IMAGE", { default: "minio/minio:latest" }),
    command: ["server", "/data", "--console-address", ":9001"],
    environment: {
      MINIO_ROOT_USER: draft.variables.refer("MINIO_ROOT_USER", { default: "admin" }),
      MINIO_ROOT_PASSWORD: credentialOf(source.get("password"), "MINIO_ROOT_PASSWORD", draft.variables),
    },
    ports: [`${port}:9000`, `${port + 1}:9001`],
    volumes: [`${draft.mount(volume.need(), volume)}:/data`],
  };
  draft.emit({ compose: { services: { minio }, volumes: mapOf(draft.volumes) } });
}

/** Emits an entry of `compute` that targets a swarm. */
export function emitInstance(alias: string, source: Field, inventory: Inventory): void {
  const draft = new Draft(alias, source, inventory);
  const { image, command, env, ports, mounts, replicas, limits, arch, gpus, domain } = workloadOf(source);
  const gpu = { discrete_resource_spec: { kind: "NVIDIA-GPU", value: gpus } };

  const resources = mapOf<unknown>([
    ["limits", limits && { cpus: limits.cpus, memory: `${limits.megabytes}M` }],
    ["reservations", gpus && { generic_resources: [gpu] }],
  ]);
  const placement = arch && { constraints: [`node.platform.arch == ${KERNEL_ARCH.get(arch) ?? arch}`] };
  const service = {
    image,
    command: listOrNothing(command.map(escaped)),
    environment: mapOf(env.map(([name, value]) => [name, draft.hide(name, escaped(value))])),
    ports: listOrNothing(
      ports.map(({ outside, inside, protocol }) => `${outside}:${inside}${protocol ? `/${protocol}` : ""}`),
    ),
    volumes: listOrNothing(
      mounts.map((mount) => `${draft.mount(mount.alias, mount.at)}:${mount.path}${mount.readOnly ? ":ro" : ""}`),
    ),
    deploy: mapOf<unknown>(Object.entries({ replicas, resources, placement })),
  };

  const name = slug(alias);
  const routes = domain ? [{ domain, service: name, port: Number(ports[0]?.inside) || 80 }] : undefined;
  draft.emit({ compose: { services: { [name]: service }, volumes: mapOf(draft.volumes) }, routes });
}

/** Emits an entry of `services`, whose Compose file is kept as it is but for its volumes and passwords. */
export function emitService(alias: string, source: Field, inventory: Inventory): void {
  const draft = new Draft(alias, source, inventory);
  for (const [name, value] of source.get("env").pairs()) {
    const [, fromEnv] = /^\$\{(\w+)\}$/.exec(value) ?? [];
    const own = inventory.resolve(value);
    draft.variables.declare(name, fromEnv ? { fromEnv, required: true } : { default: own });
    if (fromEnv && inventory.job.given(fromEnv) !== undefined) draft.variables.assign(name, own);
  }

  for (const mapping of source.get("volume-mappings").items()) {
    draft.mount(mapping.get("volume").need(), mapping, mapping.get("compose-name").need());
  }

  const compose = source.get("compose");
  if (!compose.isMap) compose.fail("expected the Compose file as a mapping");
  const volumes = mapOf([...Object.entries(compose.get("volumes").peek() ?? {}), ...draft.volumes]);
  const text = printDocuments([{ ...(compose.plain() as object), volumes }]);
  draft.emit({ compose: editCompose(text, { variables: draft.variables }) });
}
