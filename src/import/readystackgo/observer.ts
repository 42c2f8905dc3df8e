import { LOCAL_HOST } from "../../api/labels.ts";
import { variablesIn } from "../../values/interpolate.ts";
import { hideInSetting } from "../compose/credentials.ts";
import { escaped } from "../compose/escape.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { mapOf, type Specs } from "../resources.ts";
import { seconds } from "../shell.ts";
import { isSecretVariable, Variables } from "../variables.ts";
import { type Product, sharedVariables } from "./stack.ts";
import { declarationsOf } from "./variables.ts";

type Signal = Partial<Specs["MaintenanceObserver"]>;

const SIGNALS = new Map<string, (source: Field, variables: Variables) => Signal>([
  [
    "sqlextendedproperty",
    (source, variables) => ({
      sqlExtendedProperty: { connection: connectionOf(source, variables), name: source.get("propertyName").need() },
      maintenanceValue: "1",
      normalValue: "0",
    }),
  ],
  [
    "sqlquery",
    (source, variables) => ({
      sqlQuery: { connection: connectionOf(source, variables), query: source.get("query").need() },
    }),
  ],
  ["http", httpOf],
  ["file", fileOf],
]);

/** Emits the product's MaintenanceObserver, if it has one. */
export function emitObserver(wanted: string, product: Product, job: ImportJob): void {
  const { manifest, parts } = product;
  const source = [manifest.get("maintenanceObserver"), manifest.get("maintenance").get("observer")].find(
    (field) => field.exists,
  );
  if (!source) return;

  const signalOf = SIGNALS.get(source.get("type").need().toLowerCase());
  if (!signalOf) {
    source.drop(`the type ${source.get("type").text()} is not known, so no MaintenanceObserver was made`);
    return;
  }

  const name = job.name("MaintenanceObserver", wanted);
  const variables = new Variables(job, `${name}-observer`);
  const signal = signalOf(source, variables);
  const awaited = giveValues(variablesIn(signal), variables, product);

  const { values, valuesFrom = [] } = variables.finish();
  if (awaited.length > 0) {
    const secret = job.name("Secret", `${name}-signal`);
    valuesFrom.push({ secret: { name: secret } });
    source.warn(`needs ${awaited.join(", ")}; import again with --set, or give them in a Secret ${secret}`);
  }

  const spec = {
    stacks:
      parts.length > 1 ? { selector: { matchLabels: product.labels } } : { names: parts.map((part) => part.name) },
    ...signal,
    values,
    valuesFrom: valuesFrom.length > 0 ? valuesFrom : undefined,
    maintenanceValue: source.get("maintenanceValue").text() ?? signal.maintenanceValue,
    normalValue: source.get("normalValue").text() ?? signal.normalValue,
    interval: seconds(source.get("pollingInterval")),
    timeout: seconds(source.get("timeout")),
    enabled: source.get("enabled").flag() === false ? false : undefined,
  };
  job.emit({ kind: "MaintenanceObserver", metadata: { name, labels: product.labels }, spec });
}

/** An observer declares no variables, so it gets the product's values. Gives the names that have none. */
function giveValues(names: Set<string>, variables: Variables, product: Product): string[] {
  const ofStacks = declarationsOf(
    product.parts.flatMap(({ sources }) => sources.map((source) => source.get("variables"))),
  );
  const declared = new Map([...ofStacks, ...sharedVariables(product)]);

  for (const name of [...names].filter((each) => !variables.isKnown(each))) {
    const variable = declared.get(name)?.variable;
    if (isSecretVariable(name, "", variable)) variables.declare(name, { secret: true });
    if (variable?.default) variables.assign(name, variable.default);
    variables.accept(name);
  }
  return [...names].filter((name) => !variables.known().has(name));
}

function connectionOf(source: Field, variables: Variables): string {
  const name = source.get("connectionName").text();
  if (name) return `\${${name}}`;
  return hideInSetting("CONNECTION", escaped(source.get("connectionString").need()), variables, () => false);
}

function httpOf(source: Field, variables: Variables): Signal {
  const headers = source
    .get("headers")
    .pairs()
    .map(([name, value]) => {
      const setting = /^authorization$/i.test(name) ? "TOKEN" : name.replaceAll("-", "_");
      return [name, hideInSetting(setting, escaped(value), variables, () => false)] as const;
    });

  const method = source.get("method").text()?.toUpperCase() === "POST" ? "POST" : undefined;
  const jsonPath = source
    .get("jsonPath")
    .text()
    ?.replace(/^(?!\$)/, "$.");
  return { http: { url: escaped(source.get("url").need()), method, headers: mapOf(headers), jsonPath } };
}

function fileOf(source: Field): Signal {
  source.warn(`the file is looked for on the Host ${LOCAL_HOST.name}; set host to the one that has it`);
  const mode = source.get("mode").text()?.toLowerCase() === "content" ? "Content" : "Exists";
  return { file: { path: escaped(source.get("path").need()), mode }, host: { name: LOCAL_HOST.name } };
}
