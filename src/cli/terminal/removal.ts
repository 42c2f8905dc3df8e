import { shortName } from "../../api/resource.ts";
import type { DeletionOptions, DeletionResult } from "../../operations/remove.ts";
import { print, printError, printStatus } from "./output.ts";
import { withProgress } from "./progress.ts";

/** Runs an operation that may delete objects, and shows how that goes. */
export function showRemoval<T>(work: (listener: Omit<DeletionOptions, "timeout">) => Promise<T>): Promise<T> {
  return withProgress((progress) =>
    work({
      onProgress: (rows) => progress.show(rows),
      onResult(result) {
        progress.close();
        printDeletion(result);
      },
    }),
  );
}

function printDeletion({ deleted, remaining, stoppedBy }: DeletionResult): void {
  if (stoppedBy !== undefined) printError(stoppedBy);
  for (const { object, message } of remaining)
    printError(`${object.kind} ${object.metadata.name} is not gone yet: ${message}`);
  if (remaining.length > 0)
    printStatus("  Run the command again to go on. For a host that is gone for good, down has --abandon.");
  for (const object of deleted) print(`${shortName(object)} deleted`);
}
