import { posix } from "node:path";
import type { SimulatedEngine } from "./engine.ts";
import { type HostFile, readTar, writeTar } from "./files.ts";
import {
  type Container,
  type ContainerRequest,
  type DockerEvent,
  digestOf,
  type Labels,
  type Named,
  Refusal,
  refuse,
} from "./objects.ts";

/** One HTTP request, read to its end. */
export interface ApiRequest {
  method: string;
  url: string;
  body: Buffer;
  /** Takes a function to call when the client has gone. */
  onClose(call: () => void): void;
}

/** A reply. One with `follow` stays open: it is given a function that writes, and one that ends it. */
export class ApiReply {
  status = 200;
  headers: Labels = HEADERS;
  body: Buffer | string = "";
  follow?: (write: (text: string) => void, end: () => void) => void;
}

interface Call extends Pick<ApiRequest, "onClose"> {
  engine: SimulatedEngine;
  /** What stands for `*` in the path. */
  id: string;
  query: URLSearchParams;
  body: ContainerRequest & Named & { Container: string; EndpointConfig: object };
  bytes: Buffer;
}

/** What a request that the engine does not know is answered with. */
export const NOT_SIMULATED = 501;

const HEADERS = { "api-version": "1.41", "content-type": "application/json" };
const GO_MODES: Record<string, number> = { directory: 2 ** 31, symlink: 2 ** 27 };

/** As many fields as a real engine adds to `docker inspect` (about 3 kB), so that a reply is as costly to read. */
const BALLAST = JSON.stringify(
  Object.fromEntries(Array.from({ length: 110 }, (_, index) => [`UnreadField${index}`, "default"])),
);

const CALLS: Record<string, (call: Call) => unknown> = {
  "GET /_ping": () => "OK",
  "GET /version": () => ({ Version: "20.10.0-simulated", ApiVersion: "1.41", Os: "linux", Arch: "amd64" }),
  "GET /info": ({ engine }) => ({
    ID: engine.machine.id,
    ServerVersion: "20.10.0-simulated",
    OSType: "linux",
    Architecture: "x86_64",
    DockerRootDir: "/var/lib/docker",
    SystemTime: engine.timestamp(),
  }),
  "GET /events": followEvents,

  "GET /distribution/*/json": ({ id }) => ({ Descriptor: { digest: digestOf(id) }, Platforms: null }),
  "GET /images/*/json": ({ engine, id }) => ({ Id: engine.image(id), Architecture: "amd64", Os: "linux", Config: {} }),
  "POST /images/create": ({ engine, query }) => {
    engine.images.add(digestOf(query.get("fromImage") ?? query.get("repo") ?? ""));
    return { status: "Downloaded newer image" };
  },

  "GET /containers/json": ({ engine, query }) => filtered([...engine.containers.values()].map(summaryOf), query),
  "GET /containers/*/json": ({ engine, id }) =>
    reply({ body: `${JSON.stringify(engine.container(id)).slice(0, -1)},"BALLAST":${BALLAST}}` }),
  "GET /containers/*/logs": ({ engine, id }) => void engine.container(id),
  "POST /containers/create": ({ engine, query, body }) => ({
    Id: engine.create(query.get("name") ?? undefined, body).Id,
  }),
  "POST /containers/*/start": ({ engine, id }) => engine.start(engine.container(id)),
  "POST /containers/*/stop": ({ engine, id }) => engine.stop(engine.container(id)),
  "POST /containers/*/kill": ({ engine, id }) => engine.stop(running(engine, id), 9),
  "POST /containers/*/restart": ({ engine, id }) => {
    engine.stop(engine.container(id));
    engine.start(engine.container(id));
  },
  "POST /containers/*/wait": waitForExit,
  "POST /containers/*/rename": ({ engine, id, query }) => engine.rename(engine.container(id), query.get("name") ?? ""),
  "DELETE /containers/*": ({ engine, id, query }) => engine.remove(engine.container(id), query.get("force") === "true"),

  "HEAD /containers/*/archive": (call) => reply({ headers: statHeaders(...fileAt(call)) }),
  "GET /containers/*/archive": getArchive,
  "PUT /containers/*/archive": putArchive,

  // Every command is taken for the health check. It ends at once, and prints nothing.
  "POST /containers/*/exec": ({ engine, id }) => ({ Id: engine.passesCheck(running(engine, id)) ? "0" : "1" }),
  "POST /exec/*/start": () => reply({ status: 101, headers: { connection: "Upgrade", upgrade: "tcp" } }),
  "GET /exec/*/json": ({ id }) => ({ Running: false, ExitCode: Number(id) }),

  "GET /networks": ({ engine, query }) => filtered([...engine.networks.values()], query),
  "GET /networks/*": ({ engine, id }) => ({ ...engine.network(id), Containers: {} }),
  "POST /networks/create": ({ engine, body }) => ({ Id: engine.createNetwork(body).Id }),
  "POST /networks/*/connect": ({ engine, id, body }) =>
    engine.connect(engine.network(id), engine.container(body.Container), body.EndpointConfig),
  "DELETE /networks/*": ({ engine, id }) => engine.removeNetwork(engine.network(id)),

  "GET /volumes": ({ engine, query }) => ({ Volumes: filtered([...engine.volumes.values()], query) }),
  "GET /volumes/*": ({ engine, id }) => engine.volume(id),
  "POST /volumes/create": ({ engine, body }) => engine.createVolume(body),
  "DELETE /volumes/*": ({ engine, id }) => engine.removeVolume(engine.volume(id)),
};

