import type { HealthCheck } from "../api/health-check.ts";
import type { HostSpec } from "../api/host.ts";
import type { Route } from "../api/route.ts";
import type { StackSpec } from "../api/stack.ts";
import type { FolderFile } from "../compose/folder.ts";
import type { Project } from "../compose/model.ts";
import type { HostConnection } from "../hosts/connection.ts";
import type { StorageRecord } from "./containers/storage/record.ts";
import type { ContentStore } from "./files/content-store.ts";
import type { CrashCount, CrashWatch } from "./health/crashes/watch.ts";
import type { HostChange, KeptRelease, Manager, RevertBlock } from "./host-record/history.ts";

/** One file of the project folder. */
export type ProjectFile = Pick<FolderFile, "content" | "mode" | "stored">;

/** What decides the fate of a project's files on a host, beside the files themselves. */
export interface FileRules extends Pick<StackSpec, "editedFiles" | "emptyFolders" | "gitIgnore"> {
  /** The files that only loading the project needs, and no mount may get. */
  unsent?: readonly string[] | undefined;
  store?: ContentStore | undefined;
  /** The digest of the listing of the stored files, if there are any. */
  listing?: string | undefined;
}

/** One Stack on one host. */
export interface DeploySite {
  connection: HostConnection;
  /** The Stack's `<namespace>/<name>`. */
  owner: string;
  host: HostSpec;
  /** The `.dockerconfigjson` of each pull Secret, in order. */
  pullSecrets: readonly string[];
  /** Whether the user's own Docker config and credential helpers count too. */
  useDockerConfig: boolean;
  signal: AbortSignal;
  /** Hears what is being done, as a short line for people. */
  onProgress?: (message: string) => void;
  /** Awaited before each change of the host. It rejects if another process may be changing it. */
  beforeChange?: (() => Promise<void>) | undefined;
}

/** A route with its variables, page and certificate in place. */
export interface ResolvedRoute extends Route {
  certificate?: { cert: string; key: string };
  page?: string;
}

/** What one host should run. */
export interface Desired {
  revision: number;
  project: Project;
  /** The project's folder on the host. */
  dir: string;
  /** The project folder's files, by relative path. */
  files: ReadonlyMap<string, ProjectFile>;
  fileRules?: FileRules | undefined;
  /** Whether `dir` is the user's own folder, which holds the files already and is never written or deleted. */
  inPlace: boolean;
  /** Tar files on this machine for build contexts that travel outside the revision, by the context's path. */
  buildContexts: Readonly<Record<string, { digest: string; path: string }>>;
  /** Values of the variables, for `configs` and `secrets` with an `environment` source. */
  values: Readonly<Record<string, string>>;
  /** The digest that each image reference is pinned to. A reference without one is used as the host has it. */
  digests: Readonly<Record<string, string>>;
  /** Services that must exist at this definition but not run. */
  stopped: ReadonlySet<string>;
  routes: readonly ResolvedRoute[];
  healthChecks: readonly HealthCheck[];
  adopt: boolean;
  /** Whether a Stack still exists, by `<namespace>/<name>`. Its containers are never adopted. */
  stackExists: (owner: string) => boolean;
  minReadyMs: number;
  /** Identifies the assignment whose Rollout counts crashes, while that is running. */
  crashWatchId?: string | undefined;
  /** A token that gives up the data that is missing, unless the host has seen it before. */
  acceptEmptyData?: string | undefined;
  /** A token that replaces the unnamed volumes from this revision on, unless the host has seen it before. */
  renewAnonymous?: string | undefined;
  /** The release that last passed its gate there, if the store knows one. */
  running?: () => Promise<Desired | undefined>;
}

/** One difference between a host and what it should run. Values of fields never appear unless they are harmless. */
export interface Change {
  action: "create" | "recreate" | "start" | "stop" | "update" | "remove" | "pull" | "build" | "report";
  kind: "service" | "network" | "volume" | "image" | "file" | "route" | "config" | "secret";
  name: string;
  cause: string;
  /** Why the service will be down for a moment, if it will. */
  gap?: string;
}

/** The health of a project's services. */
export interface Assessment {
  /** `starting` may still end well; `broken` cannot, as with a crash loop. */
  state: "healthy" | "starting" | "unhealthy" | "broken";
  /** The services and checks that are not healthy, with exit code and last log lines. Stable while nothing changes. */
  message: string;
  /** Whether any service that should run does. */
  serving: boolean;
  /** After a deploy: the files that were left as the host has them. */
  notes?: Change[];
  /** When to check again even if no event comes. */
  recheckInMs?: number;
  /** The most crashes that a changed container has had under `crashWatchId`, if any has. */
  crashes?: CrashCount | undefined;
  /** What data is gone, so that some services are held. */
  missingData?: string | undefined;
}

/** What preparing a host found of its storage. */
export interface StorageReport {
  /** What data is gone, so that some services are held. */
  missing?: string | undefined;
  /** Where data stays that the release no longer mounts. */
  warnings?: string[];
  /** What the record must gain before `init` or a migration looks at it. */
  notes?: HostRecord | undefined;
  /** Set from when lost data is given up until `init` and the migrations have run again. It tells one time from another. */
  emptied?: string | undefined;
}

