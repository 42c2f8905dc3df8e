import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { BUSYBOX, labImage, pushImage } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { attempt } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { runRecipe, tryRecipe } from "../lab/recipes.ts";
import { hostResources, resource } from "../lab/resources.ts";
import { sharedDir, uniqueName } from "../lab/scratch.ts";
import { SYSTEMCTL, standIn, takeLines } from "../lab/stand-ins.ts";
import { eventually } from "../lab/wait.ts";
import { startWebServer } from "../lab/web-server.ts";
import { openWorld, type World } from "../lab/world.ts";

let world: World;
let host: PrivateHost;
let other: PrivateHost;

beforeAll(async () => {
  [world, host, other] = await Promise.all([openWorld("directory"), startHost(), startHost()]);
  await Promise.all([host, other].map((each) => standIn(each, { systemctl: SYSTEMCTL })));
  await world.apply(hostResources(host), hostResources(other));
});

afterAll(() => Promise.all([world.close(), host.stop(), other.stop()]));

const run = (name: string, values?: Record<string, string>) => runRecipe(world, host, name, values);

async function refusal(name: string, values: Record<string, string>): Promise<string> {
  const { phase, message } = await tryRecipe(world, host, { name, values });
  expect(phase).not.toBe("Completed");
  return message;
}

/** A Recipe that keeps hosts as one of the library's says, and takes it back when they go. */
function kept(uses: string, hosts: PrivateHost[], given: Record<string, string>) {
  const step = { uses, with: given };
  const spec = {
    hosts: { names: hosts.map(({ name }) => name) },
    steps: [step],
    onRemove: [{ ...step, remove: true }],
  };
  return resource("Recipe", `our-${uses}`, spec);
}

it("prune-images spares what runs, what a rollback needs and what it is told to", async () => {
  const repository = uniqueName("app");
  const push = async (tag: string) => (await pushImage(`${repository}:${tag}`, { files: { "/tag": tag } })).image;
  const [old, current, stray, base] = await Promise.all(["old", "current", "stray", "base"].map(push));

  for (const image of [old, current]) {
    const services = { app: { image, command: "sleep 3600", stop_grace_period: "0s" } };
    await world.apply(
      resource("Stack", "app", { hosts: { names: [host.name] }, compose: { services }, rollout: { minReady: "0s" } }),
    );
    await world.ready("Stack", "app");
  }
  for (const image of [stray, base]) await host.docker("pull", "-q", image ?? "");

  expect(await run("prune-images", { keep: "0", spare: "*:base" })).toContain("images removed: 1");
  const ids = new Set((await host.docker("images", "-q", "--filter", `reference=*/${repository}`)).split("\n"));
  expect(ids.size).toBe(3);
  expect((await host.tryDocker("image", "inspect", stray ?? "")).code).toBe(1);
});

it("backup-volumes keeps snapshots and pings, and restore-volumes puts one back only when told that it may", async () => {
  const pings: string[] = [];
  const monitor = await startWebServer((request, response) => response.end(String(pings.push(request.url ?? ""))));
  onTestFinished(monitor.stop);

  // A lab host has no route to a package mirror.
  await host.sh("cat >/usr/local/bin/restic; chmod +x /usr/local/bin/restic", {
    input: readFileSync("/usr/bin/restic"),
  });
  await host.docker("volume", "create", "--label", "com.docker.compose.project=notes", "notes_data");
  const data = "/var/lib/docker/volumes/notes_data/_data";
  await host.sh(`echo first >"${data}/a note"; chown -R 70:70 ${data}`);

  const restic = { repository: "/srv/restic", password: "it's $ecret" };
  expect(await run("backup-volumes", { ...restic, project: "notes", ping_url: `${monitor.url}/ok` })).toContain(
    "snapshots saved: 1",
  );
  expect(pings).toEqual(["/ok"]);

  await host.sh(`echo second >"${data}/a note"; touch ${data}/later`);
  expect(await refusal("restore-volumes", { ...restic, volumes: "notes_data" })).toContain("notes_data holds data");
  await run("restore-volumes", { ...restic, volumes: "notes_data", replace: "true" });
  expect(await host.sh(`cd ${data}; stat -c %u .; ls; cat *`)).toBe("70\na note\nfirst");
});

