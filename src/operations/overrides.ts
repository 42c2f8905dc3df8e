import { fitName } from "../api/names.ts";
import type { ValueSource } from "../api/variables.ts";
import { looksSecret } from "../values/credentials.ts";
import type { Lookup } from "../values/interpolate.ts";
import type { Declarations } from "../values/variables.ts";
import { isSecret } from "../values/variables.ts";
import type { InputDraft, InputObject } from "./input.ts";
import { objectsOf } from "./input.ts";

/** Values that are given beside the resources, as with `--set`. */
export interface Overrides {
  set: ReadonlyMap<string, string>;
  /** Absent without `--env-file`. */
  envFiles: ReadonlyMap<string, string> | undefined;
  /** The names that came from an encrypted file, all of which are secret. */
  decrypted?: ReadonlySet<string> | undefined;
  /** The shell's variables. */
  env: Lookup;
}

/** Something that takes values. */
interface ValueFields {
  values?: Record<string, string> | undefined;
  valuesFrom?: ValueSource[] | undefined;
}

/** The command line's values for something with these declarations, and the test of which are secret. */
export function overridesFor(declarations: Declarations, { set, envFiles = new Map(), decrypted, env }: Overrides) {
  const fromEnv = Object.entries(declarations).flatMap(([name, variable]): [string, string][] => {
    const value = variable.fromEnv === undefined ? undefined : env(variable.fromEnv);
    return value === undefined ? [] : [[name, value]];
  });

  const hidden = (name: string, value: string) =>
    isSecret(declarations[name] ?? {}) || decrypted?.has(name) === true || looksSecret(name, value);
  return { values: new Map([...fromEnv, ...envFiles, ...set]), hidden };
}

/** The name of the Secret for the secret values that the command line gives a resource. */
export function overridesSecretName({ kind, metadata }: { kind: string; metadata: { name: string } }): string {
  return fitName(`${metadata.name}-${kind.toLowerCase()}-overrides`);
}

/** Gives the command line's values to every object that takes some. Returns the Secrets that this calls for. */
export function applyOverrides(objects: InputObject[], overrides: Overrides): InputObject[] {
  const give = (owner: InputObject, fields: ValueFields, declarations: Declarations = {}) => {
    const { values, hidden } = overridesFor(declarations, overrides);
    return giveValues(owner, fields, values, hidden, overridesSecretName(owner.object));
  };

  const recipes = objectsOf({ objects }, "Recipe");
  const declared = [...objectsOf({ objects }, "Stack"), ...recipes].flatMap((owner) =>
    give(owner, owner.object.spec, owner.object.spec.variables),
  );
  const runs = objectsOf({ objects }, "Rollout").flatMap((owner) => {
    const run = owner.object.spec.recipe;
    const recipe = recipes.find(({ object }) => object.metadata.name === run?.name);
    return run ? give(owner, run, recipe?.object.spec.variables) : [];
  });
  return [...declared, ...runs];
}

/** Puts values into `values`, and the hidden ones into a Secret that `valuesFrom` names last. Returns that Secret. */
export function giveValues(
  owner: InputObject,
  fields: ValueFields,
  values: ReadonlyMap<string, string>,
  hidden: (name: string, value: string) => boolean,
  secretName: string,
): InputObject[] {
  if (values.size === 0) return [];

  const secrets = new Map([...values].filter(([name, value]) => hidden(name, value)));
  const open = [...Object.entries(fields.values ?? {}), ...values].filter(([name]) => !secrets.has(name));
  fields.values = Object.fromEntries(open);
  if (secrets.size === 0) return [];

  const secret = secretFor(
    owner,
    secretName,
    [...secrets].map(([name, value]) => [name, Buffer.from(value)]),
  );
  fields.valuesFrom = [...(fields.valuesFrom ?? []), { secret: { name: secret.object.metadata.name } }];
  return [secret];
}

/** A Secret that goes with an object. */
export function secretFor(owner: InputObject, name: string, entries: [string, Uint8Array][]): InputObject {
  const object: InputDraft<"Secret"> = {
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: fitName(name), namespace: owner.object.metadata.namespace },
    data: Object.fromEntries(entries.map(([key, content]) => [key, Buffer.from(content).toString("base64")])),
  };
  return { object, path: owner.path, locate: owner.locate, implied: true };
}
