import type { Command } from "commander";
import { formatBytes } from "../../base/bytes.ts";
import { compareNames } from "../../base/order.ts";
import type { HostAnswer } from "../../operations/fleet/ask.ts";
import type { Usage } from "../../operations/fleet/resources.ts";
import type { HostStats } from "../../operations/fleet/stats.ts";
import { examples, handler } from "../flags.ts";
import { type AskFlags, withAskOptions } from "../fleet-flags.ts";
import { exitStatusOf, printTable, repeatUntilInterrupted, reportAnswers, showInBatches } from "../terminal/answers.ts";
import { printData } from "../terminal/output.ts";

interface StatsFlags extends AskFlags {
  watch?: boolean;
}

type Answer = HostAnswer<HostStats>;

/** Declares `longshore stats`. */
export function declareStats(program: Command): void {
  withAskOptions(program.command("stats"))
    .argument("[stack]")
    .description("Show the CPU, memory and disk that hosts and their containers use")
    .option("-w, --watch", "keep measuring")
    .addHelpText("after", examples("longshore stats", "longshore stats shop --host web-2 --watch"))
    .action(handler(stats));
}

async function stats([name]: string[], flags: StatsFlags): Promise<number> {
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { chooseHosts, chooseHostsOf } = await import("../../operations/fleet/hosts.ts");
  const { measureHosts } = await import("../../operations/fleet/stats.ts");

  return withFleetSession(flags, async (session) => {
    const measure = (onAnswer?: (answer: Answer) => void) => {
      const stack = name === undefined ? undefined : session.stack(name);
      const query = stack
        ? { stacks: [stack], hosts: chooseHostsOf(session, stack, flags) }
        : { stacks: session.runtime.cache.list("Stack", session.namespace), hosts: chooseHosts(session, flags) };
      return measureHosts(session, query, { patience: flags.timeout, onAnswer });
    };

    const round = async (clear?: () => void) => {
      const show = (batch: Answer[], isFirst: boolean) => {
        if (isFirst) clear?.();
        printBatch(batch, isFirst);
      };
      const answers = flags.output ? await measure() : await showInBatches(measure, show);
      if (flags.output) await printData(reportAnswers(answers), flags.output);
      return exitStatusOf(answers);
    };
    return flags.watch ? repeatUntilInterrupted(session.interrupted, round) : round();
  });
}

function printBatch(batch: Answer[], isFirst: boolean): void {
  const hosts = reportAnswers(batch.toSorted((a, b) => compareNames(a.host, b.host)));
  const rows = hosts.flatMap(({ host, cpu, memory, disk, containers }) => [
    [host, "(host)", formatCpu(cpu), formatUsage(memory), formatUsage(disk)],
    ...containers.map((it) => [
      host,
      it.name,
      formatCpu(it.cpu),
      formatUsage(it.memory),
      it.disk === null ? "-" : formatBytes(it.disk),
    ]),
  ]);
  printTable(["HOST", "CONTAINER", "CPU", "MEMORY", "DISK"], rows, isFirst);
}

function formatCpu(cpu: number | null): string {
  return cpu === null ? "-" : `${cpu.toFixed(1)}%`;
}

function formatUsage(usage: Usage | null): string {
  return usage ? `${formatBytes(usage.used)} / ${formatBytes(usage.total)}` : "-";
}
