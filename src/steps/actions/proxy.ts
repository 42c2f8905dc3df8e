import type { Actions } from "../../api/step-actions.ts";
import { removeHostRoute, setHostRoute } from "../../deploy/routes/host-route.ts";
import { resolveFields, type StepAction, StepFailure, wholeNumber } from "./action.ts";

type Settings = Omit<Actions["proxy"], "port"> & { port?: number | undefined };

/** A route in the host's proxy, to a port that no Stack manages. */
export const proxyAction: StepAction<Actions["proxy"], Settings> = {
  lockKey: () => "proxy",

  describe: ({ domain, path = "", address = "", port, state }) =>
    state === "Absent" ? `remove the route ${domain}${path}` : `route ${domain}${path} to ${address}:${port}`,

  resolve(written, { scope }) {
    const settings = resolveFields(written, scope, written.state === "Absent" ? ["domain"] : ["domain", "port"]);
    const port = wholeNumber("port", settings.port);
    if (port !== undefined && (port < 1 || port > 65535)) throw new StepFailure(`${port} is not a port`);
    return { ...settings, port };
  },

  async apply({ state, port = 0, ...route }, context) {
    const bring = (dryRun: boolean) =>
      context.connected((connection) => {
        const site = { connection, host: context.host.spec, signal: context.signal };
        return state === "Absent"
          ? removeHostRoute(site, route, { dryRun })
          : setHostRoute(site, { ...route, port }, { dryRun });
      });

    const { changed, previous } = await bring(true);
    if (!changed) return { changes: [] };

    if (!context.dryRun) {
      const settings = previous ?? { ...route, state: "Absent" };
      await context.recordUndo({ type: "task", task: { action: "proxy", settings, place: context.storablePlace } });
      await bring(false);
    }
    return { changes: [state === "Absent" ? "remove the route" : "set the route"] };
  },
};
