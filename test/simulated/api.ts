import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import {
  type Container,
  type ContainerRequest,
  digestOf,
  type Named,
  Refusal,
  refuse,
  type SimulatedEngine,
} from "./engine.ts";

interface Call {
  engine: SimulatedEngine;
  /** What stands for `*` in the path. */
  id: string;
  query: URLSearchParams;
  body: ContainerRequest & Named & { Container: string; EndpointConfig: object };
}

const HEADERS = { "api-version": "1.41", "content-type": "application/json" };

/** As many fields as a real engine adds to `docker inspect` (about 3 kB), so that a reply is as costly to read. */
const BALLAST = Object.fromEntries(Array.from({ length: 110 }, (_, index) => [`UnreadField${index}`, "default"]));

const CALLS: Record<string, (call: Call) => unknown> = {
  "GET /_ping": () => "OK",
  "GET /version": () => ({ Version: "20.10.0-simulated", ApiVersion: "1.41", Os: "linux", Arch: "amd64" }),
  "GET /info": ({ engine }) => ({
    ID: engine.id,
    ServerVersion: "20.10.0-simulated",
    OSType: "linux",
    Architecture: "x86_64",
    SystemTime: new Date().toISOString(),
  }),

  "GET /distribution/*/json": ({ id }) => ({ Descriptor: { digest: digestOf(id) }, Platforms: null }),
  "GET /images/*/json": ({ engine, id }) => ({ Id: engine.image(id), Architecture: "amd64", Os: "linux", Config: {} }),
  "POST /images/create": ({ engine, query }) => {
    engine.images.add(digestOf(query.get("fromImage") ?? ""));
    return { status: "Downloaded newer image" };
  },

  "GET /containers/json": ({ engine, query }) => filtered([...engine.containers.values()].map(summaryOf), query),
  "GET /containers/*/json": ({ engine, id }) => ({ ...engine.container(id), BALLAST }),
  "GET /containers/*/logs": ({ engine, id }) => void engine.container(id),
  "POST /containers/create": ({ engine, query, body }) => ({ Id: engine.create(query.get("name") ?? "", body).Id }),
  "POST /containers/*/start": ({ engine, id }) => engine.start(engine.container(id)),
  "POST /containers/*/stop": ({ engine, id }) => engine.stop(engine.container(id)),
  "POST /containers/*/rename": ({ engine, id, query }) => engine.rename(engine.container(id), query.get("name") ?? ""),
  "DELETE /containers/*": ({ engine, id, query }) => engine.remove(engine.container(id), query.get("force") === "true"),

  // Every command succeeds at once, and prints nothing.
  "POST /containers/*/exec": ({ engine, id }) =>
    engine.container(id).State.Running ? { Id: id } : refuse(409, `Container ${id} is not running`),
  "GET /exec/*/json": () => ({ Running: false, ExitCode: 0 }),

  "GET /networks": ({ engine, query }) => filtered([...engine.networks.values()], query),
  "GET /networks/*": ({ engine, id }) => ({ ...engine.network(id), Containers: {} }),
  "POST /networks/create": ({ engine, body }) => ({ Id: engine.createNetwork(body).Id }),
  "POST /networks/*/connect": ({ engine, id, body }) =>
    engine.connect(engine.network(id), engine.container(body.Container), body.EndpointConfig),
  "DELETE /networks/*": ({ engine, id }) => engine.removeNetwork(engine.network(id)),

  "GET /volumes": ({ engine, query }) => ({ Volumes: filtered([...engine.volumes.values()], query) }),
  "GET /volumes/*": ({ engine, id }) => engine.volume(id),
  "POST /volumes/create": ({ engine, body }) => engine.createVolume(body),
  "DELETE /volumes/*": ({ engine, id }) => void engine.volumes.delete(engine.volume(id).Name),
};

/** Serves the part of the Docker API that plain Stacks and `docker` steps use. `onUnknown` hears of any other call. */
export function serveEngine(engine: SimulatedEngine, onUnknown: (call: string) => void): Server {
  async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { pathname, searchParams: query } = new URL(request.url ?? "", "http://docker");
    const path = pathname.replace(/^\/v[\d.]+/, "");
    if (path === "/events") return follow(engine, response);

    const [, kind, id = "", ...rest] = path.split("/");
    const pattern = `${request.method} ${["", kind, "*", ...rest].join("/")}`;
    const handle = CALLS[`${request.method} ${path}`] ?? CALLS[pattern];
    if (!handle) {
      onUnknown(pattern);
      refuse(501, `${pattern} is not simulated`);
    }

    const body = request.method === "POST" ? JSON.parse((await text(request)) || "{}") : undefined;
    const reply = handle({ engine, id: decodeURIComponent(id), query, body });
    return response.writeHead(reply === undefined ? 204 : 200, HEADERS).end(JSON.stringify(reply));
  }

  // dockerd never closes an idle connection.
  const server = createServer({ keepAliveTimeout: 0, requestTimeout: 0, headersTimeout: 0 }, (request, response) => {
    answer(request, response).catch((error: Error) => {
      const status = error instanceof Refusal ? error.status : 500;
      response.writeHead(status, HEADERS).end(JSON.stringify({ message: error.message }));
    });
  });

  return server.on("upgrade", (_request, socket) => {
    socket.on("error", () => {}).resume();
    socket.end("HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n");
  });
}

function follow(engine: SimulatedEngine, response: ServerResponse): void {
  const follower = (line: string) => void response.write(line);

  response.writeHead(200, HEADERS).flushHeaders();
  engine.followers.add(follower);
  response.on("close", () => engine.followers.delete(follower));
}

function summaryOf({ Id, Name, Image, Config, State, NetworkSettings, Mounts }: Container) {
  const { Labels } = Config;
  return { Id, Names: [Name], ImageID: Image, Labels, State: State.Status, Ports: [], NetworkSettings, Mounts };
}

function filtered<T extends Pick<Named, "Labels">>(objects: T[], query: URLSearchParams): T[] {
  const { label = [], ...others }: Record<string, string[]> = JSON.parse(query.get("filters") ?? "{}");
  if (Object.keys(others).length > 0) refuse(501, `the filter ${Object.keys(others)} is not simulated`);

  const terms = label.map((term) => term.split("="));
  return objects.filter(({ Labels = {} }) =>
    terms.every(([key = "", value]) => (value === undefined ? key in Labels : Labels[key] === value)),
  );
}
