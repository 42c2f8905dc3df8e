/** One thing wrong with what a user wrote, and where it is. */
export interface Problem {
  file?: string | undefined;
  line?: number | undefined;
  /** The path to the field, as in `services.web.ports[0]`. */
  field?: string | undefined;
  message: string;
}

/** Formats a problem as `file:line: field: message`, leaving out what is unknown. */
export function formatProblem({ file, line, field, message }: Problem): string {
  const place = file && line ? `${file}:${line}` : file;
  return [place, field, message].filter(Boolean).join(": ");
}

/** Formats the path to a field as `services.web.ports[0]`. */
export function formatField(path: readonly PropertyKey[]): string {
  const parts = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`));
  return parts.join("").replace(/^\./, "");
}

/** A failure that trying again cannot fix. It sets `Stalled` with this reason; any other error is retried. */
export class TerminalError extends Error {
  readonly reason: string;

  constructor(reason: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

/** Bad input, with every problem that was found. Nothing has been changed. */
export class InputError extends TerminalError {
  readonly problems: readonly Problem[];

  constructor(problems: Problem | readonly Problem[], reason = "InvalidSpec") {
    const all = "message" in problems ? [problems] : problems;
    super(reason, all.map(formatProblem).join("\n"));
    this.problems = all;
  }
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
