import type { ActionName, Actions } from "../../api/step-actions.ts";
import type { StepAction } from "./action.ts";

/** Each is loaded when a step first needs it. */
const ACTIONS: { [Name in ActionName]: () => Promise<StepAction<Actions[Name], unknown>> } = {
  run: async () => (await import("./run.ts")).runAction,
  exec: async () => (await import("./run.ts")).execAction,
  file: async () => (await import("./file.ts")).fileAction,
  download: async () => (await import("./download.ts")).downloadAction,
  package: async () => (await import("./package.ts")).packageAction,
  service: async () => (await import("./service.ts")).serviceAction,
  user: async () => (await import("./user.ts")).userAction,
  docker: async () => (await import("./docker.ts")).dockerAction,
  proxy: async () => (await import("./proxy.ts")).proxyAction,
  sql: async () => (await import("./sql.ts")).sqlAction,
  git: async () => (await import("./git.ts")).gitAction,
  http: async () => (await import("./http.ts")).httpAction,
};

/** The action of this name. Give it only the field of that name, and only the settings that it made. */
export function actionNamed(name: ActionName): Promise<StepAction<unknown, unknown>> {
  return ACTIONS[name]();
}
