/** The API group of every kind. */
export const GROUP = "longshore.dev";

/** The version of every kind. */
export const VERSION = "v1alpha1";

/** The `apiVersion` of every kind. */
export const API_VERSION = `${GROUP}/${VERSION}`;

/** Keeps an object until what it put on hosts has been dealt with. */
export const FINALIZER = `${GROUP}/finalizer`;

/** The Host that stands for the user's own machine on a state directory, and its endpoint. */
export const LOCAL_HOST = { name: "local", endpoint: "local://" } as const;

/** Labels on resources, containers and services. */
export const LABELS = {
  /** On a host: `<namespace>/<name>` of the owning Stack. */
  stack: `${GROUP}/stack`,
  canary: `${GROUP}/canary`,
  oneShot: `${GROUP}/oneshot`,
  maintenance: `${GROUP}/maintenance`,
  /** On a volume: `true` if it may be made again, empty, without asking. */
  disposable: `${GROUP}/disposable`,
  /** On a Record or a Secret that Longshore made: what it holds. */
  record: `${GROUP}/record`,
} as const;

/** Annotations on resources, beside the one-time requests. */
export const ANNOTATIONS = {
  abandon: `${GROUP}/abandon`,
  maintenance: `${GROUP}/maintenance`,
  /** On a Stack: a token. Each new one lets its hosts go on without the data that is missing then. */
  acceptEmptyData: `${GROUP}/accept-empty-data`,
  /** On a Stack: a token. Each new one makes a revision whose unnamed volumes start afresh. */
  renewAnonVolumes: `${GROUP}/renew-anon-volumes`,
  /** Who made the last change or request, where that is known. */
  actor: `${GROUP}/actor`,
  /** Marks each write by the command line, so that its actor and cause are credited with that write alone. */
  change: `${GROUP}/change`,
  /** On a Rollout that someone has made a request of: who started it. */
  startedBy: `${GROUP}/started-by`,
  /** On an object that was restored or has taken back orphans: the uid that it first had. */
  identity: `${GROUP}/identity`,
  /** The PATH that the command line applied an object from. */
  /** On a Secret: its keys are files of a project, which a rollback takes back, and not values that are rotated. */
  projectFiles: `${GROUP}/project-files`,
  appliedFrom: `${GROUP}/applied-from`,
  /** On a Stack that `up` is about to change together with what it reads: since when. */
  applying: `${GROUP}/applying`,
  /** On a Rollout that a Stack made: why. */
  purpose: `${GROUP}/purpose`,
  /** On such a Rollout: its number among those for its revision, or among those for single hosts. */
  serial: `${GROUP}/serial`,
  /** On a Rollout for single hosts: identifies what they were to run. */
  releases: `${GROUP}/releases`,
  /** On a Secret that holds a revision: its number. */
  revision: `${GROUP}/revision`,
  /** On a Placement whose Host is no longer selected: `approved`, or `now`. */
  vacate: `${GROUP}/vacate`,
  /** On a Rollout that was read from hosts and never ran here: what stands for it in their records. */
  foundOnHosts: `${GROUP}/found-on-hosts`,
  /** On such a Rollout: when it was made, and the `version` of its revision, which the hosts may no longer keep. */
  started: `${GROUP}/started`,
  version: `${GROUP}/version`,
  /** On such a Rollout: the store's own latest revision, if the Rollout came after that. */
  overtakes: `${GROUP}/overtakes`,
  /** On a revision that was read from hosts: the Hosts that hold it, which alone may run it. */
  heldBy: `${GROUP}/held-by`,
  /** On a Stack that a command stored only to reach its hosts: identifies the spec that is not to be deployed. */
  followsHosts: `${GROUP}/follows-hosts`,
  /** On a Stack: the refusals to overrule once, and any token, with commas between them. */
  overrule: `${GROUP}/overrule`,
  changeCause: "kubernetes.io/change-cause",
} as const;

/** The verbs of one-time requests. */
export const REQUESTS = ["reconcile", "retry", "resume", "cancel", "pause", "skip-soak"] as const;

/** The verb of a one-time request. */
export type Request = (typeof REQUESTS)[number];

/** The annotation that carries a request's token. */
export function requestAnnotation(request: Request): string {
  return `${GROUP}/${request}`;
}
