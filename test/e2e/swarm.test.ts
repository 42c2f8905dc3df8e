import { expect, it, onTestFinished } from "vitest";
import { BUSYBOX, labImage } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { condition, hostResources, resource, toYaml } from "../lab/resources.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";

const TEXT = "{{ not a template }} {{.Service.Name}}";
const SERVE = `test $$RELEASE != bad || { echo no database; exit 3; }
mkdir /www; echo $$RELEASE $$TEXT $$(cat /motd /run/secrets/token) >/www/index.html; exec httpd -f -h /www`;

it("runs a Stack on a Swarm of two hosts", async () => {
  const [manager, worker, world, proxy] = await Promise.all([
    startHost(),
    startHost(),
    createWorld("directory"),
    labImage("caddy"),
  ]);
  onTestFinished(() => Promise.all([manager.stop(), worker.stop()]).then(() => undefined));
  await manager.startSwarm(worker);

  // The lab's kernel has no IPVS, so there is no routing mesh and no virtual address.
  const stack = ({ release = "one", replicas = 2, motd = "hello", web = {}, extra = {}, ...spec } = {}) => {
    const base = { image: BUSYBOX, stop_signal: "SIGKILL" };
    const deploy = { endpoint_mode: "dnsrr", update_config: { parallelism: 0 } };
    const services = {
      web: {
        ...base,
        command: ["sh", "-c", SERVE],
        environment: { RELEASE: release, TEXT },
        configs: ["motd"],
        secrets: ["token"],
        depends_on: { seed: { condition: "service_completed_successfully" } },
        deploy: { ...deploy, replicas, resources: { limits: { memory: "64m" } } },
        ...web,
      },
      seed: { ...base, command: "true", deploy },
      cache: {
        ...base,
        command: "httpd -f -h /etc",
        volumes: ["data:/data"],
        deploy: { ...deploy, placement: { constraints: ["node.role==manager"] } },
      },
      ...extra,
    };
    return resource("Stack", "shop", {
      hosts: { names: ["manager"] },
      runtime: "Swarm",
      values: { TOKEN: "t0ken" },
      compose: {
        services,
        volumes: { data: {} },
        configs: { motd: { content: motd } },
        secrets: { token: { environment: "TOKEN" } },
      },
      migrations: [
        { name: "warm", needs: ["cache"], container: { image: BUSYBOX, command: "wget -qO /dev/null cache/passwd" } },
      ],
      routes: [{ domain: "shop.test", service: "web", tls: "None" }],
      healthChecks: [{ name: "cache", process: { name: "httpd", service: "cache" } }],
      rollout: { minReady: "2s" },
      ...spec,
    });
  };
  const deploy = async (change) => {
    await world.apply(stack(change));
    return world.ready("Stack", "shop");
  };
  const reaches = (reason) => world.waitFor("Stack", "shop", (it) => condition(it, "Ready")?.reason === reason);
  const tasks = async () =>
    (await manager.docker("service", "ps", "-q", "-f", "desired-state=running", "shop_web")).split("\n");
  const listed = async (kind) =>
    (await manager.docker(kind, "ls", "--format", "{{.Name}}")).split("\n").filter(Boolean).sort();
  const page = () => manager.sh("curl -s -w %{http_code} -H 'Host: shop.test' http://127.0.0.1/");

  await world.apply(hostResources(manager, { name: "manager", spec: { proxy: { image: proxy } } }));
  const agent = {
    image: BUSYBOX,
    command: "sleep 1d",
    stop_signal: "SIGKILL",
    network_mode: "host",
    logging: { options: { "max-size": "1m" } },
    deploy: { mode: "global" },
  };
  expect((await deploy({ extra: { agent } })).status.migrations).toMatchObject([{ phase: "Succeeded" }]);
  expect(await page()).toBe("one {{ not a template }} shop_web hellot0ken\n200");
  expect(await worker.docker("ps", "--format", "{{.Names}}")).toContain("shop_agent.");
  expect(await manager.docker("service", "inspect", "shop_agent")).toContain("max-size");
  const first = await tasks();

  const plan = await world.cli(["plan", "-f", "-"], { input: toYaml(stack({ extra: { agent } })) });
  expect(plan).toMatchObject({ code: 0, stdout: expect.not.stringContaining("service") });

  await deploy({ replicas: 3 });
  expect(await tasks()).toHaveLength(3);
  expect(await tasks()).toEqual(expect.arrayContaining(first));
  expect(await listed("service")).toEqual(["shop_cache", "shop_seed", "shop_web"]);

  await manager.docker("service", "rm", "shop_web");
  await eventually(async () => expect(await tasks()).toHaveLength(3));
  await manager.docker("service", "update", "-d", "--env-add", "RELEASE=meddled", "shop_web");
  await eventually(async () =>
    expect(
      await manager.docker("service", "inspect", "-f", "{{.Spec.TaskTemplate.ContainerSpec.Env}}", "shop_web"),
    ).toContain("RELEASE=one"),
  );

  await world.apply(stack({ release: "bad", motd: "goodbye" }));
  expect(condition(await reaches("RolloutPaused"), "Stalled").message).toMatch(
    /web: .*non-zero exit \(3\).*no database/s,
  );
  await eventually(async () => expect(await page()).toMatch(/^one .* hello/));
  await eventually(async () => expect(await listed("config")).toHaveLength(1));

  const flaky = { command: ["sh", "-c", "sleep 6; exit 4"] };
  await world.apply(stack({ web: flaky, rollout: { minReady: "1s", soak: "1h" } }));
  await world.waitFor("Stack", "shop", (it) =>
    /web crashed: it exited with code 4/.test(condition(it, "Stalled")?.message),
  );

  await world.apply(stack({ web: { privileged: true } }));
  expect(condition(await reaches("InvalidSpec"), "Stalled").message).toContain(
    "services.web.privileged: cannot be used",
  );

  await deploy({ mode: "Maintenance" });
  expect(await page()).toMatch(/503$/);
  expect(await worker.docker("ps", "-q")).toBe("");

  await deploy({ deletionPolicy: "DeleteData" });
  await world.delete("Stack", "shop");
  await world.gone("Stack", "shop");
  expect(await Promise.all(["service", "config", "secret", "volume"].map(listed))).toEqual([
    [],
    [],
    [],
    expect.not.arrayContaining(["shop_data"]),
  ]);
  await eventually(async () => expect(await listed("network")).not.toContain("shop_default"));
}, 600_000);
