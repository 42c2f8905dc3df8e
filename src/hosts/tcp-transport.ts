import { isIP } from "node:net";
import type { Duplex } from "node:stream";
import type { SecureContext } from "node:tls";
import { onAbort, TimeoutError, withDeadline } from "../base/deadline.ts";
import { codeOf } from "../base/errors.ts";
import { CONNECT_TIMEOUT, connectSocket, dialDirect, formatAddress } from "./direct.ts";
import { ConnectionError, describeFault } from "./errors.ts";
import type { ConnectionSettings, TlsMaterial, Transport } from "./transport.ts";

/** Opens the TCP connection to a Host's endpoint: through its jump host, or from here under the address guard. */
export async function dialEndpoint(
  { jump, allowLocal = true }: ConnectionSettings,
  host: string,
  port: number,
  signal: AbortSignal,
): Promise<Duplex> {
  try {
    return await (jump ? jump(host, port, { signal }) : dialDirect(host, port, { allowLocal, signal }));
  } catch (error) {
    if (error instanceof ConnectionError) {
      throw error;
    }
    const fault = error instanceof TimeoutError ? "no answer" : describeFault(error);
    const route = jump ? " from the jump host" : "";
    throw new ConnectionError("Unreachable", `cannot reach ${formatAddress(host, port)}${route}: ${fault}`);
  }
}

/** Starts TLS on a stream, and closes the stream if that fails. */
export async function startTls(
  socket: Duplex,
  host: string,
  options: { secureContext?: SecureContext; rejectUnauthorized: boolean; signal: AbortSignal },
): Promise<Duplex> {
  const { signal, ...settings } = options;
  const { connect } = await import("node:tls");

  return new Promise((resolve, reject) => {
    const secure = connect({ ...settings, socket, host, ...(isIP(host) ? {} : { servername: host }) });
    const detach = onAbort(signal, (reason) => secure.destroy(reason));

    secure.once("secureConnect", () => {
      detach();
      resolve(secure);
    });
    secure.on("error", (error) => {
      detach();
      socket.destroy();
      reject(error);
    });
  });
}

async function contextOf({ ca, cert, key }: TlsMaterial, source: string): Promise<SecureContext> {
  const { createSecureContext } = await import("node:tls");
  const invalid = (fault: string) => new ConnectionError("InvalidCredentials", `${source}: ${fault}`);

  if (Boolean(cert) !== Boolean(key)) {
    throw invalid(cert ? "tls.crt needs tls.key" : "tls.key needs tls.crt");
  }
  for (const [name, pem] of Object.entries({ "ca.crt": ca, "tls.crt": cert })) {
    if (pem !== undefined && !pem.includes("-----BEGIN CERTIFICATE-----")) {
      throw invalid(`${name} is not a PEM certificate`);
    }
  }

  try {
    return createSecureContext({ ca, cert, key });
  } catch (error) {
    const isMismatch = codeOf(error).includes("MISMATCH");
    throw invalid(isMismatch ? "tls.key is not the key of tls.crt" : "tls.crt or tls.key is damaged or encrypted");
  }
}

function handshakeFault(error: unknown, address: string, source: string): unknown {
  const code = codeOf(error);
  if (error instanceof ConnectionError || error instanceof TimeoutError) {
    return error;
  }
  if (code === "ERR_SSL_WRONG_VERSION_NUMBER") {
    return new ConnectionError("InvalidEndpoint", `${address} does not speak TLS`);
  }
  if (/^E[A-Z]+$/.test(code)) {
    return new ConnectionError("Unreachable", `cannot reach ${address}: ${describeFault(error)}`);
  }

  const message = code.startsWith("ERR_SSL")
    ? `${address} refused the TLS handshake. Check tls.crt and tls.key in ${source}`
    : `the certificate of ${address} is not trusted: ${describeFault(error)}. Check ca.crt in ${source}`;
  return new ConnectionError("CertificateRejected", message);
}

/** Reaches an engine that listens on TCP, with TLS unless the settings waive it. */
export function tcpTransport(settings: ConnectionSettings, host: string, writtenPort: number | undefined): Transport {
  const { tls, credentialSource: source = "the credentials" } = settings;
  if (!tls && !settings.insecure) {
    const remedy = "Set spec.secretRef to a Secret with ca.crt, tls.crt and tls.key, or set spec.insecure";
    throw new ConnectionError("InvalidCredentials", `tcp:// needs TLS. ${remedy}`);
  }

  const port = writtenPort ?? (tls ? 2376 : 2375);
  const address = formatAddress(host, port);
  let context: Promise<SecureContext> | undefined;

  async function open(signal: AbortSignal): Promise<Duplex> {
    if (!tls) {
      return dialEndpoint(settings, host, port, signal);
    }

    context ??= contextOf(tls, source);
    const options = { secureContext: await context, rejectUnauthorized: tls.verify ?? true, signal };
    const socket = await dialEndpoint(settings, host, port, signal);
    return startTls(socket, host, options).catch((error: unknown) => {
      throw handshakeFault(error, address, source);
    });
  }

  return {
    kind: "tcp",
    hostname: host,
    // A port that does not answer says nothing about the link, so its error is not a ConnectionError.
    dialHost: (target, signal) =>
      settings.jump?.(host, target, { signal }) ??
      dialDirect(host, target, { allowLocal: settings.allowLocal ?? true, signal }),
    openEngineSocket: () =>
      withDeadline("Connecting", { timeout: CONNECT_TIMEOUT }, open).catch((error: unknown) => {
        const isSilent = error instanceof TimeoutError;
        throw isSilent ? new ConnectionError("Unreachable", `cannot reach ${address}: no answer`) : error;
      }),
  };
}

/** Reaches an engine by a socket on this machine. */
export function socketTransport(path: string): Transport {
  function explain(error: unknown): never {
    const remedy = codeOf(error) === "EACCES" ? "Add this user to the group docker" : "Is Docker running?";
    throw new ConnectionError("EngineUnavailable", `cannot open ${path}: ${describeFault(error)}. ${remedy}`);
  }

  return { kind: "socket", hostname: "localhost", openEngineSocket: () => connectSocket({ path }).catch(explain) };
}
