import { nameOf, needsStop, serviceOf } from "../../container.ts";
import { shippedSupplies } from "../../definition/files.ts";
import type { Change } from "../../deployer.ts";
import { describeNotes } from "../../files/notes.ts";
import type { ProjectState } from "../observe.ts";
import { wantingImage } from "./images.ts";
import type { Decisions } from "./plan.ts";
import { type Replica, startsFirst } from "./replicas.ts";

const SIGNS = { create: "+", pull: "+", build: "+", remove: "-", report: "!" } as Partial<
  Record<Change["action"], string>
>;

/** Says what a plan changes and why. The replicas of a service that share a fate share a line. */
export function changesOfPlan({ replicas, strays, resources }: Decisions, observed: ProjectState): Change[] {
  const { project } = observed.desired;

  const changes: Change[] = [
    ...adoptionChanges(observed),
    ...[...replicas.keys()].flatMap((service) => imageChanges(service, observed)),
    ...resources.networks.map(({ network, replaces, cause }) =>
      change(replaces ? "recreate" : "create", "network", network.name, cause),
    ),
    ...resources.volumes.map(({ volume }) => change("create", "volume", volume.name, "it does not exist")),
    ...[...replicas.values()].flat().flatMap(replicaChanges),
    ...strays.map((container) => {
      const service = serviceOf(container);
      const cause = Object.hasOwn(project.services, service)
        ? `${nameOf(container)} is one container too many`
        : "it is not in the project";
      return change("remove", "service", service, cause);
    }),
    ...resources.unused.map(({ Name }) => change("remove", "network", Name, "no service uses it")),
  ];
  return distinct(changes);
}

/** These changes, each said once. */
export function distinct(changes: readonly Change[]): Change[] {
  return [...new Map(changes.map((each) => [JSON.stringify(each), each])).values()];
}

/** A note for each file that is known to have been edited on the host, or left out. */
export function editedFiles({ record, definitions }: ProjectState): Change[] {
  return describeNotes(record, shippedSupplies(definitions.values()));
}

/** A plan as text, one change a line. */
export function formatChanges(changes: readonly Change[]): string {
  const lines = changes.map(({ action, kind, name, cause, gap }) => {
    const subject = kind === "service" ? name : `${kind} ${name}`;
    return `${SIGNS[action] ?? "~"} ${subject}  ${action}: ${cause}${gap ? ` (gap: ${gap})` : ""}`;
  });
  return lines.join("\n");
}

function change(action: Change["action"], kind: Change["kind"], name: string, cause: string, gap?: string): Change {
  return { action, kind, name, cause, ...(gap ? { gap } : {}) };
}

function adoptionChanges({ adoption, containers }: ProjectState): Change[] {
  const taken = containers.filter(({ Id }) => adoption?.containers.some((each) => each.Id === Id));
  return [
    ...(adoption?.volumes ?? []).map((name) => change("update", "volume", name, "it is adopted, with its data")),
    ...taken.map((container) => change("update", "service", serviceOf(container), "it is adopted")),
  ];
}

function imageChanges(service: string, observed: ProjectState): Change[] {
  const image = wantingImage(service, observed);
  if (!image) return [];

  const isBuilt = typeof image.origin === "object";
  return [
    change(
      isBuilt ? "build" : "pull",
      "image",
      image.name,
      isBuilt ? "its inputs are new to the host" : "the host lacks it",
    ),
  ];
}

function replicaChanges(replica: Replica): Change[] {
  const { kept, outgoing, causes, power, update, joins, definition, name } = replica;
  const say = (action: Change["action"], cause: string, gap?: string) =>
    change(action, "service", definition.name, cause, gap);
  if (!kept && outgoing.length === 0) return [say("create", "it has no container")];

  // A replacement that an interruption left half done still reads as a replacement.
  if (!kept || (causes.length > 0 && nameOf(kept) !== name)) {
    const hasGap = power && outgoing.some(needsStop) && !startsFirst(replica);
    return [say("recreate", causes.join("; "), hasGap ? replica.gap : undefined)];
  }

  const changes = outgoing.map((container) => say("remove", `${nameOf(container)} is one container too many`));
  if (nameOf(kept) !== name) changes.push(say("update", `it goes by the name ${nameOf(kept)}`));
  if (update) changes.push(say("update", `${update.keys.join(", ")} changed on the host`));
  if (power?.action === "restart") return [...changes, say("update", power.cause, "it is restarted")];

  changes.push(...joins.map(({ network }) => say("update", `it is not on the network ${network}`)));
  return power ? [...changes, say(power.action === "stop" ? "stop" : "start", power.cause)] : changes;
}
