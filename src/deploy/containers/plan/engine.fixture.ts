import type {
  ContainerDetails,
  ContainerSummary,
  ImageDetails,
  NetworkDetails,
  VolumeDetails,
} from "../../../hosts/engine/types.ts";
import { anonymousFor } from "../../definition/anonymous.ts";
import { networkRequest, volumeRequest } from "../../definition/networks.ts";
import { containerRequest, replicaLabels } from "../../definition/request.ts";
import type { Desired, HostRecord } from "../../deployer.ts";
import { sourceOf } from "../../images/images.ts";
import { defineAll, type ProjectState } from "../observe.ts";
import { judgeStorage, UNJUDGED } from "../storage/judge.ts";
import { formatChanges } from "./changes.ts";
import { isDeclaredOneShot } from "./one-shot.ts";
import type { Operation, PlanAction } from "./operation.ts";
import { planProject } from "./plan.ts";
import type { PlanScope, Replica } from "./replicas.ts";

const OWNER = "default/shop";

/** An engine on paper, for the planner's tests. It refuses what Docker would: taken names, ports and networks in use. */
export class FakeEngine {
  containers: ContainerDetails[] = [];
  networks: NetworkDetails[] = [];
  volumes: VolumeDetails[] = [];
  record: HostRecord = {};
  absentFolders = new Set<string>();
  #ticks = 0;

  /** An engine that runs this already. */
  static running(desired: Desired): FakeEngine {
    const engine = new FakeEngine();
    engine.converge(desired);
    return engine;
  }

  /** The plan as people read it. */
  plan(desired: Desired, scope?: PlanScope): string {
    return formatChanges(planProject(this.look(desired), scope).changes);
  }

  /** Does a plan's operations, each time the one that `pick` takes from those that may run, until it takes none. */
  converge(desired: Desired, pick: (ready: Operation[]) => Operation | undefined = (ready) => ready[0]): string[] {
    const observed = this.look(desired);
    const { operations, kept } = planProject(observed);
    const done = new Set<string>();
    const story: string[] = [];

    while (done.size < operations.length) {
      const ready = operations.filter(({ id, after }) => !done.has(id) && after.every((each) => done.has(each)));
      if (ready.length === 0) throw new Error("the plan waits for itself");

      const next = pick(ready);
      if (!next) break;
      story.push(...tell(next));
      this.#do(next.action, observed, kept);
      done.add(next.id);
    }

    // As the health gate does.
    if (done.size === operations.length) this.record = { ...this.record, ...this.look(desired).storage.notes };
    return story;
  }

  /** A container by its name or id. */
  find(name: string): ContainerDetails {
    const found = this.containers.find(({ Name, Id }) => Name === `/${name}` || Id === name);
    if (!found) throw new Error(`no such container: ${name}`);
    return found;
  }

