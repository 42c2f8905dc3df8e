import { posix } from "node:path";
import type { Host } from "../../api/host.ts";
import { LOCAL_HOST } from "../../api/labels.ts";
import type { Home } from "../../api/placement.ts";
import { TerminalError } from "../../api/problem.ts";
import type { HostSettings } from "../revision/render.ts";
import { askedDir } from "../revision/render.ts";
import type { RevisionContent, StackDefinition } from "../revision/revision.ts";

/** Where a revision would put its project on a host. */
export interface ProjectLocation {
  definition: StackDefinition;
  host: Host;
  /** The project's name. */
  name: string;
}

/** Whether a Host is likely the machine that holds the user's folder. Only its connection can tell for sure. */
function seemsLocal({ spec: { endpoint } }: Host): boolean {
  return endpoint === LOCAL_HOST.endpoint || endpoint.startsWith("unix://");
}

/** Whether the project's folder would be the user's own. */
export function isInPlace({ source, projectDir }: StackDefinition, isLocal: boolean): boolean {
  return isLocal && source !== undefined && projectDir === undefined;
}

/** Throws a TerminalError, `ProjectMoved`, if a revision would leave the data of its first deploy behind. */
export function refuseMove(home: Home, { definition, host, name }: ProjectLocation): void {
  const dir = askedDir(definition, name, { dataDir: host.spec.dataDir, inPlace: home.inPlace });
  const move =
    (name !== home.name && `name from ${home.name} to ${name}`) ||
    (dir !== home.asked && dir !== home.dir && `folder on ${host.metadata.name} from ${home.dir} to ${dir}`) ||
    (definition.runtime !== home.runtime && `runtime from ${home.runtime} to ${definition.runtime}`);
  if (!move) return;

  const isUnderDataDir = definition.projectDir === undefined && !home.inPlace && posix.basename(home.asked) === name;
  const oldDataDir = isUnderDataDir && move.startsWith("folder") && posix.dirname(home.asked);
  const undo = oldDataDir ? `Set the dataDir of Host ${host.metadata.name} to ${oldDataDir}` : "Change it back";
  throw new TerminalError(
    "ProjectMoved",
    `Changing the project's ${move} would start it on empty data. ${undo}, or delete the Stack and move the data`,
  );
}

/** What a host's own spec says of where a project goes. */
export function hostSettingsOf(host: Host, { definition }: RevisionContent): HostSettings {
  return { host: host.metadata.name, dataDir: host.spec.dataDir, inPlace: isInPlace(definition, seemsLocal(host)) };
}
