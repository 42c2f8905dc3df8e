import type { DeploySite } from "../deployer.ts";
import { shipFiles } from "../files/ship.ts";
import { deleteRecord, type RecordSite, updateRecord } from "../host-record/record.ts";
import { takeInventory } from "../inventory.ts";
import { COMPOSE, isReplica } from "../labels.ts";
import { transferRoutes } from "../routes/routes.ts";
import type { ProjectState } from "./observe.ts";

/** The folder that Compose, or another Stack, recorded for a project on this host. */
export async function adoptedDir(site: RecordSite, projectName: string): Promise<string | undefined> {
  const { containers, records } = await takeInventory(site);
  const running = containers.find(({ Labels }) => Labels?.[COMPOSE.project] === projectName && isReplica(Labels));
  const recorded = [...records.values()].find((record) => record.projectName === projectName);
  const dir = running?.Labels[COMPOSE.workingDir] ?? recorded?.projectDir;

  // Compose on Windows records a path that means nothing on the host.
  return dir?.startsWith("/") ? dir : undefined;
}

/** Makes an adoption last. It changes no container, and the record is the last thing that it writes for itself. */
export async function takeOver(site: DeploySite, { adoption, context, definitions }: ProjectState): Promise<void> {
  if (!adoption) return;

  site.onProgress?.(`adopting the project ${context.project.name}`);
  const supplies = [...definitions.values()].flatMap((definition) => definition.supplies);
  await shipFiles(site, context, supplies, "claim");
  if (adoption.routesOf) await transferRoutes(site, adoption.routesOf, site.owner);
  await updateRecord(site, (record) => ({ ...record, ...adoption.notes }));

  for (const stack of adoption.predecessors) {
    await deleteRecord(site, stack);
  }
}
