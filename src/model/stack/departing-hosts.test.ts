import { expect, it } from "vitest";
import { ANNOTATIONS } from "../../api/labels.ts";
import { hostNamed, placementOn, stackNamed } from "../resources.fixture.ts";
import { planDepartures } from "./departing-hosts.ts";

const stack = stackNamed("shop", { hosts: { names: ["new"] }, rollout: { maxRemovals: 1 } });
const serving = [{ name: "new", placement: placementOn("new") }];
const starting = [{ name: "new" }];

function placed(name, { mark, isUnavailable = false, ...host } = {}) {
  const metadata = { annotations: { [ANNOTATIONS.vacate]: mark } };
  return { host: hostNamed(name, host), placement: placementOn(name, { metadata }), isUnavailable };
}
const [a, b] = [placed("a"), placed("b")];

it.each([
  ["one host goes once the others serve", serving, [a], false, "a: now", ""],
  ["it stays until they do", starting, [a], false, "", ""],
  ["it stays while they are all unreachable", [{ ...serving[0], unavailable: "refused" }], [a], false, "", ""],
  ["more than maxRemovals wait for a resume", serving, [a, b], false, "", "a b"],
  ["a resume lets them go", serving, [a, b], true, "a: now, b: now", ""],
  ["a resume is kept until the others serve", starting, [a, b], true, "a: approved, b: approved", ""],
  [
    "approved hosts then go",
    serving,
    ["a", "b"].map((it) => placed(it, { mark: "approved" })),
    false,
    "a: now, b: now",
    "",
  ],
  ["the last host waits for a resume", [], [a], false, "", "a"],
  [
    "an unreachable host that may go does not count",
    serving,
    [placed("a", { mark: "now", isUnavailable: true }), b],
    false,
    "b: now",
    "",
  ],
  ["a retired host does not count", serving, [placed("a", { lifecycle: "Decommissioned" }), b], false, "b: now", ""],
  ["a host that is selected again stays", serving, [placed("new", { mark: "now" })], false, "new: none", ""],
])("of the hosts that a Stack no longer selects, %s", (_, selected, all, resume, marked, waiting) => {
  const { marks, departing } = planDepartures(stack, selected, all, resume);

  expect(marks.map(({ placement, mark }) => `${placement.spec.host}: ${mark ?? "none"}`).join(", ")).toBe(marked);
  expect(departing.flatMap(({ name, awaitsResume }) => (awaitsResume ? name : [])).join(" ")).toBe(waiting);
});
