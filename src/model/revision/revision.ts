import { fitName } from "../../api/names.ts";
import type { Stack, StackSpec } from "../../api/stack.ts";
import { canonicalJson } from "../../base/json.ts";
import type { Folder } from "../../compose/folder.ts";
import { digest, sha256 } from "../../deploy/definition/digest.ts";
import { contentDigest } from "../../deploy/definition/files.ts";
import type { Values } from "../../values/variables.ts";

const DEFINITION_FIELDS = [
  "version",
  "compose",
  "composeFiles",
  "emptyFolders",
  "gitIgnore",
  "editedFiles",
  "profiles",
  "projectName",
  "projectDir",
  "source",
  "variables",
  "environment",
  "healthChecks",
  "migrations",
  "hooks",
  "routes",
  "serves",
  "consumes",
  "runtime",
] as const;

/** The fields of a Stack that a revision freezes as they were written. */
export type StackDefinition = Pick<StackSpec, (typeof DEFINITION_FIELDS)[number]> & {
  /** The latest token of `renew-anon-volumes`, which later revisions keep. */
  renewAnonVolumes?: string | undefined;
  artifacts?: ArtifactPins | undefined;
};

/** The `oci` entries of a Stack's `filesFrom`, each with its digest, and the modes that were given to files. */
export type ArtifactPins = Pick<StackSpec, "filesFrom" | "fileModes">;

/** Values and files. Those that came from Secrets are marked. */
export interface ValuesAndFiles {
  values: Values;
  files: Folder;
}

/** All that a Stack and its sources say at one moment. */
export interface RevisionContent extends ValuesAndFiles {
  definition: StackDefinition;
  /** Identifies the whole. */
  fingerprint: string;
  /** Identifies all but what came from Secrets, so a rotated password leaves it as it is. */
  definitionDigest: string;
  /** Set if it was read from a host. A `Partial` one lacks its migrations and hooks, which had secrets of their own. */
  kept?: "Whole" | "Partial" | undefined;
}

/** What a revision's image references stood for when it was made. */
export interface ImagePins {
  /** By reference. */
  digests: Readonly<Record<string, string>>;
  /** The ids of the images that a host had and no registry serves, by reference. */
  localIds: Readonly<Record<string, string>>;
}

/** A numbered, frozen state of a Stack. */
export interface Revision extends ImagePins {
  number: number;
  content: RevisionContent;
  /** Set if it was read from hosts and no files have vouched for it: the Hosts that hold it. */
  hosts?: readonly string[] | undefined;
}

/** Picks what a revision freezes out of a spec. */
export function definitionOf(spec: StackSpec): StackDefinition {
  return Object.fromEntries(DEFINITION_FIELDS.map((field) => [field, spec[field]])) as StackDefinition;
}

/** Puts a definition and its values and files together. */
export function makeContent(definition: StackDefinition, { values, files }: ValuesAndFiles): RevisionContent {
  const identify = (withSecrets: boolean) => {
    const shown = (secret: boolean | undefined, text: string) => (secret && !withSecrets ? null : text);
    return canonicalJson({
      definition,
      values: Object.fromEntries([...values].map(([name, { value, secret }]) => [name, shown(secret, value)])),
      files: Object.fromEntries(
        [...files].map(([path, file]) => [path, [file.mode, shown(file.secret, contentDigest(file))]]),
      ),
    });
  };
  return { definition, values, files, fingerprint: sha256(identify(true)), definitionDigest: digest(identify(false)) };
}

/** Identifies a revision but for what came from Secrets. A rollback holds for as long as this stays the same. */
export function definitionKey({ content, digests, localIds }: Revision): string {
  return digest([content.definitionDigest, digests, localIds]);
}

/** Those Secret values and files of `today` that `then` has too, and has otherwise. */
export function rotatedSince(then: ValuesAndFiles, today: ValuesAndFiles): ValuesAndFiles {
  const values = [...today.values].filter(([name, { value, secret }]) => {
    const old = then.values.get(name);
    return secret && old !== undefined && old.value !== value;
  });
  const files = [...today.files].filter(([path, file]) => {
    const old = then.files.get(path);
    return file.secret && old !== undefined && contentDigest(old) !== contentDigest(file);
  });
  return { values: new Map(values), files: new Map(files) };
}

/** Secret values and files that one release adds to its revision, under a name that follows from them. */
export interface ReleaseInputs extends ValuesAndFiles {
  name: string;
}

/** The Secret that keeps a Stack's generated values. It has no owner, since it lives as long as the data does. */
export function generatedSecretName(stack: { metadata: Pick<Stack["metadata"], "name"> }): string {
  return fitName(`longshore.${stack.metadata.name}.generated`);
}
