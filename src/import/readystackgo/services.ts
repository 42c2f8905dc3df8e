import { LABELS } from "../../api/labels.ts";
import { hideInSetting, hideInText } from "../compose/credentials.ts";
import { escaped, escapedData } from "../compose/escape.ts";
import type { Field } from "../field.ts";
import { inDependencyOrder } from "../order.ts";
import { listOrNothing, mapOf } from "../resources.ts";
import type { Variables } from "../variables.ts";
import { containerCheckOf } from "./health.ts";

/** A service in Compose's keys. */
export type ComposeService = Record<string, unknown>;

/** Compose's keys that need no more than their spelling changed. Manifests have both spellings. */
const PLAIN_KEYS = [
  ...["image", "container_name", "hostname", "restart", "init", "user", "working_dir", "entrypoint", "command"],
  ...["ports", "expose", "volumes", "tmpfs", "networks", "network_mode", "extra_hosts", "dns", "logging", "deploy"],
  ...["privileged", "cap_add", "cap_drop", "devices", "security_opt", "read_only", "shm_size", "mem_limit", "cpus"],
  ...["ulimits", "sysctls", "stop_grace_period", "stop_signal", "platform", "pull_policy", "tty", "stdin_open"],
];

const SYSTEM_VALUES = new Map(
  Object.entries({
    StackTargetVersion: "${LONGSHORE_TARGET_VERSION}",
    StackCurrentVersion: "${LONGSHORE_CURRENT_VERSION}",
    OrgId: "${LONGSHORE_NAMESPACE}",
    EnvironmentId: "${LONGSHORE_ENVIRONMENT}",
    MigrationRunId: "${LONGSHORE_RUN_ID}",
  }),
);

/** A manifest's services, from a mapping or from a list of named ones. */
export function servicesOf(source: Field): [string, Field][] {
  const services = source.get("services");
  if (services.isList) return services.items().map((service) => [service.get("name").need(), service]);
  return services.entries().filter(([name, service]) => name !== "include" || service.isMap);
}

/** A stack's services in Compose's keys, with those of `lifecycle: init` made to finish first, one after another. */
export function composeServices(services: Map<string, Field>, variables: Variables): Map<string, ComposeService> {
  const declared = new Map([...services].map(([name, service]) => [name, dependenciesOf(service, services)]));
  const dependencies = (name: string) => declared.get(name)?.keys() ?? [];
  const onCycle = (chain: string[]) => {
    throw services.get(chain[0] ?? "")?.fail(`services wait for each other: ${chain.join(" → ")}`);
  };

  const isInit = (name: string) => services.get(name)?.get("lifecycle").text()?.toLowerCase() === "init";
  const early = inDependencyOrder([...services.keys()].filter(isInit), dependencies, onCycle);
  const inits = early.filter(isInit);

  const converted = [...services].map(([name, service]) => {
    const conditions = new Map(declared.get(name));
    const turn = isInit(name) ? inits[inits.indexOf(name) - 1] : early.includes(name) ? undefined : inits.at(-1);
    for (const init of [turn ?? [], ...conditions.keys()].flat().filter(isInit))
      conditions.set(init, "service_completed_successfully");

    const simple = [...conditions.values()].every((condition) => condition === "service_started");
    const depends_on = simple
      ? listOrNothing(conditions.keys())
      : mapOf([...conditions].map(([other, condition]) => [other, { condition }]));
    const container = containerKeysOf(service, variables, isInit(name) ? [[LABELS.oneShot, "true"]] : []);
    return [name, { ...container, ...(isInit(name) && { restart: "no" }), depends_on }] as const;
  });
  return new Map(converted);
}

/** What a service and a migration have in common. */
export function containerKeysOf(source: Field, variables: Variables, labels: [string, string][] = []): ComposeService {
  if (!source.get("image").exists) source.get("image").fail("is missing");

  const plain = PLAIN_KEYS.map((key) => {
    const field = source.get(
      key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()),
      key,
    );
    const data =
      key === "ports" && !field.items().some((port) => port.isMap) ? listOrNothing(field.texts()) : field.plain();
    return [key, escapedData(data ?? undefined)] as const;
  });
  const settings = settingsOf(source.get("environment", "env")).map(
    ([name, value]) => [name, hideInSetting(name, value, variables, () => false)] as const,
  );

  const command = source.get("command");
  const owner = source
    .get("image")
    .need()
    .replace(/.*\/|[:@].*/g, "");

  return {
    ...mapOf(plain),
    ...(command.exists && !command.isList && { command: hideInText(escaped(command.text() ?? ""), owner, variables) }),
    environment: mapOf(settings),
    labels: mapOf([
      ...source
        .get("labels")
        .pairs()
        .map(([key, value]) => [key, escaped(value)] as const),
      ...labels,
    ]),
    healthcheck: containerCheckOf(source.get("healthCheck", "healthcheck")),
  };
}

function settingsOf(field: Field): [string, string][] {
  if (!field.isList || !field.items().every((item) => item.isMap))
    return field.pairs().map(([name, value]) => [name, escaped(value)]);

  return field.items().map((item) => {
    const from = item.get("valueFrom");
    const [origin, key = ""] = from.text()?.split(":") ?? [];
    const reference = origin === "param" ? `\${${key}}` : SYSTEM_VALUES.get(key);
    if (from.exists && !reference)
      from.warn("has no equivalent, so the setting is empty; give it a value or a variable");
    return [item.get("name").need(), reference ?? escaped(item.get("value").text() ?? "")];
  });
}

function dependenciesOf(service: Field, services: Map<string, Field>): Map<string, string> {
  const field = service.get("dependsOn", "depends_on");
  const written = field.isMap ? field.entries() : field.items().map((item) => [item.need(), item] as const);

  const conditions = new Map<string, string>();
  for (const [name, at] of written) {
    if (services.has(name)) conditions.set(name, (at.isMap && at.get("condition").text()) || "service_started");
    else at.drop(`${name} is not a service of this stack; the Stacks start in the product's order instead`);
  }
  return conditions;
}
