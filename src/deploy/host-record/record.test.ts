import { expect, it } from "vitest";
import { readRecord, updateRecord } from "./record.ts";

it("writes its record after an engine that was going down made the volume without labels", async () => {
  const kept = new Map();
  let losesLabels = true;
  const volumes = {
    list: async () => [...kept.values()].filter(({ Labels }) => Labels),
    remove: async (name) => kept.delete(name),
    create: async ({ Name, Labels }) => {
      if (!kept.has(Name)) kept.set(Name, { Name, Labels: losesLabels ? null : Labels });
      return kept.get(Name);
    },
  };
  const target = { connection: { engine: { volumes } }, owner: "default/shop" };
  const write = () => updateRecord(target, () => ({ revision: 2 }));

  await expect(write()).rejects.toThrow("could not be written");
  losesLabels = false;
  await write();
  expect(await readRecord(target)).toEqual({ revision: 2 });
});
