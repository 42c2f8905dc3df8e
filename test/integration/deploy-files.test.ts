import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { createOneOff, likeService } from "../../src/deploy/containers/one-off.ts";
import { readRecord } from "../../src/deploy/host-record/record.ts";
import { resolveImage } from "../../src/deploy/images/digests.ts";
import { packArchive } from "../../src/hosts/engine/archive.ts";
import { runAndRemove } from "../../src/hosts/engine/temporary-container.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { GATEWAY } from "../lab/paths.ts";
import { startPrivateRegistry } from "../lab/private-registry.ts";
import { run, start } from "../lab/process.ts";
import { freePort, tempDir } from "../lab/scratch.ts";
import { labSite, SERVER } from "../lab/site.ts";
import { eventually } from "../lab/wait.ts";

let host: LabHost;
beforeAll(async () => {
  [, host] = await sharedHosts();
});

const exists = async (path: string) => (await host.trySh(`test -e ${path}`)).code === 0;

describe.concurrent("files", () => {
  it("recreates exactly the services whose files changed, and spares what others wrote", async (test) => {
    const shop = labSite(host, test);
    const compose = {
      services: {
        proxy: { ...SERVER, volumes: ["./nginx.conf:/etc/nginx.conf:ro"] },
        web: { ...SERVER, volumes: ["./site:/site", "./data:/data"] },
      },
    };
    const site = { "site/a": "a1", "site/ü b": "b1", "site/deep/c": "c1", "site/gone": "x" };
    const first = shop.want(compose, { files: { "nginx.conf": "v1", ...site } });
    await shop.deploy(first);
    await shop.sh("web", "echo row >/data/row; echo upload >/site/upload; echo edited >/site/a");

    const { "site/gone": _, ...staying } = site;
    const files = { "nginx.conf": "v1", ...staying, "site/a": "a2", "site/ü b": "b2" };
    const second = shop.want(compose, { files, fileRules: { gitIgnore: { ".": [] } } });
    expect(await shop.deploy(second)).toMatch(/^~ web {2}recreate: file site changed \(gap: [^\n]*$/);
    expect(await shop.sh("web", "cd /site; grep -r . . /data | sort")).toBe(
      ["./a:edited", "./deep/c:c1", "./upload:upload", "./ü b:b2", "/data/row:row"].join("\n"),
    );
    expect((await shop.maintain(second)).changes).toMatch(
      /^! file site\/a {2}report: the project's change is not applied/,
    );

    const third = shop.want(compose, { files: { ...files, "nginx.conf": "v2" } });
    expect(await shop.deploy(third)).toMatch(/^~ proxy {2}recreate: file nginx.conf changed \(gap: [^\n]*$/);
    expect(await shop.sh("proxy", "cat /etc/nginx.conf")).toBe("v2");

    await shop.deploy(first);
    expect(await shop.sh("web", "cat /site/gone")).toBe("x");
  });

  it("lets a service that is not root use its files, and leaves modes and owners that were set on the host", async (test) => {
    const shop = labSite(host, test);
    const web = { ...SERVER, user: "1000:5", volumes: ["./data:/data", "./acme.json:/acme.json"] };
    const release = (seed: string) =>
      shop.want({ services: { web } }, { files: { "data/deep/seed": seed, "acme.json": "" } });
    const first = release("1");
    await shop.deploy(first);
    expect(await shop.sh("web", "touch /data/a /data/deep/a; chmod 600 /acme.json")).toBe("");

    await shop.deploy(first);
    await shop.sh("web", "echo certificate >/acme.json");
    await host.sh(`chown 7:7 ${first.dir}/data/deep/seed`);

    await shop.deploy(release("2"));
    expect(await shop.sh("web", "cat /acme.json /data/deep/seed; stat -c ' %u:%g' /data/deep/seed")).toBe(
      "certificate\n2 7:7",
    );

    await host.sh(`cd ${first.dir}/data; rm -r deep; ln -s /srv deep`);
    await expect(shop.attempt(release("3"))).rejects.toMatchObject({
      reason: "FilesFailed",
      message: expect.stringMatching(/^cannot put data\/deep\/seed in .* a link that leaves that folder/),
    });
  });

  it("gives a one-off the new files while the service keeps the old, and puts back what it brought forward", async (test) => {
    const shop = labSite(host, test);
    const compose = { services: { web: { ...SERVER, volumes: ["./read:/read:ro", "./write:/write"] } } };
    const release = (text: string) => shop.want(compose, { files: { "read/a": text, "write/a": text } });
    const [first, second] = [release("1"), release("2")];
    await shop.deploy(first);

    const service = { ...likeService(second.project, "web"), command: ["cat", "/read/a", "/write/a"] };
    const job = await createOneOff(shop.site, second, { name: `${shop.name}-job`, role: "migration", service });
    expect((await runAndRemove(shop.site.connection.engine, job)).stdout).toBe("22");
    expect(await shop.sh("web", "cat /read/a")).toBe("1");

    await shop.deploy(first);
    expect(await shop.sh("web", "cat /read/a /write/a")).toBe("11");
  });

  it("gives secrets and configs their owner and mode, in a read-only container", async (test) => {
    const shop = labSite(host, test);
    const compose = {
      services: {
        web: {
          ...SERVER,
          user: "1000",
          read_only: true,
          secrets: [{ source: "key", uid: "1000", gid: "5", mode: "0400" }],
          configs: [{ source: "app", target: "/etc/app.conf" }],
        },
      },
      secrets: { key: { file: "./key.txt" } },
      configs: { app: { content: "inline" } },
    };

    await shop.deploy(shop.want(compose, { files: { "key.txt": "first" } }));
    const rotated = shop.want(compose, { files: { "key.txt": "second" } });
    expect(await shop.deploy(rotated)).toContain("recreate: secret key changed");
    expect(await shop.sh("web", "stat -c '%u:%g %a' /run/secrets/key; cat /run/secrets/key /etc/app.conf")).toBe(
      "1000:5 400\nsecondinline",
    );
    expect(await host.sh(`stat -c %a ${rotated.dir}/.longshore`)).toContain("700");

    await shop.deploy(shop.want({ ...compose, services: { web: { ...compose.services.web, secrets: [] } } }));
    expect((await host.trySh(`grep -r second ${rotated.dir}`)).code).toBe(1);
    expect(await shop.sh("web", "cat /etc/app.conf")).toBe("inline");

    await shop.remove(false);
    expect((await host.trySh(`grep -r inline ${rotated.dir}`)).code).toBe(1);
  });
});

describe.concurrent("removal", () => {
  it("keeps data under KeepData, and under DeleteData removes only what Longshore made", async (test) => {
    const shop = labSite(host, test);
    const [dir, external] = [`/srv/${shop.name}`, `${shop.name}-external`];
    await Promise.all([
      host.sh(`mkdir -p ${dir}/mine && echo mine >${dir}/mine/file`),
      host.docker("volume", "create", external),
    ]);
    test.onTestFinished(async () => void (await host.sh(`rm -r ${dir}; docker volume rm ${external}`)));

    const volumes = ["named:/named", "outside:/outside", "/unnamed", "./mine:/mine", "./new/deep:/new"];
    const compose = {
      services: { web: { ...SERVER, volumes } },
      volumes: { named: {}, outside: { name: external, external: true } },
    };
    const { engine } = shop.site.connection;
    const owned = { label: [`longshore.dev/stack=${shop.site.owner}`] };

    await shop.deploy(shop.want(compose, { dir }));
    await shop.sh("web", "touch /named/a /unnamed/a /new/a");
    await shop.remove(false);
    expect([await engine.containers.list(owned), await engine.networks.list(owned)]).toEqual([[], []]);

    await shop.deploy(shop.want(compose, { dir }));
    expect(await shop.sh("web", "ls /named/a /unnamed/a /new/a | wc -l")).toBe("3");

    await shop.remove(true);
    expect(await host.sh(`cd ${dir}; find . | sort`)).toMatch(/^\.\n\.\/mine\n\.\/mine\/file\s*$/);
    expect([await engine.volumes.list(owned), await readRecord(shop.site)]).toEqual([[], undefined]);
    expect(await engine.volumes.inspect(external)).toBeDefined();
  });

  it("removes a folder that it made, and refuses to move a project or take another's names", async (test) => {
    const shop = labSite(host, test);
    const compose = { services: { web: { ...SERVER, volumes: ["./data:/data"] } } };
    const desired = shop.want(compose);
    await shop.deploy(desired);
    const ids = await shop.ids();

    await expect(shop.attempt(shop.want({ ...compose, name: "other" }))).rejects.toMatchObject({
      reason: "ProjectMoved",
    });
    await expect(shop.attempt(shop.want(compose, { dir: "/srv/other" }))).rejects.toMatchObject({
      reason: "ProjectMoved",
    });

    const rival = labSite(host, test, shop.name, `rival/${shop.name}`);
    await expect(rival.attempt(rival.want(compose, { adopt: true }))).rejects.toMatchObject({
      reason: "NameConflict",
      message: expect.stringContaining(`belongs to the Stack ${shop.site.owner}`),
    });
    await rival.remove(true);
    expect([await shop.ids(), await exists(desired.dir)]).toEqual([ids, true]);

    await shop.remove(true);
    expect(await exists(desired.dir)).toBe(false);
  });
});

describe.concurrent("images", () => {
  it("builds from the project's files, and again only when its inputs change", async (test) => {
    const shop = labSite(host, test);
    const Dockerfile = `FROM ${BUSYBOX} AS app\nARG WHO\nENV WHO=$WHO\nCOPY . /app\nFROM app\nRUN false\n`;
    const files = {
      "app/Dockerfile": Dockerfile,
      "app/.dockerignore": "*.log",
      "app/main": "v1",
      "app/debug.log": "1",
    };
    const compose = (build = {}) => ({
      services: {
        web: { command: SERVER.command, build: { context: "app", target: "app", args: { WHO: "a $$b" }, ...build } },
      },
    });

    await shop.deploy(shop.want(compose(), { files }));
    expect(await shop.sh("web", 'ls /app; echo "$WHO"')).toBe("Dockerfile\nmain\na $b");
    expect(await shop.plan(shop.want(compose(), { files: { ...files, "app/debug.log": "2" } }))).toBe("");
    expect(await shop.plan(shop.want(compose(), { files: { ...files, "app/main": "v2" } }))).toMatch(
      /build: .*\n~ web {2}recreate: build changed/,
    );

    const failing = { target: undefined, dockerfile_inline: `FROM ${BUSYBOX}\nRUN echo no compiler; exit 9` };
    await expect(shop.attempt(shop.want(JSON.stringify(compose(failing)), { files }))).rejects.toMatchObject({
      reason: "BuildFailed",
      message: expect.stringMatching(/^cannot build web: .*code: 9.*\nno compiler/s),
    });
  });

  it("builds from a Git URL", async (test) => {
    const shop = labSite(host, test);
    const base = tempDir({ "app/web/Dockerfile": `FROM ${BUSYBOX}\nCOPY main /`, "app/web/main": "from git" });
    const identity = "-c user.name=lab -c user.email=lab@example.com";
    await run("sh", ["-c", `git init -qb release && git add . && git ${identity} commit -qm Start`], {
      cwd: join(base, "app"),
    });

    const port = await freePort();
    const server = start("git", [
      "daemon",
      "--export-all",
      `--base-path=${base}`,
      `--listen=${GATEWAY}`,
      `--port=${port}`,
    ]);
    test.onTestFinished(() => void server.kill("SIGTERM"));
    const url = `git://${GATEWAY}:${port}/app`;
    await eventually(() => run("git", ["ls-remote", url]));

    await shop.deploy(shop.want({ services: { web: { command: SERVER.command, build: `${url}#release:web` } } }));
    expect(await shop.sh("web", "cat /main")).toBe("from git");
  });

  it("pulls from a private registry, also for a build with a secret and a packed context", async (test) => {
    const shop = labSite(host, test);
    const registry = await startPrivateRegistry();
    test.onTestFinished(() => void registry.stop());
    const { image, digest } = await registry.push("app:1", { files: { app: shop.name } });
    const base = await registry.push("base:1", { files: { base: shop.name } });

    await expect(shop.attempt(shop.want({ services: { web: { ...SERVER, image } } }))).rejects.toMatchObject({
      reason: "ImagePullFailed",
      message: expect.stringContaining("imagePullSecrets"),
    });

    const wrong = JSON.stringify({ auths: { [registry.address]: { username: "puller", password: "old" } } });
    shop.site.pullSecrets = [wrong, registry.dockerConfig];
    expect(await resolveImage(shop.site, image)).toEqual({ digest });

    const path = join(tempDir(), "context.tar");
    writeFileSync(path, await packArchive([{ name: "main", content: Buffer.from("packed") }]));
    const dockerfile_inline = `FROM ${base.image}\nCOPY main /\nRUN --mount=type=secret,id=token wc -c </run/secrets/token >/length`;
    const built = { command: SERVER.command, build: { dockerfile_inline, secrets: ["token"] } };
    const secrets = { token: { file: "token" } };
    const wishes = {
      files: { token: "x".repeat(300) },
      digests: { [image]: digest },
      buildContexts: { ".": { digest: "1", path } },
    };

    await shop.deploy(shop.want({ services: { web: { ...SERVER, image }, built }, secrets }, wishes));
    expect(await shop.sh("built", "cat /main /base /length")).toBe(`packed${shop.name}300`);
  });
});
