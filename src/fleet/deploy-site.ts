import type { Host } from "../api/host.ts";
import { isDeleting, keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { containerDeployer } from "../deploy/containers/deployer.ts";
import type { Deployer, DeploySite, ResolvedRoute } from "../deploy/deployer.ts";
import { swarmDeployer } from "../deploy/swarm/deployer.ts";
import type { RenderedRevision } from "../model/revision/render.ts";
import { missingSource, sourceContent } from "../model/sources.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Context } from "./context.ts";

const DOCKER_CONFIG = ".dockerconfigjson";

/** What runs projects in a runtime. */
export function deployerFor(runtime: Stack["spec"]["runtime"]): Deployer {
  return runtime === "Swarm" ? swarmDeployer : containerDeployer;
}

/** Connects to a host on a Stack's behalf, with the pull credentials as they are now. */
export async function deploySiteOf(
  { runtime, hosts }: Context,
  stack: Stack,
  host: Host,
  signal: AbortSignal,
): Promise<DeploySite> {
  const [connection, pullSecrets] = await Promise.all([hosts.connect(host, signal), readPullSecrets(runtime, stack)]);
  const useDockerConfig = runtime.options.standalone;
  return { connection, owner: keyOf(stack), host: host.spec, pullSecrets, useDockerConfig, signal };
}

/** Throws if a pull Secret is missing. Repair and removal go on without one, but a new revision does not. */
export async function checkPullSecrets(runtime: Runtime, stack: Stack): Promise<void> {
  for (const [index, { name }] of (stack.spec.imagePullSecrets ?? []).entries()) {
    await readKeys(runtime, stack, name, [DOCKER_CONFIG], `spec.imagePullSecrets[${index}]`);
  }
}

/** Routes with their certificates as they are now. */
export function withCertificates(
  runtime: Runtime,
  stack: Stack,
  { routes }: RenderedRevision,
): Promise<ResolvedRoute[]> {
  const resolving = routes.map(async (route, index) => {
    // The Secret may be deleted along with the Stack, whose removal needs no certificate.
    if (!route.tlsSecretRef || isDeleting(stack)) return route;

    const place = `spec.routes[${index}].tlsSecretRef`;
    const [cert = "", key = ""] = await readKeys(
      runtime,
      stack,
      route.tlsSecretRef.name,
      ["tls.crt", "tls.key"],
      place,
    );
    runtime.redactor.in(stack.metadata.namespace).add(key);
    return { ...route, certificate: { cert, key } };
  });
  return Promise.all(resolving);
}

/** The Docker configs in a Stack's pull Secrets, less those that are missing. */
export async function readPullSecrets(runtime: Runtime, { metadata, spec }: Stack): Promise<string[]> {
  const reading = (spec.imagePullSecrets ?? []).map(({ name }) => runtime.read("Secret", metadata.namespace, name));
  const secrets = await Promise.all(reading);
  return secrets.flatMap((secret) => (secret && sourceContent(secret).get(DOCKER_CONFIG)?.toString()) ?? []);
}

async function readKeys(runtime: Runtime, stack: Stack, name: string, keys: string[], place: string) {
  const secret = await runtime.read("Secret", stack.metadata.namespace, name);
  if (!secret) throw missingSource(place, `Secret ${name}`);

  const content = sourceContent(secret);
  return keys.map((key) => {
    const bytes = content.get(key);
    if (!bytes) throw missingSource(place, `key ${key} of Secret ${name}`);
    return bytes.toString();
  });
}
