import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { readRegistryReply, waitAskedBy } from "./http.ts";

/** Why a registry did not answer as asked. Only `RateLimited` and `Unavailable` pass by themselves. */
export type RegistryFailure = "Denied" | "NotFound" | "RateLimited" | "Unavailable";

const FAILURES: Record<number, RegistryFailure> = { 401: "Denied", 403: "Denied", 404: "NotFound", 429: "RateLimited" };
const ADVICE: Partial<Record<RegistryFailure, string>> = {
  Denied: "check its name, and the account in imagePullSecrets or from docker login",
};
const errorsSchema = z.object({ errors: z.array(z.object({ message: z.string() })) });

/** A registry refused, or could not be reached. */
export class RegistryError extends Error {
  readonly failure: RegistryFailure;
  /** The milliseconds that the registry asked to be left alone for. */
  readonly retryAfter: number | undefined;

  constructor(failure: RegistryFailure, message: string, retryAfter?: number) {
    super(message);
    this.failure = failure;
    this.retryAfter = retryAfter;
  }

  /** The error that a reply stands for. */
  static async of(reply: IncomingMessage): Promise<RegistryError> {
    const failure = FAILURES[reply.statusCode ?? 0] ?? "Unavailable";
    const said = await readRegistryReply(reply, 64 * 1024)
      .then((body) => errorsSchema.parse(JSON.parse(body.toString())).errors[0]?.message.slice(0, 200))
      .catch(() => undefined);

    const wait = waitAskedBy(reply);
    const advice = wait === undefined ? ADVICE[failure] : `it asks for a pause of ${Math.ceil(wait / 1000)} s`;
    const answer = `the registry answered ${reply.statusCode}${said ? ` (${said})` : ""}`;
    return new RegistryError(failure, advice ? `${answer}; ${advice}` : answer, wait);
  }
}
