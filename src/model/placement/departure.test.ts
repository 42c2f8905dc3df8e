import { describe, expect, it } from "vitest";
import { ANNOTATIONS, LOCAL_HOST } from "../../api/labels.ts";
import { cacheOf, DELETING, hostNamed, placementOn, stackNamed } from "../resources.fixture.ts";
import { departureOf } from "./departure.ts";
import { hasNewEngineId, identifyEngine, sharesEngine } from "./machine.ts";

const deleted = { metadata: DELETING };
const abandoned = { metadata: { ...DELETING, annotations: { [ANNOTATIONS.abandon]: "true" } } };
const retired = { lifecycle: "Decommissioned" };
const elsewhere = { hosts: { names: ["new"] } };
const marked = (mark) => ({ metadata: { annotations: { [ANNOTATIONS.vacate]: mark } } });
const dependent = (more = {}) => [
  stackNamed("app", { dependsOn: [{ stack: "shop" }], ...more }),
  placementOn("old", { stack: "app" }),
];

/** How the Stack `shop` leaves the Host `old`, in a few words. */
function departure({ stack, host, placement, others = [], isMigrating = false, unreachable = [] }) {
  const placed = {
    stack: stackNamed("shop", stack),
    host: hostNamed("old", host),
    placement: placementOn("old", placement),
  };
  const isUnreachable = ({ metadata }) => unreachable.includes(metadata.name);
  const result = departureOf(cacheOf(...Object.values(placed), ...others), placed, { isMigrating, isUnreachable });

  const aliases = result?.possibleAliases?.map(({ metadata }) => `unless it is ${metadata.name}`) ?? [];
  return [result?.kind ?? "Stay", result?.reason, result?.deleteData && "data", ...aliases].filter(Boolean).join(" ");
}

describe("a Stack's departure from a host", () => {
  it.each([
    ["nothing has changed", {}, "Stay"],
    ["the Stack is deleted", { stack: deleted }, "Remove"],
    ["it is deleted with its data", { stack: { ...deleted, deletionPolicy: "DeleteData" } }, "Remove data"],
    ["it is deleted and orphans", { stack: { ...deleted, deletionPolicy: "Orphan" } }, "Forget"],
    ["it is abandoned", { stack: abandoned }, "Forget"],
    ["it is deleted after the engine's ID changed", { stack: deleted, host: { engine: { id: "new" } } }, "Remove"],
    [
      "it is deleted before it changed the host",
      { stack: deleted, placement: { status: { home: undefined } } },
      "Forget",
    ],
    ["it is deleted while suspended", { stack: { ...deleted, suspend: true } }, "Remove"],
    ["it is deleted during a migration", { stack: deleted, isMigrating: true }, "Wait Migrating"],
    [
      "it is deleted during Host maintenance",
      { stack: deleted, host: { lifecycle: "Maintenance" } },
      "Wait HostInMaintenance",
    ],
    ["it is deleted while another needs it", { stack: deleted, others: dependent() }, "Wait InUse"],
    ["it is deleted with one that needs it", { stack: deleted, others: dependent(deleted) }, "Wait AwaitingDependents"],
    ["the Host is retired, which keeps data", { host: retired, stack: { deletionPolicy: "DeleteData" } }, "Remove"],
    ["the Host is retired under a suspended Stack", { host: retired, stack: { suspend: true } }, "Wait Suspended"],
    ["the Host is retired under a dependent", { host: retired, others: dependent() }, "Wait AwaitingDependents"],
    ["the Host is abandoned", { host: abandoned }, "Forget"],
    ["the Host is deselected", { stack: elsewhere }, "Stay"],
    ["it is deselected, and the others do not serve yet", { stack: elsewhere, placement: marked("approved") }, "Stay"],
    ["it is deselected, and may go", { stack: elsewhere, placement: marked("now") }, "Remove"],
    ["it is selected again", { placement: marked("now") }, "Stay"],
    ["only the Placement is deleted", { placement: deleted }, "Forget"],
  ])("when %s", (_, given, expected) => {
    expect(departure(given)).toBe(expected);
  });

  const behind = (name) => ({ endpoint: "ssh://10.0.0.2", jump: { name } });
  const jumps = ["north", "south"].map((name) => hostNamed(name));
  const renamedJump = hostNamed("north-2", { endpoint: "ssh://north" });
  const circle = hostNamed("circle", { jump: { name: "circle" } });
  const unchecked = { status: { conditions: undefined, engine: undefined } };

  it.each([
    ["another machine", {}, {}, [], "Remove"],
    ["the same endpoint", {}, { endpoint: "ssh://old" }, [], "Forget"],
    ["another socket at that endpoint", {}, { endpoint: "ssh://old", socket: "/run/other.sock" }, [], "Remove"],
    ["the same endpoint behind the same jump Host", behind("north"), behind("north"), [], "Forget"],
    ["the same endpoint behind that jump Host, renamed", behind("north"), behind("north-2"), [], "Forget"],
    ["the same endpoint behind another jump Host", behind("north"), behind("south"), [], "Remove"],
    ["the same endpoint with no jump Host", behind("north"), { endpoint: "ssh://10.0.0.2" }, [], "Remove"],
    ["the same endpoint behind a circle of jumps", behind("north"), behind("circle"), [], "Remove"],
    ["the same engine ID", {}, { engine: { id: "old" } }, [], "Remove unless it is new"],
    ["the same engine ID, when the old address is dead", {}, { engine: { id: "old" } }, ["old"], "Forget"],
    ["no engine ID, like the departing one", { engine: {} }, { engine: {} }, [], "Remove unless it is new"],
    ["an engine that has yet to be asked", {}, unchecked, [], "Wait AwaitingHost"],
    ["an engine that cannot be asked", {}, unchecked, ["new"], "Remove"],
  ])("when a staying Host has %s", (_, departing, staying, unreachable, expected) => {
    const others = [hostNamed("new", staying), ...jumps, renamedJump, circle];
    expect(departure({ stack: elsewhere, host: { ...departing, ...retired }, others, unreachable })).toBe(expected);
  });
});

