const KIB = 1024;
const MIB = 1024 * KIB;

/** The sizes past which input is refused. */
export const LIMITS = {
  resourceBytes: MIB,
  revisionBytes: MIB,
  fileBytes: 16 * MIB,
  /** All the files of a project, once they travel outside its revision. */
  projectBytes: 1024 * MIB,
  projectFiles: 100_000,
  services: 500,
  /** Of all of a project's services together. */
  replicas: 10_000,
  targets: 2000,
  steps: 1000,
  depth: 16,
  yamlNodes: 100_000,
  probeReplyBytes: MIB,
  stepOutputBytes: 64 * KIB,
  /** Hosts or targets that a status lists. */
  statusEntries: 100,
  /** Characters of one message in a status. */
  messageLength: 2000,
} as const;
