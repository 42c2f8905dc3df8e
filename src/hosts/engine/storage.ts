import type { CallOptions } from "../../base/deadline.ts";
import { unlessMissing } from "../errors.ts";
import { apiPath, type EngineClient } from "./client.ts";
import type { Filters, NetworkDetails, VolumeDetails } from "./types.ts";

/** An engine's networks. */
export class Networks {
  readonly #client: EngineClient;

  constructor(client: EngineClient) {
    this.#client = client;
  }

  async list(filters: Filters = {}, options?: CallOptions): Promise<NetworkDetails[]> {
    const query = { filters };
    return (await this.#client.request<NetworkDetails[] | null>("GET", "/networks", { ...options, query })) ?? [];
  }

  /** Undefined if there is none. */
  inspect(id: string, options?: CallOptions): Promise<NetworkDetails | undefined> {
    return unlessMissing(this.#client.request("GET", apiPath`/networks/${id}`, options));
  }

  /** Gives the new network's id. A name in use is a 409, on old engines too. */
  async create(definition: object, options?: CallOptions): Promise<string> {
    const body = { CheckDuplicate: true, ...definition };
    const created = await this.#client.request<{ Id: string }>("POST", "/networks/create", { ...options, body });
    return created.Id;
  }

  /** Succeeds if it is gone already. */
  async remove(id: string, options?: CallOptions): Promise<void> {
    await unlessMissing(this.#client.request("DELETE", apiPath`/networks/${id}`, options));
  }

  async connect(id: string, container: string, endpoint: object = {}, options?: CallOptions): Promise<void> {
    const body = { Container: container, EndpointConfig: endpoint };
    await this.#client.request("POST", apiPath`/networks/${id}/connect`, { ...options, body });
  }

  async disconnect(id: string, container: string, options?: CallOptions & { force?: boolean }): Promise<void> {
    const body = { Container: container, Force: options?.force ?? false };
    await this.#client.request("POST", apiPath`/networks/${id}/disconnect`, { ...options, body });
  }
}

/** An engine's volumes. */
export class Volumes {
  readonly #client: EngineClient;

  constructor(client: EngineClient) {
    this.#client = client;
  }

  async list(filters: Filters = {}, options?: CallOptions): Promise<VolumeDetails[]> {
    type Listing = { Volumes: VolumeDetails[] | null };
    const listing = await this.#client.request<Listing>("GET", "/volumes", { ...options, query: { filters } });
    return listing.Volumes ?? [];
  }

  /** Undefined if there is none. */
  inspect(name: string, options?: CallOptions): Promise<VolumeDetails | undefined> {
    return unlessMissing(this.#client.request("GET", apiPath`/volumes/${name}`, options));
  }

  /** If the name is taken, the engine gives that volume back unchanged. */
  create(definition: object, options?: CallOptions): Promise<VolumeDetails> {
    return this.#client.request("POST", "/volumes/create", { ...options, body: definition });
  }

  /** Succeeds if it is gone already. */
  async remove(name: string, options?: CallOptions): Promise<void> {
    await unlessMissing(this.#client.request("DELETE", apiPath`/volumes/${name}`, options));
  }
}
