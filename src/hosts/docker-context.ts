import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { ConnectionError } from "./errors.ts";
import { findLocalSocket, USUAL_SOCKET } from "./find-socket.ts";
import { decodeSaved } from "./saved-text.ts";
import type { TlsMaterial } from "./transport.ts";

/** The engine that the user's `docker` command talks to. */
export interface UserEngine {
  endpoint: string;
  tls: TlsMaterial | undefined;
  /** What chose it, for messages. */
  source: string;
}

const WINDOWS_PIPE = "npipe:////./pipe/docker_engine";

const configSchema = z.object({ currentContext: z.string().optional() });
const contextSchema = z.object({
  Endpoints: z.object({ docker: z.object({ Host: z.string(), SkipTLSVerify: z.boolean().optional() }) }),
});

/** The folder of the user's Docker configuration. */
export function dockerConfigDir(env: NodeJS.ProcessEnv): string {
  return env.DOCKER_CONFIG || join(env.HOME || homedir(), ".docker");
}

/** A file's text, or undefined if there is no such file. */
export function readIfPresent(path: string): string | undefined {
  return existsSync(path) ? decodeSaved(readFileSync(path)) : undefined;
}

function readJson<T>(path: string, schema: z.ZodType<T>): T | undefined {
  try {
    const text = readIfPresent(path);
    return text ? schema.parse(JSON.parse(text)) : undefined;
  } catch {
    throw new ConnectionError("InvalidEndpoint", `${path} cannot be read as Docker's JSON. Fix it, or set DOCKER_HOST`);
  }
}

function readTls(folder: string, verify: boolean): TlsMaterial {
  const [ca, cert, key] = ["ca.pem", "cert.pem", "key.pem"].map((name) => readIfPresent(join(folder, name)));
  return { ca, cert, key, verify };
}

function fromContext(name: string, folder: string): UserEngine {
  const id = createHash("sha256").update(name).digest("hex");
  const docker = readJson(join(folder, "contexts/meta", id, "meta.json"), contextSchema)?.Endpoints.docker;
  if (!docker) {
    throw new ConnectionError("InvalidEndpoint", `the Docker context ${name} does not exist. See docker context ls`);
  }

  const tlsFolder = join(folder, "contexts/tls", id, "docker");
  const tls = existsSync(tlsFolder) || docker.SkipTLSVerify ? readTls(tlsFolder, !docker.SkipTLSVerify) : undefined;
  return { endpoint: docker.Host, tls, source: `the Docker context ${name}` };
}

/** Finds the user's engine as Docker does: `$DOCKER_HOST`, else the Docker context, else the socket that is found. */
export function findUserEngine(env: NodeJS.ProcessEnv = process.env): UserEngine {
  const folder = dockerConfigDir(env);

  if (env.DOCKER_HOST) {
    const certificates = env.DOCKER_CERT_PATH || folder;
    const usesTls = env.DOCKER_TLS_VERIFY || env.DOCKER_TLS;
    const endpoint = env.DOCKER_HOST.includes("://") ? env.DOCKER_HOST : `tcp://${env.DOCKER_HOST}`;
    const tls = usesTls ? readTls(certificates, Boolean(env.DOCKER_TLS_VERIFY)) : undefined;
    return { endpoint, tls, source: certificates };
  }

  const context = env.DOCKER_CONTEXT || readJson(join(folder, "config.json"), configSchema)?.currentContext;
  if (context && context !== "default") {
    return fromContext(context, folder);
  }
  const endpoint = process.platform === "win32" ? WINDOWS_PIPE : `unix://${findLocalSocket(env) ?? USUAL_SOCKET}`;
  return { endpoint, tls: undefined, source: folder };
}
