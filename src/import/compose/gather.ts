import { posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { InterpolationError, interpolate, variablesIn } from "../../values/interpolate.ts";
import { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import type { ProjectFiles } from "../project-files.ts";
import type { Variables } from "../variables.ts";
import { hideInEnvFile } from "./credentials.ts";
import { editCompose } from "./edit.ts";
import type { MountedPaths } from "./mounts.ts";
import { ignoredIn, matching, UNKNOWN, withoutDefault, withoutValue } from "./references.ts";

interface Project {
  job: ImportJob;
  files: ProjectFiles;
  mounts: MountedPaths;
  variables: Variables;
  lookup: (name: string) => string | undefined;
  /** The Stack's name. */
  owner: string;
}

/** A Compose file that is being read. */
interface Reading {
  /** The folder that its paths start from. */
  base: string;
  depth: number;
  /** Texts to change, because what they name has another place in the Stack. */
  moved: Map<string, string>;
}

const STAYS =
  "so it stays behind; set projectDir to where it is on the host, or copy it into the project's folder there";

/** Follows a project's Compose files to every file that they name. */
export class Gatherer {
  /** The variables that the files mention. */
  readonly mentioned = new Set<string>();
  /** Those of them that are used with no default. */
  readonly needed = new Set<string>();
  /** Those that settings with no value take from the shell, if it has them. */
  readonly passedThrough = new Set<string>();
  readonly #project: Project;
  readonly #seen = new Set<string>();

  constructor(project: Project) {
    this.#project = project;
  }

  /** Ships a Compose file, and all that it names. */
  composeFile(path: string, base: string, depth = 0): void {
    const { job, files, variables, lookup } = this.#project;
    if (this.#seen.has(path) || depth > LIMITS.depth) return;
    this.#seen.add(path);
    job.use(path);

    const reading = { base, depth, moved: new Map<string, string>() };
    const documents = job.documents(path).map((document) => new Field(document, job.warnings));
    for (const document of documents) this.#noteVariables(document.peek());

    variables.reserve(this.mentioned);
    files.put(path, "");
    for (const document of documents) this.#document(document, reading);

    const isSet = (key: string) => lookup(key) !== undefined;
    files.put(path, editCompose(job.text(path), { variables, isSet, moved: reading.moved }));
  }

  #document(document: Field, reading: Reading): void {
    for (const include of document.get("include").items()) this.#include(include, reading);

    for (const group of ["volumes", "networks"].map((key) => document.get(key))) {
      for (const key of group.keys().filter((name) => name.includes("$"))) {
        reading.moved.set(key, this.#expand(key).replaceAll(UNKNOWN, ""));
        group.get(key).warn(`a key cannot hold a variable, so it is now ${reading.moved.get(key)}`);
      }
    }

    for (const [, service] of document.get("services").entries()) this.#service(service, reading);
    for (const [, config] of document.get("configs").entries()) this.#required(config.get("file"), reading, false);
    for (const [, secret] of document.get("secrets").entries()) {
      this.#required(secret.get("file"), reading, true);
      for (const name of secret.get("environment").texts()) this.#noteVariables(`\${${name}}`);
    }
  }

  #include(include: Field, reading: Reading): void {
    const fields = include.isMap ? include.get("path").items() : [include];
    const paths = fields.flatMap((field) => this.#composePaths(field, reading));
    const directory = include.isMap ? this.#locate(include.get("project_directory"), reading) : undefined;

    for (const path of paths) {
      const base = directory ?? posix.dirname(include.isMap ? (paths[0] ?? path) : path);
      const dotEnv = posix.join(base, ".env");
      if (this.#project.job.isFile(dotEnv)) this.#envText(dotEnv, false);
      this.composeFile(path, base, reading.depth + 1);
    }
    if (include.isMap) for (const entry of include.get("env_file").items()) this.#envFile(entry, reading);
  }

  #service(service: Field, reading: Reading): void {
    if (!service.isMap) return;

    const extended = service.get("extends");
    for (const path of extended.isMap ? this.#composePaths(extended.get("file"), reading) : []) {
      this.composeFile(path, posix.dirname(path), reading.depth + 1);
    }
    for (const key of ["env_file", "label_file"])
      for (const entry of service.get(key).items()) this.#envFile(entry, reading);
    for (const volume of service.get("volumes").items()) this.#mount(volume, reading);

    const build = service.get("build");
    if (build.exists) this.#buildContext(build, reading);

    const settings = [service.get("environment"), ...(build.isMap ? [build.get("args")] : [])];
    for (const name of settings.flatMap(withoutValue)) {
      this.mentioned.add(name);
      this.passedThrough.add(name);
    }
  }

  /** The files that a path may mean. While a variable in it has no value, that is every file that fits. */
  #composePaths(field: Field, reading: Reading): string[] {
    const { job } = this.#project;
    const written = this.#expand(field.text() ?? "");
    if (written === "" || /^(\w+:\/\/|git@)/.test(written)) return [];

    const paths = written.includes(UNKNOWN)
      ? matching(reading.base, written.split("/"), job)
      : [this.#locate(field, reading) ?? written];
    const found = paths.filter((path) => job.isFile(path));
    if (found.length === 0 && !written.includes(UNKNOWN)) field.fail(`there is no file ${written}`);

    if (!written.includes(UNKNOWN)) this.#noteMove(field, found[0] ?? "", reading);
    return found;
  }

  #envFile(entry: Field, reading: Reading): void {
    const { job, files, owner } = this.#project;
    const field = entry.isMap ? entry.get("path") : entry;
    const written = this.#expand(field.text() ?? "");

    // Compose reads an env file on the user's machine, wherever it lies, so one outside gets a place in the Stack.
    const outside = posix.isAbsolute(written) && !written.includes(UNKNOWN) ? written : undefined;
    const path = outside ? posix.join(reading.base, "outside", outside) : this.#locate(field, reading);
    if (path === undefined) {
      field.warn("depends on a variable that has no value; import again with --set, or put the file in the project");
      return;
    }

    if (job.isFile(outside ?? path)) this.#envText(path, entry.isMap && entry.get("format").text() === "raw", outside);
    else if (!entry.isMap || entry.get("required").text() !== "false") field.warn(files.expect(path, owner, outside));

    if (outside) reading.moved.set(field.need(), `./outside${outside}`);
    else this.#noteMove(field, path, reading);
  }

  #envText(path: string, raw: boolean, source = path): void {
    const { job, files, variables } = this.#project;
    if (files.has(path)) return;

    const text = job.text(source);
    files.put(path, raw ? text : hideInEnvFile(text, source, variables), raw);
  }

  #required(field: Field, reading: Reading, secret: boolean): void {
    const { job, files, owner } = this.#project;
    const path = this.#locate(field, reading);
    if (path === undefined) return;

    const obstacle = job.files.info(path) ? files.copy(path, { secret }) : undefined;
    if (obstacle) field.warn(`${obstacle}, ${STAYS}`);
    else if (!job.files.info(path)) field.warn(files.expect(path, owner));
    if (!obstacle) this.#noteMove(field, path, reading);
  }

  /** What a mount names is shipped if it is there. If not, it is data that the host will make. */
  #mount(volume: Field, reading: Reading): void {
    const { job, files, mounts } = this.#project;
    const field = volume.isMap ? volume.get("source") : volume;
    const [source = "", , options = ""] = this.#expand(field.text() ?? "").split(":");
    if (source.startsWith("~")) this.#noteVariables("${HOME}");
    if (!source.startsWith(".") || source.includes(UNKNOWN)) return;

    const path = posix.join(reading.base, source);
    const above = /^parent(\/parent)*$/.test(files.keyOf(path));
    if (above) {
      field.warn(`${source} holds the project itself, ${STAYS}`);
      return;
    }

    const isReadOnly = volume.isMap ? volume.get("read_only").text() === "true" : options.split(",").includes("ro");
    for (const note of mounts.add(path, !isReadOnly)) field.warn(`${source} ${note}`);
    if (job.files.info(path)) this.#noteMove(field, path, reading, source);
  }

  #buildContext(build: Field, reading: Reading): void {
    const { job, files } = this.#project;
    const field = build.isMap ? build.get("context") : build;
    const path = field.exists ? this.#locate(field, reading) : reading.base;
    if (path === undefined) return;

    const dockerfile = this.#expand((build.isMap && build.get("dockerfile").text()) || "Dockerfile");
    const obstacle = job.files.info(path)
      ? files.copy(path, { excludes: ignoredIn(path, dockerfile, job) })
      : "is missing";
    if (obstacle)
      field.warn(`the build context ${obstacle}; push the image and name it, or run up on the folder itself`);
    else this.#noteMove(field, path, reading);
  }

  /** Where a relative path leads; nothing for one on the host, a URL, or one that depends on an unset variable. */
  #locate(field: Field, { base }: Reading): string | undefined {
    const written = this.#expand(field.text() ?? "");
    return /^$|^[/~]|^\w+:\/\/|^git@/.test(written) || written.includes(UNKNOWN)
      ? undefined
      : posix.join(base, written);
  }

  #noteMove(field: Field, path: string, { base, moved }: Reading, part?: string): void {
    const { files } = this.#project;
    const now = posix.relative(`/${files.keyOf(base)}`, `/${files.keyOf(path)}`);
    if (!field.exists || now === posix.relative(base, path)) return;

    const rest = part === undefined ? "" : this.#expand(field.need()).slice(part.length);
    moved.set(field.need(), `${now.startsWith("../") ? "" : "./"}${now}${rest}`);
    field.warn(`lies outside the project's folder, so the Stack holds a copy at ${files.keyOf(path)}`);
  }

  #expand(text: string): string {
    const { lookup, variables } = this.#project;
    const valueFor = (name: string) => lookup(name) ?? variables.get(name)?.default;
    try {
      return interpolate(text, (name) => valueFor(name) ?? (withoutDefault(text).has(name) ? UNKNOWN : undefined));
    } catch (error) {
      if (error instanceof InterpolationError) return UNKNOWN;
      throw error;
    }
  }

  #noteVariables(data: unknown): void {
    for (const name of variablesIn(data)) this.mentioned.add(name);
    for (const name of withoutDefault(JSON.stringify(data))) this.needed.add(name);
  }
}
