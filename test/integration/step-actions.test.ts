import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { openConnection } from "../../src/hosts/open.ts";
import { cleanUpRun } from "../../src/steps/engine/cleanup.ts";
import { HOSTILE, runRecipe, succeed, TestRun, type TestRunOptions } from "../../src/steps/engine/engine.fixture.ts";
import { type AptRepository, startAptRepository } from "../lab/apt-repository.ts";
import { startDatabase } from "../lab/databases.ts";
import { BUSYBOX, labImage } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { startPrivateRegistry } from "../lab/private-registry.ts";
import { eventually } from "../lab/wait.ts";

let host: PrivateHost;
let repository: AptRepository;
let connection: ReturnType<typeof openConnection>;

beforeAll(async () => {
  const packages = [
    { name: "lab-tool", version: "1.0", depends: "lab-library" },
    { name: "lab-tool", version: "2.0", depends: "lab-library" },
    { name: "lab-library", version: "1.0" },
  ];
  [host, repository] = await Promise.all([startHost({ tcp: true }), startAptRepository(packages)]);
  connection = openConnection({ name: host.name, endpoint: host.endpoint, privateKey: host.privateKey });
  await repository.addTo(host);
});

afterAll(async () => {
  await connection?.close();
  repository?.close();
  await host?.stop();
});

const on = (options: TestRunOptions = {}) => ({ connection, ...options, values: { v: HOSTILE, ...options.values } });
const one = (step: object) => ({ steps: [{ name: "s", ...step }] });

/** A step changes nothing in a dry run, has its effect once, and can be undone. Gives what `look` printed meanwhile. */
async function cycle(step: object, look: string, options: TestRunOptions = {}): Promise<string> {
  const see = () => host.sh(`{ ${look}\n} 2>/dev/null || true`);
  const before = await see();
  expect((await succeed(one(step), on({ ...options, dryRun: true }))).phases.s).toBe("Changed");
  expect(await see()).toBe(before);

  const first = await succeed(one(step), on({ ...options, reversible: true }));
  const seen = await see();
  expect([first.phases.s, (await succeed(one(step), on(options))).phases.s]).toEqual(["Changed", "Ok"]);

  expect(await first.undo()).toEqual({ irreversible: [] });
  await cleanUpRun(first.run, [first.journal]);
  expect(await see()).toBe(before);
  return seen;
}

