// A target's Secret grows with its steps. Each page of it is under a key of its own, so a write sends only the pages
// that have changed, and still stores all of them or none.
import { LIMITS } from "../api/limits.ts";
import { TerminalError } from "../api/problem.ts";
import type { Secret } from "../api/resource.ts";
import { pack, unpack } from "../model/revision/format.ts";
import type { JournalSecrets } from "../steps/engine/journal.ts";

/** Some of each list. The first page also names the hook's run that they belong to, and counts the pages. */
interface Page {
  kept: JournalSecrets;
  run?: string | undefined;
  pages?: number | undefined;
}

const PAGE_ITEMS = 20;
const NO_VALUES = { values: new Map(), files: new Map() };

/** The part of a journal that may hold secrets, as the `data` of a Secret. Throws a TerminalError if that is more than one can hold. */
export function packJournalSecrets(
  { outputs, reversals }: JournalSecrets,
  run: string | undefined,
): Record<string, string> {
  const count = Math.ceil(Math.max(1, outputs.length, reversals.length) / PAGE_ITEMS);
  const entries = Array.from({ length: count }, (_, index) => {
    const on = <T>(items: T[]) => items.slice(index * PAGE_ITEMS, (index + 1) * PAGE_ITEMS);
    const kept = { outputs: on(outputs), reversals: on(reversals) };
    const page: Page = index === 0 ? { kept, run, pages: count } : { kept };
    return Object.entries(pack(NO_VALUES, page)).map(([key, text]) => [prefixOf(index) + key, text] as const);
  }).flat();

  if (entries.reduce((bytes, [, text]) => bytes + Buffer.byteLength(text, "base64"), 0) > LIMITS.resourceBytes) {
    throw new TerminalError("TooLarge", "the outputs that steps take from each other pass the limit of 1 MiB in all");
  }
  return Object.fromEntries(entries);
}

/** The inverse of `packJournalSecrets`. Gives nothing if the Secret is another run's. */
export function unpackJournalSecrets(secret: Secret, run: string | undefined): JournalSecrets | undefined {
  const first = unpack<Page>(secret);
  if (first.run !== run) return undefined;

  const pages = Array.from({ length: first.pages ?? 1 }, (_, index) => {
    const prefix = prefixOf(index);
    const own = Object.entries(secret.data ?? {}).filter(([key]) => key.startsWith(prefix));
    const data = Object.fromEntries(own.map(([key, text]) => [key.slice(prefix.length), text]));
    return unpack<Page>({ ...secret, data }).kept;
  });
  return { outputs: pages.flatMap(({ outputs }) => outputs), reversals: pages.flatMap(({ reversals }) => reversals) };
}

function prefixOf(index: number): string {
  return index === 0 ? "" : `page-${index + 1}.`;
}
