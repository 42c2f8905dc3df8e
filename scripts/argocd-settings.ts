import { readFileSync } from "node:fs";
import { stringify } from "yaml";
import { KINDS, type OwnKind } from "../src/api/kinds.ts";
import { GROUP, type Request } from "../src/api/labels.ts";

const FOLDER = new URL("../install/argocd/", import.meta.url);

/** The file that `argocdSettings` is kept in. */
export const ARGOCD_SETTINGS = new URL("argocd-cm.yaml", FOLDER);

const HEADER = `# Longshore's health checks and actions, as a patch to Argo CD's settings:
#   kubectl -n argocd patch configmap argocd-cm --patch-file FILE
# Generated from the Lua files beside it by \`make generate\`. Do not edit.
`;

const ACTIONS: Partial<Record<OwnKind, Request[]>> = {
  Stack: ["retry"],
  Rollout: ["pause", "resume", "skip-soak", "cancel"],
  Recipe: ["retry"],
};

function lua(name: string): string {
  return readFileSync(new URL(`${name}.lua`, FOLDER), "utf8");
}

function actionsText(verbs: Request[]): string {
  const definitions = verbs.map((name) => ({ name, "action.lua": lua("request").replace("VERB", name) }));
  return stringify({ "discovery.lua": lua("discovery"), definitions }, { lineWidth: 0 });
}

/** The entries of argocd-cm that teach Argo CD each public kind. */
export function argocdSettings(): string {
  const kinds = Object.entries(KINDS).filter(([, definition]) => !definition.internal);
  const data = Object.fromEntries([
    ...kinds.map(([kind]) => [`resource.customizations.health.${GROUP}_${kind}`, lua("health")]),
    ...Object.entries(ACTIONS).map(([kind, verbs]) => [
      `resource.customizations.actions.${GROUP}_${kind}`,
      actionsText(verbs),
    ]),
  ]);

  const configMap = { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "argocd-cm" }, data };
  return HEADER + stringify(configMap, { lineWidth: 0 });
}