/** A host's record of a Stack, so that it outlives the store. It stays for as long as the data does. */
export interface HostRecord {
  projectName?: string;
  projectDir?: string;
  revision?: number;
  /** Identifies the revision's definition, without its secrets. */
  definition?: string;
  digests?: Record<string, string>;
  ports?: Record<string, number>;
  /** The names of the variables whose values were generated. */
  generated?: string[];
  /** Identifies each generated value that the host keeps, by name. */
  generatedHashes?: Record<string, string> | undefined;
  /** The latest attempts to change the host, oldest first. */
  history?: HostChange[] | undefined;
  /** The releases whose files the host keeps. The last one that passed is the one that runs. */
  releases?: KeptRelease[] | undefined;
  /** The latest revision that had each definition, and each `version`. It goes back further than `history`. */
  definitions?: Record<string, number> | undefined;
  /** The migrations that forbid going back, by name. */
  blocks?: Record<string, RevertBlock> | undefined;
  manager?: Manager | undefined;
  /** Whether the `init` hook has run. */
  initialized?: boolean;
  /** The runs of migrations, by what identifies each. */
  migrations?: Record<string, { runId: string; phase: "Running" | "Succeeded" | "Failed" }>;
  /** Whether the Stack has been taken off the host, leaving its data. */
  removed?: boolean;
  /** Where Longshore has put the Stack's files: `projectDir`, unless that is the user's own. */
  folder?: string;
  /** The paths that Longshore made on the host. `DeleteData` removes no others. */
  made?: string[];
  /** Whether the host's proxy may have routes of the Stack. */
  routed?: boolean;
  /** Short ids of the containers that Longshore stopped before they had served or finished. */
  halted?: string[];
  /** Short ids of the containers whose `post_start` hooks have yet to succeed. */
  unhooked?: string[];
  /** The ids of the images that the latest revisions ran, by revision and then by reference. */
  images?: Record<string, Record<string, string>>;
  /** The one-shot services that are done, each with what identifies the definition that it ran. */
  finished?: Record<string, string>;
  /** Short ids of containers that have served, so that their ending with 0 does not make them one-shots. */
  servers?: string[];
  /** The crashes that a Rollout counts, until it has completed. */
  crashWatch?: CrashWatch | undefined;
  /** What was taken over: containers by id, each with the fingerprint that it matched; networks by id; volumes. */
  adopted?: { containers: Record<string, string>; networks: string[]; volumes: string[]; fromCompose: boolean };
  /** The anonymous volumes of adopted containers, by `<service>/<replica><target>`. */
  anonymous?: Record<string, string>;
  /** The volumes and folders that services have used. */
  storage?: StorageRecord;
  /** The volumes that the Stack last declared external. They are never deleted, whoever made them. */
  external?: string[];
  /** The shipped files that were changed on the host, and so are left as they are. */
  changedFiles?: string[] | undefined;
  /** Those of them that the project has changed too. */
  unappliedFiles?: string[] | undefined;
  /** What was not sent to a mount or not deleted there, and why, by the mount's path in the folder. */
  leftOut?: Record<string, string> | undefined;
  /** A hash of the files that were last reported as not deleted, by the same path. */
  undeleted?: Record<string, string> | undefined;
  /** The listings of the stored files of the last releases, the newest first; "" for a release that has none. */
  listings?: string[] | undefined;
}

/** Options for one pass of bringing a host to its desired state. */
export interface ConvergeOptions {
  /** Only these services and what they depend on; nothing else is touched or removed. */
  only?: readonly string[];
  /** Repair backs off from a crash loop, and never waits long for a dependency. A deploy waits until aborted. */
  repair?: boolean;
}

/** How to take a Stack off a host. */
export interface RemoveOptions {
  deleteData: boolean;
  /** Whether the Stack leaves every host, so that nothing is spared for another manager of the same Swarm. */
  everywhere?: boolean;
  project?: Project | undefined;
}

/** The outcome of one check for drift. */
export interface DriftResult {
  /** What was changed or, when only reporting, what differs. */
  changes: Change[];
  assessment: Assessment;
}

/** Runs a project on an engine. What trying again cannot fix is thrown as a `TerminalError`. */
export interface Deployer {
  /** What `converge` would do. Changes nothing. */
  preview(site: DeploySite, desired: Desired): Promise<Change[]>;
  /** Refuses what cannot work, then pulls and builds images. Stops nothing. */
  prepare(site: DeploySite, desired: Desired): Promise<StorageReport>;
  /** Observes, plans and executes. Safe to run again after a crash at any point. */
  converge(site: DeploySite, desired: Desired, options?: ConvergeOptions): Promise<Change[]>;
  /** Stops those of these services that run, dependents first, whatever their definition; their routes answer 503. */
  stop(site: DeploySite, desired: Desired, services: readonly string[]): Promise<void>;
  /** Waits for fresh evidence that all is healthy or broken; at the deadline, gives the last assessment. */
  awaitHealth(
    site: DeploySite,
    desired: Desired,
    gate: { deadline: number; only?: readonly string[] },
  ): Promise<Assessment>;
  /** Observes once, repairs if asked to, and reports health. Cheap when nothing differs. */
  maintain(site: DeploySite, desired: Desired, options: { repair: boolean }): Promise<DriftResult>;
  /** Takes the Stack off the host, from labels alone. With the project, its `pre_stop` hooks run. */
  remove(site: DeploySite, options: RemoveOptions): Promise<void>;
  /** Calls back when an event says that the Stack's objects may have changed. Gives a function that unsubscribes. */
  watch(connection: HostConnection, owner: string, projectName: string, onChange: () => void): () => void;
}