it("dump-postgres writes a dump that holds the data, and keeps only the latest", async () => {
  const labels = ["project=shop", "service=db", "oneoff=False"].flatMap((label) => [
    "-l",
    `com.docker.compose.${label}`,
  ]);
  const env = ["POSTGRES_USER=owner", "POSTGRES_PASSWORD=pw", "POSTGRES_DB=shop"].flatMap((setting) => ["-e", setting]);
  await host.docker("run", "-d", "--name", "db", ...labels, ...env, await labImage("postgres"));
  const psql = ["exec", "-e", "PGPASSWORD=pw", "db", "psql", "-h", "127.0.0.1", "-U", "owner", "shop", "-c"];
  await eventually(() => host.docker(...psql, "CREATE TABLE fruit AS SELECT 'quince' AS name"));

  const folder = "/var/backups/postgres/shop-db";
  await host.sh(
    `mkdir -p ${folder}/all; cd ${folder}/all; touch 20200101T000000Z.sql.gz 20210101T000000Z.sql.gz mine.txt`,
  );
  await run("dump-postgres", { project: "shop", keep: "2" });
  await run("dump-postgres", { project: "shop", database: "shop" });

  expect(await host.sh(`ls ${folder}/all`)).toMatch(/^20210101T000000Z.sql.gz\n\d{8}T\d{6}Z.sql.gz\nmine.txt$/);
  expect(await host.sh(`zcat $(ls ${folder}/all/*.gz | tail -1)`)).toContain("quince");
  expect(await host.sh(`docker exec -i db pg_restore -f - <${folder}/shop/*.dump`)).toContain("quince");
});

it("node-exporter runs on the host's network with its root mounted, and goes with its Recipe", async () => {
  const exporter = `#!/bin/sh\nmkdir /www; { echo "$@"; ls -d /host/run/lab; } >/www/metrics; exec httpd -f -p "\${4#*=}" -h /www`;
  const config = { Entrypoint: ["/exporter"], StopSignal: "SIGKILL" };
  const { image } = await pushImage(`${uniqueName("exporter")}:1`, { files: { "/exporter": exporter }, config });

  await world.apply(kept("node-exporter", [host], { image }));
  await world.ready("Recipe", "our-node-exporter");
  const flags = `--path.rootfs=/host --path.procfs=/host/proc --path.sysfs=/host/sys --web.listen-address=${host.address}:9100`;
  expect(await host.fetch(9100, "/metrics")).toBe(`${flags}\n/host/run/lab\n`);

  await world.delete("Recipe", "our-node-exporter");
  await world.gone("Recipe", "our-node-exporter");
  expect(await host.docker("ps", "-aq", "--filter", "name=node-exporter")).toBe("");
});

it("baseline-audit shows each host's findings, and harden-ssh ends one of them", async () => {
  const config = "/run/lab/sshd_config";
  const audit = { ssh_config: config, ignore: "updates" };
  const offered = async () => {
    const options = [
      "BatchMode=yes",
      "PubkeyAuthentication=no",
      "StrictHostKeyChecking=no",
      "UserKnownHostsFile=/dev/null",
    ];
    const { stderr } = await attempt("ssh", [
      "-F",
      "/dev/null",
      ...options.flatMap((option) => ["-o", option]),
      host.endpoint,
    ]);
    return /Permission denied \((.*)\)/.exec(stderr)?.[1];
  };

  expect(await offered()).toBe("publickey,password");
  expect(await refusal("harden-ssh", { config, root_login: "no" })).toContain("would lock out");
  await run("harden-ssh", { config });
  await eventually(async () => expect(await offered()).toBe("publickey"));

  await standIn(host, { timedatectl: "echo yes", ufw: "echo 'Status: active'" });
  await standIn(other, { timedatectl: "echo no" });
  await world.apply(
    resource("Recipe", "audit", { hosts: { selector: {} }, steps: [{ uses: "baseline-audit", with: audit }] }),
  );
  const { status } = await world.ready("Recipe", "audit");

  const found = new Map(status?.hosts?.map(({ name, message }) => [name, message]));
  expect(found.get(host.name)).not.toMatch(/SSH|firewall|clock/);
  expect(found.get(other.name)).toMatch(
    /SSH takes passwords; no firewall refuses incoming traffic; .*the clock is not synchronised/,
  );

  // Every setting is found in the case that this sshd prints it in, and one that it does not print is a finding.
  const strictly = { ignore: "firewall,updates,encryption,time", strict: "true" };
  await host.sh("printf 'HostKey /run/lab/host_key\\nPermitRootLogin yes\\nPermitEmptyPasswords yes\\n' >/tmp/lax");
  expect(await refusal("baseline-audit", { ...strictly, ssh_config: "/tmp/lax" })).toContain(
    "SSH takes passwords; SSH lets root in by any means; SSH takes empty passwords",
  );
  await host.sh("mv /usr/sbin/sshd /usr/sbin/sshd.real; ln -s /bin/true /usr/sbin/sshd");
  const unread = await refusal("baseline-audit", strictly).finally(() =>
    host.sh("mv /usr/sbin/sshd.real /usr/sbin/sshd"),
  );
  expect(unread).toContain("SSH's PermitRootLogin cannot be read");

  await standIn(host, { "apt-get": "printf 'Inst a\\nConf a\\nInst b\\n'" });
  expect(await refusal("baseline-audit", { ssh_config: config, strict: "true" })).toContain("updates pending: 2");
});

