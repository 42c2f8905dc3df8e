import { LIMITS } from "../../api/limits.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { mapOf, variableName } from "../resources.ts";
import { BRACES, substitute, type Translate } from "../template.ts";
import { isSecretVariable, type Variables } from "../variables.ts";

const PLACEHOLDER = /^\.Vars\.([\w-]+)$|^index\s+\.Vars\s+"([\w-]+)"$/;

const ENVIRONMENT_NAME = /\$(\w+)|\$\{(\w+)\}/g;

/** What the machine's own login sets, and the caller's environment must not answer for. */
const OF_THE_MACHINE = /^(HOME|USER|LOGNAME|SHELL|PATH|PWD)$/;

/** Where a catalog's toolchain is, as references. */
export interface Toolchain {
  url: string;
  sha256: string;
}

/** A blueprint's values. Later wins: variables.yml, the manifest, .env, the caller's environment, the lockfile. */
export class AlloyScope {
  readonly variables: Variables;
  readonly #lock: Field;
  readonly #aliases = new Map<string, { alias: string; at: Field }>();
  /** Names that commands find in their environment. */
  readonly #exported = new Set<string>();

  constructor(path: string, manifest: Field, variables: Variables, job: ImportJob) {
    this.variables = variables;
    this.#lock = job.open(job.neighbour(path, "alloy.lock.yml") ?? []);
    this.#lock.plain();

    const base = job.open(job.neighbour(path, "variables.yml", "variables.yaml") ?? []);
    const wrapped = base.get("variables");
    const defaults = new Map([...(wrapped.isMap ? wrapped : base).pairs(), ...manifest.get("variables").pairs()]);
    for (const [key, value] of defaults) {
      variables.declare(variableName(key), { default: flattened(value, defaults), fromEnv: key });
    }

    const envFile = job.neighbour(path, ".env");
    const local = envFile ? job.envFile(envFile) : new Map<string, string>();
    for (const [key, value] of local) this.#export(key, { default: value });

    for (const entry of manifest.get("required_env").items()) {
      const key = (entry.isMap ? entry.get("name") : entry).need();
      const description = entry.isMap ? entry.get("description").text() : undefined;
      this.#export(key, { description, required: true, default: local.get(key) });
    }

    for (const at of manifest.get("toolchains").items()) {
      const ref = (at.isMap ? at.get("ref") : at).need();
      this.#aliases.set(ref, { alias: (at.isMap && at.get("alias").text()) || aliasFor(ref), at });
    }
    this.#warnOfOtherPlatforms(manifest.get("supported_hosts").texts());
  }

  /** For a command, which Alloy does not expand environment variables in. */
  readonly command: Translate = (text, at) =>
    substitute(text, BRACES, this.variables, (inner) => {
      const [, dotted, indexed] = PLACEHOLDER.exec(inner) ?? [];
      const key = dotted ?? indexed;
      if (key === undefined && /\.Vars\b/.test(inner)) at.warn(`{{${inner}}} has no equivalent and stays as text`);
      return key === undefined ? undefined : this.#reference(variableName(key));
    });

