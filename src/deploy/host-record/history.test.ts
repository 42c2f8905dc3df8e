import fc from "fast-check";
import { expect, it } from "vitest";
import { RELEASE_SLOTS, runningRelease, withChange, withOutcome, withRelease, withRunning } from "./history.ts";

const attempt = fc.record({
  revision: fc.integer({ min: 1, max: 8 }),
  values: fc.constantFrom("a", "b"),
  end: fc.constantFrom("Passed", "Failed", "Killed"),
});

it("keeps what runs and the last three revisions that passed, each in a file of its own", () => {
  const property = fc.property(fc.array(attempt, { maxLength: 40 }), (attempts) => {
    let record = {};
    let passed = [];

    for (const [index, { revision, values, end }] of attempts.entries()) {
      const release = { key: `${revision}${values}`, revision, hash: `h${revision}` };
      const before = record.releases ?? [];
      record = withChange(withRelease(record, release), { id: String(index), release: release.key, rollout: {} });

      const { slot } = record.releases.find(({ key }) => key === release.key);
      expect(before.filter((kept) => kept.slot === slot && kept.key !== release.key)).toEqual([]);
      expect(slot).toBeLessThan(RELEASE_SLOTS);

      if (end !== "Killed") record = withOutcome(record, end);
      if (end === "Passed") record = withRunning(record, release.key);
      if (end === "Passed") passed = [...passed.filter((it) => it.revision !== revision), release];

      expect(runningRelease(record)?.key).toBe(passed.at(-1)?.key);
      expect(record.releases.map(({ key }) => key)).toEqual(
        expect.arrayContaining(passed.slice(-3).map((it) => it.key)),
      );
      expect(record.history.findLast(({ outcome }) => outcome === "Passed")?.release).toBe(passed.at(-1)?.key);
      expect(record.history.length).toBeLessThanOrEqual(11);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

it("no longer counts a release that passed its gate and then failed its soak", () => {
  const deploy = (record, key) =>
    withRunning(
      withOutcome(withChange(withRelease(record, { key, revision: Number(key) }), { id: key, release: key }), "Passed"),
      key,
    );

  expect(runningRelease(withOutcome(deploy(deploy({}, "1"), "2"), "Failed")).key).toBe("1");
});
