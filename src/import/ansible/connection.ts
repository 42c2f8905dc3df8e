import { isIPv6 } from "node:net";
import type { HostValues } from "./values.ts";

/** How to reach a host, or why there is no telling. */
export type InventoryConnection =
  { endpoint: string; password?: { name: string; text: string } | undefined } | { fault: string };

const SPELLINGS = {
  kind: ["ansible_connection"],
  host: ["ansible_host", "ansible_ssh_host"],
  port: ["ansible_port", "ansible_ssh_port"],
  user: ["ansible_user", "ansible_ssh_user"],
  password: ["ansible_password", "ansible_ssh_pass", "ansible_ssh_password"],
};

const OVER_SSH = /^(ansible\.builtin\.)?(ssh|smart|paramiko(_ssh)?)$/;
const LOCAL = /^(ansible\.builtin\.)?local$/;

/** What only steers Ansible itself. */
const NEEDLESS = /^ansible_(\w+_interpreter|group_priority|(ssh_)?pipelining)$/;

const ADVICE: [RegExp, string][] = [
  [/private_key(_file)?$/, "add the key to your SSH agent, or to a Secret as ssh-privatekey for secretRef"],
  [/_args$/, "put SSH options in ~/.ssh/config; for a bastion, name its Host in jump"],
  [/^ansible_(become|sudo|su)(_|$)/, "let the user reach Docker's socket, and give a Recipe's steps runAs"],
];

/** A host's endpoint and password, from its connection variables. */
export function connectionOf(host: string, values: HostValues): InventoryConnection {
  const read = (spellings: string[], otherwise: string) => {
    const name = values.spelling(...spellings);
    return name === undefined ? otherwise : values.text(name);
  };

  const kind = read(SPELLINGS.kind, "ssh");
  if (kind !== undefined && LOCAL.test(kind)) return { endpoint: "local://" };
  if (kind === undefined || !OVER_SSH.test(kind)) return { fault: "its ansible_connection is neither ssh nor local" };

  // A guess at any of these could lead to another machine or account.
  const [address, port, user] = [read(SPELLINGS.host, host), read(SPELLINGS.port, ""), read(SPELLINGS.user, "")];
  if (address === undefined || port === undefined || user === undefined) {
    return { fault: "its address, port or user could not be worked out" };
  }
  if (!isIPv6(address) && !/^\w[\w.-]*$/.test(address)) {
    return { fault: "its address is neither a host name nor an IP address; give one in ansible_host" };
  }
  if (port !== "" && !(/^[1-9]\d*$/.test(port) && Number(port) <= 65535)) {
    return { fault: "its port is not a number from 1 to 65535" };
  }

  const name = values.spelling(...SPELLINGS.password);
  const text = name && values.text(name);
  const login = user && `${encodeURIComponent(user)}@`;
  return {
    endpoint: `ssh://${login}${isIPv6(address) ? `[${address}]` : address}${port && `:${port}`}`,
    password: name && text ? { name, text } : undefined,
  };
}

/** What to say of one of Ansible's own variables; nothing if it is kept, or is of no use without Ansible. */
export function adviceOn(name: string): string | undefined {
  if (NEEDLESS.test(name) || Object.values(SPELLINGS).flat().includes(name)) return undefined;

  const advice = ADVICE.find(([pattern]) => pattern.test(name))?.[1];
  return advice ? `was left out; ${advice}` : "has no equivalent, and was left out";
}
