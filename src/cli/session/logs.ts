import { join } from "node:path";
import { createLogger, type LogFields, type LogSink } from "../../runtime/log.ts";
import { appendToLog } from "../../store/state-files.ts";
import { oneLine, stderrColors } from "../terminal/output.ts";
import { note } from "../terminal/progress.ts";

/** A failure that comes this often is no longer transient. */
const PERSISTENT = 3;

/** A command's log and audit trail. They go to files of the state directory, if it has one to write to. */
export function commandLoggers(stateDir: string | undefined, isVerbose: boolean, redact: (text: string) => string) {
  const file = (name: string): LogSink => (stateDir ? fileSink(stateDir, name) : () => undefined);
  const sinks = [file("longshore.log"), isVerbose ? verboseSink : persistentFailureSink()];
  const both: LogSink = (...line) => {
    for (const sink of sinks) sink(...line);
  };

  return {
    log: createLogger(isVerbose ? "debug" : "info", redact, both),
    auditLog: createLogger("info", redact, file("audit.log")),
  };
}

/** JSON lines in a file of the state directory. A line that cannot be written is dropped: the work matters more. */
function fileSink(stateDir: string, name: string): LogSink {
  return (level, fields, msg) => {
    try {
      appendToLog(join(stateDir, name), JSON.stringify({ level, time: new Date().toISOString(), ...fields, msg }));
    } catch {
      // A full disk is reported by the write to the store that fails next.
    }
  };
}

/** Every line, on standard error. */
const verboseSink: LogSink = (level, fields, message) => {
  note(stderrColors.dim(`${level} ${oneLine(message)} ${JSON.stringify(fields)}`));
};

/** Tells the user, once, of a failure that keeps a command waiting and may show in no status. */
function persistentFailureSink(): LogSink {
  const counts = new Map<string, number>();

  return (level, { err, key }: LogFields, message) => {
    if (!err || (level !== "warn" && level !== "error")) return;

    const cause = err as { message?: string; stack?: string };
    const line = [key, message, cause.stack ?? cause.message].filter(Boolean).join(": ");
    const count = (counts.get(line) ?? 0) + 1;
    if (counts.size > 1000) counts.clear();
    counts.set(line, count);

    const isBug = cause.stack !== undefined || level === "error";
    if (count === (isBug ? 1 : PERSISTENT)) note(`${stderrColors.yellow("warning:")} ${oneLine(line)}`);
  };
}
