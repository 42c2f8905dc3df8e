import type { ActionName } from "../../api/step-actions.ts";

/** Where, as whom and for how long something runs. */
export interface StepPlace {
  host: string;
  runAs?: string | undefined;
  /** Relative to the run's folder on that host, unless it is absolute. */
  dir?: string | undefined;
  env: Record<string, string>;
  unsetEnv: string[];
  shell?: string | undefined;
  image?: string | undefined;
  /** The Stack's service that `in` names. */
  service?: string | undefined;
  owner?: string | undefined;
  mode?: string | undefined;
  timeoutMs: number;
}

/** An action with all its values in place. It is JSON data, and needs nothing of the Recipe that it came from. */
export interface ActionTask {
  action: ActionName;
  settings: unknown;
  place: StepPlace;
}

/** How to put a container back: remove what has its name now, if that is another, and bring back the old one. */
export interface ContainerReversal {
  type: "container";
  name: string;
  before?: { id: string; isRunning: boolean } | undefined;
}

/** One way to take a change back. */
export type Reversal =
  /** What a built-in action's job noted on the host. It is carried out as the same user, with the same environment. */
  | { type: "notes"; key: string; place: StepPlace }
  | { type: "task"; task: ActionTask; isLast?: boolean }
  /** A task that holds a sensitive output. It is not stored, so it is gone after a restart. Only its key is. */
  | { type: "fleeting"; key: string }
  | { type: "cache"; key: string }
  | ContainerReversal
  | { type: "image"; image: string; before?: string | undefined }
  | { type: "network" | "volume"; name: string }
  /** A change that has no way back. */
  | { type: "none" };
