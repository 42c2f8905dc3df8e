import { TerminalError } from "../../api/problem.ts";
import { allEnded, atMost, withLock } from "../../base/concurrency.ts";
import type { Project, Service } from "../../compose/model.ts";
import { imageOf } from "../../compose/services.ts";
import type { ImageDetails } from "../../hosts/engine/types.ts";
import { entryOf } from "../definition/setting.ts";
import type { DeploySite, Desired } from "../deployer.ts";
import { buildImages } from "./build.ts";
import { type Builds, projectBuilds } from "./build-graph.ts";
import { type BuildInputs, isBuilt } from "./build-inputs.ts";
import { fitsPlatform, platformTagOf, pullPlatform } from "./platform.ts";
import { pullImage } from "./pull.ts";

/** Where a service's image comes from. */
export interface ImageSource {
  /** As the project calls it. */
  name: string;
  /** What the host has it under: with its digest if it is pinned, and a tag made of its inputs if it is built. */
  key: string;
  origin: "registry" | "host" | BuildInputs;
  platform: string | undefined;
}

/** A service's image on one host. */
export interface ServiceImage extends ImageSource {
  /** What to create containers from. */
  reference: string;
  /** Undefined while the host lacks it. */
  details: ImageDetails | undefined;
}

const TRANSFERS_AT_ONCE = 6;

/** The service whose `build` makes an image, if any does. */
export function builderOf(project: Project, image: string): [name: string, service: Service] | undefined {
  return Object.entries(project.services).find(
    ([name, service]) => isBuilt(service) && imageOf(project, name) === image,
  );
}

/** Where the image of a service, or of a container that runs once, comes from. */
export function sourceOf(label: string, service: Service, desired: Desired, builds: Builds): ImageSource {
  const { platform } = service;
  const name = service.image ?? `${desired.project.name}-${label}`;

  const builder = isBuilt(service) ? label : builderOf(desired.project, name)?.[0];
  const inputs = builder === undefined ? undefined : builds.get(builder);
  if (inputs) return { name, key: inputs.tag, origin: inputs, platform };

  const digest = name.includes("@") ? undefined : entryOf(desired.digests, name);
  const origin = service.pull_policy === "never" ? "host" : "registry";
  return { name, key: digest ? `${name}@${digest}` : name, origin, platform };
}

/** Asks the host for each service's image, once for each image. */
export async function findImages(site: DeploySite, desired: Desired): Promise<Map<string, ServiceImage>> {
  const lookups = new Map<string, Promise<ImageDetails | undefined>>();
  const inspect = (key: string) => {
    const lookup = lookups.get(key) ?? site.connection.engine.images.inspect(key, { signal: site.signal });
    lookups.set(key, lookup);
    return lookup;
  };

  const builds = await projectBuilds(desired);
  const found = Object.entries(desired.project.services).map(
    async ([name, service]) => [name, await findImage(sourceOf(name, service, desired, builds), inspect)] as const,
  );
  return new Map(await Promise.all(found));
}

/** An image as the host has it: under its key or, if that names another platform, under the tag of its own. */
export async function findImage(
  source: ImageSource,
  inspect: (key: string) => Promise<ImageDetails | undefined>,
): Promise<ServiceImage> {
  const { key, platform } = source;
  const details = await inspect(key);
  const ownTag = platform && !(details && fitsPlatform(details, platform)) && platformTagOf(key, platform);

  const variant = ownTag && (await inspect(ownTag));
  return variant
    ? { ...source, origin: "host", key: ownTag, reference: ownTag, details: variant }
    : { ...source, reference: key, details };
}

/** Goes back to the images that a revision ran here before, wherever a tag has since moved or gone. */
export async function withRecordedImages(
  { connection, signal }: DeploySite,
  images: ReadonlyMap<string, ServiceImage>,
  recorded: Readonly<Record<string, string>> | undefined,
): Promise<Map<string, ServiceImage>> {
  const chosen = [...images].map(async ([service, image]) => {
    // Earlier releases of Longshore recorded a build under its own tag, whatever it started from.
    const ownTag = typeof image.origin === "object" ? image.origin.ownTag : undefined;
    const id = entryOf(recorded, image.key) ?? (ownTag && entryOf(recorded, ownTag));
    const details = id && id !== image.details?.Id ? await connection.engine.images.inspect(id, { signal }) : undefined;
    return [service, details ? { ...image, reference: details.Id, details } : image] as const;
  });
  return new Map(await Promise.all(chosen));
}

/** Pulls images side by side, then builds one at a time. */
export async function obtainImages(site: DeploySite, sources: readonly ImageSource[]): Promise<void> {
  const distinct = [...new Map(sources.map((source) => [`${source.key} ${source.platform}`, source])).values()];

  const absent = distinct.find(({ origin }) => origin === "host");
  if (absent) {
    throw new TerminalError("ImagePullFailed", `the host has no image ${absent.name}, and its pull_policy is never`);
  }

  const limit = atMost(TRANSFERS_AT_ONCE);
  const pulls = distinct.filter(({ origin }) => origin === "registry");
  await allEnded(pulls.filter(({ platform }) => !platform).map(({ key }) => limit(() => pullImage(site, key))));

  // These change what a digest or a tag names for a moment, so no two of one image run at once.
  const pullOne = (key: string, platform: string) =>
    withLock(site.connection, `pull ${key}`, () => pullPlatform(site, key, platform));
  await allEnded(pulls.flatMap(({ key, platform }) => (platform ? [limit(() => pullOne(key, platform))] : [])));

  const builds = distinct.flatMap(({ origin }) => (typeof origin === "object" ? [origin] : []));
  await buildImages(site, builds);
}
