import type { Command } from "commander";
import { Option } from "commander";
import type { OperatorOptions } from "../../operator/operator.ts";
import type { WebhookOptions } from "../../operator/webhooks.ts";
import { NOTIFICATION_FORMATS } from "../../runtime/notify-formats.ts";
import { EXIT } from "../exit.ts";
import { durationOption, examples, handler } from "../flags.ts";
import type { StoreOptions } from "../session/location.ts";
import { checkNamespace, openStore } from "../session/location.ts";

type OperatorFlags = StoreOptions & WebhookOptions & Omit<OperatorOptions, "openStore" | "namespaces" | "webhooks">;

/** Declares `longshore operator`. */
export function declareOperator(program: Command): void {
  program
    .command("operator")
    .description("Run the controllers against a cluster, or with --state against a state directory")
    .option("-l, --selector <labels>", "reconcile only the objects with these labels")
    .option("--allow-local", "let Hosts reach the machine that the operator runs on")
    .option("--listen <address>", "serve /healthz, /readyz and /metrics, as in :8080")
    .addOption(
      new Option("--log-level <level>", "the least that is logged")
        .choices(["debug", "info", "warn", "error"])
        .default("info"),
    )
    .option("--leader-elect", "act only while holding a Lease")
    .option("--leader-namespace <name>", "the Lease's namespace; the operator's own if unset")
    .option("--leader-name <name>", "the Lease's name", "longshore")
    .addOption(durationOption("--lease-duration <duration>", "how long a silent leader is waited for", "15s"))
    .addOption(durationOption("--shutdown-grace <duration>", "how long hosts in flight get after SIGTERM", "10s"))
    .addOption(new Option("--notify-url <url>", "a webhook to notify").env("LONGSHORE_NOTIFY_URL"))
    .addOption(
      new Option("--notify-format <format>", "the form of notifications")
        .choices(NOTIFICATION_FORMATS)
        .default("json")
        .env("LONGSHORE_NOTIFY_FORMAT"),
    )
    .addOption(new Option("--notify-on <types>", "only these types, with commas").env("LONGSHORE_NOTIFY_ON"))
    .addHelpText(
      "after",
      examples(
        "longshore operator --leader-elect --listen :8080",
        "longshore operator --namespace shop,blog",
        "longshore operator --state /var/lib/longshore-state",
      ),
    )
    .action(handler(operator));
}

async function operator(_args: string[], flags: OperatorFlags): Promise<number> {
  const { runOperator } = await import("../../operator/operator.ts");
  const { webhooksOf } = await import("../../operator/webhooks.ts");
  const { onInterrupt } = await import("../session/signals.ts");

  const stopping = onInterrupt(() => process.exit(EXIT.failed));
  const options: OperatorOptions = {
    ...flags,
    namespaces: [...new Set(flags.namespace?.split(",").map((name) => checkNamespace(name.trim())))],
    logLevel: flags.verbose ? "debug" : flags.logLevel,
    webhooks: webhooksOf(flags),
    // The operator is the one command that takes a cluster unless told otherwise.
    openStore: (fence) => openStore({ ...flags, namespace: undefined, isPlugin: true }, fence),
  };
  return (await runOperator(options, stopping)) === "Stopped" ? EXIT.done : EXIT.failed;
}
