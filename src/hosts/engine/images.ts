import { type CallOptions, startDeadline } from "../../base/deadline.ts";
import { unlessMissing } from "../errors.ts";
import { parseImageReference } from "../registry/reference.ts";
import { apiPath, type EngineClient, type RequestOptions } from "./client.ts";
import { isEngineError } from "./error-kinds.ts";
import { followProgress } from "./streams.ts";
import type { Distribution, EngineProgress, Filters, ImageDetails, ImageSummary, RegistryAuth } from "./types.ts";

/** A call that makes the engine talk to a registry. */
export interface RegistryCallOptions extends CallOptions {
  /** Accounts to try in turn, the next when one is refused. With none, the call is anonymous. */
  auth?: readonly RegistryAuth[] | undefined;
}

/** A pull or a push. Its `timeout` (5 minutes) is the longest silence, since a large image may take any time. */
export interface TransferOptions extends RegistryCallOptions {
  platform?: string | undefined;
  onProgress?: ((progress: EngineProgress) => void) | undefined;
}

const LONGEST_SILENCE = 5 * 60_000;

/** The value of an `X-Registry-Auth` or `X-Registry-Config` header. The engine wants the URL alphabet with padding. */
export function encodeAuth(auth: object): string {
  return Buffer.from(JSON.stringify(auth)).toString("base64").replaceAll("+", "-").replaceAll("/", "_");
}

async function withAccounts<T>(
  accounts: readonly RegistryAuth[] = [],
  call: (headers: Record<string, string>) => Promise<T>,
): Promise<T> {
  const [account = {}, ...others] = accounts;
  try {
    return await call({ "X-Registry-Auth": encodeAuth(account) });
  } catch (error) {
    // Some registries answer 404 to an account that may not see the repository.
    if (others.length > 0 && isEngineError(error, "RegistryDenied", "ImageNotFound")) {
      return withAccounts(others, call);
    }
    throw error;
  }
}

/** An engine's images, and the registries as it sees them. */
export class Images {
  readonly #client: EngineClient;

  constructor(client: EngineClient) {
    this.#client = client;
  }

  list(filters: Filters = {}, options?: CallOptions): Promise<ImageSummary[]> {
    return this.#client.request("GET", "/images/json", { ...options, query: { filters } });
  }

  /** Undefined if the host does not have it. */
  inspect(image: string, options?: CallOptions): Promise<ImageDetails | undefined> {
    return unlessMissing(this.#client.request("GET", apiPath`/images/${image}/json`, options));
  }

  /** Asks the registry, through the host, what a tag points to. Nothing is pulled. */
  distribution(image: string, options: RegistryCallOptions = {}): Promise<Distribution> {
    return withAccounts(options.auth, (headers) =>
      this.#client.request("GET", apiPath`/distribution/${image}/json`, { ...options, headers }),
    );
  }

  /** Pulls one image: by its digest if it has one, and `latest` if it has no tag. Gives the digest, if the engine says it. */
  async pull(image: string, options: TransferOptions = {}): Promise<string | undefined> {
    const { name, tag, digest } = parseImageReference(image);
    const query = { fromImage: name, tag: digest ?? tag ?? "latest", platform: options.platform };
    let pulled = digest;

    const onProgress = (progress: EngineProgress) => {
      pulled = /^Digest: (\S+)/.exec(progress.status ?? "")?.[1] ?? pulled;
      options.onProgress?.(progress);
    };
    await this.#transfer(`Pulling ${image}`, "/images/create", query, { ...options, onProgress });
    return pulled;
  }

  /** On Podman, the digest of an image's own manifest. Its `RepoDigests` do not tell that from the digest of a list. */
  async manifestDigest(image: string, options?: CallOptions): Promise<string | undefined> {
    const call = this.#client.request<{ Digest: string }>("GET", apiPath`/libpod/images/${image}/json`, options);
    return (await unlessMissing(call))?.Digest;
  }

  async push(image: string, options: TransferOptions = {}): Promise<void> {
    const { name, tag = "latest" } = parseImageReference(image);
    await this.#transfer(`Pushing ${image}`, apiPath`/images/${name}/push`, { tag }, options);
  }

  async tag(image: string, target: string, options?: CallOptions): Promise<void> {
    const { name, tag = "latest" } = parseImageReference(target);
    await this.#client.request("POST", apiPath`/images/${image}/tag`, { ...options, query: { repo: name, tag } });
  }

  /** Succeeds if it is gone already. */
  async remove(image: string, options?: CallOptions & { force?: boolean }): Promise<void> {
    const query = { force: options?.force };
    await unlessMissing(this.#client.request("DELETE", apiPath`/images/${image}`, { ...options, query }));
  }

  #transfer(what: string, path: string, query: RequestOptions["query"], options: TransferOptions): Promise<void> {
    return withAccounts(options.auth, async (headers) => {
      const deadline = startDeadline(what, options.timeout ?? LONGEST_SILENCE, options.signal);
      try {
        const call = { query, headers, signal: deadline.signal, timeout: Number.POSITIVE_INFINITY };
        await followProgress(await this.#client.stream("POST", path, call), (progress) => {
          deadline.extend();
          options.onProgress?.(progress);
        });
      } finally {
        deadline.release();
      }
    });
  }
}
