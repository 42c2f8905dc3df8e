import type { Host } from "../api/host.ts";
import { hostSpecSchema } from "../api/host.ts";
import { API_VERSION, FINALIZER, LOCAL_HOST } from "../api/labels.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { AlreadyExistsError } from "../store/errors.ts";

/** The Host `local` of a namespace, which is made if it is not there. */
export async function ensureLocalHost(runtime: Runtime, namespace: string): Promise<Host> {
  const { name, endpoint } = LOCAL_HOST;
  const known = runtime.cache.get("Host", namespace, name);
  if (known) return known;

  const metadata = { name, namespace, finalizers: [FINALIZER] };
  const spec = hostSpecSchema.parse({ endpoint });
  return runtime.create<"Host">({ apiVersion: API_VERSION, kind: "Host", metadata, spec }).catch((error: unknown) => {
    if (error instanceof AlreadyExistsError) return ensureLocalHost(runtime, namespace);
    throw error;
  });
}