describe("the host's system", () => {
  it("keeps an account with groups, keys and sudo, and removes one", async () => {
    const key = `${await host.sh("cut -d ' ' -f 1,2 /run/lab/host_key.pub")} \${v}`;
    const user = {
      name: "ada.l",
      uid: 4242,
      shell: "/bin/sh",
      groups: ["crew", "users"],
      authorizedKeys: [key],
      sudo: true,
    };
    const look = `id ada.l; grep -e ^ada -e ^crew /etc/passwd /etc/shadow /etc/group | sort; ls /home /etc/sudoers.d
stat -c '%U %a' ~ada.l/.ssh/authorized_keys; cat ~ada.l/.ssh/authorized_keys; su ada.l -c 'sudo -n id -un'`;

    const seen = await cycle({ user }, look);
    expect(seen).toMatch(/^uid=4242\(ada.l\).*users.*crew/);
    expect(seen).toContain("ada.l 600\n");
    expect(seen).toContain(`${HOSTILE}\nroot`);

    await succeed(one({ user }), on());
    expect(
      await cycle({ user: { name: "ada.l", shell: "/bin/bash", removeGroups: ["crew"], sudo: false } }, look),
    ).not.toMatch(/\(crew\)|root$/);
    expect(await cycle({ user: { name: "ada.l", state: "Absent", removeHome: true } }, look)).not.toContain("ada");
  });

  it("installs a package with apt, and takes an install or an upgrade back", async () => {
    const look = "cat /usr/share/lab-tool; echo; cat /usr/share/lab-library";
    const pinned = { package: { names: ["lab-tool"], version: "1.0" } };
    expect(await cycle(pinned, look)).toBe("1.0\n1.0");

    await succeed(one(pinned), on());
    expect(await cycle({ package: { names: ["lab-tool"], state: "Latest" } }, look)).toBe("2.0\n1.0");
    expect((await runRecipe(one({ package: { names: ["${v}"] } }), on())).message).toContain(
      "Unable to locate package '; touch pwned",
    );
  });

  it("starts and enables an init script, where systemd does not run", async () => {
    const script = `#!/bin/sh
### BEGIN INIT INFO
# Provides: lab
# Default-Start: 2 3 4 5
# Default-Stop: 0 1 6
### END INIT INFO
case $1 in start) touch /run/lab.up ;; stop) rm /run/lab.up ;; status) test -e /run/lab.up ;; esac`;
    await host.sh("cat >/etc/init.d/lab; chmod +x /etc/init.d/lab", { input: script });

    const look = "ls /run/lab.up; ls /etc/rc2.d | grep ^S..lab";
    expect(await cycle({ service: { name: "lab", state: "Started", enabled: true } }, look)).toMatch(
      /^\/run\/lab.up\nS\d\dlab$/,
    );
  });

  it("uses systemctl where it answers, and restarts again once the files are back", async () => {
    const standIn = '#!/bin/sh\ncase $* in *restart*) echo "$* with $(cat /tmp/conf)" >>/tmp/calls ;; esac';
    await host.sh("mkdir /tmp/bin; cat >/tmp/bin/systemctl; chmod +x /tmp/bin/systemctl; echo old >/tmp/conf", {
      input: standIn,
    });

    const steps = [{ file: { path: "/tmp/conf", content: "new" } }, { service: { name: "app", state: "Restarted" } }];
    const run = await succeed(
      { defaults: { env: { PATH: "/tmp/bin:/usr/bin:/bin" } }, steps },
      on({ reversible: true }),
    );
    await run.undo();
    expect(await host.sh("cat /tmp/calls")).toBe(
      "--no-ask-password restart app with new\n--no-ask-password restart app with old",
    );
  });

  it("runs as another user through sudo, and ends that user's command at its timeout", async () => {
    const endpoint = await host.addUser("deploy", { sudo: true });
    const asDeploy = openConnection({ name: host.name, endpoint, privateKey: host.privateKey });
    onTestFinished(() => asDeploy.close());

    const run = await runRecipe(
      `steps:
  - {name: own, run: id -un}
  - {name: root, runAs: root, run: 'printf "%s %s" $(id -un) \${v}'}
  - {name: nobody, runAs: nobody, run: id -un}
  - {name: file, runAs: root, file: {path: /etc/lab.conf, content: x}, owner: "nobody:users"}
  - {name: refused, user: {name: bob}, continueOnError: true}
  - {name: slow, runAs: root, timeout: 1s, run: sleep 4321}`,
      on({ connection: asDeploy }),
    );
    expect(["own", "root", "nobody"].map((step) => run.output(step))).toEqual(["deploy", `root ${HOSTILE}`, "nobody"]);
    expect(run.journal.entry("refused").errors).toContain("set runAs: root");
    expect(run.message).toBe("step slow: timed out after 1s");
    expect(await host.sh("stat -c %U:%G /etc/lab.conf; pgrep -fx 'sleep 4321' || true")).toBe("nobody:users");
  });

  it("goes on through a dropped connection, and shows no secret in the process list", async () => {
    const secret = "s3cr3t-in-no-list";
    await host.sh(`mkdir /tmp/spy; for name in curl git base64 tar docker; do
printf '#!/bin/sh\\nps -eww -o args >>/tmp/processes; PATH=\${PATH#*:} exec %s "$@"' $name >/tmp/spy/$name; done; chmod +x /tmp/spy/*`);

    const run = new TestRun(
      `defaults: {runAs: nobody, dir: /tmp, env: {PATH: "/tmp/spy:/usr/local/bin:/usr/bin:/bin", TOKEN: "\${secret}"}}
steps:
  - {file: {path: secret, content: "\${secret}"}}
  - {download: {url: "${repository.url}/Packages?key=\${secret}", path: got, headers: {Authorization: "\${secret}"}}}
  - {git: {url: "${repository.url.replace("//", "//me:${secret}@")}/none.git", path: repo}, continueOnError: true}
  - name: long
    run: echo >>started; ps -eww -o args >>processes; until [ -e go ]; do sleep 0.05; done; [ \${secret} = "$TOKEN" ]; echo done`,
      on({ secrets: { secret } }),
    );
    const going = run.go();
    await eventually(() => host.sh("test -e /tmp/started && echo yes"));
    await host.dropConnections();
    await host.sh("touch /tmp/go");

    expect(await going).toMatchObject({ state: "Succeeded" });
    expect([run.output("long"), await host.sh("wc -l </tmp/started")]).toEqual(["done", "1"]);
    const processes = await host.sh("cat /tmp/processes");
    expect(processes).toMatch(/spy\/base64.*spy\/curl.*spy\/git/s);
    expect(processes).not.toContain(secret);
  });

  it("refuses a hostile value wherever it cannot be text", async () => {
    const v = "${v}";
    const steps = [
      ...[
        { runAs: v },
        { dir: v },
        { shell: v },
        { image: v },
        { creates: "/x", owner: v },
        { creates: "/x", mode: v },
      ].map((place) => ({ run: "true", ...place })),
      { run: "false", skipIf: `test ${v} = x`, creates: v, cache: { watch: [v], check: v } },
      { run: "true", when: "true", requires: [v] },
      { exec: [v] },
      ...["copyFrom", "moveFrom", "from"].map((field) => ({ file: { path: v, [field]: v } })),
      ...[{}, { sha256: v }, { extract: true, strip: v }].map((more) => ({ download: { url: v, path: v, ...more } })),
      { package: { names: ["lab-none"], version: v, options: [v] } },
      { service: { name: v } },
      ...["name", "shell", "home", "uid"].map((field) => ({ user: { name: "eve", [field]: v } })),
      ...["groups", "removeGroups", "authorizedKeys"].map((field) => ({ user: { name: "eve", [field]: [v] } })),
      ...[{ url: v }, { ref: v }, { depth: v }].map((more) => ({
        git: { url: "/none", path: v, username: v, password: v, ...more },
      })),
      ...["image", "name", "restart"].map((field) => ({
        docker: { action: "run", image: BUSYBOX, name: "eve", [field]: v },
      })),
      {
        docker: {
          action: "build",
          image: "eve",
          context: v,
          dockerfile: v,
          target: v,
          platform: v,
          buildArgs: { A: v },
        },
      },
      { proxy: { domain: v, port: 80 } },
      { sql: { url: v, query: v } },
      { http: { url: v } },
    ];

    const run = await succeed({ steps: steps.map((step) => ({ ...step, needs: [], continueOnError: true })) }, on());
    expect(run.journal.entries.filter(({ phase }) => phase !== "Failed")).toEqual([]);
    expect(await host.sh("find /root /tmp /var/tmp -maxdepth 3 -name pwned; ls / | grep pwned || true")).toBe("");
  });
});

