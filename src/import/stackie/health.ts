import type { Field } from "../field.ts";
import { defined, type Specs } from "../resources.ts";
import { seconds } from "../shell.ts";
import { type Block, settingOf } from "./block.ts";
import type { StackieScope } from "./scope.ts";

type HealthCheck = NonNullable<Specs["Stack"]["healthChecks"]>[number];

/** Whether Docker itself runs the block's check, so that other services can wait for it. */
export function hasContainerCheck(block: Block): boolean {
  const check = settingOf(block, "health_check");
  return check.exists ? check.get("type").text() === "command" : block.known?.health !== undefined;
}

/** The check that Docker runs. */
export function blockContainerCheck(scope: StackieScope): Record<string, unknown> | undefined {
  if (!hasContainerCheck(scope.block)) return undefined;

  const check = settingOf(scope.block, "health_check");
  const command = check.get("command");
  const words = (check.exists ? command.texts() : (scope.block.known?.health ?? [])).map((word) =>
    scope.forCompose(word, check),
  );
  const {
    startPeriod,
    interval = check.exists ? undefined : "2s",
    retries = check.exists ? undefined : 30,
    timeout,
  } = timingOf(check);
  const test = [command.exists && !command.isList ? "CMD-SHELL" : "CMD", ...words];
  return defined({ test, interval, timeout, retries, start_period: startPeriod });
}

/** The check that runs from the host's side. */
export function blockStackCheck(scope: StackieScope): HealthCheck | undefined {
  const check = settingOf(scope.block, "health_check");
  if (!check.exists || hasContainerCheck(scope.block)) return undefined;

  const { service } = scope.block;
  const type = check.get("type").need();
  const text = (key: string) => scope.forCompose(check.get(key).need(), check.get(key));
  const shared = { name: service, ...timingOf(check) };
  if (type === "process") return { ...shared, process: { service, name: text("process_name") } };
  if (type === "http")
    return { ...shared, http: { service, url: text("url").replace(/(?<=^\w+:\/\/[^/:]+:)\d+/, inside(scope)) } };
  if (type !== "tcp") return check.get("type").fail("expected command, http, tcp or process");

  const port = inside(scope)(text("port"));
  return { ...shared, tcp: { service, port: /^\d+$/.test(port) ? Number(port) : port } };
}

/** The container's port, for one that a check spells out as Stackie had it. */
function inside({ block }: StackieScope): (port: string) => string {
  return (written) =>
    [...block.ports.values()].find(({ outside }) => String(outside) === written)?.inside.toString() ?? written;
}

function timingOf(check: Field) {
  return {
    interval: seconds(check.get("interval")),
    timeout: seconds(check.get("timeout")),
    retries: check.get("retries").number() || undefined,
    startPeriod: seconds(check.get("start_period")),
  };
}
