import type { Command } from "commander";
import { DURATION_PATTERN, durationMs } from "../../api/duration.ts";
import { InputError } from "../../api/problem.ts";
import type { LogListener } from "../../operations/logs.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, parseWholeNumber, repeatable, withStackFiles } from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { colorsFor, print, printStatus, printWarning } from "../terminal/output.ts";

interface LogsFlags extends StoreOptions, StackFlags {
  follow?: boolean;
  tail?: number;
  since?: string;
  timestamps?: boolean;
  host?: string[];
}

/** Declares `longshore logs`. */
export function declareLogs(program: Command): void {
  withStackFiles(program.command("logs"), "--filename <path>")
    .argument("<stack>")
    .argument("[service]")
    .description("Print a Stack's logs from all its hosts")
    .option("-f, --follow", "keep printing, also from containers that start later")
    .option("--tail <lines>", "only the last lines of each container", parseWholeNumber)
    .option("--since <when>", "only lines since a time, or a while ago such as 10m")
    .option("-t, --timestamps", "show each line's time")
    .addOption(repeatable("--host <name>", "only from this Host; repeatable"))
    .addHelpText("after", examples("longshore logs shop --tail 20", "longshore logs shop web --follow"))
    .action(handler(logs));
}

async function logs([name = "", service]: string[], flags: LogsFlags): Promise<number> {
  const { follow, tail } = flags;
  const query = { services: service ? [service] : undefined, follow, tail, since: startOf(flags.since) };
  const { logHostsOf, readLogs } = await import("../../operations/logs.ts");
  const { stackFromHosts } = await import("../input/known-stacks.ts");
  const { requireStack } = await import("../../operations/lookup.ts");

  // With a reader that has gone, as in `longshore logs -f | head`, there is no point in going on.
  process.stdout.once("error", () => process.exit(EXIT.done));

  return withSession(flags, { inMemory: true }, async (session) => {
    const stack = flags.filename ? await stackFromHosts(session, name, flags) : requireStack(session, name);
    const hosts = logHostsOf(session.runtime.cache, stack, flags.host);
    const { onLine, count } = createPrinter(flags, hosts.length > 1);

    if (!(await readLogs(session, { stack, hosts, query }, { onLine, onError: printWarning }))) return EXIT.failed;
    if (count() === 0 && !follow) printStatus(`No log lines${service ? ` from a service called ${service}` : ""}.`);
    return EXIT.done;
  });
}

function startOf(since: string | undefined): number | undefined {
  if (since === undefined) return undefined;

  const time = DURATION_PATTERN.test(since)
    ? Date.now() - durationMs(since)
    : /^\d{4}-/.test(since) && Date.parse(since);
  if (time) return Math.max(0, Math.floor(time / 1000));
  throw new InputError({ field: "--since", message: "write a duration like 10m, or a time like 2026-01-31T12:00:00Z" });
}

function createPrinter({ timestamps }: LogsFlags, showsHost: boolean) {
  const colors = colorsFor(process.stdout);
  const palette = [colors.cyan, colors.yellow, colors.green, colors.magenta, colors.blue];
  const origins = new Map<string, (text: string) => string>();
  let width = 0;
  let count = 0;

  const onLine: LogListener["onLine"] = (host, { container, time, text }) => {
    const origin = showsHost ? `${host} ${container}` : container;
    const tint = origins.get(origin) ?? palette[origins.size % palette.length] ?? String;
    origins.set(origin, tint);
    width = Math.max(width, origin.length);
    count++;

    print(`${tint(`${origin.padEnd(width)} |`)} ${timestamps ? `${time} ` : ""}${text}`);
  };
  return { onLine, count: () => count };
}
