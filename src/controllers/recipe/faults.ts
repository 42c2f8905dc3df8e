import { TerminalError } from "../../api/problem.ts";
import { atMost } from "../../base/concurrency.ts";
import { listSome } from "../../base/phrases.ts";

/**
 * Checks all targets, and throws one TerminalError in which each fault stands once, with the targets that have it.
 * A host that gives trouble of another kind is left to fail as a target, in its own batch.
 */
export async function checkEach<T extends { name: string }>(
  targets: readonly T[],
  concurrency: number,
  check: (target: T) => Promise<void>,
): Promise<void> {
  const limit = atMost(concurrency);
  const faults = new Map<string, { reason: string; names: string[] }>();

  const note = (target: T, error: unknown) => {
    if (!(error instanceof TerminalError)) return;
    for (const line of error.message.split("\n")) {
      faults.set(line, { reason: error.reason, names: [...(faults.get(line)?.names ?? []), target.name] });
    }
  };
  await Promise.all(targets.map((target) => limit(() => check(target)).catch((error) => note(target, error))));

  const [first] = faults.values();
  const lines = [...faults].map(([line, { names }]) => `${listSome(names.sort())}: ${line}`);
  if (first) throw new TerminalError(first.reason, lines.join("\n"));
}
