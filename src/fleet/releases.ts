import type { Host } from "../api/host.ts";
import type { Placement, Release } from "../api/placement.ts";
import { TerminalError } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { isInPlace, refuseMove, seemsLocal } from "../model/placement/home.ts";
import { placementOf } from "../model/placement/placement.ts";
import { ProviderResolver } from "../model/placement/providers.ts";
import type { ReleaseResolution, ResolvedRelease } from "../model/placement/release.ts";
import { mentions } from "../model/revision/mentions.ts";
import { type HostSettings, type RenderedRevision, renderRevision } from "../model/revision/render.ts";
import { type RevisionContent, rotatedSince, type ValuesAndFiles } from "../model/revision/revision.ts";
import { sourceVersions } from "../model/sources.ts";
import { layerOf, mergeLayers, type Values } from "../values/variables.ts";
import { inputsOf, readRevision } from "./revisions/store.ts";
import { readValues } from "./sources.ts";
import type { StackContext } from "./stack-context.ts";

type RenderedFit = ResolvedRelease & { rendered: RenderedRevision };

/** A fit, and what it rests on beside the content and the Host. */
interface KnownFit {
  basis: string;
  rotated: ValuesAndFiles;
  fit: RenderedFit;
}

const NOTHING: ValuesAndFiles = { values: new Map(), files: new Map() };

/** Every pass over a Stack asks about all of its hosts, and few of them have changed since the last. */
const fits = new WeakMap<RevisionContent, WeakMap<Host, KnownFit>>();

/** Works out what each host adds to a Stack's revisions. It asks no host. Make one for each pass over the hosts. */
export class ReleaseResolver {
  readonly #context: StackContext;
  readonly #stack: Stack;
  readonly #linker: ProviderResolver;

  constructor(context: StackContext, stack: Stack) {
    this.#context = context;
    this.#stack = stack;
    this.#linker = new ProviderResolver(context.runtime.cache, stack);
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

  /** Renders content that may not be a revision yet, with stand-ins for what it waits for. Throws a TerminalError. */
  async preview(host: Host, content: RevisionContent): Promise<RenderedFit> {
    const links = this.#linksOn(host, content);
    return this.#fit(host, content, NOTHING, "values" in links ? links.values : {});
  }

  async #release(host: Host, revision: number, secretsFrom: number | undefined): Promise<ReleaseResolution> {
    const { runtime } = this.#context;
    const { content } = await readRevision(runtime, this.#stack, revision);
    const links = this.#linksOn(host, content);
    if ("waiting" in links) return { kind: "Waiting", message: links.waiting };

    const today = secretsFrom === undefined ? undefined : await readRevision(runtime, this.#stack, secretsFrom);
    const rotated = today ? rotatedSince(content, today.content) : NOTHING;
    const { release, inputs } = await this.#fit(host, content, rotated, links.values);
    refuseTakenRoutes(this.#context, this.#stack, host, release);
    return { kind: "Resolved", release: { ...release, revision, todaysSecrets: today && true }, inputs };
  }

  #linksOn(host: Host, { definition }: RevisionContent) {
    return this.#linker.addressesOn(host, definition.consumes, this.#placementOn(host)?.spec.release.values);
  }

  #placementOn(host: Host): Placement | undefined {
    return placementOf(this.#context.runtime.cache, this.#stack, host.metadata.name);
  }

  async #fit(
    host: Host,
    content: RevisionContent,
    rotated: ValuesAndFiles,
    links: Record<string, string>,
  ): Promise<RenderedFit> {
    const known = fits.get(content) ?? new WeakMap<Host, KnownFit>();
    fits.set(content, known);

    const basis = sourceVersions(this.#context.runtime, host.metadata.namespace, host.spec) + JSON.stringify(links);
    const last = known.get(host);
    const isSame = last?.basis === basis && last.rotated === rotated;
    const fit = isSame ? last.fit : await this.#render(host, content, rotated, links);
    if (!isSame) known.set(host, { basis, rotated, fit });

    const home = this.#placementOn(host)?.status?.home;
    if (home) refuseMove(home, { definition: content.definition, host, name: fit.rendered.project.name });
    return fit;
  }

  async #render(
    host: Host,
    content: RevisionContent,
    rotated: ValuesAndFiles,
    links: Record<string, string>,
  ): Promise<RenderedFit> {
    const { definition } = content;
    const own = [...(await this.#valuesOf(host))].filter(([name]) => mentions(content, name));
    const plain = own.filter(([, { secret }]) => !secret).map(([name, { value }]) => [name, value]);
    const hidden = new Map([...rotated.values, ...own.filter(([, { secret }]) => secret)]);

    const values =
      plain.length + Object.keys(links).length > 0 ? { ...Object.fromEntries(plain), ...links } : undefined;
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

  async #valuesOf({ metadata, spec }: Host): Promise<Values> {
    const place = `Host ${metadata.name}: spec.valuesFrom`;
    const referenced = await readValues(this.#context.runtime, metadata.namespace, spec.valuesFrom, place);
    return mergeLayers([referenced, layerOf(spec.values)]);
  }
}

/** What a host's own spec says of where a project goes. */
export function hostSettingsOf(host: Host, { definition }: RevisionContent): HostSettings {
  return { host: host.metadata.name, dataDir: host.spec.dataDir, inPlace: isInPlace(definition, seemsLocal(host)) };
}

/** Throws a TerminalError, `RouteConflict`, if another Stack claimed one of a release's routes on the host first. */
export function refuseTakenRoutes(context: StackContext, stack: Stack, host: Host, { routes = [] }: Release): void {
  if (routes.length === 0) return;

  const own = placementOf(context.runtime.cache, stack, host.metadata.name);
  const others = context.placementsOn(keyOf(host)).filter(({ spec }) => spec.stack !== stack.metadata.name);

  for (const route of routes) {
    const first = others.find((other) => claimRank(other, route) < claimRank(own, route));
    if (!first) continue;

    const message = `Stack ${first.spec.stack} already routes ${route} on this host; change the domain or the path`;
    throw new TerminalError("RouteConflict", message);
  }
}

/** Sorts claims on a route: one that serves comes before one that is assigned, and an older before a newer. */
function claimRank(placement: Placement | undefined, route: string): string {
  const serves = placement?.status?.running?.routes?.includes(route);
  if (!placement || !(serves || placement.spec.release.routes?.includes(route))) return "none";
  return `${serves ? 0 : 1} ${placement.metadata.creationTimestamp} ${placement.spec.stack}`;
}
