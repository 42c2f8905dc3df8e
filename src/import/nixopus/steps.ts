import type { Step } from "../../api/step.ts";
import { conditionOf } from "../condition.ts";
import type { Field } from "../field.ts";
import { defined, listOrNothing, type Names, slug } from "../resources.ts";
import { importScript, quote, seconds, unfinished } from "../shell.ts";
import { dockerStep } from "./docker.ts";
import { Properties } from "./properties.ts";
import type { NixopusScope } from "./scope.ts";

/** Makes the action for a step, or nothing if its `action` is not known. */
type Handler = (properties: Properties, action: string) => Step | undefined;

const SERVICE_ACTIONS = new Map<string, Partial<NonNullable<Step["service"]>>>([
  ["start", { state: "Started" }],
  ["stop", { state: "Stopped" }],
  ["restart", { state: "Restarted" }],
  ["reload", { state: "Reloaded" }],
  ["enable", { enabled: true }],
  ["disable", { enabled: false }],
]);

const PACKAGE_STATES = new Map<string, "Latest" | "Absent" | undefined>([
  ["", undefined],
  ["install", undefined],
  ["upgrade", "Latest"],
  ["update", "Latest"],
  ["remove", "Absent"],
  ["uninstall", "Absent"],
]);

const HANDLERS = new Map<string, Handler>(
  Object.entries({
    command(properties) {
      const script = (key: string) =>
        importScript(properties.need(key), properties.field(key), properties.scope.variables);
      return { run: script("cmd"), undo: properties.text("revert_cmd") ? { run: script("revert_cmd") } : undefined };
    },
    file: fileOf,
    user: userOf,
    docker: dockerStep,
    proxy: proxyOf,
    service(properties, action) {
      const change = SERVICE_ACTIONS.get(action);
      properties.field("state").plain();
      return change && { service: { name: properties.need("name"), ...change } };
    },
    package(properties, action) {
      if (!PACKAGE_STATES.has(action)) return undefined;
      return { package: { names: properties.list("name", "packages"), state: PACKAGE_STATES.get(action) } };
    },
    docker_compose(properties, action) {
      if (!["up", "down", "build"].includes(action)) return undefined;
      return { uses: "host-compose", with: { file: properties.need("file"), action } };
    },
  } satisfies Record<string, Handler>),
);

/** One of an extension's steps. */
export function stepOf(source: Field, scope: NixopusScope, names: Names): Step {
  const type = source.get("type").need();
  const properties = new Properties(source.get("properties"), scope);
  const action = properties.field("action").text() ?? "";
  const { when, ...does } = HANDLERS.get(type)?.(properties, action) ?? unfinished(source, `${type} ${action}`.trim());

  const conditions = [conditionOf(source.get("conditions"), scope.operand), when].flatMap((each) => each ?? []);
  const option = (key: string) => (source.get(key).exists ? source.get(key) : properties.field(key));
  return {
    name: names.take(slug(source.get("name").text() ?? type)),
    description: source.get("description").text(),
    when: conditions.length > 1 ? conditions.map((each) => `(${each})`).join(" && ") : conditions[0],
    ...does,
    timeout: seconds(option("timeout")),
    continueOnError: option("ignore_errors").flag() || undefined,
  };
}

function fileOf(properties: Properties, action: string): Step | undefined {
  if (action === "delete") {
    // SFTP removes one file, link or empty folder, where `state: Absent` would take a whole tree.
    const path = quote(properties.need("dest", "path", "src"));
    return { run: `if [ -d ${path} ] && [ ! -L ${path} ]; then rmdir -- ${path}; else rm -- ${path}; fi` };
  }

  const operations = new Map<string, () => Partial<NonNullable<Step["file"]>>>([
    ["mkdir", () => ({ state: "Directory" })],
    ["copy", () => ({ copyFrom: properties.need("src") })],
    ["move", () => ({ moveFrom: properties.need("src") })],
    ["upload", () => ({ from: properties.scope.upload(properties.field("src")) })],
    ["create", () => ({ content: properties.text("content") ?? "" })],
    ["write", () => ({ content: properties.text("content") ?? "" })],
  ]);
  const operation = operations.get(action);
  if (!operation) return undefined;

  const [owner = "", group] = [properties.text("owner"), properties.text("group")];
  return {
    file: { path: properties.need("dest", "path", "src"), ...operation() },
    owner: (group ? `${owner}:${group}` : owner) || undefined,
    mode: properties.text("mode"),
  };
}

function userOf(properties: Properties, action: string): Step | undefined {
  const name = properties.need("username");
  if (action === "delete") return { user: { name, state: "Absent", removeHome: true } };
  if (action === "check") {
    return { run: `id ${quote(name)} >/dev/null 2>&1 && echo exists || echo missing`, readOnly: true, report: true };
  }

  const groups = listOrNothing(properties.list("groups"));
  if (action === "remove_groups") return { user: { name, removeGroups: groups } };
  if (!["ensure", "modify", "add_groups"].includes(action)) return undefined;
  return { user: defined({ name, shell: properties.text("shell"), home: properties.text("home"), groups }) };
}

function proxyOf(properties: Properties, action: string): Step | undefined {
  if (!["add", "update", "remove"].includes(action)) return undefined;

  // Extensions offer a domain that most users leave empty.
  const domain = properties.text("domain");
  if (domain === undefined) {
    properties
      .field("domain")
      .warn("is empty, so the step is skipped; write a proxy step in its place once there is one");
    properties.field("port").plain();
    return { when: "false", run: "true" };
  }

  const [, name = ""] = /^\$\{(\w+)\}$/.exec(domain) ?? [];
  const variable = properties.scope.variables.get(name);
  const when = variable && !variable.required ? `vars.${name} != ""` : undefined;

  if (action === "remove") {
    properties.field("port").plain();
    return { when, proxy: { domain, state: "Absent" } };
  }
  const port = properties.need("port");
  return { when, proxy: { domain, port: /^\d+$/.test(port) ? Number(port) : port } };
}
