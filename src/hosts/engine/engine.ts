import { abortable, type CallOptions } from "../../base/deadline.ts";
import { OpenWork } from "../../base/open-work.ts";
import { type Capabilities, capabilitiesFrom } from "./capabilities.ts";
import { EngineClient } from "./client.ts";
import { Containers } from "./containers.ts";
import { Images } from "./images.ts";
import { Networks, Volumes } from "./storage.ts";
import type { EngineInfo, EngineVersion } from "./types.ts";

/** One Docker engine: the common calls by name, and `request`, `stream` and `hijack` for all the others. */
export class Engine extends EngineClient {
  readonly containers: Containers = new Containers(this);
  readonly images = new Images(this);
  readonly networks = new Networks(this);
  readonly volumes = new Volumes(this);
  /** The calls of `withHostMount`, each of which has a container to remove. */
  readonly hostMounts = new OpenWork();
  #capabilities: Promise<Capabilities> | undefined;

  /** What this engine can do. It is asked once, and again after a reconnect. */
  capabilities(options: CallOptions = {}): Promise<Capabilities> {
    this.#capabilities ??= Promise.all([this.version(), this.info()]).then(
      ([version, info]) => capabilitiesFrom(version, info),
      (error: unknown) => {
        this.#capabilities = undefined;
        throw error;
      },
    );
    return abortable(this.#capabilities, options.signal);
  }

  override forgetVersion(): void {
    super.forgetVersion();
    this.#capabilities = undefined;
  }

  version(options?: CallOptions): Promise<EngineVersion> {
    return this.request("GET", "/version", options);
  }

  info(options?: CallOptions): Promise<EngineInfo> {
    return this.request("GET", "/info", options);
  }
}
