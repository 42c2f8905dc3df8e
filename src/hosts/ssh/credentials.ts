import type { AnyAuthMethod } from "ssh2";
import { ConnectionError } from "../errors.ts";
import type { ConnectionSettings } from "../transport.ts";
import { fingerprint, formatPublicKey } from "./host-keys.ts";
import { readPrivateKey } from "./private-key.ts";
import { type CertifiedKey, readUserCertificate } from "./user-certificate.ts";
import { readIfReadable, type UserSshConfig } from "./user-config.ts";

/** What the built-in client offers to log in, in order. */
export interface SshCredentials {
  methods: AnyAuthMethod[];
  /** Goes in the place of the first method, which is then its key. */
  certifiedKey?: CertifiedKey | undefined;
  /** What to say if every method is refused. */
  refusal: string;
}

/** The credentials that a Host's Secret holds. */
export async function secretCredentials(settings: ConnectionSettings, username: string): Promise<SshCredentials> {
  const { privateKey, passphrase, password, credentialSource: source = "the credentials" } = settings;
  const key = privateKey ? await readPrivateKey(privateKey, passphrase, source) : undefined;
  if (settings.certificate && !key) {
    throw new ConnectionError("InvalidCredentials", `${source}: ssh-certificate needs ssh-privatekey`);
  }

  const certificate = key && settings.certificate ? readUserCertificate(settings.certificate, key, source) : undefined;
  const methods: AnyAuthMethod[] = [];
  const tried: string[] = [];
  let remedy = "Check both";

  if (key) {
    methods.push({ type: "publickey", username, key });
    tried.push(`the key ${fingerprint(formatPublicKey(key.getPublicSSH()))}`);
    remedy = `Add the public key to that user's authorized_keys, or fix ${source}`;
  }
  if (key && certificate) {
    methods.push({ type: "publickey", username, key });
    tried.push(`its certificate for ${certificate.principals.join(", ") || "no user"}`);
    remedy = `Check the principals, and that sshd's TrustedUserCAKeys has ${fingerprint(certificate.authority)}`;
  }
  if (password) {
    methods.push({ type: "password", username, password });
    methods.push({
      type: "keyboard-interactive",
      username,
      prompt: (_name, _instructions, _language, prompts, answer) => answer(prompts.map(() => password)),
    });
    tried.push("the password");
  }

  if (methods.length === 0) {
    const fault = settings.credentialSource ? `${source} has neither` : "set spec.secretRef to a Secret with one";
    throw new ConnectionError("InvalidCredentials", `ssh:// needs ssh-privatekey or password: ${fault}`);
  }
  const refusal = `the user ${username} was refused with ${tried.join(" and ")} from ${source}. ${remedy}`;
  return { methods, certifiedKey: key && certificate && { key, certificate }, refusal };
}

/** The user's own key files and agent. */
export async function userCredentials({
  user: username,
  agent,
  identityFiles,
}: UserSshConfig): Promise<SshCredentials> {
  const methods: AnyAuthMethod[] = [];
  const tried: string[] = [];

  // Files come first: an agent with many keys would use up sshd's MaxAuthTries. Locked ones are left to the agent.
  for (const file of identityFiles) {
    const text = readIfReadable(file);
    const key = text && (await readPrivateKey(text, undefined, file).catch(() => undefined));
    if (key) {
      methods.push({ type: "publickey", username, key });
      tried.push(file);
    }
  }
  if (agent) {
    methods.push({ type: "agent", username, agent });
    tried.push("the SSH agent's keys");
  }
  // Tailscale SSH and its like let a known machine in with no credential.
  methods.push({ type: "none", username });

  const offered =
    tried.length > 0 ? ` with ${tried.join(", ")}` : ": there is no SSH agent, and no unlocked key in ~/.ssh";
  const remedy = "Check the user, and add its key with ssh-add";
  return { methods, refusal: `the user ${username} was refused${offered}. ${remedy}` };
}
