import { codeOf } from "../base/errors.ts";

/** Why a host cannot be used. These are the reasons of a Host's conditions. */
export type ConnectionFault =
  | "Unreachable"
  | "AuthenticationFailed"
  | "HostKeyMismatch"
  | "CertificateRejected"
  | "InvalidCredentials"
  | "MissingSecret"
  | "InvalidEndpoint"
  | "LocalNotAllowed"
  | "EngineUnavailable"
  | "EngineTooOld";

/** The host or its engine could not be reached, or the link broke. Whether a call in flight took effect is unknown. */
export class ConnectionError extends Error {
  readonly reason: ConnectionFault;

  constructor(reason: ConnectionFault, message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

/** A link that was open has gone silent for so long that it counts as dead. */
export class SilenceError extends ConnectionError {
  /** Whether the SSH link fell silent, or only the engine is known to have. */
  readonly part: "link" | "engine";

  constructor(part: "link" | "engine") {
    super("Unreachable", `the ${part === "link" ? "host" : "Docker engine"} stopped answering`);
    this.part = part;
  }
}

/** The engine answered with an error. The message is the engine's own. */
export class DockerError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Whether the engine answered with one of these HTTP statuses. */
export function hasStatus(error: unknown, ...statuses: number[]): error is DockerError {
  return error instanceof DockerError && statuses.includes(error.status);
}

/** The result of a call, or undefined when the engine says that there is no such object. */
export async function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (hasStatus(error, 404)) {
      return undefined;
    }
    throw error;
  }
}

const SOCKET_FAULTS = new Map([
  ["ECONNREFUSED", "connection refused"],
  ["ECONNRESET", "connection reset"],
  ["EPIPE", "connection closed"],
  ["ETIMEDOUT", "connection timed out"],
  ["EHOSTUNREACH", "no route to host"],
  ["ENETUNREACH", "network unreachable"],
  ["ENOTFOUND", "name not found in DNS"],
  ["EAI_AGAIN", "DNS lookup failed"],
  ["ENOENT", "no such file"],
  ["EACCES", "permission denied"],
]);

/** A socket's error in plain words, the same each time it happens, so that a status holding it stays still. */
export function describeFault(error: unknown): string {
  return SOCKET_FAULTS.get(codeOf(error)) ?? (error instanceof Error ? error.message : String(error));
}
