import { FormError } from "../form-error.ts";
import { isAddress, parsePorts } from "../ports.ts";
import type { LoadScope } from "../scope.ts";
import { dictionaryOf, itemsOf, type Keys, listOf, oneOrListOf, recordOf, sameValue } from "../shapes/collections.ts";
import { namesOr, pairsOf } from "../shapes/pairs.ts";
import {
  anyText,
  boolean,
  durationShape,
  integerIn,
  naturalNumber,
  oneOf,
  only,
  pathOnHost,
  textAs,
  textOrNumber,
  textShape,
} from "../shapes/scalars.ts";
import { kept, nullable, readAs, replaced, type Shape, withShortForm } from "../shapes/shape.ts";
import { at, leaf, list, plainOf, type Tree, textAt, treeOf, withEntry } from "../tree.ts";
import { build } from "./build.ts";
import { CONTAINER_DEFAULTS, CONTAINER_KEYS } from "./container.ts";
import { deploy } from "./deploy.ts";
import { command, distinctTexts, orText, textSet, texts } from "./forms.ts";

const address = textAs((value) => {
  if (isAddress(value)) return value;
  throw new FormError(value, "is not an IP address");
});

const longPort = recordOf(
  {
    name: textShape,
    mode: textShape,
    host_ip: address,
    target: integerIn(1, 65535),
    published: textOrNumber,
    protocol: textShape,
    app_protocol: textShape,
  },
  { required: ["target"], defaults: { mode: "ingress", protocol: "tcp" } },
);

/** Reads a short entry as the list of long ones that it stands for. */
const portRange: Shape = {
  read(tree, { findings }) {
    const ports = parsePorts(textAt(tree) ?? "");
    findings.spend(tree.place, ports.length);
    return treeOf(ports, tree);
  },
  print: plainOf,
};

function portKey(port: Tree): string {
  const part = (key: string, fallback = "") => textAt(port, key) ?? fallback;
  return [part("host_ip", "0.0.0.0"), part("published"), part("target"), part("protocol", "tcp")].join(" ");
}

function spreadPorts(tree: Tree, scope: LoadScope): Tree | undefined {
  const spread = (item: Tree) =>
    item.kind === "leaf" && item.value !== null ? itemsOf(readAs(portRange, item, scope)) : [item];
  return tree.kind === "list" ? list(tree.items.flatMap(spread), tree) : undefined;
}

const dependency = recordOf(
  {
    condition: oneOf("service_started", "service_healthy", "service_completed_successfully"),
    required: kept(boolean),
    restart: boolean,
  },
  { required: ["condition"], defaults: { required: true } },
);

const healthcheck = recordOf({
  disable: boolean,
  interval: durationShape,
  retries: kept(naturalNumber),
  start_interval: durationShape,
  start_period: durationShape,
  test: replaced(orText(texts, (line) => ["CMD-SHELL", line])),
  timeout: durationShape,
});

const WORKLOAD_KEYS: Keys = {
  build,
  depends_on: namesOr(dependency, (item) => treeOf({ condition: "service_started", required: true }, item)),
  expose: listOf(textOrNumber, { key: sameValue }),
  healthcheck,
  ports: withShortForm(listOf(longPort, { key: portKey }), spreadPorts),
  profiles: textSet,
  stdin_open: boolean,
  tty: boolean,
};

const hook = recordOf(
  { command, environment: pairsOf(anyText), privileged: boolean, user: textShape, working_dir: textShape },
  { required: ["command"], defaults: { command: null } },
);

/** A container that runs before a service starts. */
export const preStartHook = recordOf({ ...CONTAINER_KEYS, per_replica: boolean }, { defaults: CONTAINER_DEFAULTS });

const watchRule = recordOf(
  {
    action: oneOf("rebuild", "sync", "restart", "sync+restart", "sync+exec"),
    exec: hook,
    ignore: oneOrListOf(textShape),
    include: oneOrListOf(textShape),
    initial_sync: only(["boolean"], boolean),
    path: pathOnHost,
    target: textShape,
  },
  { required: ["path", "action"], defaults: { exec: { command: null } } },
);

const containerName = textAs((name) => {
  if (/[a-zA-Z0-9][a-zA-Z0-9_.-]/.test(name)) return name;
  throw new FormError(name, "is not a container name: use two or more letters, digits, '_', '.' and '-'");
});

/** kubectl reads an unquoted `no` as false, so in a mapping that has been through it, false stands for that. */
const restart = withShortForm(textShape, (tree) =>
  tree.kind === "leaf" && tree.value === false && tree.typed === undefined ? leaf("no", tree) : undefined,
);

/** `extends` is resolved before these are read; it is here so that a misspelling of it is recognised. */
const SERVICE_KEYS: Keys = {
  ...CONTAINER_KEYS,
  ...WORKLOAD_KEYS,
  attach: kept(boolean),
  container_name: containerName,
  deploy,
  develop: nullable(recordOf({ watch: listOf(withFormerName(watchRule, "x-initialSync", "initial_sync")) })),
  extends: textShape,
  external_links: distinctTexts,
  links: textSet,
  post_start: listOf(hook),
  pre_start: listOf(preStartHook),
  pre_stop: listOf(hook),
  provider: recordOf(
    { type: textShape, options: dictionaryOf(replaced(oneOrListOf(anyText))) },
    { required: ["type"] },
  ),
  restart,
  scale: kept(naturalNumber),
};

/** One service. */
export const serviceShape = withFormerName(
  recordOf(SERVICE_KEYS, { defaults: CONTAINER_DEFAULTS }),
  "x-develop",
  "develop",
);

const schedule = orText(
  recordOf(
    { cron: textShape, timezone: textShape, concurrency: oneOf("forbid", "queue"), missed_fires: oneOf("one", "skip") },
    { required: ["cron"] },
  ),
  (cron) => ({ cron }),
);

/** One job. */
export const job = recordOf(
  { ...CONTAINER_KEYS, ...WORKLOAD_KEYS, triggers: recordOf({ manual: kept(boolean), schedule: listOf(schedule) }) },
  { required: ["triggers"], defaults: CONTAINER_DEFAULTS },
);

/** A mapping one of whose keys was an extension before the specification took it in. */
function withFormerName(shape: Shape, former: string, key: string): Shape {
  return withShortForm(shape, (tree) => {
    const value = at(tree, former);
    return value && tree.kind === "mapping" && !at(tree, key) ? withEntry(tree, key, value) : undefined;
  });
}
