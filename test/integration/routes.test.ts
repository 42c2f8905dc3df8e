import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { createServer, request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { text } from "node:stream/consumers";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { type HostSpec, hostSpecSchema } from "../../src/api/host.ts";
import { routeSchema } from "../../src/api/route.ts";
import type { ResolvedRoute } from "../../src/deploy/deployer.ts";
import { removeHostRoute, setHostRoute } from "../../src/deploy/routes/host-route.ts";
import { drain, prepareRoutes, previewRoutes, type RouteSite, syncRoutes } from "../../src/deploy/routes/routes.ts";
import type { ContainerDetails } from "../../src/hosts/engine/types.ts";
import { type Connection, openConnection } from "../../src/hosts/open.ts";
import { makeCertificates } from "../lab/certificates.ts";
import { BUSYBOX, labImage } from "../lab/lab.ts";
import { VERSION_SERVER } from "../lab/load.ts";
import { GATEWAY } from "../lab/paths.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { program } from "../lab/programs.ts";
import { sharedDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

let host: PrivateHost;
let spec: HostSpec;
let connections: [Connection, Connection];
let web: Record<"one" | "two" | "blog", ContainerDetails>;

beforeAll(async () => {
  const [image, started] = await Promise.all([labImage("caddy"), startHost({ tls: true })]);
  host = started;
  spec = hostSpecSchema.parse({ endpoint: host.endpoint, proxy: { image: await withOtherCaddy(image) } });

  // Two connections stand for two operators that share the host.
  const { "ca.crt": ca, "tls.crt": cert, "tls.key": key } = host.tls?.secret ?? {};
  connections = [
    openConnection({ name: "ssh", endpoint: host.endpoint, privateKey: host.privateKey }),
    openConnection({ name: "tls", endpoint: host.tls?.endpoint ?? "", tls: { ca, cert, key } }),
  ];

  await Promise.all([
    host.docker("pull", "-q", BUSYBOX),
    ...["shop", "blog"].map((name) => host.docker("network", "create", name)),
  ]);
  const [one, two, blog] = await Promise.all([serve("shop", "one"), serve("shop", "two"), serve("blog", "blog")]);
  web = { one, two, blog };
});

afterEach(async ({ task }) => {
  if (task.result?.state === "fail")
    console.error((await host.tryDocker("logs", "--tail=8", "longshore-proxy")).stderr);
});

afterAll(async () => {
  for (const connection of connections) connection.close();
  await host.stop();
});

/** The image with a current Caddy, or the static build that `LONGSHORE_TEST_CADDY` names. Other files run Debian's. */
async function withOtherCaddy(image: string): Promise<string> {
  const path = process.env.LONGSHORE_TEST_CADDY ?? program("caddy");

  await host.docker("create", "--name=other", image);
  await host.docker("cp", "--follow-link", path, "other:/usr/bin/caddy");
  await host.docker("commit", "other", "caddy:other");
  await host.docker("rm", "other");
  return "caddy:other";
}

async function serve(stack: string, version: string): Promise<ContainerDetails> {
  const flags = [
    "--network",
    stack,
    "--restart=always",
    "--stop-timeout=0",
    `--label=longshore.dev/stack=default/${stack}`,
  ];
  const id = await host.docker("run", "-d", ...flags, "-e", `VERSION=${version}`, BUSYBOX, ...VERSION_SERVER);
  return host.inspect(id);
}

function site(stack: string, proxy: Partial<HostSpec["proxy"]> = {}): RouteSite {
  const connection = connections[stack === "shop" ? 0 : 1];
  return {
    connection,
    owner: `default/${stack}`,
    host: { ...spec, proxy: { ...spec.proxy, ...proxy } },
    signal: new AbortController().signal,
  };
}

function route(domain: string, more: Partial<ResolvedRoute> = {}): ResolvedRoute {
  return { ...routeSchema.parse({ domain, service: "web", tls: "None" }), ...more };
}

const serving = (...containers: ContainerDetails[]) => new Map([["web", containers]]);

async function get(address: string, options: { port?: number; ca?: string } = {}) {
  const { protocol, hostname, pathname } = new URL(address);
  const servername = hostname === host.address ? "" : hostname;
  const target = {
    host: host.address,
    path: pathname,
    headers: { host: hostname },
    servername,
    agent: false,
    ...options,
  };

  const [response] = (await once((protocol === "https:" ? httpsRequest : httpRequest)(target).end(), "response")) as [
    IncomingMessage,
  ];
  return { status: response.statusCode, headers: response.headers, body: (await text(response)).trim() };
}

const bodyOf = async (...call: Parameters<typeof get>) => (await get(...call)).body;
const inProxy = (...command: string[]) => host.docker("exec", "longshore-proxy", ...command);

/** A server on this machine that echoes its path, and upgrades to an echoing stream. */
async function echoServer() {
  const server = createServer((request, response) => response.end(`echo ${request.url}`));
  server.on("upgrade", (_request, socket: Duplex) => {
    socket.write("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n");
    socket.on("error", () => {}).pipe(socket);
  });
  onTestFinished(() => server.close().closeAllConnections());

  await once(server.listen(0, GATEWAY), "listening");
  return { address: GATEWAY, port: (server.address() as AddressInfo).port };
}

describe("a host's proxy", () => {
  const SHOP = [route("Shop.Test")];
  const BLOG = [route("blog.test")];

  it("runs only once there is a route, and serves two operators that write at once", async () => {
    expect(await syncRoutes(site("shop"), [], new Map())).toEqual([]);
    await prepareRoutes(site("shop"), SHOP);
    expect(await previewRoutes(site("shop"), SHOP, new Map())).toMatchObject([
      { action: "create", name: "proxy" },
      { action: "create", name: "shop.test/" },
    ]);
    expect(await host.docker("ps", "-aq", "--filter=name=longshore-proxy")).toBe("");

    const first = (stack: "shop" | "blog") => syncRoutes(site(stack), [route(`${stack}.first.test`)], new Map());
    await Promise.all([first("shop"), first("blog")]);
    expect(await get("http://blog.first.test/")).toMatchObject({ status: 503 });

    await Promise.all([
      syncRoutes(site("shop"), SHOP, serving(web.one)),
      syncRoutes(site("blog"), BLOG, serving(web.blog)),
    ]);
    expect(await bodyOf("http://shop.test/")).toBe("one");
    expect(await bodyOf("http://blog.test/")).toBe("blog");
    expect(await get("http://blog.first.test/")).toMatchObject({ status: 404 });
    expect(await syncRoutes(site("shop"), SHOP, serving(web.one))).toEqual([]);
  });

  it("listens on no port but HTTP, so no container can reach its admin API", async () => {
    const listening = (await inProxy("netstat", "-ltn")).match(/\S+:\d+/g) ?? [];
    expect(listening.filter((address) => !address.startsWith("127.0.0.11:"))).toEqual([expect.stringMatching(/:80$/)]);
  });

  it("spreads requests over replicas, and goes round one that has died", async () => {
    const third = await serve("shop", "three");
    await syncRoutes(site("shop"), SHOP, serving(web.one, web.two, third));
    const answers = async (count: number) =>
      new Set(await Promise.all(Array.from({ length: count }, () => bodyOf("http://shop.test/"))));
    expect(await answers(6)).toEqual(new Set(["one", "two", "three"]));

    await host.docker("rm", "-f", third.Id);
    expect(await answers(3)).toEqual(new Set(["one", "two"]));
  });

  it("takes the longest path, by whole segments, and refuses a route that another Stack holds", async () => {
    const echo = await echoServer();
    const api = { domain: "shop.test", path: "/api/", tls: "None", ...echo } as const;
    await syncRoutes(site("shop"), SHOP, serving(web.one));
    expect(await setHostRoute(site("blog"), api)).toEqual({ changed: true, previous: undefined });

    expect(await bodyOf("http://shop.test/api")).toBe("echo /api");
    expect(await bodyOf("http://shop.test/api/v1")).toBe("echo /api/v1");
    expect(await get("http://shop.test/apiary")).toMatchObject({
      status: 404,
      body: expect.stringContaining("Not Found"),
    });

    await expect(syncRoutes(site("blog"), [...BLOG, route("SHOP.test.")], serving(web.blog))).rejects.toMatchObject({
      reason: "RouteConflict",
      message: expect.stringContaining("the route shop.test/ is taken by the Stack default/shop"),
    });
    await expect(prepareRoutes(site("shop"), [route("shop.test", { path: "/API" })])).rejects.toThrow(
      "taken by a Recipe",
    );

    expect(await setHostRoute(site("blog"), api)).toMatchObject({ changed: false });
    expect(await removeHostRoute(site("blog"), api, { dryRun: true })).toMatchObject({ changed: true });
    expect(await bodyOf("http://shop.test/api")).toBe("echo /api");
    expect(await removeHostRoute(site("blog"), api)).toEqual({ changed: true, previous: { ...api, path: "/api" } });
    expect(await get("http://shop.test/api")).toMatchObject({ status: 404 });
  });

  it("gives a route away if the Stack that held it has no container left", async () => {
    await syncRoutes(site("gone"), [route("left.test")], serving(web.two));
    await syncRoutes(site("blog"), [...BLOG, route("left.test")], new Map());
    expect(await get("http://left.test/")).toMatchObject({ status: 503 });
    await syncRoutes(site("blog"), BLOG, new Map());
  });

  it("keeps a WebSocket open while traffic moves and routes come and go, and drains a container only when its requests have ended", async () => {
    const chat = { domain: "chat.test", tls: "None", ...(await echoServer()) } as const;
    await setHostRoute(site("shop"), chat);
    onTestFinished(async () => void (await removeHostRoute(site("shop"), chat)));
    const headers = { host: "chat.test", connection: "Upgrade", upgrade: "websocket" };
    const [, socket] = (await once(httpRequest({ host: host.address, headers }).end(), "upgrade")) as [unknown, Duplex];

    const script = "#!/bin/sh\ntouch /asked; until [ -e /go ]; do sleep 0.1; done; echo; echo late";
    await host.docker(
      "exec",
      web.one.Id,
      "sh",
      "-c",
      `echo '${script}' >/www/cgi-bin/held; chmod +x /www/cgi-bin/held`,
    );
    const held = bodyOf("http://shop.test/cgi-bin/held");
    await eventually(() => host.docker("exec", web.one.Id, "ls", "/asked"));

    await syncRoutes(site("shop"), SHOP, serving(web.two));
    expect(await bodyOf("http://shop.test/")).toBe("two");
    expect(await drain(site("shop"), [web.one], 300)).toBe(false);
    await host.docker("exec", web.one.Id, "touch", "/go");
    expect(await drain(site("shop"), [web.one])).toBe(true);
    expect(await held).toBe("late");

    await host.docker("network", "create", "a-news");
    const news = await serve("a-news", "news");
    await syncRoutes(site("a-news"), [route("news.test"), route("tls.news.test", { tls: "Internal" })], serving(news));
    expect(await bodyOf("http://news.test/")).toBe("news");
    await syncRoutes(site("a-news"), [], new Map());
    expect(await get("http://news.test/")).toMatchObject({ status: 404 });

    socket.write("still here");
    expect(String(await once(socket, "data"))).toBe("still here");
    socket.destroy();
  });

  it("answers 503 with Retry-After for a stopped service, with the user's page as it was written", async () => {
    const page = "<style>p { color: red }</style> {env.PATH} \\{ü\\} }";
    await syncRoutes(site("shop"), [...SHOP, route("own.test", { page })], serving());

    expect(await get("http://shop.test/")).toMatchObject({
      status: 503,
      headers: { "retry-after": "30" },
      body: expect.stringContaining("Back soon"),
    });
    expect(await get("http://own.test/any")).toMatchObject({ status: 503, body: page });
    expect(await bodyOf("http://blog.test/")).toBe("blog");
  });

  it("serves TLS from its own authority and from the user's certificate, also after a reboot and with new ports", async () => {
    const { server } = await makeCertificates(host.address);
    const certificate = { cert: server["tls.crt"], key: server["tls.key"] };
    const routes = [...SHOP, route("inside.test", { tls: "Internal" }), route(host.address, { certificate })];
    await syncRoutes(site("shop"), routes, serving(web.one));

    const ca = await inProxy("cat", "/data/caddy/pki/authorities/local/root.crt");
    const servesAll = async (ports: [number, number]) => {
      expect(await bodyOf("https://inside.test/", { ca, port: ports[1] })).toBe("one");
      expect(await bodyOf(`https://${host.address}/`, { ca: server["ca.crt"], port: ports[1] })).toBe("one");
      expect(await bodyOf("http://blog.test/", { port: ports[0] })).toBe("blog");
    };
    await eventually(() => servesAll([80, 443]));
    expect(await get("http://inside.test/a")).toMatchObject({
      status: 308,
      headers: { location: "https://inside.test/a" },
    });

    await host.restartDocker();
    await eventually(() => servesAll([80, 443]));

    await syncRoutes(site("shop", { httpPort: 8080, httpsPort: 8443 }), routes, new Map());
    await eventually(() => servesAll([8080, 8443]));
    expect((await get("http://inside.test/", { port: 8080 })).headers.location).toBe("https://inside.test:8443/");
  });

  it("keeps the old proxy when the new one cannot have its ports", async () => {
    await expect(syncRoutes(site("shop", { httpPort: 22 }), SHOP, new Map())).rejects.toThrow(
      "port 22 or 443 is in use",
    );
    await eventually(async () => expect(await bodyOf("http://shop.test/", { port: 8080 })).toBe("one"));
  });

  it("comes back with every route after it was removed or stopped", async () => {
    await host.docker("rm", "-f", "longshore-proxy");
    await syncRoutes(site("shop"), SHOP, serving(web.one));
    expect(await bodyOf("http://blog.test/")).toBe("blog");

    await host.docker("stop", "longshore-proxy");
    expect(await syncRoutes(site("blog"), BLOG, serving(web.blog))).toMatchObject([{ action: "start", name: "proxy" }]);
    await eventually(async () => expect(await bodyOf("http://shop.test/")).toBe("one"));
  });

  it("gets a certificate by ACME, for a port of the host", async () => {
    const folder = "/tmp/acme";
    const caddy = `${sharedDir()}/caddy`;
    copyFileSync("/usr/bin/caddy", caddy);
    const server = {
      listen: [":9443"],
      routes: [{ match: [{ host: [host.address] }], handle: [{ handler: "acme_server" }] }],
    };
    const page = { listen: [":9080"], routes: [{ handle: [{ handler: "static_response", body: "from the host" }] }] };
    const apps = {
      http: { servers: { server: { ...server, automatic_https: { disable_redirects: true } }, page } },
      tls: { automation: { policies: [{ issuers: [{ module: "internal" }] }] } },
      pki: { certificate_authorities: { local: { install_trust: false } } },
    };
    await host.sh(`mkdir ${folder}; cat >${folder}/config.json`, {
      input: JSON.stringify({ admin: { disabled: true }, apps }),
    });
    await host.sh(
      `echo '${host.address} public.example' >>/etc/hosts; XDG_DATA_HOME=${folder} ${caddy} start --config ${folder}/config.json &>${folder}/log`,
    );
    const caBundle = await host.sh(`cat ${folder}/caddy/pki/authorities/local/root.crt`);

    const withAcme = site("shop", {
      acme: { directory: `https://${host.address}:9443/acme/local/directory`, caBundle },
    });
    await setHostRoute(withAcme, { domain: "public.example", port: 9080 });
    await eventually(async () =>
      expect(await bodyOf("https://public.example/", { ca: caBundle })).toBe("from the host"),
    );
    await removeHostRoute(withAcme, { domain: "public.example" });
  });

  it("lets go of a Stack's network, and goes with its last route, leaving only its certificates", async () => {
    await syncRoutes(site("blog"), [], new Map());
    expect(Object.keys((await host.inspect("longshore-proxy")).NetworkSettings.Networks)).not.toContain("blog");
    expect(await bodyOf("http://shop.test/")).toBe("one");

    await syncRoutes(site("shop"), [], new Map());
    const left = await Promise.all(
      [
        ["ps", "-a"],
        ["network", "ls"],
        ["volume", "ls"],
      ].map((list) => host.docker(...list, "-q", "--filter=label=longshore.dev/role")),
    );
    expect(left).toEqual(["", "", "longshore-proxy-data"]);
  });
});
