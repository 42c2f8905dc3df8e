import type { Command } from "commander";
import { compareNames } from "../../base/order.ts";
import type { HostAnswer } from "../../operations/fleet/ask.ts";
import type { ContainerRow } from "../../operations/fleet/containers.ts";
import { examples, handler } from "../flags.ts";
import { type AskFlags, withAskOptions } from "../fleet-flags.ts";
import { exitStatusOf, printTable, reportAnswers, showInBatches } from "../terminal/answers.ts";
import { printData, printStatus } from "../terminal/output.ts";

type Answer = HostAnswer<ContainerRow[]>;

const HEADER = ["HOST", "SERVICE", "NAME", "STATE", "HEALTH", "RESTARTS", "IMAGE", "PORTS"];

/** Declares `longshore ps`. */
export function declarePs(program: Command): void {
  withAskOptions(program.command("ps"))
    .argument("<stack>")
    .description("List a Stack's containers on all its hosts")
    .addHelpText("after", examples("longshore ps shop", "longshore ps shop --host web-2 -o json"))
    .action(handler(ps));
}

async function ps([name = ""]: string[], flags: AskFlags): Promise<number> {
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { listContainers } = await import("../../operations/fleet/containers.ts");
  const { chooseHostsOf } = await import("../../operations/fleet/hosts.ts");

  return withFleetSession(flags, async (session) => {
    const stack = session.stack(name);
    const hosts = chooseHostsOf(session, stack, flags);

    const ask = (onAnswer?: (answer: Answer) => void) =>
      listContainers(session, stack, hosts, { patience: flags.timeout, onAnswer });

    const answers = flags.output ? await ask() : await showInBatches(ask, printBatch);
    if (flags.output) await printData(reportAnswers(answers).flat(), flags.output);
    return exitStatusOf(answers);
  });
}

function printBatch(batch: Answer[], isFirst: boolean): void {
  const answers = batch.toSorted((a, b) => compareNames(a.host, b.host));
  const rows = reportAnswers(answers).flat();
  printTable(HEADER, rows.map(cellsOf), isFirst);

  for (const answer of answers) {
    if ("value" in answer && answer.value.length === 0) printStatus(`Host ${answer.host} has no container of it.`);
  }
}

function cellsOf({ host, service, name, state, health, restarts, image, ports }: ContainerRow): string[] {
  const tagged = image.replace(/@sha256:\w+$/, "");
  return [host, service, name, state, health ?? "-", String(restarts), tagged, ports.join(", ")];
}
