import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { messageOf } from "../api/problem.ts";
import type { Keyring } from "../hosts/registry/credentials.ts";
import { DOCKER_HUB, type ImageReference, parseImageReference } from "../hosts/registry/reference.ts";
import { RegistryError } from "./errors.ts";
import { isNotTls, mayUsePlainHttp, type RegistryNetwork, readRegistryReply, sendToRegistry } from "./http.ts";
import { logIn, parseChallenge } from "./login.ts";
import { type Descriptor, MANIFEST_TYPES, manifestSchema, type RegistryManifest } from "./manifest.ts";

/** The network and the accounts with which to reach registries. */
export interface RegistryOptions extends RegistryNetwork {
  keyring: Keyring;
}

const MOST_MANIFEST_BYTES = 4 * 1024 * 1024;
const MOST_PAGE_BYTES = 16 * 1024 * 1024;
const MOST_TAGS = 100_000;
const MOST_PAGES = 1000;
const tagsSchema = z.object({ tags: z.array(z.string()).nullish() });

/** Reads one repository of a registry from this process, by the OCI distribution API. It keeps its login. */
export class Repository {
  readonly reference: ImageReference;
  readonly #options: RegistryOptions;
  readonly #base: URL;
  #authorization: string | undefined;

  /** `image` names the repository, and may name a tag or a digest in it. */
  constructor(image: string, options: RegistryOptions) {
    this.reference = parseImageReference(image);
    this.#options = options;

    const { registry, repository } = this.reference;
    this.#base = new URL(`https://${registry === DOCKER_HUB ? "registry-1.docker.io" : registry}/v2/${repository}/`);
  }

  /** The digest or the tag that the image's name gives. */
  get version(): string {
    return this.reference.digest ?? this.reference.tag ?? "latest";
  }

  /** The digest that a tag stands for now. Docker Hub does not count this as a pull. */
  async digestOf(tag = this.version): Promise<string> {
    const reply = await this.#get(`manifests/${tag}`, "HEAD");
    reply.destroy();
    const digest = String(reply.headers["docker-content-digest"]);
    return /^sha256:[0-9a-f]{64}$/.test(digest) ? digest : (await this.manifest(tag)).digest;
  }

  /** The manifest or index of a tag or a digest. Its digest is computed here, and checked if one was asked for. */
  async manifest(version = this.version): Promise<RegistryManifest> {
    const bytes = await readRegistryReply(await this.#get(`manifests/${version}`), MOST_MANIFEST_BYTES);
    const [algorithm = "", wanted] = version.includes(":") ? version.split(":") : ["sha256"];
    const found = createHash(algorithm).update(bytes).digest("hex");
    if (wanted && found !== wanted) throw damaged(version);

    return { ...parseReply(manifestSchema, bytes, "a manifest"), digest: `${algorithm}:${found}` };
  }

  /** A blob in pieces. It fails, after the last at the latest, if they are not what the descriptor says. */
  async *blob({ digest, size }: Pick<Descriptor, "digest" | "size">): AsyncGenerator<Buffer> {
    const [algorithm = "", wanted] = digest.split(":");
    const hash = createHash(algorithm);
    let received = 0;

    for await (const piece of (await this.#get(`blobs/${digest}`)) as AsyncIterable<Buffer>) {
      received += piece.length;
      if (received > size) throw damaged(digest);
      hash.update(piece);
      yield piece;
    }
    if (hash.digest("hex") !== wanted) throw damaged(digest);
  }

  /** Every tag, from however many pages. */
  async tags(): Promise<string[]> {
    const tags = new Set<string>();
    let query: string | undefined = "?n=1000";

    for (let page = 0; query !== undefined; page++) {
      if (page === MOST_PAGES || tags.size > MOST_TAGS) {
        throw new RegistryError("Unavailable", `it lists more than ${MOST_TAGS} tags or ${MOST_PAGES} pages`);
      }
      const reply = await this.#get(`tags/list${query}`);
      const listed = parseReply(tagsSchema, await readRegistryReply(reply, MOST_PAGE_BYTES), "a list of tags");
      for (const tag of listed.tags ?? []) tags.add(tag);

      // Only the query is taken, so that a link cannot lead the login elsewhere.
      query = /<[^>?]*(\?[^>]*)>\s*;\s*rel="?next"?/.exec(String(reply.headers.link))?.[1];
    }
    return [...tags];
  }

  async #get(path: string, method: "GET" | "HEAD" = "GET"): Promise<IncomingMessage> {
    try {
      const reply = await this.#sendLoggedIn(path, method);
      if (reply.statusCode !== 200) throw await RegistryError.of(reply);
      return reply;
    } catch (error) {
      if (error instanceof RegistryError || this.#options.signal?.aborted) throw error;
      throw new RegistryError("Unavailable", `the registry ${this.#base.host} cannot be read: ${messageOf(error)}`);
    }
  }

  /** Tries each account for the image, and then none, as a public image needs a token too. */
  async #sendLoggedIn(path: string, method: "GET" | "HEAD"): Promise<IncomingMessage> {
    let reply = await this.#send(path, method);
    if (reply.statusCode !== 401) return reply;

    const challenge = parseChallenge(reply.headers["www-authenticate"] ?? "");
    for (const account of [...(await this.#options.keyring(this.reference.name)), {}]) {
      this.#authorization = await logIn(challenge, this.reference.repository, account, this.#options);
      if (this.#authorization === undefined) continue;

      reply.destroy();
      reply = await this.#send(path, method);
      if (reply.statusCode !== 401 && reply.statusCode !== 403) break;
    }
    return reply;
  }

  async #send(path: string, method: "GET" | "HEAD"): Promise<IncomingMessage> {
    const url = new URL(path, this.#base);
    const authorization = this.#authorization;
    const headers = { accept: [...MANIFEST_TYPES, "*/*"].join(", "), ...(authorization && { authorization }) };

    try {
      return await sendToRegistry({ url, method, headers }, this.#options);
    } catch (error) {
      if (url.protocol !== "https:" || !isNotTls(error)) throw error;
      if (!mayUsePlainHttp(url, this.#options.env)) {
        throw new Error(`it has no TLS; to accept that, add ${url.host} to LONGSHORE_INSECURE_REGISTRIES`);
      }
      this.#base.protocol = "http:";
      return this.#send(path, method);
    }
  }
}

function damaged(digest: string): RegistryError {
  return new RegistryError("Unavailable", `what the registry sent for ${digest} has another digest`);
}

function parseReply<Schema extends z.ZodType>(schema: Schema, bytes: Buffer, what: string): z.output<Schema> {
  try {
    return schema.parse(JSON.parse(bytes.toString()));
  } catch {
    throw new RegistryError("Unavailable", `what the registry sent is not ${what}`);
  }
}
