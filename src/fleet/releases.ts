import type { Host } from "../api/host.ts";
import type { Placement, Release } from "../api/placement.ts";
import { TerminalError } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { hostSettingsOf, refuseMove } from "../model/placement/home.ts";
import { placementOf } from "../model/placement/placement.ts";
import { ProviderResolver } from "../model/placement/providers.ts";
import type { ReleaseResolution, ResolvedRelease } from "../model/placement/release.ts";
import { refuseTakenRoutes } from "../model/placement/release.ts";
import { mentions } from "../model/revision/mentions.ts";
import { type RenderedRevision, renderRevision } from "../model/revision/render.ts";
import { type RevisionContent, rotatedSince, type ValuesAndFiles } from "../model/revision/revision.ts";
import { sourceVersions } from "../model/sources.ts";
import { inputsOf, readRevision } from "./revisions/store.ts";
import { readHostValues } from "./sources.ts";
import type { StackContext } from "./stack-context.ts";

type RenderedRelease = ResolvedRelease & { rendered: RenderedRevision };

/** A rendered release, and what it rests on beside the content and the Host. */
interface CachedRelease {
  basis: string;
  rotated: ValuesAndFiles;
  rendered: RenderedRelease;
}

const NOTHING: ValuesAndFiles = { values: new Map(), files: new Map() };

/** Every pass over a Stack asks about all of its hosts, and few of them have changed since the last. */
const renderedReleases = new WeakMap<RevisionContent, WeakMap<Host, CachedRelease>>();

/** Works out what each host adds to a Stack's revisions. It asks no host. Make one for each pass over the hosts. */
export class ReleaseResolver {
  readonly #context: StackContext;
  readonly #stack: Stack;
  readonly #providers: ProviderResolver;

  constructor(context: StackContext, stack: Stack) {
    this.#context = context;
    this.#stack = stack;
    this.#providers = new ProviderResolver(context.runtime.cache, stack);
  }

  /** `secretsFrom` names a later revision whose Secret values replace this one's. */
  async resolve(host: Host, revision: number, secretsFrom?: number): Promise<ReleaseResolution> {
    try {
      return await this.#release(host, revision, secretsFrom);
    } catch (error) {
      if (error instanceof TerminalError) return { kind: "Invalid", reason: error.reason, message: error.message };
      throw error;
    }
  }

  /** Renders content that may not be a revision yet, with placeholders for what it waits for. Throws a TerminalError. */
  async preview(host: Host, content: RevisionContent): Promise<RenderedRelease> {
    const addresses = this.#addressesOn(host, content);
    return this.#renderOnce(host, content, NOTHING, "values" in addresses ? addresses.values : {});
  }

  async #release(host: Host, revision: number, secretsFrom: number | undefined): Promise<ReleaseResolution> {
    const { runtime } = this.#context;
    const { content, hosts } = await readRevision(runtime, this.#stack, revision);
    if (hosts && !hosts.includes(host.metadata.name)) throw notOnHost(revision);

    const addresses = this.#addressesOn(host, content);
    if ("waiting" in addresses) return { kind: "Waiting", message: addresses.waiting };

    const today = secretsFrom === undefined ? undefined : await readRevision(runtime, this.#stack, secretsFrom);
    const mayUseToday = today && (today.hosts?.includes(host.metadata.name) ?? true);
    const rotated = mayUseToday ? rotatedSince(content, today.content) : NOTHING;
    const { release, inputs } = await this.#renderOnce(host, content, rotated, addresses.values);
    refuseTakenRoutes(this.#stack, release, this.#context.placementsOn(keyOf(host)));
    return { kind: "Resolved", release: { ...release, revision, todaysSecrets: today && true }, inputs };
  }

  #addressesOn(host: Host, { definition }: RevisionContent) {
    return this.#providers.addressesOn(host, definition.consumes, this.#placementOn(host)?.spec.release.values);
  }

  #placementOn(host: Host): Placement | undefined {
    return placementOf(this.#context.runtime.cache, this.#stack, host.metadata.name);
  }

  async #renderOnce(
    host: Host,
    content: RevisionContent,
    rotated: ValuesAndFiles,
    addresses: Record<string, string>,
  ): Promise<RenderedRelease> {
    const known = renderedReleases.get(content) ?? new WeakMap<Host, CachedRelease>();
    renderedReleases.set(content, known);

    const basis = sourceVersions(this.#context.runtime, host.metadata.namespace, host.spec) + JSON.stringify(addresses);
    const last = known.get(host);
    const isSame = last?.basis === basis && last.rotated === rotated;
    const resolved = isSame ? last.rendered : await this.#render(host, content, rotated, addresses);
    if (!isSame) known.set(host, { basis, rotated, rendered: resolved });

    const home = this.#placementOn(host)?.status?.home;
    if (home) refuseMove(home, { definition: content.definition, host, name: resolved.rendered.project.name });
    return resolved;
  }

  async #render(
    host: Host,
    content: RevisionContent,
    rotated: ValuesAndFiles,
    addresses: Record<string, string>,
  ): Promise<RenderedRelease> {
    const { definition } = content;
    const own = [...(await readHostValues(this.#context.runtime, host))].filter(([name]) => mentions(content, name));
    const plain = own.filter(([, { secret }]) => !secret).map(([name, { value }]) => [name, value]);
    const hidden = new Map([...rotated.values, ...own.filter(([, { secret }]) => secret)]);

    const values =
      plain.length + Object.keys(addresses).length > 0 ? { ...Object.fromEntries(plain), ...addresses } : undefined;
    const inputs = inputsOf(this.#stack, { values: hidden, files: rotated.files });
    const setting = { ...hostSettingsOf(host, content), values, inputs };
    const rendered = renderRevision(this.#context.runtime.redactor, this.#stack, content, setting);

    const routes = rendered.routes.map(({ domain, path }) => domain.toLowerCase() + path.replace(/(.)\/+$/, "$1"));
    const release: Release = {
      revision: 0,
      values,
      inputs: inputs?.name,
      address: definition.serves && host.spec.address,
      routes: routes.length > 0 ? routes : undefined,
    };
    return { kind: "Resolved", release, inputs, rendered };
  }
}

/** A host that was broken into, or cloned, must not be able to feed the others. */
function notOnHost(revision: number): TerminalError {
  const message = `revision ${revision} is known only from other hosts, and runs only there; deploy it from its files with up`;
  return new TerminalError("ReleaseNotOnHost", message);
}