describe("two Hosts", () => {
  it.each([
    ["that show one container are one engine", "A", ["1", "2"], ["2"], true],
    ["made from one image are not", "A", ["1"], ["2"], false],
    ["are not if only the departing one has containers", "A", ["1"], [], false],
    ["go by their ID if the staying one cannot be asked", "A", ["1"], undefined, true],
    ["go by their ID if there are no containers", "A", [], [], true],
    ["with no ID that show one container are one engine", undefined, ["1"], ["1"], true],
    ["with no ID and no answer are not", undefined, ["1"], undefined, false],
  ])("%s", (_, id, departing, staying, expected) => {
    const seen = (name, containerIds) => ({ host: hostNamed(name, { engine: { id } }), containerIds });
    expect(sharesEngine(seen("old", departing), seen("new", staying))).toBe(expected);
  });
});

describe("an engine", () => {
  it.each([
    ["with the stored ID is not asked", "A", { id: "A" }, false],
    ["with another ID is asked", "A", { id: "B" }, true],
    ["that has no ID where one is stored is asked", "A", {}, true],
    ["that never had an ID is not asked", undefined, {}, false],
    ["that has not answered is not asked", "A", undefined, false],
  ])("%s", (_, stored, engine, expected) => {
    expect(hasNewEngineId({ engine: stored }, hostNamed("web", { status: { engine } }))).toBe(expected);
  });

  const own = { revision: 3, definition: "shop-3" };
  it.each([
    ["holds the project", "ssh://web", ["1"], own, "Same"],
    ["has had its containers pruned", "ssh://web", [], own, "Same"],
    ["has had its record pruned", "ssh://web", ["1"], undefined, "Same"],
    ["is empty", "ssh://web", [], undefined, "Rebuilt"],
    ["only has the data of an earlier Stack", "ssh://web", [], { ...own, removed: true }, "Rebuilt"],
    ["is local and holds the project", LOCAL_HOST.endpoint, ["1"], own, "Same"],
    ["is local and empty", LOCAL_HOST.endpoint, [], undefined, "Other"],
    ["is local and runs a namesake", LOCAL_HOST.endpoint, ["1"], { ...own, definition: "other" }, "Other"],
  ])("with a new ID that %s", (_, endpoint, containerIds, record, expected) => {
    const host = { spec: { endpoint } };
    expect(identifyEngine(host, { containerIds, record }, new Map([[3, "shop-3"]]))).toBe(expected);
  });
});
