import { sharingAnswers } from "../base/concurrency.ts";
import { abortable } from "../base/deadline.ts";
import type { Engine } from "../hosts/engine/engine.ts";
import type { ContainerDetails, ContainerSummary, NetworkDetails, VolumeDetails } from "../hosts/engine/types.ts";
import { entryOf } from "./definition/setting.ts";
import type { HostRecord } from "./deployer.ts";
import { type RecordSite, recordsIn } from "./host-record/record.ts";
import { isReplica, type Labels, OWN } from "./labels.ts";

/** All that an engine holds, whoever owns it. */
export interface EngineInventory {
  containers: readonly ContainerSummary[];
  networks: readonly NetworkDetails[];
  volumes: readonly VolumeDetails[];
  /** By Stack. */
  records: ReadonlyMap<string, HostRecord>;
}

/** A container, network or volume, as far as its ownership goes. */
export interface EngineObject {
  kind: "container" | "network" | "volume";
  /** A volume's is its name. */
  id: string;
  name: string;
  labels: Labels;
}

/** Of a host's records, the few that have adopted anything. */
const adopters = new WeakMap<EngineInventory["records"], [stack: string, record: HostRecord][]>();

const listers = new WeakMap<Engine, () => Promise<Omit<EngineInventory, "records">>>();

/** Lists an engine's objects in one round trip. Stacks that ask at once share a listing, since it grows with them. */
export async function takeInventory({ connection: { engine }, owner, signal }: RecordSite): Promise<EngineInventory> {
  signal.throwIfAborted();
  const list = listers.get(engine) ?? sharingAnswers(() => listAll(engine));
  listers.set(engine, list);

  const listed = await abortable(list(), signal);
  return { ...listed, records: recordsIn(listed.volumes, owner) };
}

async function listAll(engine: Engine) {
  const [containers, networks, volumes] = await Promise.all([
    engine.containers.list(),
    engine.networks.list(),
    engine.volumes.list(),
  ]);
  return { containers, networks, volumes };
}

/** A container as an engine object. Its other names are those of links to it. */
export function containerObject({ Id, Names, Labels }: ContainerSummary): EngineObject {
  const name = Names?.find((each) => each.lastIndexOf("/") === 0)?.slice(1) ?? Id;
  return { kind: "container", id: Id, name, labels: Labels };
}

/** A network as an engine object. */
export function networkObject({ Id, Name, Labels }: NetworkDetails): EngineObject {
  return { kind: "network", id: Id, name: Name, labels: Labels };
}

/** A volume as an engine object. */
export function volumeObject({ Name, Labels }: VolumeDetails): EngineObject {
  return { kind: "volume", id: Name, name: Name, labels: Labels };
}

/** The Stack that owns an object: the one that adopted it, or else the one on its label. */
export function ownerOf(object: EngineObject, { records }: Pick<EngineInventory, "records">): string | undefined {
  const known = adopters.get(records) ?? [...records].filter(([, { adopted }]) => adopted);
  adopters.set(records, known);
  return known.find(([, record]) => hasAdopted(record, object))?.[0] ?? object.labels?.[OWN.stack];
}

/** A Stack's containers: its services' replicas, and those that run once or carry files. */
export function containersOf(inventory: EngineInventory, owner: string): ContainerSummary[] {
  return inventory.containers.filter((container) => ownerOf(containerObject(container), inventory) === owner);
}

/** The replicas of a Stack's services. */
export function replicasIn(inventory: EngineInventory, owner: string): ContainerSummary[] {
  return containersOf(inventory, owner).filter((container) => isReplica(container.Labels));
}

/** Inspects containers at once, leaving out those that have gone meanwhile. */
export async function inspectAll(site: RecordSite, containers: readonly { Id: string }[]): Promise<ContainerDetails[]> {
  const { connection, signal } = site;
  const details = await Promise.all(containers.map(({ Id }) => connection.engine.containers.inspect(Id, { signal })));
  return details.filter((each) => each !== undefined);
}

function hasAdopted({ adopted }: HostRecord, { kind, id }: EngineObject): boolean {
  if (!adopted) return false;
  if (kind === "container") return entryOf(adopted.containers, id) !== undefined;
  return adopted[`${kind}s`].includes(id);
}
