import { ConnectionError } from "./errors.ts";

/** A Host's endpoint, taken apart. A port or user that is left out may come from the user's SSH config. */
export type HostEndpoint =
  | { scheme: "ssh"; host: string; port: number | undefined; user: string | undefined; socket: string | undefined }
  | { scheme: "tcp"; host: string; port: number | undefined }
  | { scheme: "unix"; path: string }
  | { scheme: "local" };

const SHAPE = /^(ssh|tcp):\/\/(?:([^/]*)@)?(\[[0-9a-fA-F:.]+\]|\w[\w.-]*)(?::(\d+))?(\/.*)?$/;
const EXAMPLES = "Write it like ssh://user@host:22, tcp://host:2376 or unix:///var/run/docker.sock";

// No message repeats the endpoint, since a password may have been written into it.
function invalid(fault: string): ConnectionError {
  return new ConnectionError("InvalidEndpoint", `the endpoint ${fault}`);
}

function parseUser(written: string): string {
  if (written.includes(":")) {
    throw invalid("holds a password. Put it in the Host's Secret, under the key password");
  }
  try {
    return decodeURIComponent(written);
  } catch {
    throw invalid("has a user name with a stray %. Write it as %25");
  }
}

/** Parses an endpoint, or throws a ConnectionError that says what is wrong with it. */
export function parseEndpoint(written: string): HostEndpoint {
  const text = written.trim();
  if (text === "local://") {
    return { scheme: "local" };
  }
  if (text.startsWith("unix:///") || text.startsWith("npipe://")) {
    return { scheme: "unix", path: text.slice(text.indexOf("://") + 3) };
  }

  const [, scheme, user, address, digits, path] = SHAPE.exec(text) ?? [];
  if (!address || (scheme === "tcp" && (user !== undefined || (path ?? "/") !== "/"))) {
    throw invalid(`is not valid. ${EXAMPLES}`);
  }

  const port = digits === undefined ? undefined : Number(digits);
  if (port !== undefined && (port < 1 || port > 65535)) {
    throw invalid("has a port outside 1 to 65535");
  }

  const host = address.replace(/^\[|\]$/g, "");
  if (scheme === "tcp") {
    return { scheme, host, port };
  }
  return {
    scheme: "ssh",
    host,
    port,
    user: user ? parseUser(user) : undefined,
    socket: path === "/" ? undefined : path,
  };
}
