import { expect, it } from "vitest";
import { pause } from "./deadline.ts";
import { OpenWork } from "./open-work.ts";

it("finishes what has begun, however that ends, and begins nothing more", async () => {
  const [open, stop, done] = [new OpenWork(), new AbortController(), []];
  const work = (name) => () => pause(1).then(() => Promise.reject(new Error(`${done.push(name)} failed`)));

  const begun = open.run(work("begun"), stop.signal).catch(({ message }) => message);
  const finished = open.finish();
  const late = open.run(work("late"), stop.signal).catch(({ message }) => message);
  await finished;
  expect(done).toEqual(["begun"]);

  stop.abort(new Error("stopping"));
  expect([await begun, await late, done]).toEqual(["1 failed", "stopping", ["begun"]]);
});
