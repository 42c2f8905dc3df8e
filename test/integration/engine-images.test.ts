import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { resolveImage } from "../../src/deploy/images/digests.ts";
import { RegistryBusyError } from "../../src/deploy/images/registry.ts";
import { DockerError } from "../../src/hosts/errors.ts";
import { hostFileExists, readHostFile } from "../../src/probes/file.ts";
import { cli } from "../lab/cli.ts";
import { startFailingRegistry } from "../lab/failing-registry.ts";
import { BUSYBOX, pushImage, registry, sharedHosts } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { NATIVE_ARCHITECTURE } from "../lab/registry.ts";
import { tempDir, uniqueName } from "../lab/scratch.ts";
import { labSite, SERVER } from "../lab/site.ts";

const FOREIGN_ARCHITECTURE = NATIVE_ARCHITECTURE === "amd64" ? "arm64" : "amd64";
const [shared] = await sharedHosts();

const WITH_SECRET = {
  services: {
    web: {
      command: SERVER.command,
      build: {
        dockerfile_inline: `FROM ${BUSYBOX}\nCOPY . /context\nRUN --mount=type=secret,id=token wc -c </run/secrets/token >/length`,
        secrets: ["token"],
      },
    },
  },
  secrets: { token: { environment: "TOKEN" } },
};

// Each of these keeps its images in a store of another kind.
describe.each(["docker-28", "containerd", "podman"] as const)("the images of %s", (engine) => {
  let host = shared;
  beforeAll(async () => {
    if (engine !== "docker-28") host = await startHost({ engine });
  });
  afterAll(() => (host === shared ? undefined : host.destroy()));

  it.concurrent.for(["first", "last"])(
    "are pinned, and run beside the native one when another platform comes %s",
    async (order, test) => {
      const shop = labSite(host, test);
      const { image, digest } = await registry.pushPlatforms(`${shop.name}:1`, [
        NATIVE_ARCHITECTURE,
        FOREIGN_ARCHITECTURE,
      ]);
      const native = { ...SERVER, image };
      const foreign = { ...native, platform: `linux/${FOREIGN_ARCHITECTURE}` };
      const pinned = { digests: { [image]: digest } };

      await shop.deploy(shop.want({ services: order === "first" ? { foreign } : { native } }, pinned));
      const both = shop.want({ services: { native, foreign } }, pinned);
      await shop.deploy(both);

      expect(await shop.sh("native", "cat /architecture")).toBe(NATIVE_ARCHITECTURE);
      expect(await shop.sh("foreign", "cat /architecture")).toBe(FOREIGN_ARCHITECTURE);
      expect(await resolveImage(shop.site, image, { pinned: digest })).toEqual({ digest });
      expect(await shop.plan(both)).toBe("");
    },
  );

  it.concurrent("follow a tag that moves, to the digest that serves every platform", async (test) => {
    const shop = labSite(host, test);
    const single = await pushImage(`${shop.name}:1`, { files: { name: shop.name } });
    expect(await resolveImage(shop.site, single.image)).toEqual({ digest: single.digest });

    const { image, digest } = await registry.pushPlatforms(`${shop.name}:1`, [
      NATIVE_ARCHITECTURE,
      FOREIGN_ARCHITECTURE,
    ]);
    expect(await resolveImage(shop.site, image, { pinned: single.digest })).toEqual({ digest });
  });

  it.concurrent("wait out a rate limit, and leave the registry alone meanwhile", async (test) => {
    const shop = labSite(host, test);
    const limited = await startFailingRegistry();
    test.onTestFinished(limited.stop);
    limited.failWith = 429;

    const desired = shop.want({ services: { web: { ...SERVER, image: `${limited.address}/busybox:1` } } });
    await expect(shop.attempt(desired)).rejects.toThrow(RegistryBusyError);
    const { refusals } = limited;
    await expect(shop.attempt(desired)).rejects.toThrow(/next try in \d+s/);
    expect(limited.refusals).toBe(refusals);
  });

  it.concurrent("are built with a secret that no layer holds", async (test) => {
    const shop = labSite(host, test);
    await shop.deploy(shop.want(WITH_SECRET, { values: { TOKEN: "hunter2" }, files: { main: "main" } }));
    expect(await shop.sh("web", "cat /length /context/main; grep -rl hunter2 /context /run")).toBe("7\nmain");
  });

  it.concurrent("are not needed to look for a file without a shell, which makes none", async (test) => {
    const { name, site } = labSite(host, test);
    const connection = { ...site.connection, engine: site.connection.engine, shell: undefined };
    await host.sh(`mkdir -p /srv/${name}; printf here >/srv/${name}/file`);

    const patient = { timeout: 60_000 };
    expect(String(await readHostFile(connection, `/srv/${name}/file`, patient))).toBe("here");
    expect(await hostFileExists(connection, `/srv/${name}/file`, patient)).toBe(true);
    expect(await hostFileExists(connection, `/srv/${name}/file/under`, patient)).toBe(false);
    expect(await hostFileExists(connection, `/srv/${name}/none`, patient)).toBe(false);
    expect(await host.sh(`ls /srv/${name}`)).toBe("file");
  });
});

