import { LABELS } from "../../../api/labels.ts";
import type { Mount } from "../../../compose/model.ts";
import { cleanPath } from "../../../compose/mounts.ts";
import { replicasOf } from "../../../compose/services.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { numberOf, serviceOf } from "../../container.ts";
import { anonymousFor, anonymousKey, anonymousTargets, isUnnamed } from "../../definition/anonymous.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import { projectFile } from "../../definition/files.ts";
import type { ProjectState } from "../observe.ts";

/** A place where a service keeps data. */
export interface StorageMount {
  /** `<service>/<replica><target>`. What all replicas share counts as the first one's. */
  key: string;
  service: string;
  target: string;
  /** A volume's name, or a folder's path. */
  source: string;
  isWritable: boolean;
  /** Whether it may be made again, empty, without asking. */
  isDisposable: boolean;
}

/** What the kernel provides, and what a reboot clears. */
const VOLATILE = /^\/(dev|proc|sys|run|var\/run|tmp)(\/|$)|\.sock$/;

/** Whether a source is a folder of the host, and not a volume. */
export function isFolder(source: string): boolean {
  return source.startsWith("/");
}

/** The storage that a project's services are to mount. */
export function wantedStorage(state: ProjectState): StorageMount[] {
  return [...state.definitions.values()].flatMap((definition) => {
    const { name: service, mounts } = definition;
    const describe = (number: number, target: string, source: string): StorageMount => {
      const mount = mounts.find((each) => each.target === target);
      const labels = { ...volumeNamed(source, state)?.labels, ...mount?.volume?.labels };
      const [isWritable, isDisposable] = [!mount?.read_only, labels[LABELS.disposable] === "true"];
      return { key: anonymousKey(service, number, target), service, target, source, isWritable, isDisposable };
    };

    const shared = mounts.filter((mount) => holdsData(mount, definition));
    const replicas = anonymousTargets(definition, state).length > 0 ? replicasOf(definition.service) : 0;
    const unnamed = Array.from({ length: replicas }, (_, index) =>
      [...anonymousFor(definition, index + 1, state)].map(([target, source]) => describe(index + 1, target, source)),
    );
    return [...shared.map(({ target, source = "" }) => describe(1, target, source)), ...unnamed.flat()];
  });
}

/** The storage that a container has, as sources by key. Of what it only reads, that in `wanted`. */
export function mountedStorage(
  container: ContainerDetails,
  wanted: ReadonlySet<string>,
  { context }: ProjectState,
): [key: string, source: string][] {
  return container.Mounts.flatMap(({ Type, Name, Source, Destination, RW }) => {
    const source = Type === "volume" ? Name : Type === "bind" ? cleanPath(Source) : undefined;
    if (!source) return [];

    const isData = RW && !VOLATILE.test(source) && !(isFolder(source) && projectFile(source, context));
    const number = isUnnamed(source) ? numberOf(container) : 1;
    const key = anonymousKey(serviceOf(container), number, cleanPath(Destination));
    return isData || wanted.has(source) ? [[key, source]] : [];
  });
}

/** The service and the target in a mount's key. */
export function partsOfKey(key: string): { service: string; target: string } {
  const [, service = "", target = ""] = /^([^/]*)\/\d+(.*)$/s.exec(key) ?? [];
  return { service, target };
}

/** A source as messages name it. */
export function describeSource(source: string): string {
  return `${isFolder(source) ? "folder" : isUnnamed(source) ? "unnamed volume" : "volume"} ${source}`;
}

function holdsData(mount: Mount, { supplies }: ServiceDefinition): boolean {
  const { type, source, read_only, bind } = mount;
  if (!source) return false;
  if (type === "volume") return true;

  // Without `create_host_path` the engine refuses a missing source itself.
  if (type !== "bind" || bind?.create_host_path === false || VOLATILE.test(source)) return false;

  // The project's own files are simply sent again.
  const supply = supplies.find((each) => each.mount === mount);
  return !supply?.files.length || !(read_only || supply.files[0]?.path === supply.path);
}

/** The project's declaration of a volume, by its name on the engine. */
export function volumeNamed(name: string, { desired }: ProjectState) {
  return Object.values(desired.project.volumes ?? {}).find((volume) => volume.name === name);
}
