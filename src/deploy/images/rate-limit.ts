import { backoff } from "../../base/backoff.ts";
import { isEngineError, retryAfterOf } from "../../hosts/engine/error-kinds.ts";
import { DockerError } from "../../hosts/errors.ts";

const FIRST_WAIT = 20_000;
const LONGEST_WAIT = 5 * 60_000;
const LONGEST_RETRY_AFTER = 6 * 3_600_000;

/**
 * Keeps calls away from the registries that have rate-limited one host, since each refused call may count against the
 * limit too. Nobody waits here: until the time is up, a call fails at once with the registry's last answer.
 */
export class RateLimits {
  readonly #limits = new Map<string, { until: number; refusals: number; error: DockerError }>();
  readonly #now: () => number;

  constructor(now: () => number = Date.now) {
    this.#now = now;
  }

  /** Makes a call to the registry that `key` stands for, unless that one has asked for a pause. */
  async call<T>(key: string, request: () => Promise<T>): Promise<T> {
    const limit = this.#limits.get(key);
    if (limit && this.#now() < limit.until) throw limit.error;

    try {
      const result = await request();
      if (this.#limits.get(key) === limit) this.#limits.delete(key);
      return result;
    } catch (error) {
      if (!(error instanceof DockerError) || !isEngineError(error, "RateLimited")) throw error;
      throw this.#note(key, error, limit?.refusals ?? 0);
    }
  }

  #note(key: string, refusal: DockerError, refusals: number): DockerError {
    const wait = Math.min(retryAfterOf(refusal) ?? backoff(refusals, FIRST_WAIT, LONGEST_WAIT), LONGEST_RETRY_AFTER);
    const error = new DockerError(429, `${refusal.message} (next try in ${Math.ceil(wait / 1000)}s)`);
    this.#limits.set(key, { until: this.#now() + wait, refusals: refusals + 1, error });
    return error;
  }
}
