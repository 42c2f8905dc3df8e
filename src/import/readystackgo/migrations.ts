import { variablesIn } from "../../values/interpolate.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { listOrNothing, type Specs, slug } from "../resources.ts";
import { seconds } from "../shell.ts";
import { isSecretVariable, type Variables, Vault } from "../variables.ts";
import { containerKeysOf, servicesOf } from "./services.ts";
import type { Part } from "./stack.ts";
import type { DeclaredVariable } from "./variables.ts";

type Migration = NonNullable<Specs["Stack"]["migrations"]>[number];

/** What a migration's image is promised. */
const CONTRACT = {
  RSGO_TARGET_VERSION: "${LONGSHORE_TARGET_VERSION}",
  RSGO_ORG_ID: "${LONGSHORE_NAMESPACE}",
  RSGO_ENV_ID: "${LONGSHORE_ENVIRONMENT}",
  RSGO_MIGRATION_RUN_ID: "${LONGSHORE_RUN_ID}",
};

/** A stack's migrations, and the credentials that only they use: those get a Secret that no service or revision sees. */
export function migrationsOf(
  part: Part,
  declared: Map<string, DeclaredVariable>,
  variables: Variables,
  job: ImportJob,
) {
  const sources = part.sources.flatMap((source) => source.get("migrations").items());
  const list = sources.map((source) => migrationOf(source, part, variables));

  const services = JSON.stringify(part.sources.map((source) => source.get("services").peek()));
  const isOwn = (name: string) => isSecretVariable(name, "", declared.get(name)?.variable) && !services.includes(name);
  const ownVariables = new Set([...variablesIn(list)].filter(isOwn));
  if (ownVariables.size === 0) return { list, ownVariables };

  const vault = new Vault(job, `${part.name}-migration`);
  for (const name of ownVariables) {
    const value = job.given(name) ?? declared.get(name)?.variable.default;
    if (value) vault.values.set(name, value);
  }

  const name = vault.seal();
  const lacking = [...ownVariables].filter((variable) => !vault.values.has(variable));
  if (lacking.length > 0)
    sources[0]?.warn(`only migrations use ${lacking.join(", ")}; give what you need of them in the Secret ${name}`);

  const optional = [...ownVariables].every((variable) => !declared.get(variable)?.variable.required) || undefined;
  return {
    list: list.map((migration) => ({ ...migration, valuesFrom: [{ secret: { name, optional } }] })),
    ownVariables,
  };
}

function migrationOf(source: Field, { sources }: Part, variables: Variables): Migration {
  const container = containerKeysOf(source, variables);
  const needs = listOrNothing(source.get("dependsOn").texts());
  const policy = source.get("runPolicy").text()?.toLowerCase() ?? "before-services";
  if (!/^(before|after)-?services$/.test(policy))
    source.get("runPolicy").warn("is not known; the migration runs before the services");

  const services = sources.flatMap(servicesOf).map(([name]) => name);
  return {
    name: slug(source.get("name").need()),
    container: { ...container, environment: { ...(container.environment as object), ...CONTRACT } },
    needs: needs?.filter((name) => services.includes(name)),
    when: policy.startsWith("after") ? "AfterServices" : undefined,
    timeout: seconds(source.get("timeout")),
    resultFile: "/rsgo/migration-result.json",
  };
}
