import type { RecipeSpec } from "../../api/recipe.ts";
import type { ProjectFile } from "../../deploy/deployer.ts";
import type { Redactor } from "../../values/redact.ts";
import { decodeText } from "../../values/text.ts";
import type { Values } from "../../values/variables.ts";
import { type Catalog, stepsOf } from "../catalog.ts";
import { type InspectedHost, inspectHost, type StepHost } from "../host/step-host.ts";
import { readerFor, type StepReader } from "../language/mentions.ts";
import { outlineSteps, type StepNode } from "../language/outline.ts";
import type { JournalEntry } from "./entry.ts";
import type { StepJournal } from "./journal.ts";

/** A Recipe with what it takes from Secrets and ConfigMaps. */
export interface LoadedRecipe {
  spec: RecipeSpec;
  /** The generated values, and those of `valuesFrom`. */
  values: Values;
  files: ReadonlyMap<string, ProjectFile>;
}

/** A command for a container that is like one of a Stack's services. */
export interface ServiceCommand {
  container: string;
  service: string;
  argv: readonly string[];
  env: Record<string, string>;
  labels: Record<string, string>;
  dir: string | undefined;
  user: string | undefined;
}

/** What all the targets of one Rollout, or of one hook, have in common. */
export interface RecipeRunSettings {
  /** A plain word, the same after a restart and different for every other run. */
  id: string;
  namespace: string;
  /** By their keys in a catalog. */
  recipes: ReadonlyMap<string, LoadedRecipe>;
  /** What `${hosts}` names. */
  fleet: readonly { name: string; address: string }[];
  hostNamed(name: string): StepHost | undefined;
  /** The folder that steps start in on a host, if it is not the one that a login gives. */
  dirOn?(host: StepHost): string | undefined;
  /** Whether steps make that folder if it is not there, or else start in an empty one, instead of failing. */
  dirMayBeMissing?: boolean;
  /** Makes a container for `in`, and leaves it unstarted. Only a hook has it. */
  createLikeService?(command: ServiceCommand): Promise<unknown>;
  /** For the images of steps. */
  pullSecrets?: readonly string[];
  useDockerConfig: boolean;
  dryRun: boolean;
  /** Whether to keep what undoing needs. */
  reversible: boolean;
  redactor: Redactor;
  /** The journal of the steps that run `once`. */
  shared: StepJournal;
  /** Stops all work at once, and leaves what runs on hosts running. */
  signal: AbortSignal;
  /** Ends the commands that are running. */
  cancel?: AbortSignal;
}

/** One host and matrix entry, and what is asked of it. */
export interface RunTarget {
  name: string;
  host: string;
  /** The key of the Recipe. */
  recipe: string;
  hostValues: Values;
  /** The values of the matrix entry and of the Rollout. They win over all others. */
  values: Values;
  environment?: string | undefined;
  tags?: readonly string[] | undefined;
  only?: readonly string[] | undefined;
  /** Whether to run `onRemove`. */
  isRemoval?: boolean | undefined;
  /** Goes up with each resume. */
  attempt: number;
  journal: StepJournal;
  /** Whether no further step may start. */
  isHalted?(): boolean;
  /** With a barrier: runs the target's step of this position once the whole batch has come as far. */
  atBarrier?<T>(position: number, step: () => Promise<T>): Promise<T>;
}

/** How a step ended, and its output if another step takes it. */
export interface StepResult {
  entry: JournalEntry;
  output: string;
}

/** A Recipe's lists of steps, each in an order in which it can run. */
export interface RecipeOutline {
  reader: StepReader;
  steps: StepNode[];
  validate: StepNode[];
  onRemove: StepNode[];
}

/** One run of steps on any number of targets. What it finds out once serves them all. */
export class RecipeRun {
  readonly settings: RecipeRunSettings;
  readonly catalog: Catalog;
  /** The steps that run `once`, from when the first target comes to each. */
  readonly once = new Map<string, Promise<StepResult>>();
  readonly #inspected = new Map<string, Promise<InspectedHost>>();
  readonly #outlines = new Map<string, Promise<RecipeOutline>>();

  constructor(settings: RecipeRunSettings) {
    this.settings = settings;
    this.catalog = (key) => settings.recipes.get(key)?.spec;
  }

  recipe(key: string): LoadedRecipe {
    const recipe = this.settings.recipes.get(key);
    if (!recipe) throw new Error(`there is no Recipe "${key}"`);
    return recipe;
  }

  /** A Host with its system and user, which are read when it is first needed. */
  async inspect(name: string): Promise<InspectedHost> {
    const host = this.settings.hostNamed(name);
    if (!host) throw new Error(`there is no Host "${name}"`);

    const inspecting = this.#inspected.get(name) ?? inspectHost(host, this.settings.signal);
    this.#inspected.set(name, inspecting);
    try {
      return await inspecting;
    } catch (error) {
      this.#inspected.delete(name);
      throw error;
    }
  }

  outline(key: string): Promise<RecipeOutline> {
    const outline = this.#outlines.get(key) ?? outlineOf(this.recipe(key));
    this.#outlines.set(key, outline);
    return outline;
  }
}

async function outlineOf({ spec, files }: LoadedRecipe): Promise<RecipeOutline> {
  const reader = await readerFor(stepsOf(spec), (name) => {
    const file = files.get(name);
    return file && decodeText(file.content, name).text;
  });

  const steps = outlineSteps(spec.steps, ["spec", "steps"], reader).nodes;
  const validate = outlineSteps(spec.validate ?? [], ["spec", "validate"], reader, steps).nodes;
  const onRemove = outlineSteps(spec.onRemove ?? [], ["spec", "onRemove"], reader).nodes;
  return { reader, steps, validate, onRemove };
}
