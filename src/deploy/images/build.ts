import { access } from "node:fs/promises";
import { InputError, TerminalError } from "../../api/problem.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { isEmpty } from "../definition/setting.ts";
import type { DeploySite } from "../deployer.ts";
import { pullBaseImages } from "./base-images.ts";
import type { BuildBase, BuildInputs } from "./build-inputs.ts";
import { type BuildQuery, importFolder, requestBuild } from "./build-request.ts";
import { openBuildSession } from "./build-session.ts";
import { keyringFor } from "./registry.ts";

const NO_SESSION = "the engine does not serve /session";
const BUILD_ELSEWHERE = "build this image elsewhere, push it, and name it in `image`";

/** Only Docker's own command line can give these to a build. */
const NEEDS_BUILDX = ["ssh", "entitlements", "privileged"] as const;

/** Makes these images in turn, each after those that it uses, unless the host has it by then. */
export async function buildImages(site: DeploySite, images: readonly BuildBase[]): Promise<void> {
  for (const image of images) {
    if (await site.connection.engine.images.inspect(image.tag, { signal: site.signal })) continue;

    await requireArchive(image);
    await ("build" in image ? buildImage(site, image) : importFolder(site, image));
  }
}

/** Builds an image on the host, with BuildKit where it has that. A failure is a TerminalError with the end of the output. */
async function buildImage(site: DeploySite, inputs: BuildInputs): Promise<void> {
  refuseUnbuildable(inputs);
  await buildImages(site, inputs.bases ?? []);
  site.onProgress?.(`building ${inputs.service}`);

  // A builder that is told to pull would ask a registry for the project's own images too.
  const pull = (await pullBaseImages(site, inputs)) || inputs.bases?.length ? undefined : inputs.build.pull;
  const { buildKit } = await site.connection.engine.capabilities({ signal: site.signal });
  if (!buildKit) return buildWithSecretFiles(site, inputs, { pull });

  const { network = "default" } = inputs.build;
  if (["default", "host", "none"].includes(network)) return buildWithBuildKit(site, inputs, { pull });
  return buildClassic(site, inputs, { pull }, `BuildKit cannot use the network ${network}`);
}

async function buildWithBuildKit(site: DeploySite, inputs: BuildInputs, query: BuildQuery): Promise<void> {
  const session = await openSession(site, inputs);

  try {
    await requestBuild(site, inputs, { ...query, version: 2, session: session?.id });
  } catch (error) {
    const cause = error instanceof TerminalError && error.cause;
    if (!session && isEngineError(cause, "NeedsBuildSession"))
      return await buildClassic(site, inputs, query, NO_SESSION);
    if (!isEngineError(cause, "NeedsClassicBuilder")) throw error;

    // Most Dockerfiles with a `# syntax` line do not need what it names.
    await buildClassic(site, inputs, query, "BuildKit cannot fetch what it needs").catch(() => Promise.reject(error));
  } finally {
    session?.close();
  }
}

/** Undefined if the engine, or a proxy before it, has no `/session`. BuildKit can do without, unless there are secrets. */
async function openSession(site: DeploySite, { service, secrets }: BuildInputs) {
  const account = async (registry: string) => (await keyringFor(site)(`${registry}/image`))[0];
  try {
    return await openBuildSession(site, { account, secrets });
  } catch (error) {
    if (!hasStatus(error, 403, 404, 405, 501)) throw error;
    if (secrets.size === 0) return undefined;
    throw secretsRefusal(service, NO_SESSION);
  }
}

/** The classic builder lacks much of today's Dockerfile syntax, so its use is said, with the reason. */
async function buildClassic(site: DeploySite, inputs: BuildInputs, query: BuildQuery, reason: string): Promise<void> {
  const note = `with Docker's classic builder, since ${reason}`;
  site.onProgress?.(`building ${inputs.service} ${note}`);

  await requestBuild(site, inputs, query).catch((error: unknown) => {
    if (!(error instanceof TerminalError)) throw error;
    throw new TerminalError(error.reason, `${error.message}\nIt was built ${note}`, { cause: error });
  });
}

/** Podman takes secrets as files of the context. It moves them out of that before it builds, so no COPY finds them. */
function buildWithSecretFiles(site: DeploySite, inputs: BuildInputs, query: BuildQuery): Promise<void> {
  const secrets = [...inputs.secrets].map(([id, content], index) => ({
    id,
    content,
    path: `.longshore.secret-${index}`,
  }));
  if (secrets.length === 0) return requestBuild(site, inputs, query);
  if (inputs.remote) throw secretsRefusal(inputs.service, "this engine takes none with a context from a URL");

  const added: BuildInputs["files"] = secrets.map(({ path, content }) => [path, { content, mode: 0o600 }]);
  const list = JSON.stringify(secrets.map(({ id, path }) => `id=${id},src=${path}`));
  return requestBuild(site, { ...inputs, files: [...inputs.files, ...added] }, { ...query, secrets: list });
}

function secretsRefusal(service: string, reason: string): InputError {
  const message = `cannot be given to the build, since ${reason}; ${BUILD_ELSEWHERE}`;
  return new InputError({ field: `services.${service}.build.secrets`, message }, "Unsupported");
}

/** Refuses the keys of `build` that the engine's API cannot serve alone. */
export function refuseUnbuildable({ service, build }: BuildInputs): void {
  const message = `cannot be built through Docker's API; ${BUILD_ELSEWHERE}`;
  const keys = NEEDS_BUILDX.filter((key) => !isEmpty(build[key]));

  const problems = keys.map((key) => ({ field: `services.${service}.build.${key}`, message }));
  if (problems.length > 0) throw new InputError(problems, "Unsupported");
}

async function requireArchive({ archive }: BuildBase): Promise<void> {
  if (archive === undefined) return;

  await access(archive).catch(() => {
    throw new TerminalError("BuildFailed", `the build context ${archive} is gone; run \`longshore up\` on the project`);
  });
}
