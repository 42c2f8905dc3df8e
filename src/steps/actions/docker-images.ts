import type { Engine } from "../../hosts/engine/engine.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { RegistryAuth } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { DOCKER_HUB_ADDRESS } from "../../hosts/registry/credentials.ts";
import { DOCKER_HUB, parseImageReference } from "../../hosts/registry/reference.ts";
import { pathWord, shellWord, shellWords } from "../host/text.ts";
import { isEnvironmentName } from "../language/check-fields.ts";
import { type ActionContext, type ActionResult, StepFailure, succeeded } from "./action.ts";
import type { DockerSettings } from "./docker.ts";

/** What pulling and pushing need to know. */
export type Transfer = Pick<DockerSettings, "image" | "platform" | "username" | "password">;

/** Pulls unless the host has what the registry has. The output is the image's id. */
export async function applyPull(settings: Transfer, context: ActionContext): Promise<ActionResult> {
  const { before, isSame } = await compare(settings, context);
  if (isSame) return { changes: [], stdout: before };
  if (context.dryRun) return { changes: ["pull"] };

  await context.recordUndo({ type: "image", image: settings.image, before });
  await transferImage("pull", settings, context);
  return changeOf("pull", settings.image, before, context);
}

/** Pushes unless the registry has what the host has. The output is the digest. */
export async function applyPush(settings: Transfer, context: ActionContext): Promise<ActionResult> {
  const first = await compare(settings, context);
  if (first.isSame) return { changes: [], stdout: first.digest };
  if (context.dryRun) return { changes: ["push"] };

  await context.recordUndo({ type: "none" });
  await transferImage("push", settings, context);
  return { changes: ["push"], stdout: (await compare(settings, context)).digest };
}

/** Builds with the host's own `docker`, which knows .dockerignore, BuildKit and the host's logins. */
export async function applyBuild(settings: DockerSettings, context: ActionContext): Promise<ActionResult> {
  if (context.dryRun) return { changes: ["build"] };

  const { image, context: folder = ".", dockerfile, target, platform, buildArgs = {} } = settings;
  const badName = Object.keys(buildArgs).find((name) => !isEnvironmentName(name));
  if (badName !== undefined) throw new StepFailure(`"${badName}" is not a name for a build argument`);

  const before = await idOf(image, context);
  await context.recordUndo({ type: "image", image, before });

  // An argument that is only named takes its value from the environment, which keeps it out of the process list.
  const values = Object.entries(buildArgs).map(([name, value]) => `${name}=${shellWord(value)}`);
  const options = [
    ...Object.keys(buildArgs).map((name) => `--build-arg=${name}`),
    ...Object.entries({ tag: image, target, platform }).flatMap(([flag, value]) => (value ? `--${flag}=${value}` : [])),
  ];
  const isRemote = /^(https?:\/\/|git@)/.test(folder);
  const file =
    dockerfile &&
    (isRemote || dockerfile.startsWith("/") ? shellWord(dockerfile) : pathWord(`${folder}/${dockerfile}`));
  const command = `${values.join(" ")} docker build ${shellWords(options)} ${file ? `--file=${file}` : ""}`;

  const source = isRemote ? shellWord(folder) : pathWord(folder);
  const { stdout, stderr } = succeeded(
    await context.script("build", `${await engineOf(context)}\n${command} ${source} >&2`),
  );
  return { ...(await changeOf("build", image, before, context)), stderr: stdout + stderr };
}

/** Pulls or pushes. If the step has no account and the registry wants one, the host's own `docker login` is tried. */
export async function transferImage(verb: "pull" | "push", settings: Transfer, context: ActionContext): Promise<void> {
  const { image, platform } = settings;
  try {
    await context.connected<unknown>(({ engine }) =>
      engine.images[verb](image, { auth: accountsOf(settings), platform, signal: context.signal }),
    );
  } catch (error) {
    const mayUseHostLogin = settings.password === undefined && context.host.hasShell;
    if (!isEngineError(error, "RegistryDenied") || !mayUseHostLogin) throw error;

    const options = platform && verb === "pull" ? shellWord(`--platform=${platform}`) : "";
    const result = await context.script(
      verb,
      `${await engineOf(context)}\ndocker ${verb} -q ${options} ${shellWord(image)}`,
    );
    if (result.exitCode !== 0) throw error;
  }
}

/** Gives a name back to the image that had it, or takes it away if there was none. */
export async function restoreImage(engine: Engine, image: string, before: string | undefined, signal: AbortSignal) {
  await (before ? engine.images.tag(before, image, { signal }) : engine.images.remove(image, { signal }));
}

async function compare(settings: Transfer, context: ActionContext) {
  const { image } = settings;
  const { signal } = context;

  return context.connected(async ({ engine }) => {
    const local = await engine.images.inspect(image, { signal });
    const digest = parseImageReference(image).digest ?? (local && (await remoteDigest(engine, settings, signal)));
    const isSame = digest !== undefined && local?.RepoDigests?.some((known) => known.endsWith(`@${digest}`));
    const isForPlatform = !settings.platform || settings.platform.startsWith(`${local?.Os}/${local?.Architecture}`);
    return { before: local?.Id, digest, isSame: isSame && isForPlatform };
  });
}

/** A registry that does not answer this is left to say why in the pull or the push. */
async function remoteDigest(engine: Engine, settings: Transfer, signal: AbortSignal): Promise<string | undefined> {
  try {
    return (await engine.images.distribution(settings.image, { auth: accountsOf(settings), signal })).Descriptor.digest;
  } catch (error) {
    if (error instanceof DockerError) return undefined;
    throw error;
  }
}

async function changeOf(
  verb: string,
  image: string,
  before: string | undefined,
  context: ActionContext,
): Promise<ActionResult> {
  const after = await idOf(image, context);
  return { changes: after === before ? [] : [verb], stdout: after };
}

async function idOf(image: string, context: ActionContext): Promise<string | undefined> {
  return (await context.connected(({ engine }) => engine.images.inspect(image, { signal: context.signal })))?.Id;
}

function accountsOf({ image, username, password }: Transfer): RegistryAuth[] {
  const { registry } = parseImageReference(image);
  const serveraddress = registry === DOCKER_HUB ? DOCKER_HUB_ADDRESS : registry;
  return password === undefined ? [] : [{ username, password, serveraddress }];
}

async function engineOf(context: ActionContext): Promise<string> {
  const { host } = context;
  const found = await context.connected(async ({ foundSocket }) => foundSocket);
  const socket = host.isLocal ? "" : `export DOCKER_HOST=${shellWord(`unix://${found ?? host.spec.socket}`)}`;
  return `has docker || fail 'the docker command is not installed'\n${socket}`;
}
