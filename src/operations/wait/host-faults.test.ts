import { expect, it } from "vitest";
import { conditionsFor } from "../../api/conditions.ts";
import { cacheOf, hostNamed, placementOn, stackNamed } from "../../model/resources.fixture.ts";
import { waitForObjects } from "./wait.ts";

const CAUSE = "cannot connect to h1:22: connection refused";
const standing = (reason, message) =>
  conditionsFor({ metadata: { generation: 1 } }, { state: "Reconciling", reason, message }, 0);

/** One look at a Stack whose only Host is unreachable, and which has said so since the wait began. */
async function look(kinds, stackMessage, timeout = undefined) {
  const cache = cacheOf(hostNamed("h1"), stackNamed("shop"), placementOn("h1"));
  const session = {
    runtime: { cache },
    controllers: { isSettled: () => true, areStatusesCurrent: () => true },
    holdsContents: () => true,
    async until(check) {
      const metadata = { resourceVersion: "2" };
      cache.put(hostNamed("h1", { metadata, status: { ...standing("Unreachable", CAUSE), unreachableSince: "x" } }));
      cache.put(stackNamed("shop", { metadata, status: standing("HostsUnreachable", stackMessage) }));
      check();
    },
  };
  const refs = kinds.map((kind) => ({ kind, namespace: "a", name: kind === "Host" ? "h1" : "shop" }));
  let texts = [];
  const onProgress = (rows) => (texts = rows.filter(({ depth }) => !depth).map(({ text }) => text));
  const { otherFailures } = await waitForObjects(session, refs, { timeout, onProgress });
  return { texts, otherFailures };
}

it("leaves a Host's fault to the result", async () => {
  expect(await look(["Host", "Stack"], `Unreachable: h1: ${CAUSE}`)).toEqual({
    texts: ["unavailable", "Unreachable: h1"],
    otherFailures: [],
  });
});

it("gives it apart if no message of the result has it", async () => {
  expect((await look(["Stack"], "Waiting for h1")).otherFailures).toEqual([{ label: "Host h1", cause: CAUSE }]);
});

it("shows it at once to someone who has chosen to wait for the Host", async () => {
  expect((await look(["Stack"], `Unreachable: h1: ${CAUSE}`, 60_000)).texts).toEqual([`Unreachable: h1: ${CAUSE}`]);
});
