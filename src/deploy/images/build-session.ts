import { randomUUID } from "node:crypto";
import type { ServerHttp2Stream } from "node:http2";
import { buffer } from "node:stream/consumers";
import type { RegistryAuth } from "../../hosts/engine/types.ts";
import type { DeploySite } from "../deployer.ts";
import { readField, writeFields } from "./protobuf.ts";

/** What BuildKit may ask for while it builds. */
export interface BuildCredentials {
  account(registry: string): Promise<RegistryAuth | undefined>;
  secrets: ReadonlyMap<string, Uint8Array>;
}

/** Answers a gRPC call; undefined is "not found". */
type Method = (request: Buffer, credentials: BuildCredentials) => Promise<Buffer | undefined>;

const STATUS = { ok: 0, notFound: 5, unimplemented: 12, internal: 13 };
const FRAME_HEADER = 5;
const SERVING = Buffer.of(8, 1);

const METHODS = new Map<string, Method>([
  ["/grpc.health.v1.Health/Check", async () => SERVING],
  [
    "/moby.filesync.v1.Auth/Credentials",
    async (request, { account }) => {
      const { username = "", password = "", identitytoken } = (await account(firstText(request))) ?? {};
      return identitytoken ? writeFields("", identitytoken) : writeFields(username, password);
    },
  ],
  [
    "/moby.buildkit.secrets.v1.Secrets/GetSecret",
    async (request, { secrets }) => {
      const secret = secrets.get(firstText(request));
      return secret && writeFields(secret);
    },
  ],
]);

/** Opens the channel on which BuildKit calls back for accounts and secrets, so that neither is stored on the host. */
export async function openBuildSession(
  { connection, signal }: Pick<DeploySite, "connection" | "signal">,
  credentials: BuildCredentials,
): Promise<{ id: string; close(): void }> {
  const { performServerHandshake } = await import("node:http2");
  const id = randomUUID();
  const headers = {
    Upgrade: "h2c",
    "X-Docker-Expose-Session-Uuid": id,
    "X-Docker-Expose-Session-Name": "longshore",
    "X-Docker-Expose-Session-Grpc-Method": [...METHODS.keys()],
  };

  const socket = await connection.engine.hijack("POST", "/session", { headers, signal });
  const session = performServerHandshake(socket);
  // A channel that breaks fails the build, which says why.
  for (const emitter of [socket, session]) emitter.on("error", () => {});

  session.on("stream", (stream, { ":path": path = "" }) => {
    stream.on("error", () => {});
    answer(stream, METHODS.get(path), credentials).catch(() => refuse(stream, STATUS.internal));
  });
  return { id, close: () => session.destroy() };
}

async function answer(
  stream: ServerHttp2Stream,
  method: Method | undefined,
  credentials: BuildCredentials,
): Promise<void> {
  if (!method) return refuse(stream, STATUS.unimplemented);

  const request = await buffer(stream.iterator({ destroyOnReturn: false }));
  const reply = await method(request.subarray(FRAME_HEADER), credentials);
  if (!reply) return refuse(stream, STATUS.notFound);

  const header = Buffer.alloc(FRAME_HEADER);
  header.writeUInt32BE(reply.length, 1);
  stream.respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
  stream.once("wantTrailers", () => stream.sendTrailers({ "grpc-status": STATUS.ok }));
  stream.end(Buffer.concat([header, reply]));
}

function refuse(stream: ServerHttp2Stream, status: number): void {
  if (stream.destroyed || stream.headersSent) return;
  stream.respond({ "content-type": "application/grpc", "grpc-status": status }, { endStream: true });
}

function firstText(message: Buffer): string {
  return readField(message, 1)[0]?.toString() ?? "";
}
