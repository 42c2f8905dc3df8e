import { describe, expect, it } from "vitest";
import { pushImage, registry, sharedHosts } from "../lab/lab.ts";
import { condition, hostResources, resource } from "../lab/resources.ts";
import { uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld, STORES } from "../lab/world.ts";
import { doorTo, Shop } from "./shop.fixture.ts";

const web = (host, spec = {}) => hostResources(host, { labels: { role: "web" }, spec });

describe.each(STORES)("hosts that come and go, on the %s store", (store) => {
  it("passes over hosts that are offline or in Maintenance, and catches them up", async () => {
    const [[h1, h2, h3], world] = await Promise.all([sharedHosts(), createWorld(store, { args: ["--allow-local"] })]);
    const door = await doorTo(h1);
    const shop = new Shop(world);
    await world.apply(web(h1, { endpoint: door.endpoint }), web(h2), web(h3));
    await shop.deploy("one");

    door.close();
    await world.patch("Host", "h3", { spec: { lifecycle: "Maintenance" } });
    await world.waitFor("Host", "h3", ({ status }) => status.lifecycle === "Maintenance");
    await shop.apply("two");
    expect((await shop.rollout(2, "Completed")).status.targets).toMatchObject([
      { name: "h1", phase: "Skipped" },
      { name: "h2", phase: "Succeeded", batch: 1 },
    ]);
    expect(condition(await shop.reaches("HostsUnreachable"), "Ready").message).toMatch(/^Unreachable: h1: /);
    await shop.deploy("two", { rollout: { maxUnreachable: 1 } });
    expect(await shop.pages(h1, h2, h3)).toEqual(["one", "two", "one"]);

    // They get the current revision, and not the one that is paused.
    await shop.apply("bad");
    await shop.rollout(3, "Paused");
    door.open();
    await world.patch("Host", "h3", { spec: { lifecycle: "Active" } });
    await eventually(async () => expect(await shop.pages(h1, h2, h3)).toEqual(["two", "two", "two"]));
  });
});

describe("a fleet", () => {
  it("gives a host its own values, and fails alone the one that lacks a value", async () => {
    const [[h1, h2], world] = await Promise.all([sharedHosts(), createWorld("directory")]);
    const shop = new Shop(world, { variables: { REGION: { required: true } } });
    await world.apply(web(h1), web(h2, { values: { REGION: "eu" } }));

    await shop.apply("one");
    expect(condition(await shop.reaches("InvalidValues"), "Stalled").message).toMatch(/^h1: .*REGION.* is required/);
    await eventually(async () => expect(await shop.pages(h2)).toEqual(["one eu"]));
    const [other] = await shop.ids(h2);

    for (const region of ["us", "asia"]) {
      await world.patch("Host", "h1", { spec: { values: { REGION: region } } });
      await eventually(async () => expect(await shop.pages(h1)).toEqual([`one ${region}`]));
    }
    expect((await world.ready("Stack", shop.name)).status.revision).toBe(1);
    expect(await shop.ids(h2)).toEqual([other]);
  });

  it("removes nothing for a mistyped selector, a new project name or a renamed Host", async () => {
    const [[h1, h2, h3], world] = await Promise.all([sharedHosts(), createWorld("directory")]);
    const shop = new Shop(world, { host: "any", rollout: { strategy: "AllAtOnce" } });
    await world.apply(web(h1), web(h2), web(h3));
    await shop.deploy("one");
    const ids = await shop.ids(h1, h2, h3);

    await shop.apply("one", { hosts: { selector: { matchLabels: { role: "wbe" } } } });
    await shop.reaches("NoHosts");
    await shop.apply("one", { hosts: { selector: {} }, projectName: "other" });
    await shop.reaches("ProjectMoved");
    await shop.deploy("one", { projectName: undefined });

    await world.apply(hostResources(h1, { name: "renamed" }));
    await world.delete("Host", "h1");
    await world.gone("Host", "h1");
    await world.waitFor(
      "Stack",
      shop.name,
      ({ status }) => status.readyHosts === "3/3" && status.hosts[2].name === "renamed",
    );

    await shop.apply("one", { hosts: { names: ["renamed"] } });
    await shop.reaches("AwaitingResume");
    expect(await shop.ids(h1, h2, h3)).toEqual(ids);

    await shop.ask("resume");
    await world.ready("Stack", shop.name);
    expect(await shop.ids(h1, h2, h3)).toEqual([ids[0], undefined, undefined]);

    await world.patch("Host", "renamed", { spec: { lifecycle: "Decommissioned" } });
    await eventually(async () => expect(await shop.ids(h1)).toEqual([undefined]));
  });

  it("fails at once on a missing image, and pins it when it is there", async () => {
    const [[h1], world] = await Promise.all([sharedHosts(), createWorld("directory")]);
    const tag = `${uniqueName("late")}:1`;
    const shop = new Shop(world, { image: `${registry.address}/${tag}`, rollout: { timeout: "1h" } });
    await world.apply(web(h1));

    await shop.apply("one");
    expect(condition(await shop.reaches("RolloutPaused"), "Stalled").message).toContain(tag);

    const { digest } = await pushImage(tag, { files: { "/build": "late" } });
    await shop.ask("retry");
    await world.ready("Stack", shop.name);
    expect((await world.cli(["render", shop.name])).stdout).toContain(digest);
  });

  it("rehearses a rollout and a rollback, keeps history to its limit, and changes nothing while suspended", async () => {
    const [[h1], world] = await Promise.all([sharedHosts(), createWorld("directory")]);
    const shop = new Shop(world, { revisionHistoryLimit: 2 });
    await world.apply(web(h1));
    await shop.deploy("one");

    await shop.apply("two", { rollout: { dryRun: true } });
    await shop.reaches("DryRun");
    expect((await shop.rollout(2, "Completed")).status.targets[0].message).toMatch(/^Would recreate service web/);

    await shop.apply("three", { rollout: { dryRun: false }, suspend: true });
    await shop.reaches("Suspended");
    expect(await shop.pages(h1)).toEqual(["one"]);
    const kept = async () => (await world.list("Secret", "longshore.dev/record=revision")).length;
    expect(await kept()).toBe(3);

    await shop.deploy("three", { suspend: false });
    await eventually(async () => expect(await kept()).toBe(2));

    await world.apply(
      resource("Rollout", `${shop.name}-try`, { stack: { name: shop.name, from: 3, to: 2 }, dryRun: true }),
    );
    await shop.rollout("try", "Completed");
    await world.ready("Stack", shop.name);
    expect(await shop.pages(h1)).toEqual(["three"]);
  });
});
