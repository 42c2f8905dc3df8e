import { TerminalError } from "../../api/problem.ts";
import { listSome } from "../../base/phrases.ts";
import type { ProjectState } from "../containers/observe.ts";
import { type Supply, shippedSupplies } from "../definition/files.ts";
import type { Change, DeploySite } from "../deployer.ts";
import { type MountPlan, planMount } from "./decide.ts";
import { readHostFolder } from "./host-folder.ts";
import { HostManifest } from "./manifest.ts";
import { describeNotes, notesAfter } from "./notes.ts";
import { isUnder } from "./paths.ts";
import { transferRules } from "./ship.ts";
import { EDITED_COPIES } from "./transfer.ts";

/** What a deploy with these changes would leave out or replace of the host's files. Writes none of them. */
export async function previewFiles(
  site: DeploySite,
  observed: ProjectState,
  changes: readonly Change[],
): Promise<Change[]> {
  const { context, definitions, record } = observed;
  const isNew = (name: string) =>
    changes.some((each) => each.kind === "service" && each.name === name && /create$/.test(each.action));
  const isDisputed = ({ path }: Supply) => record.unappliedFiles?.some((file) => isUnder(path, file));
  const due = [...definitions.values()].flatMap((definition) =>
    shippedSupplies([definition]).filter((supply) => isNew(definition.name) || isDisputed(supply)),
  );

  const plans: MountPlan[] = [];
  if (due.length > 0 && record.folder !== undefined) {
    await readHostFolder(site, context.folder, async (folder) => {
      const rules = transferRules(context, record);
      const { files } = await HostManifest.read(folder, rules.store?.cache());
      for (const supply of due) plans.push(await planMount(folder, supply, files, rules));
    });
  }

  const notes = notesAfter(record, plans);
  const supplies = shippedSupplies(definitions.values());
  const unapplied = describeNotes({ unappliedFiles: notes.unappliedFiles }, supplies).map(({ name }) => name);
  if (context.fileRules?.editedFiles === "Refuse" && unapplied.length > 0) {
    const advice =
      "bring that change into the project, delete the file on the host, or set editedFiles to Keep or Replace";
    throw new TerminalError(
      "FileEdited",
      `${listSome(unapplied)} changed both in the project and on the host; ${advice}`,
    );
  }

  const replaced = plans.flatMap(({ writes }) =>
    writes.flatMap(({ file, state }) => (state === "edited" ? file.path : [])),
  );
  const cause = `it was changed on the host, and is replaced; a copy is kept in ${EDITED_COPIES}`;
  return [
    ...[...new Set(replaced)].map((name): Change => ({ action: "update", kind: "file", name, cause })),
    ...describeNotes(notes, supplies),
  ];
}