it("host-compose builds, starts and removes a project with Docker Compose", async () => {
  const folder = sharedDir({
    "compose.yaml": `services: {app: {image: "${BUSYBOX}", command: sleep 3600, stop_grace_period: 0s}}`,
  });
  copyFileSync(program("docker-compose"), join(folder, "docker-compose"));
  await standIn(host, { "docker-compose": `exec ${folder}/docker-compose "$@"` });

  const values = { file: join(folder, "compose.yaml"), project: "there" };
  await run("host-compose", values);
  expect(await host.containers("there")).toMatchObject({ "there-app-1": { state: "running" } });
  await run("host-compose", { ...values, action: "build" });
  await run("host-compose", { ...values, action: "down" });
  expect(await host.containers("there")).toEqual({});
});

it("nfs-export writes an export for each client, and takes it back leaving the folder", async () => {
  await standIn(host, { exportfs: "" });
  await takeLines(host);
  await world.apply(
    kept("nfs-export", [host], { path: "/srv/our files", clients: "10.0.0.0/24, web-1", options: "ro,sync" }),
  );
  await world.ready("Recipe", "our-nfs-export");

  expect(await host.sh("cat /etc/exports.d/*.exports")).toBe('"/srv/our files" 10.0.0.0/24(ro,sync) web-1(ro,sync)');
  expect(await takeLines(host, "exportfs", "systemctl --no")).toEqual([
    "systemctl --no-ask-password enable nfs-server",
    "systemctl --no-ask-password start nfs-server",
    "exportfs -ra",
  ]);

  await world.delete("Recipe", "our-nfs-export");
  await world.gone("Recipe", "our-nfs-export");
  expect(await host.sh("ls /etc/exports.d; ls -d /srv/our*")).toBe("/srv/our files");
  expect(await takeLines(host, "exportfs")).toEqual(["exportfs -ra"]);
});

it("cloudflare-dns makes a record, and then changes that one", async () => {
  const records: unknown[] = [];
  const writes: string[] = [];
  const api = await startWebServer(async (request, response) => {
    const body = await text(request);
    if (request.headers.authorization !== "Bearer cf-token") return response.writeHead(403).end();
    if (request.url === "/zones?name=example.com") return response.end('{"result": [{"id": "z1"}]}');

    if (request.method !== "GET") writes.push(`${request.method} ${request.url}`);
    if (request.method !== "GET") records[0] = { id: "r1", ...JSON.parse(body) };
    return response.end(JSON.stringify({ result: records, result_info: { count: records.length } }));
  });
  onTestFinished(api.stop);

  const values = { api: api.url, token: "cf-token", zone: "example.com", name: "shop.example.com" };
  await runRecipe(world, [host, other], "cloudflare-dns", { ...values, content: "192.0.2.1" });
  await run("cloudflare-dns", { ...values, proxied: "true" });

  expect(writes).toEqual(["POST /zones/z1/dns_records", "PATCH /zones/z1/dns_records/r1"]);
  expect(records).toEqual([
    { id: "r1", type: "A", name: "shop.example.com", content: host.address, ttl: 1, proxied: true },
  ]);
});

