import { describe, expect, it } from "vitest";
import { OWN } from "../labels.ts";
import { keepGenerated, readGenerated } from "./kept-files.ts";
import { recordEngine } from "./record.fixture.ts";
import { deleteRecord, readRecord, updateRecord } from "./record.ts";
import { ownerHash } from "./volumes.ts";

const NAME = `longshore-record-${ownerHash("default/shop")}-4`;

function withLabel(text) {
  const host = recordEngine();
  host.volumes.set(NAME, { Name: NAME, Labels: { [OWN.recordOf]: "default/shop", [OWN.record]: text } });
  return host;
}

const labelOf = ({ volumes }) => [...volumes.values()].at(-1).Labels[OWN.record];

it("writes its record after an engine that was going down made the volume without labels", async () => {
  const { engine, connect } = recordEngine();
  const { create } = engine.volumes;
  const write = () => updateRecord(connect(), () => ({ revision: 2 }));

  engine.volumes.create = (volume) => create({ ...volume, Labels: null });
  await expect(write()).rejects.toThrow("could not be written");
  engine.volumes.create = create;
  await write();
  expect(await readRecord(connect())).toEqual({ revision: 2 });
});

it("reads format 1, and upgrades it with the next change to a format that its release refuses", async () => {
  const host = withLabel('{"format":1,"record":{"revision":7,"fromTheFuture":true}}');
  await updateRecord(host.connect(), (record) => ({ ...record, initialized: true }));

  expect(await readRecord(host.connect())).toEqual({ revision: 7, fromTheFuture: true, initialized: true });
  expect([host.volumes.size, JSON.parse(labelOf(host)).format]).toEqual([1, 2]);
});

it.each([
  ["cut off", '{"format":2,"record":{"rev', "is damaged"],
  ["edited", '{"format":2,"record":{"revision":8},"sum":"000000000000"}', "is damaged"],
  ["no mapping", '{"format":1,"record":[]}', "is damaged"],
  ["of a later format", '{"format":3,"record":{}}', "from a later release"],
])("neither guesses at nor overwrites a record that is %s", async (_, text, message) => {
  const host = withLabel(text);

  await expect(readRecord(host.connect())).rejects.toThrow(message);
  await expect(updateRecord(host.connect(), () => ({ revision: 1 }))).rejects.toThrow(NAME);
  expect(labelOf(host)).toBe(text);
});

it("loses no change when processes write at once", async () => {
  const { connect, volumes } = recordEngine();
  const add = (name) => updateRecord(connect(), (record) => ({ ports: { ...record.ports, [name]: 1 } }));
  await add("a");
  await Promise.all([add("b"), add("c"), add("d")]);

  expect(Object.keys((await readRecord(connect())).ports).sort()).toEqual(["a", "b", "c", "d"]);
  expect(volumes.size).toBe(1);
});

it("loses none to a process that was paused while others wrote twice", async () => {
  const { engine, connect } = recordEngine();
  const add = (name) => updateRecord(connect(), (record) => ({ ports: { ...record.ports, [name]: 1 } }));
  await add("a");

  const { create } = engine.volumes;
  engine.volumes.create = async (volume) => {
    engine.volumes.create = create;
    await add("b");
    await add("c");
    return create(volume);
  };
  await add("d");
  expect(Object.keys((await readRecord(connect())).ports).sort()).toEqual(["a", "b", "c", "d"]);
});

describe.each([false, true])("on an engine whose prune removes every volume: %s", (prunesEveryVolume) => {
  it("is whole after a prune", async () => {
    const { connect, prune } = recordEngine({ prunesEveryVolume });
    await updateRecord(connect(), () => ({ initialized: true }));
    await updateRecord(connect(), (record) => ({ ...record, revision: 2 }));
    prune();

    expect(await readRecord(connect())).toEqual({ initialized: true, revision: 2 });
  });

  it("goes on from its copy after the volume is removed, and is gone once deleted", async () => {
    const { connect, volumes, files } = recordEngine({ prunesEveryVolume });
    await updateRecord(connect(), () => ({ initialized: true }));
    volumes.clear();
    await updateRecord(connect(), (record) => ({ ...record, revision: 2 }));
    expect(await readRecord(connect())).toEqual({ initialized: true, revision: 2 });

    await deleteRecord(connect());
    expect([volumes.size, files.size]).toEqual([0, 0]);
  });
});

it("keeps a generated value whole while the next is written, and refuses a damaged one", async () => {
  const { connect, files } = recordEngine();
  const first = { generatedHashes: await keepGenerated(connect(), undefined, { A: "one" }) };
  const second = { generatedHashes: await keepGenerated(connect(), first, { A: "new", B: "two" }) };

  expect(await readGenerated(connect(), first)).toEqual({ A: "one" });
  expect(await readGenerated(connect(), second)).toEqual({ A: "new", B: "two" });

  for (const [name, content] of files) files.set(name, Buffer.from(String(content).replace("two", "owt")));
  await expect(readGenerated(connect(), second)).rejects.toThrow("missing or damaged");
});
