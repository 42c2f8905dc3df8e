import type { Host } from "../../api/host.ts";
import { GROUP } from "../../api/labels.ts";
import { keyOf, splitKey } from "../../api/resource.ts";
import { referenceKeys } from "../../model/host/usage.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Keeps a Secret for as long as a Host needs it to connect. */
export const IN_USE = `${GROUP}/in-use`;

/**
 * Holds each Secret that a Host still needs, so that one `kubectl delete -f` can take both. The Secret has a queue key
 * of its own, since it must be let go after its last Host has gone, also if that happened while nothing was running.
 */
export function protectSecrets(
  runtime: Runtime,
  usersOf: (secretKey: string) => Host[],
  isReleased: (host: Host) => boolean,
) {
  const queue = runtime.queue("host-secret", async (key) => {
    const { namespace, name } = splitKey(key);
    const secret = runtime.cache.get("Secret", namespace, name);
    if (!secret) return;

    const users = usersOf(key).filter((host) => !isReleased(host));
    if (users.length === 0) await runtime.removeFinalizer(secret, IN_USE);
    else if (users.some((host) => runtime.manages(host))) await runtime.addFinalizer(secret, IN_USE);
  });

  runtime.cache.onChange("Secret", (_before, secret) => {
    const isHeld = secret?.metadata.finalizers?.includes(IN_USE);
    if (secret && (isHeld || usersOf(keyOf(secret)).length > 0)) queue.add(keyOf(secret));
  });
  runtime.cache.onChange("Host", (before, after) => {
    const keys = [before, after].flatMap((host) => (host ? referenceKeys(host, "secretRef") : []));
    for (const key of keys) queue.add(key);
  });
}
