// The Stack of every history: a database with a generated password, and an application that shows its release.
import type { Behavior } from "../simulated/engine.ts";
import type { Container } from "../simulated/objects.ts";
import type { Edit, History } from "./history.ts";

/** One version of the Stack. */
export interface Release extends Edit {
  version: number;
}

/** What an actor's files say: a release, and a value of the first Host. */
export interface Files {
  release: Release;
  printer: number;
}

/** The name of the Stack. */
export const STACK = "shop";

/** The volume of the database. */
export const DATA_VOLUME = `${STACK}_data`;

const APPS: Record<Edit["app"], Behavior> = {
  works: { health: "healthy" },
  crashes: { health: "unhealthy", exit: { after: 300, code: 1 } },
  "never gets healthy": { health: "unhealthy" },
  "crashes every 8 s": { health: "healthy", exit: { after: 8000, code: 137, isOutOfMemory: true } },
};

/** The Hosts and the Stack, as the text of one file. */
export function manifestOf(
  { release, printer }: Files,
  hosts: string[],
  { onFailure, soak, restart }: History,
): string {
  const version = String(release.version);
  const service = (role: string, environment: object) => ({
    image: `registry.invalid/${role}:1`,
    environment: { ROLE: role, PASSWORD: "${PASSWORD}", ...environment },
    healthcheck: { test: ["CMD", "check"], interval: "2s" },
    restart,
  });
  const services = {
    db: { ...service("db", {}), volumes: ["data:/data"] },
    web: { ...service("web", { VERSION: version, PRINTER: "${PRINTER:-0}" }), depends_on: ["db"] },
  };
  const blocksRevert = release.migration === "a blocksRevert migration";
  const migration = {
    name: "schema",
    container: { image: "registry.invalid/migration:1", environment: { ROLE: "migration", VERSION: version } },
    needs: ["db"],
    ...(blocksRevert && { blocksRevert, stopServices: ["web"] }),
  };

  const stack = {
    version,
    hosts: { selector: {} },
    variables: { PASSWORD: { generate: "password" } },
    rollout: { onFailure, soak, timeout: "20s" },
    compose: { services, volumes: { data: {} } },
    migrations: release.migration === "no migration" ? undefined : [migration],
  };
  const host = (name: string, index: number) =>
    document("Host", name, {
      endpoint: `tcp://${name}:2375`,
      insecure: true,
      values: index === 0 ? { PRINTER: String(printer) } : undefined,
    });
  return [...hosts.map(host), document("Stack", STACK, stack)].join("\n---\n");
}

/** A variable of a container's environment. */
export function variableOf({ Config }: Container, name: string): string | undefined {
  return Config.Env.find((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** What one of the Stack's containers does once it has started. */
export function behaviorOf(container: Container, releases: readonly Release[]): Behavior {
  const release = releases.find(({ version }) => String(version) === variableOf(container, "VERSION"));
  if (!release) return { health: "healthy" };
  if (variableOf(container, "ROLE") === "web") return APPS[release.app];
  return { exit: { after: 3000, code: release.migration === "a migration that fails" ? 1 : 0 } };
}

function document(kind: string, name: string, spec: object): string {
  return JSON.stringify({ apiVersion: "longshore.dev/v1alpha1", kind, metadata: { name }, spec });
}