describe.concurrent("Docker 28", () => {
  it("runs the keys that only it knows, and keeps each MAC address through a repair", async (test) => {
    const shop = labSite(shared, test);
    const networks = {
      one: { gw_priority: 10, mac_address: "02:42:ac:11:00:11", priority: 1 },
      two: { interface_name: "lan0", mac_address: "02:42:ac:11:00:22" },
    };
    const volumes = [{ type: "image", source: BUSYBOX, target: "/image" }];
    const app = { ...SERVER, networks, volumes, sysctls: { "net.ipv4.conf.eth0.log_martians": "1" } };
    const desired = shop.want({ services: { app }, networks: { one: {}, two: {} } });
    const facts =
      "cd /sys/class/net; cat eth0/address lan0/address /proc/sys/net/ipv4/conf/eth0/log_martians; ls /image/bin/sh";
    const expected = "02:42:ac:11:00:11\n02:42:ac:11:00:22\n1\n/image/bin/sh";

    await shop.deploy(desired);
    expect(await shop.sh("app", facts)).toBe(expected);
    expect(await shop.plan(desired)).toBe("");

    await shared.docker("network", "disconnect", `${shop.name}_two`, shop.container("app"));
    await shop.maintain(desired);
    expect(await shop.sh("app", facts)).toBe(expected);
  });

  it("pulls an image that is only mounted", async (test) => {
    const shop = labSite(shared, test);
    const { image } = await pushImage(`${shop.name}:1`, { files: { name: shop.name } });
    await shop.deploy(
      shop.want({ services: { app: { ...SERVER, volumes: [{ type: "image", source: image, target: "/image" }] } } }),
    );
    expect(await shop.sh("app", "cat /image/name")).toBe(shop.name);
  });

  it("builds with BuildKit where /session is gone, and refuses a secret there by name", async (test) => {
    const shop = labSite(shared, test);
    const { engine } = shop.site.connection;
    const hijack = engine.hijack.bind(engine);
    vi.spyOn(engine, "hijack").mockImplementation((method, path, options) =>
      path === "/session" ? Promise.reject(new DockerError(404, "page not found")) : hijack(method, path, options),
    );

    await expect(shop.attempt(shop.want(WITH_SECRET, { values: { TOKEN: "x" } }))).rejects.toThrow(
      "services.web.build.secrets: cannot be given to the build, since the engine does not serve /session",
    );
    const dockerfile_inline = `FROM ${BUSYBOX}\nRUN --mount=type=tmpfs,target=/tmp echo BuildKit >/builder`;
    await shop.deploy(shop.want({ services: { web: { command: SERVER.command, build: { dockerfile_inline } } } }));
    expect(await shop.sh("web", "cat /builder")).toBe("BuildKit");
  });

  it("runs its old copy of a tag that the registry refuses under a warning, and never with pull_policy: always", async (test) => {
    const name = uniqueName("shop");
    const refusing = await startFailingRegistry();
    test.onTestFinished(() => shared.removeProject(name).then(refusing.stop));
    const image = `${refusing.address}/busybox:1`;
    await shared.docker("pull", "-q", image);
    refusing.failWith = 401;

    const up = (pull_policy) => {
      const cwd = tempDir({
        "compose.yaml": JSON.stringify({ name, services: { web: { ...SERVER, image, pull_policy } } }),
      });
      return cli(["up", "-f", cwd, "--state", tempDir()], { cwd, env: { DOCKER_HOST: shared.dockerHost } });
    };

    const refused = await up("always");
    expect(refused.stderr).toContain(`cannot pull ${image}: unauthorized`);
    expect(await shared.containers(name)).toEqual({});

    const served = await up("missing");
    expect(served.stderr).toContain(`images.${image}: the host's own copy is used`);
    expect(await shared.containers(name)).toMatchObject({ [`${name}-web-1`]: { state: "running" } });
  });
});
