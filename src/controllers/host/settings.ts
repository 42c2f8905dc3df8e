import type { Host } from "../../api/host.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { decodeSaved, tidyPem } from "../../hosts/saved-text.ts";
import type { ConnectionSettings } from "../../hosts/transport.ts";
import { jumpCycle } from "../../model/host/usage.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** What a Host and its Secret say of how to connect. It is plain data, so a change shows in a comparison. */
export type DeclaredSettings = Omit<ConnectionSettings, "jump" | "firstSeenKey" | "fence"> & {
  jumpHost: string | undefined;
};

const SECRET_KEYS = ["ssh-privatekey", "passphrase", "password", "tls.key"];

/** Reads a Host's settings and credentials, and teaches the redactor. Throws a ConnectionError if they cannot work. */
export async function readHostSettings(runtime: Runtime, host: Host): Promise<DeclaredSettings> {
  const { endpoint, secretRef, hostKey, socket, insecure, jump } = host.spec;
  const { standalone, allowLocal } = runtime.options;
  const common = { name: host.metadata.name, endpoint, hostKey, socket, insecure, allowLocal, jumpHost: jump?.name };

  const cycle = jumpCycle(runtime.cache, host);
  if (cycle) {
    throw new ConnectionError("InvalidEndpoint", `spec.jump leads in a circle: ${cycle.join(" → ")}`);
  }
  if (!secretRef) return { ...common, useUserSsh: standalone };

  const texts = await readSecret(runtime, host.metadata.namespace, secretRef.name);
  const garbled = SECRET_KEYS.find((name) => texts.get(name)?.includes("\ufffd"));
  if (garbled) {
    throw new ConnectionError(
      "InvalidCredentials",
      `Secret ${secretRef.name}: ${garbled} is not text. Save it as UTF-8`,
    );
  }

  const [ca, cert, key] = ["ca.crt", "tls.crt", "tls.key"].map((name) => pem(texts.get(name)));
  const credentials = {
    credentialSource: `Secret ${secretRef.name}`,
    username: texts.get("username")?.trim(),
    privateKey: pem(texts.get("ssh-privatekey")),
    certificate: pem(texts.get("ssh-certificate")),
    passphrase: oneLine(texts.get("passphrase")),
    password: oneLine(texts.get("password")),
    tls: ca || cert || key ? { ca, cert, key } : undefined,
  };

  runtime.redactor.in(host.metadata.namespace).addAll(SECRET_KEYS.flatMap((name) => oneLine(texts.get(name)) ?? []));
  return { ...common, ...credentials };
}

async function readSecret(runtime: Runtime, namespace: string, name: string): Promise<Map<string, string>> {
  const secret = await runtime.read("Secret", namespace, name);
  if (!secret) {
    throw new ConnectionError("MissingSecret", `spec.secretRef: there is no Secret ${name} in namespace ${namespace}`);
  }

  const entries = Object.entries(secret.data ?? {});
  return new Map(entries.map(([key, value]) => [key, decodeSaved(Buffer.from(value, "base64"))]));
}

function pem(text: string | undefined): string | undefined {
  return text?.trim() ? tidyPem(text) : undefined;
}

/** `echo` and editors end a file with a line break, which no login prompt could take. */
function oneLine(text: string | undefined): string | undefined {
  return text?.replace(/\n+$/, "") || undefined;
}
