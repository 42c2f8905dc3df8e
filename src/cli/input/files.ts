import type { Session } from "../../operations/session.ts";
import { checkWithStore } from "../../operations/validate/check-with-store.ts";
import { printWarning } from "../terminal/output.ts";
import type { FileInput } from "./options.ts";
import { type InputFlags, inputOptionsOf } from "./options.ts";
import { readInput } from "./read.ts";
import { refuseStoredFiles } from "./stored-files.ts";

/** Reads the files that the flags name. Objects without a namespace get the session's. */
export async function readInputFiles(session: Session, flags: InputFlags, { ship = true } = {}): Promise<FileInput> {
  const { stateDir } = session.runtime.options;
  const input = await readInput({ ...inputOptionsOf(flags), defaultNamespace: session.namespace, ship, stateDir });

  session.runtime.redactor.addAll(input.secrets);
  for (const { object } of input.objects) await session.watchNamespace(object.metadata.namespace);
  return input;
}

/** Reads files that are to be deployed, checks them beside what is stored, and shows their warnings. */
export async function readCheckedFiles(session: Session, flags: InputFlags): Promise<FileInput> {
  const input = await readInputFiles(session, flags);
  if (session.runtime.options.stateDir === undefined) refuseStoredFiles(input);
  for (const warning of await checkWithStore(session.runtime, input)) printWarning(warning);
  return input;
}
