import type { Host } from "../../api/host.ts";
import { LOCAL_HOST } from "../../api/labels.ts";
import type { Home } from "../../api/placement.ts";
import { TerminalError } from "../../api/problem.ts";
import { adoptedDir } from "../../deploy/containers/adopt.ts";
import type { HostRecord, Site } from "../../deploy/deployer.ts";
import { askedDir } from "../revision/render.ts";
import type { Definition } from "../revision/revision.ts";

/** Where a revision would put its project on a host. */
export interface Wish {
  definition: Definition;
  host: Host;
  /** The project's name. */
  name: string;
}

/** Whether a Host is likely the machine that holds the user's folder. Only its connection can tell for sure. */
export function seemsLocal({ spec: { endpoint } }: Host): boolean {
  return endpoint === LOCAL_HOST.endpoint || endpoint.startsWith("unix://");
}

/** Whether the project's folder would be the user's own. */
export function isInPlace({ source, projectDir }: Definition, isLocal: boolean): boolean {
  return isLocal && source !== undefined && projectDir === undefined;
}

/** Throws a TerminalError, `ProjectMoved`, if a revision would leave the data of its first deploy behind. */
export function refuseMove(home: Home, { definition, host, name }: Wish): void {
  const dir = askedDir(definition, name, { dataDir: host.spec.dataDir, inPlace: home.inPlace });
  const move =
    (name !== home.name && `name from ${home.name} to ${name}`) ||
    (dir !== home.asked && dir !== home.dir && `folder from ${home.dir} to ${dir}`) ||
    (definition.runtime !== home.runtime && `runtime from ${home.runtime} to ${definition.runtime}`);
  if (!move) return;

  throw new TerminalError(
    "ProjectMoved",
    `Changing the project's ${move} would start it on empty data. Change it back, or delete the Stack and move the data`,
  );
}

/** Decides where a project lives on a host that has no Placement to say so. The host's record outranks the spec. */
export async function findHome(site: Site, wish: Wish, record: HostRecord | undefined, adopt: boolean): Promise<Home> {
  const { definition, host, name } = wish;
  const inPlace = isInPlace(definition, site.connection.transport === "socket");
  const asked = askedDir(definition, name, { dataDir: host.spec.dataDir, inPlace });
  const home = { name, dir: asked, asked, inPlace, runtime: definition.runtime, engine: host.status?.engine?.id };

  const { projectName, projectDir, removed, adopted } = record ?? {};
  const isAdoptedAgain = adopted && projectName === name && definition.projectDir === undefined;
  if (projectDir && isAdoptedAgain) return { ...home, dir: projectDir, inPlace: inPlace && projectDir === asked };

  if (projectName && projectDir && !removed) {
    refuseMove({ ...home, name: projectName, dir: projectDir, asked: projectDir }, wish);
    return home;
  }

  const dir = adopt && definition.projectDir === undefined ? await adoptedDir(site, name) : undefined;
  return dir ? { ...home, dir, inPlace: inPlace && dir === asked } : home;
}

/** Whether the Host now leads to another engine than the one that holds the project, as after a rebuild. */
export function hasOtherEngine(home: Home | undefined, host: Host): boolean {
  const id = host.status?.engine?.id;
  return home?.engine !== undefined && id !== undefined && id !== home.engine;
}
