import { withLock } from "../../base/concurrency.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { healthCommand, isRunning, serviceOf } from "../container.ts";
import type { ProjectState } from "../containers/observe.ts";
import type { Change, DeploySite } from "../deployer.ts";
import type { ReplicaHealth } from "../health/assess.ts";
import { containerHealth } from "../health/container-health.ts";
import { updateRecord } from "../host-record/record.ts";
import { drain, previewRoutes, syncRoutes } from "./routes.ts";

/** The containers that may get each routed service's requests. */
function servingIn(
  { desired, storage, containers }: ProjectState,
  findings: readonly ReplicaHealth[],
): Map<string, ContainerDetails[]> {
  const isUp = (service: string) => containers.some((each) => serviceOf(each) === service && isRunning(each));
  const heldDown = [...storage.held].filter((service) => !isUp(service));
  const routed = new Set(desired.routes.map(({ service }) => service));
  const checked = new Set([...findings.map(({ service }) => service), ...desired.stopped, ...heldDown]);

  return new Map(
    [...routed]
      .filter((service) => checked.has(service))
      .map((service) => [service, fitToServe(findings.filter((finding) => finding.service === service))]),
  );
}

/** What `syncTraffic` would do; with no findings, to the routes alone. Changes nothing. */
export async function previewTraffic(
  site: DeploySite,
  observed: ProjectState,
  findings?: readonly ReplicaHealth[],
): Promise<Change[]> {
  const { routes } = observed.desired;
  if (routes.length === 0 && !observed.record.routed) return [];
  const owner = observed.adoption?.routesOf ?? site.owner;
  return previewRoutes({ ...site, owner }, routes, findings ? servingIn(observed, findings) : new Map());
}

/** Points the routes at the containers that are ready, or takes them away if the Stack has none any more. */
export async function syncTraffic(
  site: DeploySite,
  observed: ProjectState,
  findings: readonly ReplicaHealth[],
): Promise<Change[]> {
  const { routes } = observed.desired;
  if (routes.length === 0 && !observed.record.routed) return [];

  const changes = await syncRoutes(site, routes, servingIn(observed, findings));
  if (routes.length === 0) await updateRecord(site, (record) => ({ ...record, routed: undefined }));
  return changes;
}

/** Those that are ready. With none, one that merely has no health check to pass is better than a 503. */
function fitToServe(findings: readonly Pick<ReplicaHealth, "container" | "health">[]): ContainerDetails[] {
  const running = findings.flatMap(({ container, health }) =>
    container && isRunning(container) ? { container, health } : [],
  );
  const ready = running.filter(({ health }) => health.state === "ready");
  const chosen = ready.length > 0 ? ready : running.filter(({ container }) => !healthCommand(container));
  return chosen.map(({ container }) => container);
}

/** Moves requests from container to container while a plan runs. */
export class Traffic {
  readonly #site: DeploySite;
  readonly #observed: ProjectState;
  readonly #serving = new Map<string, ContainerDetails[]>();

  constructor(site: DeploySite, observed: ProjectState) {
    this.#site = site;
    this.#observed = observed;
  }

  /** Sends requests to a container, in place of the ones that it replaces. */
  admit(container: ContainerDetails, replaced: readonly ContainerDetails[]): Promise<void> {
    return this.#move(serviceOf(container), [container, ...replaced], [container]);
  }

  /** Sends a container no more requests, and waits for those that it has. */
  async withdraw(container: ContainerDetails): Promise<void> {
    if (!this.#observed.record.routed) return;

    await this.#move(serviceOf(container), [container], []);
    await drain(this.#site, [container]);
  }

  #move(service: string, out: readonly ContainerDetails[], added: ContainerDetails[]): Promise<void> {
    const { routes } = this.#observed.desired;
    if (!routes.some((route) => route.service === service)) return Promise.resolve();

    return withLock(this, service, async () => {
      const before = this.#serving.get(service) ?? (await this.#servingAtFirst(service));
      const after = [...before.filter(({ Id }) => !out.some((each) => each.Id === Id)), ...added];
      this.#serving.set(service, after);
      await syncRoutes(this.#site, routes, new Map([[service, after]]));
    });
  }

  async #servingAtFirst(service: string): Promise<ContainerDetails[]> {
    const query = { site: this.#site, observed: this.#observed };
    const running = this.#observed.containers.filter((each) => serviceOf(each) === service && isRunning(each));
    const checked = running.map(async (container) => ({ container, health: await containerHealth(query, container) }));
    return fitToServe(await Promise.all(checked));
  }
}