  /** For any other field, where `$NAME` is expanded too. A run without a value for one stops before its first step. */
  readonly text: Translate = (text, at) =>
    this.#expanded(text, at, (name) => {
      if (!OF_THE_MACHINE.test(name)) return name;
      this.variables.refer(`host_${name}`, { description: `$${name} on the host.`, command: `printenv ${name}` });
      return `host_${name}`;
    });

  /** For a file's content. Only the blueprint's own names are expanded: `$PATH` is for the shell that reads the file. */
  readonly content: Translate = (text, at) =>
    this.#expanded(text, at, (name) => {
      const isTheFilesOwn = OF_THE_MACHINE.test(name) || text.includes(`${name}=`);
      if (!isTheFilesOwn) at.warn(`$${name} is written as it stands; to have it filled in, list it under required_env`);
      return undefined;
    });

  /** A toolchain of the catalog. Without a lockfile, its URL and checksum are for the user to give. */
  toolchain(ref: string, at: Field): Toolchain {
    const sameTool = [...this.#aliases].find(([other]) => !ref.includes("@") && other.startsWith(`${ref}@`));
    const known = this.#aliases.get(ref) ?? sameTool?.[1] ?? { alias: aliasFor(ref), at };
    const [url, sha] = [`${known.alias}_URL`, `${known.alias}_SHA`].map(variableName) as [string, string];
    const locked = this.#lock.get("toolchains").get(ref, sameTool?.[0] ?? ref, ref.replace(/@.*/, ""));

    for (const [name, key, what] of [
      [url, "url", "The download"],
      [sha, "sha256", "The SHA-256"],
    ] as const) {
      const written = locked.get(key).text();
      const value = key === "url" || /^[\da-f]{64}$/i.test(written ?? "") ? written : undefined;
      if (value !== written) locked.get(key).warn(`is not a SHA-256 checksum; give the right one as ${name}`);
      if (value !== undefined || !this.variables.get(name)) {
        this.variables.declare(name, {
          description: `${what} of ${ref}.`,
          default: value,
          required: !value || undefined,
        });
      }
    }
    if (!locked.exists) known.at.warn(`no alloy.lock.yml resolves ${ref}; give ${url} and ${sha}`);
    return { url: `\${${url}}`, sha256: `\${${sha}}` };
  }

  /** The environment of the steps, given their text. */
  environment(steps: string): Record<string, string> | undefined {
    const env = [...this.#exported].map((name) => [name, `\${${name}}`] as const);
    const backend = steps.includes("ALLOY_BACKEND") && !this.#exported.has("ALLOY_BACKEND");
    return mapOf([...env, ["ALLOY_BACKEND", backend ? "${LONGSHORE_ENVIRONMENT}" : undefined]]);
  }

  /** `variableFor` decides on a name in capitals that the blueprint does not declare. `$1` and `$kernel` stay. */
  #expanded(text: string, at: Field, variableFor: (name: string) => string | undefined): string {
    const expanded = text.replace(ENVIRONMENT_NAME, (whole, bare, braced) => {
      const name: string = bare ?? braced;
      const variable = this.#exported.has(name) ? name : /^[A-Z_][A-Z\d_]*$/.test(name) && variableFor(name);
      return variable ? `{{.Vars.${variable}}}` : whole;
    });
    return this.command(expanded, at);
  }

  #export(
    key: string,
    declaration: { default?: string | undefined; description?: string | undefined; required?: true },
  ) {
    const name = variableName(key);
    const secret = isSecretVariable(name, "unknown") || undefined;
    this.variables.declare(name, { ...declaration, secret, fromEnv: key });
    this.#exported.add(name);
  }

  #reference(name: string): string {
    const toolchain = [...this.#aliases].find(([, { alias }]) => name === `${alias}_URL` || name === `${alias}_SHA`);
    const isLocked =
      toolchain && this.#lock.get("toolchains").get(toolchain[0], toolchain[0].replace(/@.*/, "")).exists;
    const ownValue = this.variables.get(name)?.fromEnv !== undefined && !isLocked;
    if (toolchain && !ownValue) this.toolchain(toolchain[0], toolchain[1].at);

    if (name !== "DEV_USERNAME") return this.variables.refer(name, { required: true, fromEnv: name });
    const description = "The developer's account; the one that Longshore logs in as, unless given.";
    return this.variables.refer(name, { description, fromEnv: name, command: "echo ${host.user}" });
  }

  #warnOfOtherPlatforms(platforms: string[]): void {
    const host = this.#lock.get("host");
    const others = platforms.filter((platform) => platform !== host.text());
    if (host.exists && others.length > 0) {
      host.warn(`its downloads are for ${host.text()}; for ${others.join(", ")}, set their URLs in each Host's values`);
    }
  }
}

/** `toolchain.arm-gnu.arm-none-eabi@stable` is ARM_NONE_EABI. */
function aliasFor(ref: string): string {
  const tool = ref.replace(/@.*/, "").split(".").at(-1) ?? ref;
  return variableName(tool).toUpperCase();
}

/** A value is never read again as a template, so one that names others is worked out now. */
function flattened(value: string, defaults: Map<string, string>): string {
  let text = value;
  for (let depth = 0; depth < LIMITS.depth && text.length < LIMITS.resourceBytes; depth++) {
    text = text.replace(BRACES, (whole, inner) => defaults.get(PLACEHOLDER.exec(inner)?.[1] ?? "") ?? whole);
  }
  return text;
}
