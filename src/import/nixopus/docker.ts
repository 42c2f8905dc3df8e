import type { Step } from "../../api/step.ts";
import { splitWords } from "../../compose/words.ts";
import { type Field, splitPair } from "../field.ts";
import { listOrNothing, mapOf } from "../resources.ts";
import { keepWords } from "../shell.ts";
import { BRACES, environmentOf } from "../template.ts";
import type { Properties } from "./properties.ts";

/** A `docker` step. */
export function dockerStep(properties: Properties, action: string): Step | undefined {
  if (action === "pull") return { docker: { action, image: imageOf(properties) } };
  if (action === "start" || action === "stop" || action === "rm") {
    properties.field("force").plain();
    return { docker: { action, name: properties.need("name") } };
  }
  if (action !== "run") return undefined;

  const { scope } = properties;
  const env = properties.field("env", "environment");
  const labels = properties.field("labels");
  return {
    docker: {
      action,
      name: properties.need("name"),
      image: imageOf(properties),
      entrypoint: wordsOf(properties, "entrypoint"),
      command: wordsOf(properties, "cmd", "command", "args"),
      env: environmentOf(pairsOf(env, properties), scope.variables, (text) => scope.translate(text, env)),
      ports: listOrNothing(properties.list("ports")),
      volumes: listOrNothing(properties.list("volumes")),
      networks: listOrNothing(properties.list("networks", "network", "network_mode")),
      labels: mapOf(pairsOf(labels, properties).map(([key, value]) => [key, scope.translate(value, labels)])),
      restart: properties.text("restart"),
      user: properties.text("user"),
      privileged: privilegedOf(properties),
    },
  };
}

function imageOf(properties: Properties): string {
  return [properties.need("image"), properties.text("tag")].filter(Boolean).join(":");
}

function wordsOf(properties: Properties, key: string, ...spellings: string[]): string[] | undefined {
  const field = properties.field(key, ...spellings);
  const { translate, variables } = properties.scope;
  const words = (field.isList ? field.texts() : splitCommand(field)).map((word) => translate(word, field));

  for (const word of field.isList ? [] : words) {
    properties.allowSeveral(word, false);
    keepWords(/^\$\{(\w+)\}$/.exec(word)?.[1] ?? "", field, variables);
  }
  return listOrNothing(words);
}

function splitCommand(field: Field): string[] {
  const tight = (field.text() ?? "").replace(BRACES, (whole, inner) => (/\s/.test(inner) ? whole : `{{${inner}}}`));
  try {
    return splitWords(tight);
  } catch {
    return field.fail("has a quote that never ends");
  }
}

/** A mapping, a list, or text with commas or in JSON. */
function pairsOf(field: Field, properties: Properties): [string, string][] {
  const pairs = field.isMap || field.isList ? field.pairs() : pairsIn(withDefaults(field, properties));
  const named = pairs.filter(([name]) => !name.includes("{{"));
  if (named.length < pairs.length) field.warn("a name cannot come from a variable; write each as NAME: ${variable}");
  return named;
}

function pairsIn(text: string): [string, string][] {
  if (/^\s*\{\s*"/.test(text))
    return [...text.matchAll(/"([^"]+)"\s*:\s*"([^"]*)"/g)].map(([, name = "", value = ""]) => [name, value]);

  // A comma inside a value, as in HOSTS=a,b, starts no new pair.
  return text
    .split(/,(?=\s*(?:[\w.-]+=|\{\{[^{}]*\}\}\s*(?:,|$)))/)
    .filter((item) => item.trim())
    .map(splitPair);
}

function withDefaults(field: Field, properties: Properties): string {
  const text = field.text() ?? "";
  const [, name = ""] = /^\{\{\s*(\w+)\s*\}\}$/.exec(text) ?? [];
  const value = properties.scope.variables.get(name)?.default;
  if (!value) return text;

  field.warn(`a name cannot come from a variable, so the default of ${name} was written out`);
  return value;
}

function privilegedOf(properties: Properties): true | undefined {
  const field = properties.field("privileged");
  const [, name] = /^\{\{\s*(\w+)\s*\}\}$/.exec(field.text() ?? "") ?? [];
  if (name === undefined) return field.flag() || undefined;

  field.warn(`cannot come from a variable, so the default of ${name} was written out`);
  return properties.scope.variables.get(name)?.default === "true" || undefined;
}