  /** Ends a container's process. */
  end(name: string, ExitCode: number): void {
    const container = this.find(name);
    Object.assign(container.State, { Status: "exited", Running: false, ExitCode, FinishedAt: this.#now() });
    container.NetworkSettings.Ports = {};
  }

  look(desired: Desired): ProjectState {
    const context = { ...desired, owner: OWNER, folder: desired.dir, adopted: false, socket: "/docker.sock" };
    const images = Object.entries(desired.project.services).map(([name, service]) => {
      const source = sourceOf(name, service, desired, new Map());
      return [
        name,
        { ...source, reference: source.key, details: { Id: source.key, Config: {} } as ImageDetails },
      ] as const;
    });

    const { containers, networks, volumes, record } = structuredClone({ ...this });
    const summaries = containers.map(({ Id, Name, Config, NetworkSettings }) => ({
      Id,
      Names: [Name],
      Labels: Config.Labels,
      NetworkSettings,
    }));
    const state: ProjectState = {
      desired,
      context,
      definitions: defineAll(context),
      images: new Map(images),
      inventory: {
        containers: summaries as unknown as ContainerSummary[],
        networks,
        volumes,
        records: new Map([[OWNER, record]]),
      },
      containers: containers.filter(({ Config }) => Config.Labels["longshore.dev/stack"] === OWNER),
      record,
      signalled: new Set(),
      storage: UNJUDGED,
    };
    return judgeStorage(state, { absentFolders: this.absentFolders, presumed: [] });
  }

  #do(action: PlanAction, observed: ProjectState, ids: Map<string, string>): void {
    const { project } = observed.desired;
    const own = ({ key }: Replica) => this.find(ids.get(key) ?? key);

    if (action.do === "record") this.record = { ...this.record, ...action.notes };
    if (action.do === "create-volume") {
      const { DriverOpts, Driver = "local", ...volume } = volumeRequest(action.key, action.volume, project.name, OWNER);
      this.volumes.push({ ...volume, Driver, Options: DriverOpts } as unknown as VolumeDetails);
    }
    if (action.do === "create-network") {
      refuseIf(
        this.networks.some(({ Name }) => Name === action.network.name),
        "the network exists",
      );
      const subnets = this.networks.flatMap(({ IPAM }) => IPAM?.Config?.map(({ Subnet }) => Subnet) ?? []);
      refuseIf(
        action.network.ipam?.config?.some(({ subnet }) => subnets.includes(subnet)) ?? false,
        "the pool overlaps",
      );
      this.networks.push({
        ...networkRequest(action.key, action.network, project.name, OWNER, action.created),
        Id: this.#id(),
      } as unknown as NetworkDetails);
    }
    if (action.do === "remove-network") {
      const { Name } = action.network;
      refuseIf(
        this.containers.some((each) => each.State.Running && each.NetworkSettings.Networks[Name]),
        "the network is in use",
      );
      this.networks = this.networks.filter((network) => network.Name !== Name);
    }

    if (action.do === "create") ids.set(action.replica.key, this.#create(action.replica, action.name, observed, ids));
    if (action.do === "join") for (const { network } of action.attachments) this.#join(own(action.replica), network);
    if (action.do === "update") Object.assign(own(action.replica).HostConfig, action.body);
    if (action.do === "rename") own(action.replica).Name = this.#freeName(action.replica.name);
    if (action.do === "start")
      this.#start(own(action.replica), isDeclaredOneShot(project, action.replica.definition.name));
    if (action.do === "stop") this.end(action.container.Id, 143);
    if (action.do === "remove") {
      refuseIf(this.find(action.container.Id).State.Running, "the container runs");
      this.containers = this.containers.filter(({ Id }) => Id !== action.container.Id);
    }
  }

  #create(
    { definition, number, name }: Replica,
    firstName: string,
    observed: ProjectState,
    ids: Map<string, string>,
  ): string {
    const image = observed.images.get(definition.name)?.reference ?? "";
    const labels = replicaLabels(definition, number, image, observed.context);
    const idOf = (service: string) => this.find(ids.get(`${service}/1`) ?? service).Id;
    const anonymous = anonymousFor(definition, number, observed);
    const { body } = containerRequest(definition, { name, number, image, labels, anonymous, idOf }, observed.context);

    const container = {
      Id: this.#id(),
      Name: this.#freeName(firstName),
      Image: image,
      Config: { Env: [], ...body },
      HostConfig: body.HostConfig,
      State: { Status: "created", Running: false },
      NetworkSettings: { Networks: {}, Ports: {} },
      Mounts: [
        ...definition.mounts.filter(({ source }) => source),
        ...[...anonymous].map(([target, source]) => ({ type: "volume", target, source, read_only: false })),
      ].map(({ type, source, target, read_only }) => ({
        Type: type,
        [type === "volume" ? "Name" : "Source"]: source,
        Destination: target,
        RW: !read_only,
      })),
    } as unknown as ContainerDetails;

    for (const { Name, Source } of container.Mounts) {
      if (Name && !this.volumes.some((volume) => volume.Name === Name)) this.volumes.push({ Name } as VolumeDetails);
      this.absentFolders.delete(Source);
    }

    for (const { network } of definition.attachments) this.#join(container, network);
    this.containers.push(container);
    return container.Id;
  }

  #join(container: ContainerDetails, name: string): void {
    const network = this.networks.find(({ Name }) => Name === name);
    refuseIf(!network, `no network ${name}`);
    Object.assign(container.NetworkSettings.Networks, { [name]: { NetworkID: network?.Id } });
  }

  #start(container: ContainerDetails, ends: boolean): void {
    const portsOf = (bindings: object = {}) =>
      Object.values(bindings).flatMap((each: { HostPort: string }[]) => each.map(({ HostPort }) => HostPort));
    const held = this.containers.flatMap(({ NetworkSettings }) => portsOf(NetworkSettings.Ports));
    const provider = /^container:(.*)/.exec(container.HostConfig.NetworkMode ?? "")?.[1];
    const networks = Object.values(container.NetworkSettings.Networks);

    refuseIf(
      portsOf(container.HostConfig.PortBindings).some((port) => held.includes(port)),
      "the port is taken",
    );
    refuseIf(provider !== undefined && !this.find(provider).State.Running, "its provider does not run");
    refuseIf(
      !networks.every(({ NetworkID }) => this.networks.some(({ Id }) => Id === NetworkID)),
      "its network is gone",
    );

    Object.assign(container.State, { Status: "running", Running: true, StartedAt: this.#now() });
    container.NetworkSettings.Ports = container.HostConfig.PortBindings ?? {};
    if (ends) this.end(container.Id, 0);
  }

  #freeName(name: string): string {
    refuseIf(
      this.containers.some(({ Name }) => Name === `/${name}`),
      `the name ${name} is taken`,
    );
    return `/${name}`;
  }

  #id(): string {
    return `${++this.#ticks}`.padEnd(64, "f");
  }

  #now(): string {
    return new Date(++this.#ticks).toISOString();
  }
}

function refuseIf(isWrong: boolean, message: string): void {
  if (isWrong) throw new Error(message);
}

function tell({ id, action }: Operation): string[] {
  if (action.do === "nothing" || action.do === "record") return [];
  if (!("container" in action)) return [id];

  const { Labels } = action.container.Config;
  return [`${action.do} ${Labels["com.docker.compose.service"]}/${Labels["com.docker.compose.container-number"]}`];
}
