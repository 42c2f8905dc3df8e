import { TerminalError } from "../../api/problem.ts";
import type { Engine } from "../../hosts/engine/engine.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { RegistryAuth } from "../../hosts/engine/types.ts";
import { type Keyring, keyringOf } from "../../hosts/registry/credentials.ts";
import { parseImageReference } from "../../hosts/registry/reference.ts";
import { userKeyring } from "../../hosts/registry/user-keyring.ts";
import { sha256 } from "../definition/digest.ts";
import type { DeploySite } from "../deployer.ts";
import { RateLimits } from "./rate-limit.ts";

/** The part of a DeploySite that a call to a registry needs. */
export type RegistryAccess = Pick<
  DeploySite,
  "connection" | "pullSecrets" | "useDockerConfig" | "signal" | "onProgress"
>;

/** A registry is rate-limiting or overloaded. It is no fault of the Stack or the host, and is tried again. */
export class RegistryBusyError extends Error {}

/** A registry refuses the account, lacks the image, or cannot be reached from the host. */
export class ImagePullError extends TerminalError {
  constructor(message: string, options?: ErrorOptions) {
    super("ImagePullFailed", message, options);
  }
}

const rateLimits = new WeakMap<Engine, RateLimits>();
let usersKeyring: Keyring | undefined;

/** The accounts that a Stack may use. */
export function keyringFor({
  pullSecrets,
  useDockerConfig,
}: Pick<RegistryAccess, "pullSecrets" | "useDockerConfig">): Keyring {
  if (useDockerConfig) usersKeyring ??= userKeyring();

  const configs = pullSecrets.map((text, index) => ({ source: `imagePullSecrets[${index}]`, text }));
  return keyringOf(configs, useDockerConfig ? usersKeyring : undefined);
}

/** Has the engine call an image's registry with the Stack's accounts, unless that registry has asked for a pause. */
export async function callRegistry<T>(
  access: RegistryAccess,
  image: string,
  call: (auth: RegistryAuth[]) => Promise<T>,
): Promise<T> {
  const { engine } = access.connection;
  const limits = rateLimits.get(engine) ?? new RateLimits();
  rateLimits.set(engine, limits);

  // Registries count by account, so a login that was added to get past a limit is tried at once.
  const auth = await keyringFor(access)(image);
  return limits.call(`${parseImageReference(image).registry} ${sha256(JSON.stringify(auth))}`, () => call(auth));
}

/** What a failed call to an image's registry means for the Stack. */
export function registryFailure(image: string, cause: Error): RegistryBusyError | ImagePullError {
  // Docker gives a registry's error code and then its message, which are often the same words.
  const said = cause.message.split(": ").filter((part, index, parts) => part !== parts[index - 1]);
  const message = `cannot pull ${image.replace(/@.*/, "")}: ${said.join(": ")}`;
  if (isEngineError(cause, "RateLimited", "RegistryUnavailable")) return new RegistryBusyError(message, { cause });

  return new ImagePullError(message + adviceOn(cause), { cause });
}

function adviceOn(cause: Error): string {
  if (isEngineError(cause, "RegistryDenied")) return "; if the image is private, add its account to imagePullSecrets";
  return isEngineError(cause, "ImageNotFound") ? "; check the image's name, tag and platform" : "";
}
