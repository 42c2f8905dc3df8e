import type { HostConnection } from "../hosts/connection.ts";
import type { EngineEvent } from "../hosts/engine/types.ts";
import { type StackCache, stackCacheOf } from "./containers/stack-cache.ts";
import { HARMLESS_SIGNALS } from "./health/crashes/evidence.ts";
import { COMPOSE, isReplica, OWN } from "./labels.ts";
import { isProxyEvent } from "./routes/routes.ts";

/** Calls back when a Stack's objects may have changed: with the event, or with none if events may have been missed. */
export function watchStack(
  connection: HostConnection,
  owner: string,
  projectName: string,
  onChange: (event?: EngineEvent) => void,
): () => void {
  return connection.events.subscribe({
    onResync: () => onChange(),
    onEvent(event) {
      const cache = stackCacheOf({ connection, owner });
      if (cache.routed && isProxyEvent(event)) return onChange(event);
      if (!concerns(event, owner, projectName, cache)) return;

      const { ID, Attributes } = event.Actor;
      if (event.Action === "start") cache.signalled.delete(ID);

      // A signal changes nothing by itself: if the container ends, `die` follows.
      if (event.Action !== "kill") onChange(event);
      else if (!HARMLESS_SIGNALS.has(Attributes.signal ?? "")) cache.signalled.add(ID);
    },
  });
}

function concerns({ Type, Action, Actor }: EngineEvent, owner: string, projectName: string, { known }: StackCache) {
  const { Attributes } = Actor;

  if (Type === "container") {
    return isReplica(Attributes) && (Attributes[OWN.stack] === owner || Attributes[COMPOSE.project] === projectName);
  }
  if (Type === "network") {
    return known.has((Action === "disconnect" ? Attributes.container : Attributes.name) ?? "");
  }
  return false;
}
