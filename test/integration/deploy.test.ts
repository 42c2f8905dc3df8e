import { beforeAll, describe, expect, it } from "vitest";
import { containerDeployer } from "../../src/deploy/containers/deployer.ts";
import { createOneOff, likeService } from "../../src/deploy/containers/one-off.ts";
import { resolveImage } from "../../src/deploy/images/digests.ts";
import { allocatePorts } from "../../src/deploy/ports.ts";
import { runAndRemove } from "../../src/hosts/engine/temporary-container.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, labImage, pushImage, registry, sharedHosts } from "../lab/lab.ts";
import { run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { freePort, uniqueName } from "../lab/scratch.ts";
import { labSite, SERVER } from "../lab/site.ts";
import { eventually } from "../lab/wait.ts";

let host: LabHost;
beforeAll(async () => {
  [host] = await sharedHosts();
});

describe.concurrent("deploying a project", () => {
  it("starts dependencies first and stops them last, in a deploy, an update, maintenance and removal", async (test) => {
    const shop = labSite(host, test);
    const compose = (version: string) => ({
      services: {
        // The engine's own first probe would come in an hour.
        db: {
          ...SERVER,
          environment: { version },
          healthcheck: { test: "wget -qO- localhost/etc/hosts", interval: "1h" },
        },
        seed: {
          image: BUSYBOX,
          command: "wget -qO- db/etc/hostname",
          depends_on: { db: { condition: "service_healthy" } },
        },
        web: {
          ...SERVER,
          environment: { version },
          depends_on: { seed: { condition: "service_completed_successfully" } },
        },
      },
    });
    const heard = await shop.listen("start", "die");
    const next = async (count: number) => {
      await eventually(() => heard.length >= count);
      return heard.splice(0);
    };

    await shop.deploy(shop.want(compose("1")));
    expect(await next(4)).toEqual(["start db", "start seed", "die seed", "start web"]);

    const second = shop.want(compose("2"));
    await shop.deploy(second);
    expect(await next(4)).toEqual(["die web", "die db", "start db", "start web"]);

    await shop.deploy({ ...second, stopped: new Set(["db", "seed", "web"]) });
    expect(await next(2)).toEqual(["die web", "die db"]);

    expect(await shop.maintain(second)).toMatchObject({ state: "healthy" });
    expect(await next(2)).toEqual(["start db", "start web"]);

    await shop.remove(false);
    expect(await next(2)).toEqual(["die web", "die db"]);
  });

  it("keeps containers through a rewritten file, a new process, and all that the image brings", async (test) => {
    const config = {
      Env: ["PATH=/bin", "A=image"],
      Labels: { a: "b" },
      Volumes: { "/data": {} },
      ExposedPorts: { "81/tcp": {} },
    };
    const { image, digest } = await pushImage(`${uniqueName("rich")}:1`, { config });
    const shop = labSite(host, test);
    const password = "pa$s \"w'o\\rd\nü";
    const escaped = password.replace("$", "$$$$");
    const asMap = {
      ...SERVER,
      image,
      environment: { B: escaped, C: "" },
      labels: { x: "1", y: "2" },
      mem_limit: "64m",
    };
    const asList = {
      mem_limit: 67108864,
      labels: ["y=2", "x=1"],
      environment: ["C=", `B=${escaped}`],
      ...SERVER,
      image,
    };
    const digests = { [image]: digest };

    await shop.deploy(shop.want({ services: { web: asMap, other: SERVER } }, { digests }));
    const ids = await shop.ids();
    expect(await shop.sh("web", 'echo "$B"')).toBe(password);

    const again = labSite(host, test, shop.name);
    expect(await again.deploy(shop.want({ services: { other: SERVER, web: asList } }, { digests }))).toBe("");
    expect(await shop.ids()).toEqual(ids);

    await shop.sh("web", "echo kept >/data/row");
    const edited = shop.want(
      { services: { web: { ...asMap, environment: { B: "secret" } }, other: SERVER } },
      { digests },
    );
    expect(await shop.deploy(edited)).toMatch(
      /^~ web {2}recreate: environment\.B, environment\.C changed \(gap: .*\)$/,
    );
    expect((await shop.ids())["other-1"]).toBe(ids["other-1"]);

    // The image's unnamed volume comes along, also past a container that was removed by hand.
    await host.docker("rm", "-f", shop.container("web"));
    await shop.maintain(edited);
    expect(await shop.sh("web", "cat /data/row")).toBe("kept");
  });

  it("shows in docker compose ps and logs, and runs a one-off beside its services", async (test) => {
    const shop = labSite(host, test);
    const command = ["sh", "-c", `echo hello; ${SERVER.command[2]}`];
    const desired = shop.want({ services: { web: { ...SERVER, command, environment: { WHO: "me" }, scale: 2 } } });
    await shop.deploy(desired);

    const compose = (...args: string[]) =>
      run(program("docker-compose"), ["-p", shop.name, ...args], { env: { DOCKER_HOST: host.dockerHost } });
    expect(await compose("ps", "--format", "{{.Name}} {{.State}}")).toMatch(/-web-1 running\n.*-web-2 running/);
    await eventually(async () => expect(await compose("logs", "--no-color")).toMatch(/web-2\s+\| hello/));

    const service = {
      ...likeService(desired.project, "web"),
      command: ["sh", "-c", "wget -qO /dev/null web/etc/hosts && echo $WHO; exit 3"],
    };
    const job = await createOneOff(shop.site, desired, { name: `${shop.name}-job`, role: "step", service });
    expect((await shop.maintain(desired)).changes).toBe("");
    const result = await runAndRemove(shop.site.connection.engine, job);
    expect(result).toMatchObject({ exitCode: 3, stdout: "me\n" });
    expect(Object.keys(await shop.ids()).sort()).toEqual(["web-1", "web-2"]);
  });

  it("takes a service that ends with 0 as done, and a server that was stopped as down", async (test) => {
    const shop = labSite(host, test);
    const desired = shop.want(
      { services: { job: { image: BUSYBOX, command: "true" }, web: SERVER } },
      { minReadyMs: 3000 },
    );
    await shop.deploy(desired);

    await Promise.all([host.docker("stop", shop.container("web")), host.docker("rm", shop.container("job"))]);
    expect(await shop.maintain(desired, false)).toMatchObject({
      changes: "~ web  start: it ended with code 0",
      state: "broken",
      message: "web ended with exit code 0",
      serving: false,
    });
  });

  it("fails at once on a crash, a crash loop or a taken port, with the cause", async (test) => {
    const shop = labSite(host, test);
    const crash = { image: BUSYBOX, command: ["sh", "-c", "echo no database; exit 7"] };
    const wishes = { minReadyMs: 60_000 };

    expect(await shop.attempt(shop.want({ services: { web: crash } }, wishes))).toMatchObject({
      state: "broken",
      message: "web ended with exit code 7; its last lines:\nno database",
    });
    expect(await shop.attempt(shop.want({ services: { web: { ...crash, restart: "always" } } }, wishes))).toMatchObject(
      {
        state: "broken",
        message: expect.stringMatching(
          /^web is in a crash loop: it ended with exit code 7; its last lines:\nno database/,
        ),
      },
    );
    await expect(shop.attempt(shop.want({ services: { web: { ...SERVER, ports: ["22:80"] } } }))).rejects.toMatchObject(
      {
        reason: "EngineRefused",
        message: expect.stringMatching(/^cannot start web: .*address already in use/s),
      },
    );
  });

  it("passes no gate on health from before the change", async (test) => {
    const shop = labSite(host, test);
    const desired = shop.want({
      services: { web: { ...SERVER, healthcheck: { test: "test ! -e /sick", interval: "1h" } } },
    });
    await shop.deploy(desired);
    await shop.sh("web", "touch /sick");

    // So close to its deadline a gate gives the command little time, which a busy machine may miss.
    const assessment = await eventually(async () => {
      await containerDeployer.converge(shop.site, desired);
      const found = await containerDeployer.awaitHealth(shop.site, desired, { deadline: Date.now() + 300 });
      return !found.message.includes("timed out") && found;
    });
    expect(assessment).toMatchObject({
      state: "starting",
      message: "web is not healthy yet: its health check ended with code 1",
    });
  });

  it("stops nothing when an image cannot be pulled or the engine refuses a container", async (test) => {
    const shop = labSite(host, test);
    await shop.deploy(shop.want({ services: { a: SERVER, b: SERVER } }));
    const before = await Promise.all([shop.inspect("a"), shop.inspect("b")]);
    const a = { ...SERVER, environment: { NEW: "1" } };

    const image = `${registry.address}/nothing:1`;
    await expect(shop.attempt(shop.want({ services: { a, b: { image } } }))).rejects.toMatchObject({
      reason: "ImagePullFailed",
      message: expect.stringContaining(`cannot pull ${image}`),
    });
    await expect(shop.attempt(shop.want({ services: { a, b: { ...SERVER, mem_limit: 1 } } }))).rejects.toThrow(
      /^cannot create b: /,
    );
    await expect(shop.attempt(shop.want({ services: { a: { ...a, provider: { type: "model" } } } }))).rejects.toThrow(
      "services.a.provider: needs a plugin",
    );

    const after = await Promise.all([shop.inspect("a"), shop.inspect("b")]);
    expect(after.map((each) => each?.State)).toEqual(before.map((each) => each?.State));
  });

  it("goes back to the image that ran, after a tag has moved in the registry or on the host", async (test) => {
    const shop = labSite(host, test);
    const [pushed, local] = [`${shop.name}:1`, `${registry.address}/${shop.name}-local:1`];
    const release = async (version: string) => {
      const { image, digest } = await pushImage(pushed, { files: { version } });
      await host.docker("pull", "-q", `${image}@${digest}`);
      await host.docker("tag", `${image}@${digest}`, local);

      expect(await resolveImage(shop.site, image)).toEqual({ digest });
      expect(await resolveImage(shop.site, local)).toEqual({ localId: expect.stringMatching(/^sha256:/) });
      return shop.want(
        { services: { a: { ...SERVER, image }, b: { ...SERVER, image: local } } },
        { digests: { [image]: digest } },
      );
    };
    const versions = () => Promise.all(["a", "b"].map((service) => shop.sh(service, "cat /version")));

    const first = await release("one");
    await shop.deploy(first);
    await shop.deploy(await release("two"));
    expect(await versions()).toEqual(["two", "two"]);

    await shop.deploy(first);
    expect(await versions()).toEqual(["one", "one"]);
  });

  it("rebuilds an edited network, refuses an edited volume, and lets dependents follow a namespace", async (test) => {
    const shop = labSite(host, test);
    const compose = (network: object, volume: object = {}, environment = {}) => ({
      services: {
        vpn: { ...SERVER, environment, volumes: ["data:/data"] },
        app: { image: BUSYBOX, command: "sleep 86400", stop_grace_period: "0s", network_mode: "service:vpn" },
      },
      networks: { default: network },
      volumes: { data: volume },
    });
    const reachesVpn = () =>
      eventually(async () => expect(await shop.sh("app", "wget -qO /dev/null vpn/etc/hosts && echo ok")).toBe("ok"));

    await shop.deploy(shop.want(compose({})));
    const ids = await shop.ids();

    const rebuilt = shop.want(compose({ internal: true }));
    await shop.deploy(rebuilt);
    expect(await host.docker("network", "inspect", "-f", "{{.Internal}}", `${shop.name}_default`)).toContain("true");
    expect(await shop.ids()).toEqual(ids);
    await reachesVpn();

    await host.docker("restart", shop.container("vpn"));
    expect((await shop.maintain(rebuilt)).changes).toBe("~ app  update: it follows vpn (gap: it is restarted)");
    await reachesVpn();

    await shop.deploy(shop.want(compose({ internal: true }, {}, { NEW: "1" })));
    await reachesVpn();

    const tmpfs = { driver_opts: { type: "tmpfs", device: "tmpfs" } };
    await expect(shop.plan(shop.want(compose({}, tmpfs)))).rejects.toMatchObject({ reason: "VolumeChanged" });
  });

  it("runs pre_start, post_start and pre_stop", async (test) => {
    const shop = labSite(host, test);
    const note = (word: string) => [{ command: ["sh", "-c", `echo ${word} >>/data/log`] }];
    const web = {
      ...SERVER,
      volumes: ["/data"],
      pre_start: note("pre"),
      post_start: note("post"),
      pre_stop: note("stop"),
    };

    await shop.deploy(shop.want({ services: { web } }));
    await shop.deploy(shop.want({ services: { web: { ...web, environment: { NEW: "1" } } } }));
    expect((await shop.sh("web", "cat /data/log")).split("\n")).toEqual(["pre", "post", "stop", "pre", "post"]);
  });

  it("starts the new container first where asked, and keeps the old one if the new one fails", async (test) => {
    const shop = labSite(host, test);
    const web = { ...SERVER, healthcheck: { test: "true" }, deploy: { update_config: { order: "start-first" } } };
    await shop.deploy(shop.want({ services: { web } }));

    const heard = await shop.listen("start", "die");
    const good = shop.want({ services: { web: { ...web, environment: { NEW: "1" } } } });
    expect(await shop.deploy(good)).toBe("~ web  recreate: environment.NEW changed");
    await eventually(() => expect(heard).toEqual(["start web", "die web"]));
    const [ids, before] = [await shop.ids(), await shop.inspect("web")];

    const bad = { ...web, command: "false", healthcheck: { test: "false" } };
    await expect(shop.attempt(shop.want({ services: { web: bad } }))).rejects.toMatchObject({
      reason: "ServiceFailed",
    });
    await shop.deploy(good);
    expect(await shop.ids()).toEqual(ids);
    expect((await shop.inspect("web"))?.State.StartedAt).toBe(before?.State.StartedAt);
  });

  it("moves no traffic to a container without a health check before it listens", async (test) => {
    // On the first host another file's last route would take the proxy away, and nothing here repairs it.
    const [, other] = await sharedHosts();
    const shop = labSite(other, test);
    shop.site.host.proxy.image = await labImage("caddy");
    const routes = [{ domain: `${shop.name}.test`, path: "/", service: "web", port: 80, tls: "None" as const }];
    await shop.deploy(shop.want({ services: { web: SERVER } }, { routes }));
    const before = await shop.ids();

    const giveUp = new AbortController();
    const onProgress = (message: string) =>
      message.includes("does not listen on port 80") && giveUp.abort(new Error(message));
    const deaf = shop.want(
      { services: { web: { ...SERVER, command: "sleep 86400", stop_grace_period: "0s" } } },
      { routes },
    );
    await expect(containerDeployer.converge({ ...shop.site, onProgress, signal: giveUp.signal }, deaf)).rejects.toThrow(
      "waiting for web",
    );

    const answer = await other.sh(`busybox wget -qO- --header "Host: ${shop.name}.test" http://127.0.0.1/etc/hostname`);
    expect(answer.trim()).toBe(before["web-1"].slice(0, 12));
  });

  it("gives each name a port that lasts, and that nothing else has", async (test) => {
    const [shop, other] = [labSite(host, test), labSite(host, test)];
    const port = await freePort();
    other.site.host.portRange = shop.site.host.portRange = `${port}-${port}`;

    expect(await allocatePorts(shop.site, ["api"])).toEqual({ api: port });
    expect(await allocatePorts(shop.site, ["api"])).toEqual({ api: port });
    await expect(allocatePorts(other.site, ["api"])).rejects.toMatchObject({ reason: "NoFreePort" });

    other.site.host.portRange = "22-22";
    await expect(allocatePorts(other.site, ["api"])).rejects.toMatchObject({ reason: "NoFreePort" });
  });
});
