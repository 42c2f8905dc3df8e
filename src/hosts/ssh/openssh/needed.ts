import { existsSync } from "node:fs";
import { abortable } from "../../../base/deadline.ts";
import { connectSocket } from "../../direct.ts";
import type { HostTrust } from "../host-trust.ts";
import { readIfReadable, type UserSshConfig } from "../user-config.ts";
import { encodeWire, readFrames } from "../wire.ts";

/** Options that the built-in client cannot follow, with the values at which they ask for nothing. */
const OPENSSH_OPTIONS: Record<string, string[]> = {
  bindaddress: [],
  bindinterface: [],
  certificatefile: [],
  checkhostip: ["no"],
  hostbasedauthentication: ["no"],
  identitiesonly: ["no"],
  knownhostscommand: ["none"],
  nohostauthenticationforlocalhost: ["no"],
  pkcs11provider: ["none"],
  proxyusefdpass: ["no"],
  pubkeyauthentication: ["true", "yes"],
  requiredrsasize: ["1024"],
  revokedhostkeys: ["none"],
  verifyhostkeydns: ["false", "no"],
};

/** The types of certificates and of hardware keys. */
const OPENSSH_KEY_TYPE = /-cert-v01@openssh\.com|sk-(ssh|ecdsa)-[\w-]+@openssh\.com/;
const REQUEST_IDENTITIES = 11;
const AGENT_TIMEOUT = 5000;

/** Whether there is an `ssh` that can be a control master. That of Windows cannot. */
export function canUseOpenSsh({ options }: UserSshConfig): boolean {
  return options.size > 0 && process.platform !== "win32";
}

/** Whether it is plain, before any login, that only the user's own `ssh` can do what the user has set up. */
export async function needsOpenSsh(config: UserSshConfig, trust: HostTrust): Promise<boolean> {
  if (!canUseOpenSsh(config)) return false;

  const isSet = ([name, neutral]: [string, string[]]) =>
    config.options.has(name) && !neutral.includes(config.options.get(name) ?? "");
  const isSpecial = (file: string) =>
    existsSync(`${file}-cert.pub`) || OPENSSH_KEY_TYPE.test(readIfReadable(`${file}.pub`) ?? "");

  return (
    trust.authorities.length > 0 ||
    // ssh may know the host in a way that is not read here.
    (trust.keys.length === 0 && !trust.acceptsFirstKey) ||
    Object.entries(OPENSSH_OPTIONS).some(isSet) ||
    config.identityFiles.some(isSpecial) ||
    (config.agent !== undefined && OPENSSH_KEY_TYPE.test(await listAgentKeys(config.agent)))
  );
}

/** The agent's list of keys as it is sent, which has each key's type as text. It is empty if the agent fails. */
async function listAgentKeys(path: string): Promise<string> {
  const signal = AbortSignal.timeout(AGENT_TIMEOUT);
  const socket = await connectSocket({ path }, signal).catch(() => undefined);
  if (!socket) return "";

  socket.write(encodeWire(Buffer.of(REQUEST_IDENTITIES)));
  const reply = await abortable(readFrames(socket).next(), signal).catch(() => undefined);
  socket.destroy();
  return reply?.value?.toString("latin1") ?? "";
}
