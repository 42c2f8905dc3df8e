import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { containerDeployer } from "../../src/deploy/containers/deployer.ts";
import type { Desired } from "../../src/deploy/deployer.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { LabSite, labSite, SERVER } from "../lab/site.ts";
import { eventually } from "../lab/wait.ts";

let host: LabHost;
beforeAll(async () => {
  [, , host] = await sharedHosts();
});

describe("drift", () => {
  let shop: LabSite;
  let desired: Desired;
  let calls = 0;

  beforeAll(async () => {
    shop = new LabSite(host);
    desired = shop.want({ services: { web: { ...SERVER, cpu_shares: 512, restart: "on-failure" } } });
    await shop.deploy(desired);
    containerDeployer.watch(shop.site.connection, shop.site.owner, shop.name, () => calls++);
    await eventually(() => calls > 0);
  });
  afterAll(() => shop.close());

  const stray =
    "--label longshore.dev/stack=lab/$P --label com.docker.compose.project=$P --label com.docker.compose.service=old";

  it.each([
    ["stopped", "docker stop $C", "~ web  start: it ended with code 0"],
    ["killed", "docker kill $C", "~ web  start: it ended with code 137"],
    ["paused", "docker pause $C", "~ web  start: it was paused"],
    ["removed", "docker rm -f $C", "+ web  create: it has no container"],
    ["renamed", "docker rename $C $P-other", "~ web  update: it goes by the name shop-other"],
    ["disconnected", "docker network disconnect $N $C", "~ web  update: it is not on the network shop_default"],
    [
      "updated",
      "docker update --cpu-shares 2 --restart no $C",
      "~ web  update: restart, cpu_shares changed on the host",
    ],
    ["given a limit", "docker update --cpus 1 $C", "~ web  recreate: cpus changed on the host"],
    [
      "without its network",
      "docker stop $C; docker network rm $N",
      "+ network shop_default  create: it does not exist",
    ],
    ["joined by a stray", `docker create ${stray} ${BUSYBOX} true`, "- old  remove: it is not in the project"],
  ])("notices, reports and repairs a container that was %s", async (_, script, change) => {
    const before = calls;
    await host.sh(`P=${shop.name} C=${shop.container("web")} N=${shop.name}_default; ${script}`);
    await eventually(() => calls > before);

    const report = await shop.maintain(desired, false);
    expect(report.changes).toContain(change);
    expect(await shop.maintain(desired)).toMatchObject({ changes: report.changes, state: "healthy" });

    expect(await shop.maintain(desired, false)).toMatchObject({ changes: "", state: "healthy" });
    await eventually(async () =>
      expect(await shop.sh("web", "wget -qO /dev/null web/etc/hosts && echo ok")).toBe("ok"),
    );
    expect(Object.keys(await shop.ids())).toEqual(["web-1"]);
  });
});

describe.concurrent("repair", () => {
  it("backs off from a crash loop, with the exit code and the last lines", async (test) => {
    const shop = labSite(host, test);
    const desired = shop.want({ services: { web: { image: BUSYBOX, command: ["sh", "-c", "echo oops; exit 3"] } } });
    await containerDeployer.converge(shop.site, desired);

    const resting = await eventually(async () => {
      const { changes, ...assessment } = await shop.maintain(desired);
      return changes === "" && !assessment.serving && assessment;
    });
    expect(resting).toMatchObject({
      state: "broken",
      message: expect.stringMatching(/^web ended with exit code 3; its last lines:\noops/),
      recheckInMs: expect.any(Number),
    });
    await eventually(async () => expect((await shop.maintain(desired)).changes).toContain("start"));
  });

  it("finishes a replacement that was cut after any call, whichever way it then goes", async (test) => {
    const shop = labSite(host, test);
    const compose = { services: { web: { ...SERVER, volumes: ["./version:/version", "/data"] } } };
    const release = (version: number) => shop.want(compose, { files: { version: `${version}` } });
    let running = release(0);
    await shop.deploy(running);
    await shop.sh("web", "touch /data/row");

    const cuts = [
      /\/containers\/create \d*[0-9a-f]{12}_/,
      /\/stop/,
      /^DELETE \/containers\/\w{64} true/,
      /^PUT /,
      /\/rename/,
    ];
    for (const [index, cut] of cuts.entries()) {
      const next = release(index + 1);
      const dying = new LabSite(host, shop.name);
      await expect(containerDeployer.converge(killedAfter(dying, cut), next)).rejects.toThrow("killed");
      dying.site.connection.close();

      running = index % 2 === 0 ? next : running;
      await shop.deploy(running);
      expect(await shop.sh("web", "cat /version; ls /data")).toBe(`${running.files.get("version")?.content}row`);

      const owned = await shop.site.connection.engine.containers.list({
        label: [`longshore.dev/stack=${shop.site.owner}`],
      });
      expect(owned.map(({ Names }) => Names)).toEqual([[`/${shop.container("web")}`]]);
    }
  });
});

/** A Site whose work ends once the engine has answered a call that matches. */
function killedAfter({ site }: LabSite, call: RegExp) {
  const killer = new AbortController();
  const { engine } = site.connection;
  const request = engine.request.bind(engine);

  engine.request = async <T>(...[method, path, options]: Parameters<typeof request>) => {
    const reply = await request<T>(method, path, options);
    if (call.test(`${method} ${path} ${options?.query?.name ?? options?.query?.force}`))
      killer.abort(new Error("killed"));
    return reply;
  };
  return { ...site, signal: killer.signal };
}
