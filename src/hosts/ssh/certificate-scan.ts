import { generateKeyPairSync, randomBytes } from "node:crypto";
import type { Duplex } from "node:stream";
import { CERTIFICATE_SUFFIX, parseCertificate, SIGNATURE_HASHES, type SshCertificate } from "./certificate.ts";
import { encodeMessage, encodeWire, readFrames, WireReader } from "./wire.ts";

const KEXINIT = 20;
const KEX_ECDH_INIT = 30;
const KEX_ECDH_REPLY = 31;
const LONGEST_GREETING = 64 * 1024;

const CIPHERS = "aes128-gcm@openssh.com,aes256-gcm@openssh.com,chacha20-poly1305@openssh.com,aes128-ctr,aes256-ctr";
const MACS = "hmac-sha2-256-etm@openssh.com,hmac-sha2-512-etm@openssh.com,hmac-sha2-256,hmac-sha2-512";

/** The key exchanges on offer, and a public value for each. No secret is ever derived from them. */
const EXCHANGES: Record<string, () => Buffer> = {
  "curve25519-sha256": () => randomBytes(32),
  "curve25519-sha256@libssh.org": () => randomBytes(32),
  "ecdh-sha2-nistp256": () => curvePoint("P-256", 65),
  "ecdh-sha2-nistp384": () => curvePoint("P-384", 97),
  "ecdh-sha2-nistp521": () => curvePoint("P-521", 133),
};

/**
 * Asks an SSH server for its host certificate, as `ssh-keyscan -c` does, and closes the socket. ssh2 cannot negotiate
 * one. The answer proves nothing about the server: the login that follows must require the key that it certifies.
 */
export async function scanHostCertificate(socket: Duplex): Promise<SshCertificate | undefined> {
  const certificates = [...SIGNATURE_HASHES.keys()].map((algorithm) => algorithm + CERTIFICATE_SUFFIX);
  const offers = [Object.keys(EXCHANGES).join(), certificates.join(), CIPHERS, CIPHERS, MACS, MACS, "none", "none"];
  const offer = Buffer.concat([Buffer.of(KEXINIT), randomBytes(16), encodeWire(...offers, "", "", false, 0)]);
  socket.write("SSH-2.0-longshore\r\n");
  socket.write(packetOf(offer));

  try {
    for await (const packet of readFrames(afterGreeting(socket))) {
      if (packet[1] === KEX_ECDH_REPLY) return parseCertificate(new WireReader(packet.subarray(2)).bytes());
      if (packet[1] !== KEXINIT) continue;

      const reader = new WireReader(packet.subarray(18));
      const [exchanges, hostKeys] = [reader.text().split(","), reader.text().split(",")];
      if (!hostKeys.some((name) => certificates.includes(name))) return undefined;

      const publicValue = Object.entries(EXCHANGES).find(([name]) => exchanges.includes(name))?.[1];
      if (!publicValue) throw new Error("no matching key exchange algorithm");
      socket.write(packetOf(encodeMessage(KEX_ECDH_INIT, publicValue())));
    }
    throw new Error("the host closed it");
  } finally {
    socket.destroy();
  }
}

function curvePoint(namedCurve: string, length: number): Buffer {
  return generateKeyPairSync("ec", { namedCurve }).publicKey.export({ format: "der", type: "spki" }).subarray(-length);
}

/** An unencrypted packet is padded, by at least 4 bytes, to a multiple of 8. */
function packetOf(message: Buffer): Buffer {
  const padding = 4 + ((8 - ((message.length + 9) % 8)) % 8);
  return encodeWire(Buffer.concat([Buffer.of(padding), message, Buffer.alloc(padding)]));
}

async function* afterGreeting(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let greeting: string | undefined = "";
  for await (const data of stream) {
    if (greeting === undefined) {
      yield data;
      continue;
    }

    greeting += data.toString("latin1");
    const version = /^SSH-[^\n]*\n/m.exec(greeting);
    if (version) {
      yield Buffer.from(greeting.slice(version.index + version[0].length), "latin1");
      greeting = undefined;
    } else if (greeting.length > LONGEST_GREETING) {
      throw new Error("the reply is not SSH");
    }
  }
}
