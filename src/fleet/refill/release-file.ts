// One release as its host keeps it: the revision, and what that host adds to it.

import type { Home, PlacementStatus, Release } from "../../api/placement.ts";
import type { Secret } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { digest } from "../../deploy/definition/digest.ts";
import type { KeptRelease } from "../../deploy/host-record/history.ts";
import { keptRevision, revisionHash } from "../../model/refill/kept-revision.ts";
import { pack, unpack } from "../../model/revision/format.ts";
import { makeContent, type Revision, type ValuesAndFiles } from "../../model/revision/revision.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { restoreArtifacts } from "../artifacts.ts";
import { packKeptRevision, unpackRevision } from "../revisions/store.ts";

/** A release with all that running it again takes. */
export interface WholeRelease extends Pick<PlacementStatus, "ports" | "bound"> {
  revision: Revision;
  release: Release;
  inputs: ValuesAndFiles | undefined;
  home: Home;
}

/** The content of a release's file. The revision and the inputs are packed as the data of their Secrets is. */
export interface ReleaseFile extends Pick<WholeRelease, "release" | "home" | "ports" | "bound"> {
  revision: Record<string, string>;
  inputs: Record<string, string> | undefined;
}

/** What a host's record lists a release as. */
export function keptReleaseOf({ revision, release, inputs }: WholeRelease): Omit<KeptRelease, "slot"> {
  const hash = revisionHash(revision);

  // The name of the inputs differs from one store to the next.
  const added = { ...release, inputs: inputs && makeContent({ runtime: "Containers" }, inputs).fingerprint };
  return { key: digest([hash, added]), revision: revision.number, hash };
}

/** A release as the content of its file. */
export function packRelease({ revision, release, inputs, home, ports, bound }: WholeRelease): ReleaseFile {
  const packed = { revision: packKeptRevision(keptRevision(revision)), inputs: inputs && pack(inputs) };
  return { ...packed, release: { ...release, inputs: undefined }, home, ports, bound };
}

/** The inverse of `packRelease`. Undefined unless the revision is the one that the host's record lists. */
export async function unpackRelease(runtime: Runtime, stack: Stack, file: ReleaseFile, kept: KeptRelease) {
  const { namespace } = stack.metadata;
  const asSecret = (data: Record<string, string>) =>
    ({ metadata: { name: `of revision ${kept.revision} on the host`, namespace }, data }) as Secret;

  await restoreArtifacts(runtime, stack, asSecret(file.revision));
  const revision = unpackRevision(runtime, asSecret(file.revision), kept.revision);
  const whole: WholeRelease = { ...file, revision, inputs: file.inputs && unpack(asSecret(file.inputs)) };
  return revisionHash(revision) === kept.hash ? whole : undefined;
}
