import { startDeadline } from "../../base/deadline.ts";
import { formatAddress } from "../direct.ts";
import type { HostEndpoint } from "../endpoint.ts";
import { ConnectionError } from "../errors.ts";
import { dialEndpoint } from "../tcp-transport.ts";
import type { ConnectionSettings } from "../transport.ts";
import { type BuiltinLogin, connectBuiltin, NoCommonAlgorithmError } from "./builtin-client.ts";
import type { SshClient } from "./client.ts";
import { secretCredentials, userCredentials } from "./credentials.ts";
import { hostTrustOf } from "./host-trust.ts";
import { connectOpenSsh, joinUserMaster } from "./openssh/master.ts";
import { canUseOpenSsh, needsOpenSsh } from "./openssh/needed.ts";
import { readUserSshConfig, type UserSshConfig } from "./user-config.ts";
import { openUserProxy } from "./user-proxy.ts";

/** An `ssh://` endpoint. */
export type SshEndpoint = Extract<HostEndpoint, { scheme: "ssh" }>;

const LOGIN_TIMEOUT = 20_000;

/**
 * Logs in to one host, as often as it is asked. A Secret's credentials go to the built-in client. So do the user's
 * own, which costs no process, unless the setup needs the user's `ssh` or the host turns the built-in client away.
 */
export class SshLogin {
  readonly #settings: ConnectionSettings;
  readonly #endpoint: SshEndpoint;
  #builtinWasRefused = false;

  constructor(settings: ConnectionSettings, endpoint: SshEndpoint) {
    this.#settings = { ...settings };
    this.#endpoint = endpoint;
  }

  async connect(signal: AbortSignal): Promise<{ client: SshClient; user: string }> {
    const config = this.#settings.useUserSsh ? await readUserSshConfig(this.#endpoint) : undefined;
    const user = config?.user ?? this.#endpoint.user ?? this.#settings.username;
    if (!user) {
      const example = `ssh://deploy@${this.#endpoint.host}`;
      throw new ConnectionError("InvalidEndpoint", `the endpoint names no user. Write it like ${example}`);
    }

    const client = await (config ? this.#withUserConfig(config, signal) : this.#withSecret(user, signal));
    this.#settings.firstSeenKey = client.hostKey ?? this.#settings.firstSeenKey;
    return { client, user };
  }

  async #withSecret(user: string, signal: AbortSignal): Promise<SshClient> {
    const { host, port = 22 } = this.#endpoint;
    const login: BuiltinLogin = {
      address: formatAddress(host, port),
      user,
      credentials: await secretCredentials(this.#settings, user),
      trust: hostTrustOf(this.#settings, { host, port }),
      dial: (limit) => dialEndpoint(this.#settings, host, port, limit),
    };
    return connectInTime(login, signal);
  }

  async #withUserConfig(config: UserSshConfig, signal: AbortSignal): Promise<SshClient> {
    const { host, port, user } = config;
    const { jump, hostKey } = this.#settings;
    const trust = hostTrustOf(this.#settings, config, config.trust);
    const dial = (limit: AbortSignal) => dialEndpoint(this.#settings, host, port, limit);
    const throughOpenSsh = () => connectOpenSsh({ config, trust, dialJump: jump && dial }, signal);

    // A master that is open already cannot say which key it saw, nor take another route.
    const shared = hostKey || jump ? undefined : await joinUserMaster(config, signal);
    if (shared) return shared;
    if (this.#builtinWasRefused || (await needsOpenSsh(config, trust))) return throughOpenSsh();

    const login: BuiltinLogin = {
      address: formatAddress(host, port),
      user,
      credentials: await userCredentials(config),
      trust,
      allowedAlgorithms: config.options.get("hostkeyalgorithms")?.split(","),
      dial: async (limit) => (jump ? undefined : openUserProxy(config)) ?? dial(limit),
    };
    try {
      return await connectInTime(login, signal);
    } catch (error) {
      const isRefusal = error instanceof ConnectionError && error.message === login.credentials.refusal;
      if (!canUseOpenSsh(config) || !(isRefusal || error instanceof NoCommonAlgorithmError)) throw error;

      // sshd holds each refusal against this machine, so the built-in client is not tried again.
      this.#builtinWasRefused = true;
      return throughOpenSsh();
    }
  }
}

async function connectInTime(login: BuiltinLogin, signal: AbortSignal): Promise<SshClient> {
  const deadline = startDeadline("The login", LOGIN_TIMEOUT, signal);
  return connectBuiltin(login, deadline.signal).finally(deadline.release);
}
