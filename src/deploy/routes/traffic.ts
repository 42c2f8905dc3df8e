import { inTurn } from "../../base/concurrency.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { healthCommand, isRunning, serviceOf } from "../container.ts";
import type { Situation } from "../containers/observe.ts";
import type { Change, Site } from "../deployer.ts";
import type { Finding } from "../health/assess.ts";
import { judgeContainer } from "../health/verdict.ts";
import { updateRecord } from "../host-record/record.ts";
import { drain, previewRoutes, syncRoutes } from "./routes.ts";

/** The containers that may get each routed service's requests. */
function servingIn({ desired }: Situation, findings: readonly Finding[]): Map<string, ContainerDetails[]> {
  const routed = new Set(desired.routes.map(({ service }) => service));
  const judged = new Set([...findings.map(({ service }) => service), ...desired.stopped]);

  return new Map(
    [...routed]
      .filter((service) => judged.has(service))
      .map((service) => [service, fitToServe(findings.filter((finding) => finding.service === service))]),
  );
}

/** What `syncTraffic` would do; with no findings, to the routes alone. Changes nothing. */
export async function previewTraffic(
  site: Site,
  situation: Situation,
  findings?: readonly Finding[],
): Promise<Change[]> {
  const { routes } = situation.desired;
  if (routes.length === 0 && !situation.record.routed) return [];
  return previewRoutes(site, routes, findings ? servingIn(situation, findings) : new Map());
}

/** Points the routes at the containers that are well, or takes them away if the Stack has none any more. */
export async function syncTraffic(site: Site, situation: Situation, findings: readonly Finding[]): Promise<Change[]> {
  const { routes } = situation.desired;
  if (routes.length === 0 && !situation.record.routed) return [];

  const changes = await syncRoutes(site, routes, servingIn(situation, findings));
  if (routes.length === 0) await updateRecord(site, (record) => ({ ...record, routed: undefined }));
  return changes;
}

/** Those that are ready. With none, one that merely has no health check to pass is better than a 503. */
function fitToServe(findings: readonly Pick<Finding, "container" | "verdict">[]): ContainerDetails[] {
  const running = findings.flatMap(({ container, verdict }) =>
    container && isRunning(container) ? { container, verdict } : [],
  );
  const ready = running.filter(({ verdict }) => verdict.state === "ready");
  const chosen = ready.length > 0 ? ready : running.filter(({ container }) => !healthCommand(container));
  return chosen.map(({ container }) => container);
}

/** Moves requests from container to container while a plan runs. */
export class Traffic {
  readonly #site: Site;
  readonly #situation: Situation;
  readonly #serving = new Map<string, ContainerDetails[]>();

  constructor(site: Site, situation: Situation) {
    this.#site = site;
    this.#situation = situation;
  }

  /** Sends requests to a container, in place of the ones that it replaces. */
  admit(container: ContainerDetails, replaced: readonly ContainerDetails[]): Promise<void> {
    return this.#move(serviceOf(container), [container, ...replaced], [container]);
  }

  /** Sends a container no more requests, and waits for those that it has. */
  async withdraw(container: ContainerDetails): Promise<void> {
    if (!this.#situation.record.routed) return;

    await this.#move(serviceOf(container), [container], []);
    await drain(this.#site, [container]);
  }

  #move(service: string, out: readonly ContainerDetails[], added: ContainerDetails[]): Promise<void> {
    const { routes } = this.#situation.desired;
    if (!routes.some((route) => route.service === service)) return Promise.resolve();

    return inTurn(this, service, async () => {
      const before = this.#serving.get(service) ?? (await this.#servingAtFirst(service));
      const after = [...before.filter(({ Id }) => !out.some((each) => each.Id === Id)), ...added];
      this.#serving.set(service, after);
      await syncRoutes(this.#site, routes, new Map([[service, after]]));
    });
  }

  async #servingAtFirst(service: string): Promise<ContainerDetails[]> {
    const judge = { site: this.#site, situation: this.#situation };
    const running = this.#situation.containers.filter((each) => serviceOf(each) === service && isRunning(each));
    const judged = running.map(async (container) => ({ container, verdict: await judgeContainer(judge, container) }));
    return fitToServe(await Promise.all(judged));
  }
}
