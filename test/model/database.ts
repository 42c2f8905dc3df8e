import { mountpointOf, type SimulatedEngine } from "../simulated/engine.ts";
import type { Request } from "./requests.ts";
import { DATA_VOLUME, type Release } from "./shop.ts";
import type { Report } from "./violation.ts";

interface MigrationRun {
  state: "running" | "succeeded" | "failed" | "unseen";
  startedAt: number;
}

const PASSWORD_FILE = `${mountpointOf(DATA_VOLUME)}/password`;

/** One host's database, as its containers treat it. Like PostgreSQL, it keeps the password that it was first given. */
export class Database {
  /** Whether a user's prune took the data, and no database has been made since. */
  isPruned = false;
  readonly #host: string;
  readonly #engine: SimulatedEngine;
  readonly #requests: readonly Request[];
  readonly #report: Report;
  readonly #runs = new Map<Release, MigrationRun>();
  /** The releases that have used this data. */
  readonly #users = new Set<Release>();
  /** Those of them that a `blocksRevert` migration has since made unfit for it. */
  readonly #outdated = new Map<Release, number>();
  #lostAt = 0;
  #hasData = false;

  constructor(host: string, engine: SimulatedEngine, requests: readonly Request[], report: Report) {
    this.#host = host;
    this.#engine = engine;
    this.#requests = requests;
    this.#report = report;
  }

  /** What its data has, if there is any. */
  get password(): string | undefined {
    return this.#engine.files.get(PASSWORD_FILE)?.content?.toString();
  }

  started(password = ""): void {
    const known = this.password;
    if (known !== undefined) {
      if (known !== password)
        this.#report("data", `the database on ${this.#host} was given another password than its data has`);
      return;
    }

    if (this.#hasData) this.#report("data", `the files of the database on ${this.#host} are gone`);
    if (this.isPruned && !this.#wasGiven(this.#lostAt, "--accept-empty-data", "--delete-data")) {
      this.#report("data", `the database on ${this.#host} started on empty data, which nobody had accepted`);
    }
    this.#engine.files.put(PASSWORD_FILE, { type: "file", content: Buffer.from(password) });
    this.#hasData = true;
    this.isPruned = false;
  }

  volumeRemoved(isByUser: boolean): void {
    // A `down` that could not finish is finished by the next command on its store.
    if (this.#hasData && !isByUser && !this.#wasGiven(0, "--delete-data")) {
      this.#report("data", `the volume ${DATA_VOLUME} on ${this.#host} was removed`);
    }

    this.isPruned = isByUser && (this.#hasData || this.isPruned);
    if (this.#hasData) this.#lostAt = this.#engine.machine.now();
    this.#hasData = false;
    for (const each of [this.#runs, this.#users, this.#outdated]) each.clear();
  }

  migrationStarted(release: Release): void {
    const startedAt = this.#engine.machine.now();
    const earlier = this.#runs.get(release);
    const [other] = [...this.#runs].find(([, { state }]) => state === "running") ?? [];
    const subject = `the migration of release ${release.version} on ${this.#host}`;

    if (other) this.#report("migrations", `${subject} started while that of release ${other.version} ran`);
    if (earlier && !this.#mayRunAgain(release, earlier))
      this.#report("migrations", `${subject} ran again; it had ${earlier.state}`);

    this.#runs.set(release, { state: "running", startedAt });
    if (release.migration !== "a blocksRevert migration") return;
    for (const user of this.#users) if (user.version < release.version) this.#outdated.set(user, startedAt);
  }

  migrationEnded(release: Release, state: MigrationRun["state"]): void {
    const run = this.#runs.get(release);
    if (run) run.state = state;
  }

  isMigratedFor(release: Release): boolean {
    const { state } = this.#runs.get(release) ?? {};
    return release.migration === "no migration" || state === "succeeded" || state === "unseen";
  }

  /** Whether a migration has begun that stops the releases before it from running. */
  blocks(release: Release | undefined): boolean {
    return release !== undefined && this.#outdated.has(release);
  }

  appStarted(release: Release): void {
    const outdatedAt = this.#outdated.get(release);
    if (outdatedAt !== undefined && !this.#wasGiven(outdatedAt, "--force", "--past-migration")) {
      this.#report(
        "migrations",
        `release ${release.version} started on ${this.#host} after a later blocksRevert migration`,
      );
    }
    this.#users.add(release);
  }

  /** A run that failed, or whose container was pruned before its exit was read, may be repeated by a retry or a new revision. */
  #mayRunAgain(release: Release, { state, startedAt }: MigrationRun): boolean {
    const since = this.#requests.filter(({ endedAt }) => endedAt > startedAt);
    const isNewRevision = since.some(
      ({ kind, files }) => kind === "down" || (kind === "up" && files.release !== release),
    );
    return (state === "failed" && isNewRevision) || (state !== "succeeded" && this.#wasGiven(startedAt, "--retry"));
  }

  #wasGiven(since: number, ...flags: string[]): boolean {
    return this.#requests.some((request) => request.endedAt > since && flags.some((it) => request.flags.includes(it)));
  }
}