describe("the host's engine", () => {
  const web = {
    action: "run",
    name: "web",
    image: BUSYBOX,
    command: ["sh", "-c", "trap exit TERM; httpd -h /etc; sleep 999 & wait"],
  };
  const look =
    "docker ps -a --no-trunc --format '{{.Names}} {{.State}} {{.ID}}'; docker network ls -qf name=lab-; docker volume ls -q; docker images -q";

  it("runs a container, and brings back the very one that it replaced, stopped or removed", async () => {
    const first = {
      ...web,
      networks: ["lab-a", "lab-b"],
      volumes: ["data:/data"],
      env: { V: "${v}" },
      labels: { v: "${v}" },
    };
    expect(await cycle({ docker: first }, `docker exec web sh -c 'echo "$V"'; ${look}`)).toContain(
      `${HOSTILE}\nweb running`,
    );

    await succeed(one({ docker: { ...web, volumes: ["/anonymous"] } }), on());
    await host.docker("exec", "web", "sh", "-c", "echo kept >/anonymous/file");
    const next = { ...web, ports: ["8080:80"], volumes: ["/anonymous"] };
    expect(await cycle({ docker: next }, `docker exec web cat /anonymous/file; docker port web; ${look}`)).toMatch(
      /^kept\n80\/tcp/,
    );
    expect(await cycle({ docker: { action: "stop", name: "web" } }, look)).toContain("web exited");
    expect(await cycle({ docker: { action: "rm", name: "web" } }, look)).not.toMatch(/^web /m);

    const before = await host.sh(look);
    expect((await runRecipe(one({ docker: { ...web, command: ["/no/such"] } }), on())).state).toBe("Failed");
    expect(await host.sh(look)).toBe(before);

    await host.docker("create", "--name", "theirs", BUSYBOX, "true");
    expect((await runRecipe(one({ docker: { ...web, name: "theirs" } }), on())).message).toContain(
      "was not started by a Recipe",
    );
  });

  it("builds, pushes and pulls, each only once", async () => {
    const registry = await startPrivateRegistry();
    onTestFinished(() => registry.stop());
    const access = { image: `${registry.address}/app:1`, username: registry.username, password: registry.password };
    const steps = [
      { file: { path: "app/Dockerfile", content: `FROM ${BUSYBOX}\nARG V\nLABEL v=$V\n` } },
      { name: "build", docker: { action: "build", image: access.image, context: "app", buildArgs: { V: "${v}" } } },
      { name: "push", docker: { action: "push", ...access } },
    ];

    expect((await succeed({ steps }, on())).phases).toMatchObject({ build: "Changed", push: "Changed" });
    expect((await succeed({ steps }, on())).message).toBe("no change, 3 ok");
    await host.docker("rmi", access.image);
    expect(
      await cycle(
        { docker: { action: "pull", ...access } },
        `docker inspect -f '{{.Config.Labels.v}}' ${access.image}`,
      ),
    ).toBe(HOSTILE);
  });

  it("runs steps in containers on a host without SSH, and leaves none", async () => {
    const overTcp = openConnection({ name: host.name, endpoint: `tcp://${host.address}:2375`, insecure: true });
    onTestFinished(() => overTcp.close());
    const made = { name: "a", image: BUSYBOX, dir: "/srv/job", run: "printf %s ${v} | tee made", cache: {} };
    const run = await runRecipe(
      { steps: [made, { name: "b", image: BUSYBOX, exec: ["echo", "${steps.a.output}"] }, { name: "c", run: "true" }] },
      on({ connection: overTcp }),
    );

    expect([run.output("b"), await host.sh("cat /srv/job/made")]).toEqual([HOSTILE, HOSTILE]);
    expect(run.message).toContain("has no shell, as it is not reached by SSH; give the step an image");

    const slow = {
      name: "b",
      image: BUSYBOX,
      timeout: "1s",
      run: "trap exit TERM; echo ${steps.a.output}; sleep 999 & wait",
    };
    const again = await runRecipe({ steps: [made, slow] }, on({ connection: overTcp }));
    expect([again.phases.a, again.message]).toEqual(["Skipped", `step b: timed out after 1s: ${HOSTILE}`]);
    expect(await host.docker("ps", "-aqf", "name=longshore-step")).toBe("");
  });

  it("routes a domain to a port of the host", async () => {
    await host.sh("mkdir /tmp/www; echo hello >/tmp/www/index.html; busybox httpd -p 8099 -h /tmp/www");
    const proxy = { domain: "app.test", port: "${port}", tls: "None" };
    const options = { values: { port: "8099" }, host: { proxy: { image: await labImage("caddy") } } };
    expect(await cycle({ proxy }, "curl -sf -H 'Host: app.test' http://127.0.0.1/", options)).toBe("hello");
  });

  it.each(["postgres", "mariadb"] as const)("runs SQL on %s, where a value stays text", async (kind) => {
    const database = await startDatabase(kind);
    onTestFinished(() => database.stop());
    const { url } = database;
    const steps = [
      {
        sql: {
          url,
          query: "CREATE TABLE IF NOT EXISTS notes (a text, b text)",
          unless: "SELECT 1 FROM information_schema.tables WHERE table_name = 'notes'",
        },
      },
      {
        sql: { url, query: "INSERT INTO notes VALUES (${v}, '<${v}>')", unless: "SELECT 1 FROM notes WHERE a = ${v}" },
      },
      { name: "read", sql: { url, query: "SELECT a, b FROM notes" } },
    ];

    const first = await succeed({ steps }, on());
    expect([first.message, first.output("read")]).toEqual(["2 changed, 1 ok", `${HOSTILE}\t<${HOSTILE}>`]);
    expect((await succeed({ steps }, on())).message).toBe("no change, 3 ok");
  });
});