it("swarm joins and evicts workers to match the hosts", async () => {
  const members = () =>
    host.docker("node", "ls", "--format", "{{.Hostname}} {{.ManagerStatus}}").then((text) => text.split(/ *\n/).sort());

  await world.apply(kept("swarm", [host, other], { manager: host.name }));
  await world.ready("Recipe", "our-swarm");
  expect((await members()).map((line) => line.trim())).toEqual([`${host.name} Leader`, other.name].sort());

  await world.apply(kept("swarm", [host], { manager: host.name }));
  await eventually(async () => expect(await members()).toEqual([`${host.name} Leader`]));
  await eventually(async () => expect(await other.docker("info", "-f", "{{.Swarm.LocalNodeState}}")).toBe("inactive"));
});

it("k3s installs a server and an agent, applies manifests, and evicts an agent that is no longer listed", async () => {
  const script = `echo "$* | $K3S_URL $K3S_TOKEN $INSTALL_K3S_VERSION" >/tmp/installed
    [ "$1" = agent ] || { mkdir -p /var/lib/rancher/k3s/server; echo k3s-secret >/var/lib/rancher/k3s/server/node-token; }`;
  const installer = await startWebServer((_, response) => response.end(script));
  onTestFinished(installer.stop);
  await standIn(host, {
    k3s: "case $2 in get) cat /tmp/nodes 2>/dev/null || true ;; apply) cat >/tmp/applied ;; esac",
  });

  const manifests = "kind: Namespace\nmetadata: {name: 'it''s'}";
  const given = { server: host.name, installer: installer.url, ha: "true", version: "v1.31.4+k3s1", manifests };
  await runRecipe(world, [host, other], "k3s", given);

  expect(await host.sh("cat /tmp/installed")).toBe(`server --node-name ${host.name} --cluster-init |   v1.31.4+k3s1`);
  expect(await other.sh("cat /tmp/installed")).toBe(
    `agent --node-name ${other.name} --node-label longshore.dev/agent=true | https://${host.address}:6443 k3s-secret v1.31.4+k3s1`,
  );
  expect(await host.sh("cat /tmp/applied")).toBe(manifests);

  await host.sh(`echo node/${other.name} >/tmp/nodes`);
  await run("k3s", given);
  expect(await takeLines(host, "k3s kubectl drain", "k3s kubectl delete")).toEqual([
    `k3s kubectl drain node/${other.name} --ignore-daemonsets --delete-emptydir-data --timeout=120s`,
    `k3s kubectl delete node/${other.name}`,
  ]);
});

it("install-docker leaves a host that has it alone, and adds Docker's repository and packages to one that does not", async () => {
  const mirror = await startWebServer((request, response) => response.end(`the key at ${request.url}`));
  onTestFinished(mirror.stop);
  await standIn(other, { "apt-get": "" });
  await takeLines(other);
  await runRecipe(world, other, "install-docker");
  expect(await takeLines(other, "apt-get", "systemctl --no")).toEqual([]);

  await other.sh("rm $(type -ap dockerd | xargs readlink -f | sort -u); useradd crew");
  await runRecipe(world, other, "install-docker", { repository: mirror.url, users: "crew" });

  const [system, release] = (await other.sh(". /etc/os-release; echo $ID $VERSION_CODENAME")).split(" ");
  expect(await other.sh("cat /etc/apt/keyrings/docker.asc")).toBe(`the key at /linux/${system}/gpg`);
  expect(await other.sh("cat /etc/apt/sources.list.d/docker.list")).toContain(
    `docker.asc] ${mirror.url}/linux/${system} ${release} stable`,
  );
  expect((await takeLines(other, "apt-get", "systemctl --no")).join("\n")).toMatch(
    /update.*install.* docker-ce docker-ce-cli containerd.io .*start docker$/s,
  );
  expect(await other.sh("id -nG crew")).toBe("crew docker");
});
