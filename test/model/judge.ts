import type { SimulatedEngine } from "../simulated/engine.ts";
import type { Container, DockerEvent } from "../simulated/objects.ts";
import { Database } from "./database.ts";
import type { History } from "./history.ts";
import { findDeploy, findRollback, type Request, type Tenure } from "./requests.ts";
import { DATA_VOLUME, type Files, type Release, variableOf } from "./shop.ts";
import type { Report } from "./violation.ts";

/** All that is known of one host from its engine. */
export interface ObservedHost {
  name: string;
  engine: SimulatedEngine;
  database: Database;
  tenure: Tenure | undefined;
  /** The value that its application was last started with. */
  printer: string | undefined;
  ran: Set<Release>;
  /** Until when Longshore may not have been able to reach it. */
  cutUntil: number;
}

/** A change of what a host runs, which `history` has to show. */
export interface Replacement {
  host: string;
  from: Release | undefined;
  to: Release;
  /** What asked for it. Undefined if the host went back by itself. */
  request: Request | undefined;
}

/** Follows the engines' events, and reports each change that no command allows. It never asks Longshore. */
export class Judge {
  readonly hosts: ObservedHost[] = [];
  readonly releases: Release[] = [];
  readonly requests: Request[] = [];
  readonly replacements: Replacement[] = [];
  /** Set while a user changes an engine directly. */
  isUsersDoing = false;
  readonly #soak: History["soak"];
  readonly #report: Report;
  /** For each release and value, when the whole fleet last ran it well. */
  readonly #servedUntil = new Map<string, number>();
  #serving: string | undefined;

  constructor(soak: History["soak"], report: Report) {
    this.#soak = soak;
    this.#report = report;
  }

