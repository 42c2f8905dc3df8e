import { TerminalError } from "../../api/problem.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { ImageDetails } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { type Keyring, keyringOf } from "../../hosts/registry/credentials.ts";
import { userKeyring } from "../../hosts/registry/user-keyring.ts";
import type { DeployTarget } from "../deployer.ts";

/** The part of a Site that registries need. */
export type RegistrySite = Pick<
  DeployTarget,
  "connection" | "pullSecrets" | "useDockerConfig" | "signal" | "onProgress"
>;

let usersKeyring: Keyring | undefined;

/** The accounts that a Stack may use. */
export function keyringFor({ pullSecrets, useDockerConfig }: RegistrySite): Keyring {
  if (useDockerConfig) usersKeyring ??= userKeyring();

  const configs = pullSecrets.map((text, index) => ({ source: `imagePullSecrets[${index}]`, text }));
  return keyringOf(configs, useDockerConfig ? usersKeyring : undefined);
}

/** Pulls an image. A registry that refuses, or lacks it, is a TerminalError. */
export async function pullImage(target: RegistrySite, reference: string, platform?: string): Promise<void> {
  const name = reference.replace(/@.*/, "");
  target.onProgress?.(`pulling ${name}`);

  try {
    const auth = await keyringFor(target)(reference);
    await target.connection.engine.images.pull(reference, { auth, platform, signal: target.signal });
  } catch (error) {
    if (!(error instanceof DockerError) || isEngineError(error, "RateLimited", "RegistryUnavailable")) throw error;

    const advice = isEngineError(error, "RegistryDenied")
      ? "; if the image is private, add its account to imagePullSecrets"
      : "";
    throw new TerminalError("ImagePullFailed", `cannot pull ${name}: ${error.message}${advice}`);
  }
}

/** An image as the host has it, pulled first if it has none. */
export async function ensureImage(target: RegistrySite, reference: string, platform?: string): Promise<ImageDetails> {
  const inspect = () => target.connection.engine.images.inspect(reference, { signal: target.signal });

  const present = await inspect();
  if (present && fitsPlatform(present, platform)) return present;

  await pullImage(target, reference, platform);
  const pulled = await inspect();
  if (!pulled) throw new Error(`${reference} was pulled, and then removed from the host`);
  return pulled;
}

const ARCHITECTURES = new Map([
  ["x86_64", "amd64"],
  ["aarch64", "arm64"],
  ["armhf", "arm"],
  ["i386", "386"],
]);

/** Whether an image is for a platform such as `linux/arm64`. */
export function fitsPlatform(image: ImageDetails, platform: string | undefined): boolean {
  const architecture = platform?.split("/")[1];
  return !architecture || (ARCHITECTURES.get(architecture) ?? architecture) === image.Architecture;
}
