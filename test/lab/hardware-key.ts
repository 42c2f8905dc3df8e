import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { encodeMessage, encodeWire, readFrames, WireReader } from "../../src/hosts/ssh/wire.ts";
import { tempDir } from "./scratch.ts";

const TYPE = "sk-ssh-ed25519@openssh.com";
const AGENT = { failure: 5, list: 11, listed: 12, sign: 13, signed: 14 };
/** The flag that says that the key was touched, and the key's counter. */
const TOUCHED = Buffer.of(1, 0, 0, 0, 1);

/** A stand-in for an SSH agent that holds a FIDO key. It signs as such a key does (OpenSSH's PROTOCOL.u2f). */
export async function startHardwareKeyAgent(): Promise<{ socket: string; publicKey: string }> {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const blob = encodeWire(TYPE, publicKey.export({ format: "der", type: "spki" }).subarray(-32), "ssh:");
  const hash = (data: string | Buffer) => createHash("sha256").update(data).digest();

  function answer(request: WireReader): Buffer {
    const type = request.byte();
    if (type === AGENT.list) return encodeMessage(AGENT.listed, 1, blob, "hardware key");
    if (type !== AGENT.sign) return encodeMessage(AGENT.failure);

    const [_key, data] = [request.bytes(), request.bytes()];
    const signature = sign(null, Buffer.concat([hash("ssh:"), TOUCHED, hash(data)]), privateKey);
    return encodeMessage(AGENT.signed, Buffer.concat([encodeWire(TYPE, signature), TOUCHED]));
  }

  const server = createServer(async (client) => {
    for await (const frame of readFrames(client)) client.write(encodeWire(answer(new WireReader(frame))));
  });
  const socket = join(tempDir(), "agent");
  await once(server.listen(socket), "listening");
  onTestFinished(() => void server.close());
  return { socket, publicKey: `${TYPE} ${blob.toString("base64")}` };
}
