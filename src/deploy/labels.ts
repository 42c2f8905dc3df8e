import { GROUP, LABELS } from "../api/labels.ts";

/** Compose's labels, which `docker compose ps` and `logs` go by. */
export const COMPOSE = {
  project: "com.docker.compose.project",
  service: "com.docker.compose.service",
  number: "com.docker.compose.container-number",
  oneOff: "com.docker.compose.oneoff",
  hash: "com.docker.compose.config-hash",
  image: "com.docker.compose.image",
  dependsOn: "com.docker.compose.depends_on",
  workingDir: "com.docker.compose.project.working_dir",
  network: "com.docker.compose.network",
  volume: "com.docker.compose.volume",
} as const;

/** Longshore's own labels on a host. */
export const OWN = {
  stack: LABELS.stack,
  /** On a container or network: its fingerprint. */
  definition: `${GROUP}/definition`,
  /** On what a Stack owns but is none of its services or their data. */
  role: `${GROUP}/role`,
  /** On the record's volume: the record itself, and whose it is. */
  record: `${GROUP}/host-record`,
  recordOf: `${GROUP}/host-record-of`,
  /** On the lease's volume, beside `recordOf`: who has it, and until when. */
  lease: `${GROUP}/lease`,
} as const;

/** The role of a migration's container. */
export const MIGRATION_ROLE = "migration";

/** Labels as the engine gives them. */
export type Labels = Readonly<Record<string, string | undefined>> | null | undefined;

/** The filter for everything that carries a Stack's label. */
export function ownedBy(owner: string): { label: string[] } {
  return { label: [`${OWN.stack}=${owner}`] };
}

/** Whether these are the labels of a service's replica, as Compose or Longshore writes them. */
export function isReplica(labels: Labels): boolean {
  return labels?.[OWN.role] === undefined && labels?.[COMPOSE.oneOff] !== "True";
}

/** The services that a container's label says it depends on. */
export function labelledDependencies(labels: Labels): string[] {
  const entries = labels?.[COMPOSE.dependsOn]?.split(",") ?? [];
  return entries.map((entry) => entry.replace(/:.*/, "")).filter(Boolean);
}