  observe(name: string, engine: SimulatedEngine): void {
    const database = new Database(name, engine, this.requests, this.#report);
    const host = {
      name,
      engine,
      database,
      tenure: undefined,
      printer: undefined,
      ran: new Set<Release>(),
      cutUntil: 0,
    };

    this.hosts.push(host);
    engine.followers.add((event) => this.#take(host, event));
  }

  /** Whether every host has run these files, healthy, at some moment since then. */
  hasServed({ release, printer }: Files, since: number): boolean {
    const key = `${release.version} ${printer}`;
    return this.#serving === key || (this.#servedUntil.get(key) ?? 0) > since;
  }

  /** Whether a Rollout of this release has to fail at its first host. */
  isBad({ app }: Release): boolean {
    return app === "crashes every 8 s" ? this.#soak !== "0s" : app !== "works";
  }

  /** The Stack's running containers on each host, in words. */
  describeFleet(): string {
    const describe = ({ engine }: ObservedHost, container: Container) => {
      const [role, version, printer] = ["ROLE", "VERSION", "PRINTER"].map((name) => variableOf(container, name));
      const health = engine.passesCheck(container) ? "" : " (unhealthy)";
      return role === "web" ? `release ${version} with the value ${printer}${health}` : `${role}${health}`;
    };
    const running = (host: ObservedHost) => runningOn(host).map((container) => describe(host, container));
    return this.hosts.map((host) => `${host.name} runs ${running(host).join(" and ") || "nothing"}`).join("; ");
  }

  #take(host: ObservedHost, { Type, Action, Actor }: DockerEvent): void {
    if (Type === "volume" && Action === "destroy" && Actor.ID === DATA_VOLUME)
      host.database.volumeRemoved(this.isUsersDoing);

    const container = host.engine.containers.get(Actor.ID);
    const role = container && variableOf(container, "ROLE");
    if (!role) return;

    const release = this.releases.find(({ version }) => String(version) === variableOf(container, "VERSION"));
    if (role === "db" && Action === "start") host.database.started(variableOf(container, "PASSWORD"));
    if (role === "web" && Action === "start" && release)
      this.#appStarted(host, release, variableOf(container, "PRINTER"));
    if (role === "migration" && release) this.#migrationChanged(host, release, Action, container);
    this.#noteServing(host.engine.machine.now());
  }

  #migrationChanged(host: ObservedHost, release: Release, action: string, { State }: Container): void {
    const { name, database, tenure } = host;
    if (action === "die") database.migrationEnded(release, State.ExitCode === 0 ? "succeeded" : "failed");
    if (action === "destroy" && this.isUsersDoing && State.Status === "exited" && State.ExitCode === 0) {
      database.migrationEnded(release, "unseen");
    }
    if (action !== "start") return;

    database.migrationStarted(release);
    if (release !== tenure?.release && !findDeploy(this.requests, name, tenure, release)) {
      this.#report(
        "migrations",
        `the migration of release ${release.version} ran on ${name}, where nobody had asked for that release`,
      );
    }
  }

  #appStarted(host: ObservedHost, release: Release, printer: string | undefined): void {
    const from = host.tenure?.release;
    if (release !== from) this.#replace(host, release);
    else if (printer !== host.printer) this.#changeValue(host, release, printer);

    host.printer = printer;
    host.ran.add(release);
    host.database.appStarted(release);
  }

  #changeValue({ name }: ObservedHost, release: Release, printer: string | undefined): void {
    const request = this.requests.findLast(({ kind, files }) => kind === "up" && String(files.printer) === printer);
    const isAsked = request?.changesOnlyHost && request.endedAt === Infinity;
    if (isAsked) this.replacements.push({ host: name, from: release, to: release, request });
  }

  #replace(host: ObservedHost, to: Release): void {
    const { name, tenure, database } = host;
    const from = tenure?.release;
    const wasDeployed = this.hosts.some(({ ran }) => ran.has(to));
    const deploy = findDeploy(this.requests, name, tenure, to);
    const rollback =
      host.ran.has(to) || (wasDeployed && !deploy) ? findRollback(this.requests, name, tenure) : undefined;
    const mayRevert = host.ran.has(to) && tenure?.request?.kind === "up" && !tenure.wasReady && to === tenure.replaced;
    const request = mayRevert && this.isBad(from as Release) ? undefined : latestOf(deploy, rollback);

    // A host that runs nothing joins as a new one does: it may get the last good release until its turn in a Rollout.
    const mayJoin = !tenure && wasDeployed && !this.isBad(to) && this.requests.some(isRunningUp);

    if (!request && !mayRevert && !mayJoin) {
      const what = from ? `replaced release ${from.version}` : "came";
      this.#report("unasked", `release ${to.version} ${what} on ${name}, and no command allowed that`);
    }
    if (request?.kind === "up" && !rollback && !mayRevert) {
      if (!database.isMigratedFor(to))
        this.#report("migrations", `release ${to.version} started on ${name} before its migration`);
      this.#checkCanary(host, to);
    }

    request?.changed.add(name);
    host.tenure = { release: to, since: host.engine.machine.now(), request, replaced: from, wasReady: false };
    if (request || from) this.replacements.push({ host: name, from, to, request });
  }

  /** A host that became unreachable with the bad release cannot be the canary any longer, and another takes its place. */
  #checkCanary(second: ObservedHost, release: Release): void {
    const first = this.hosts.find(({ tenure, cutUntil }) => tenure?.release === release && cutUntil < tenure.since);
    if (first && this.isBad(release)) {
      this.#report(
        "canary",
        `release ${release.version}, which ${release.app}, reached ${second.name} after ${first.name}`,
      );
    }
  }

  #noteServing(now: number): void {
    const [first, ...others] = this.hosts.map(servedBy);
    const isWhole = first && others.every((each) => each?.version === first.version);

    if (this.#serving) this.#servedUntil.set(this.#serving, now);
    this.#serving = isWhole ? `${first.version} ${first.printer}` : undefined;
  }
}

/** The containers of the Stack that run on a host. */
export function runningOn({ engine }: ObservedHost): Container[] {
  return [...engine.containers.values()].filter(
    (container) => container.State.Running && variableOf(container, "ROLE"),
  );
}

/** What a host serves, if it has one healthy database and one healthy application. */
function servedBy(host: ObservedHost) {
  const healthy = runningOn(host).filter((container) => host.engine.passesCheck(container));
  const [dbs, [web, ...more] = []] = ["db", "web"].map((role) =>
    healthy.filter((it) => variableOf(it, "ROLE") === role),
  );
  if (!web || more.length > 0 || dbs?.length !== 1) return undefined;
  return { version: variableOf(web, "VERSION"), printer: variableOf(web, "PRINTER") };
}

function isRunningUp({ kind, endedAt }: Request): boolean {
  return kind === "up" && endedAt === Infinity;
}

function latestOf(...requests: (Request | undefined)[]): Request | undefined {
  const [latest] = requests
    .filter((it) => it !== undefined)
    .sort((a, b) => b.endedAt - a.endedAt || b.startedAt - a.startedAt);
  return latest;
}
