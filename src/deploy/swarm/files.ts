import { InputError } from "../../api/problem.ts";
import { seal, sha256 } from "../definition/digest.ts";
import { fileObjectContent } from "../definition/files.ts";
import type { Desired } from "../deployer.ts";
import { OWN } from "../labels.ts";
import { FILE_KINDS, type FileKind } from "./types.ts";

/** Swarm's limit on a name is 64 characters. */
const LONGEST_STEM = 51;

/** A config or a secret that a project needs. */
export interface WantedFile {
  kind: FileKind;
  key: string;
  name: string;
  /** The body of the call that creates it. An external one has none. */
  request?: object;
}

/** A project's configs and secrets. A Swarm's are immutable, so each name ends in a digest of what it holds. */
export function wantedFiles(desired: Desired, owner: string): WantedFile[] {
  return FILE_KINDS.flatMap((kind) =>
    Object.entries(desired.project[kind] ?? {}).map(([key, object]): WantedFile => {
      if (object.external) return { kind, key, name: object.name };

      const content = object.driver ? new Uint8Array() : fileObjectContent(object, desired);
      if (!content) {
        const lack = object.file
          ? `${object.file} is not among the project's files`
          : `${object.environment} is not set`;
        throw new InputError({ field: `${kind}.${key}`, message: lack });
      }

      const settings = {
        Labels: { ...object.labels, [OWN.stack]: owner },
        Driver: object.driver && { Name: object.driver, Options: object.driver_opts },
        Templating: object.template_driver && { Name: object.template_driver },
      };
      const name = `${object.name.slice(0, LONGEST_STEM)}-${seal([sha256(content), settings], object.name)}`;
      return { kind, key, name, request: { ...settings, Name: name, Data: Buffer.from(content).toString("base64") } };
    }),
  );
}
