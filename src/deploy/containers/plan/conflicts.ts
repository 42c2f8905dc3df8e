import { TerminalError } from "../../../api/problem.ts";
import { containerObject, type EngineObject, ownerOf } from "../../inventory.ts";
import { COMPOSE } from "../../labels.ts";
import type { ProjectState } from "../observe.ts";

const ADOPT = "set `adopt: true` (longshore up --adopt) to take it over";

/** Refuses a project name or folder that is not the one of the first deploy, or that is another Stack's. */
export function refuseMisplaced({ record, desired, inventory, context }: ProjectState): void {
  const { name } = desired.project;
  const { projectName = name, projectDir = desired.dir } = record.removed ? {} : record;

  if (projectName !== name || projectDir !== desired.dir) {
    const [field, was, is] =
      projectName === name ? ["projectDir", projectDir, desired.dir] : ["projectName", projectName, name];
    const message = `${field} would go from ${was} to ${is}, which would swap in empty data`;
    throw new TerminalError("ProjectMoved", `${message}; put it back, or delete the Stack first`);
  }

  for (const [stack, other] of inventory.records) {
    const sharesName = other.projectName === name && !other.removed;
    const sharesData = other.projectDir === desired.dir && !desired.inPlace && other.made?.includes(desired.dir);
    if (stack === context.owner || !(sharesName || sharesData) || record.projectName === name) continue;

    const what = sharesName ? `the project ${name}` : `the folder ${desired.dir}`;
    const advice = desired.stackExists(stack)
      ? "give one of them another projectName"
      : `that Stack is gone, so ${ADOPT}`;
    throw new TerminalError("NameConflict", `${what} on this host belongs to the Stack ${stack}; ${advice}`);
  }
}

/** Refuses container names that something outside the Stack has. */
export function refuseTakenNames(names: ReadonlySet<string>, observed: ProjectState): void {
  for (const object of observed.inventory.containers.map(containerObject)) {
    if (names.has(object.name)) refuseForeign(object, observed);
  }
}

/** Refuses an object that has a name which the Stack needs, unless it is the Stack's own. Names the other owner. */
export function refuseForeign(object: EngineObject, { inventory, context, desired }: ProjectState): void {
  const stack = ownerOf(object, inventory);
  if (stack === context.owner) return;

  const project = object.labels?.[COMPOSE.project];
  const owner = stack ? `the Stack ${stack}` : project ? `the Compose project ${project}` : "no Stack or project";

  const isContainer = object.kind === "container";
  const isSameProject = project === undefined ? !isContainer : project === desired.project.name;
  const ways = [
    ...(isSameProject && !desired.adopt && !(stack && desired.stackExists(stack)) ? [ADOPT] : []),
    ...(isContainer ? [] : ["declare it `external` to share it"]),
    "use another name",
  ];
  const message = `the host has a ${object.kind} ${object.name} already, which belongs to ${owner}`;
  throw new TerminalError("NameConflict", `${message}; ${ways.join(", or ")}`);
}