/** Answers the part of the Docker API that plain Stacks, container migrations and `docker` steps use. */
export async function answer(engine: SimulatedEngine, { method, url, body, onClose }: ApiRequest): Promise<ApiReply> {
  const [pathname = "", search] = url.split("?");
  const path = pathname.replace(/^\/v[\d.]+/, "");
  const [, kind, id = "", ...rest] = path.split("/");
  const pattern = `${method} ${["", kind, "*", ...rest].join("/")}`;

  try {
    const handle = CALLS[`${method} ${path}`] ?? CALLS[pattern] ?? refuse(NOT_SIMULATED, `${pattern} is not simulated`);
    const json = body.toString("latin1", 0, 2) === '{"' ? JSON.parse(body.toString()) : {};
    const query = new URLSearchParams(search);

    const result = await handle({ engine, id: decodeURIComponent(id), query, body: json, bytes: body, onClose });
    if (result instanceof ApiReply) return result;
    return reply(result === undefined ? { status: 204 } : { body: JSON.stringify(result) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return reply({ status: error.status, body: JSON.stringify({ message: error.message }) });
  }
}

function reply(parts: Partial<ApiReply>): ApiReply {
  return Object.assign(new ApiReply(), parts);
}

function running(engine: SimulatedEngine, id: string): Container {
  const container = engine.container(id);
  return container.State.Status === "running" ? container : refuse(409, `Container ${id} is not running`);
}

function listen({ engine, onClose }: Call, follower: (event: DockerEvent) => void): () => void {
  const stop = () => void engine.followers.delete(follower);
  engine.followers.add(follower);
  onClose(stop);
  return stop;
}

function waitForExit(call: Call): unknown {
  const { Id, State } = call.engine.container(call.id);
  if (!State.Running) return { StatusCode: State.ExitCode };

  return new Promise((resolve) => {
    const stop = listen(call, ({ Action, Actor }) => {
      if (Action !== "die" || Actor.ID !== Id) return;
      stop();
      resolve({ StatusCode: Number(Actor.Attributes.exitCode) });
    });
  });
}

function followEvents(call: Call): ApiReply {
  const { engine, query } = call;
  const [since, until] = ["since", "until"].map((name) => millisecondsOf(query.get(name)));
  const { type, event, container, label } = filtersOf(query, "type", "event", "container", "label");
  const matches = ({ Type, Action, Actor, timeNano }: DockerEvent) =>
    (type?.includes(Type) ?? true) &&
    (event?.includes(Action.replace(/:.*/, "")) ?? true) &&
    (container?.some((each) => each === Actor.ID || each === Actor.Attributes.name) ?? true) &&
    hasLabels(Actor.Attributes, label) &&
    Math.round(timeNano / 1e6) >= (since ?? 0) &&
    Math.round(timeNano / 1e6) <= (until ?? Infinity);

  return reply({
    follow(write, end) {
      const pass = (each: DockerEvent) => matches(each) && write(`${JSON.stringify(each)}\n`);
      if (since !== undefined || until !== undefined) engine.events.forEach(pass);

      const stop = listen(call, pass);
      if (until === undefined) return;
      engine.machine.after(Math.max(until - engine.now(), 0), () => {
        stop();
        end();
      });
    },
  });
}

function millisecondsOf(time: string | null): number | undefined {
  if (time === null) return undefined;
  return /^[\d.]+$/.test(time) ? Number(time) * 1000 : Date.parse(time);
}

function fileAt({ engine, id, query }: Call): [path: string, file: HostFile] {
  const asked = query.get("path") ?? "";
  const { path } = engine.locate(engine.container(id), asked);
  return [path, engine.files.get(path) ?? refuse(404, `Could not find the file ${asked} in container ${id}`)];
}

function statHeaders(path: string, { type = "file", mode = 0o644, content, linkname, mtime }: HostFile): Labels {
  const stat = {
    name: posix.basename(path),
    size: content?.length ?? 0,
    mode: (GO_MODES[type ?? "file"] ?? 0) + mode,
    mtime: mtime ?? new Date(0),
    linkTarget: linkname ?? "",
  };
  return { "x-docker-container-path-stat": Buffer.from(JSON.stringify(stat)).toString("base64") };
}

async function getArchive(call: Call): Promise<ApiReply> {
  const [path, file] = fileAt(call);
  const name = posix.basename(call.query.get("path") ?? "");
  const entries = call.engine.files
    .under(path)
    .map(([each, it]): [string, HostFile] => [name + each.slice(path.length), it]);
  return reply({ headers: statHeaders(path, file), body: await writeTar(entries) });
}

async function putArchive(call: Call): Promise<ApiReply> {
  const { engine, id, query, bytes } = call;
  if (fileAt(call)[1].type !== "directory") refuse(400, "extraction point is not a directory");

  for (const [name, file] of await readTar(bytes)) {
    const { path, isWritable } = engine.locate(engine.container(id), posix.join(query.get("path") ?? "", name));
    if (!isWritable) refuse(400, "mounted volume is marked read-only");
    if (file.type !== "link") engine.files.put(path, file);
    else
      linkFile(
        engine,
        path,
        engine.locate(engine.container(id), posix.join(query.get("path") ?? "", file.linkname ?? "")).path,
      );
  }
  return reply({});
}

/** The engine removes what is in the way first, so a hard link to itself deletes a file, and then fails. */
function linkFile({ files }: SimulatedEngine, path: string, target: string): void {
  files.remove(path);
  files.put(path, files.get(target) ?? refuse(500, `link ${target} ${path}: no such file or directory`));
}

function summaryOf({ Id, Name, Image, Created, Config, State, NetworkSettings, Mounts }: Container) {
  const facts = {
    Id,
    Names: [Name],
    Image: Config.Image,
    ImageID: Image,
    Created: Math.floor(Date.parse(Created) / 1000),
  };
  return { ...facts, Labels: Config.Labels, State: State.Status, Ports: [], NetworkSettings, Mounts };
}

function filtered<T extends { Labels?: Labels; Name?: string; Names?: string[] }>(
  objects: T[],
  query: URLSearchParams,
): T[] {
  const { label, name } = filtersOf(query, "label", "name");
  const isNamed = ({ Name, Names }: T) => name?.some((each) => new RegExp(each).test(Name ?? Names?.[0] ?? "")) ?? true;
  return objects.filter((object) => hasLabels(object.Labels, label) && isNamed(object));
}

function filtersOf(query: URLSearchParams, ...known: string[]): Record<string, string[] | undefined> {
  const filters = JSON.parse(query.get("filters") ?? "{}");
  const unknown = Object.keys(filters).find((name) => !known.includes(name));
  return unknown ? refuse(NOT_SIMULATED, `the filter ${unknown} is not simulated`) : filters;
}

function hasLabels(labels: Labels = {}, terms: string[] = []): boolean {
  return terms
    .map((term) => term.split("="))
    .every(([key = "", value]) => (value === undefined ? key in labels : labels[key] === value));
}
