import type { ActionName, Actions } from "../../api/step-actions.ts";
import type { StepAction } from "./action.ts";

/** Each is loaded when a step first needs it. */
const ACTIONS: { [Name in ActionName]: () => Promise<StepAction<Actions[Name], unknown>> } = {
  run: async () => (await import("./run.ts")).run,
  exec: async () => (await import("./run.ts")).exec,
  file: async () => (await import("./file.ts")).file,
  download: async () => (await import("./download.ts")).download,
  package: async () => (await import("./package.ts")).packages,
  service: async () => (await import("./service.ts")).service,
  user: async () => (await import("./user.ts")).user,
  docker: async () => (await import("./docker.ts")).docker,
  proxy: async () => (await import("./proxy.ts")).proxy,
  sql: async () => (await import("./sql.ts")).sql,
  git: async () => (await import("./git.ts")).git,
  http: async () => (await import("./http.ts")).http,
};

/** The action of this name. Give it only the field of that name, and only the settings that it made. */
export function actionNamed(name: ActionName): Promise<StepAction<unknown, unknown>> {
  return ACTIONS[name]();
}
