import { z } from "zod";
import type { RegistryAuth } from "../hosts/engine/types.ts";
import { RegistryError } from "./errors.ts";
import { type RegistryNetwork, type RegistryRequest, readRegistryReply, sendToRegistry } from "./http.ts";

/** What a registry's `WWW-Authenticate` asks for. */
export interface LoginChallenge {
  scheme: string;
  parameters: ReadonlyMap<string, string>;
}

const MOST_TOKEN_BYTES = 1024 * 1024;
const tokenSchema = z.object({ token: z.string().nullish(), access_token: z.string().nullish() });

/** Parses `Bearer realm="…",service="…"`. The scheme and the names are given in lower case. */
export function parseChallenge(header: string): LoginChallenge {
  const [scheme = ""] = header.trim().split(/\s/, 1);
  const pairs = [...header.matchAll(/(?<![\w-])([\w-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g)].map(
    ([, name = "", quoted, bare = ""]) => [name.toLowerCase(), quoted?.replace(/\\(.)/g, "$1") ?? bare] as const,
  );
  return { scheme: scheme.toLowerCase(), parameters: new Map(pairs) };
}

/** The `Authorization` with which an account may pull from a repository, or undefined if it has none. */
export async function logIn(
  { scheme, parameters }: LoginChallenge,
  repository: string,
  account: RegistryAuth,
  network: RegistryNetwork,
): Promise<string | undefined> {
  if (scheme === "basic") return basicOf(account);
  if (account.registrytoken) return `Bearer ${account.registrytoken}`;

  const realm = parameters.get("realm") ?? "";
  if (scheme !== "bearer" || !URL.canParse(realm)) throw new Error("it asks for a kind of login that is not known");

  const service = parameters.get("service");
  const query = { scope: `repository:${repository}:pull`, ...(service && { service }) };
  const reply = await sendToRegistry(tokenRequest(new URL(realm), query, account), network);
  if ([400, 401, 403].includes(reply.statusCode ?? 0)) return void reply.destroy();
  if (reply.statusCode !== 200) throw await RegistryError.of(reply);

  return `Bearer ${tokenIn(await readRegistryReply(reply, MOST_TOKEN_BYTES))}`;
}

function tokenRequest(url: URL, query: Record<string, string>, account: RegistryAuth): RegistryRequest {
  if (account.identitytoken) {
    const form = {
      ...query,
      grant_type: "refresh_token",
      client_id: "longshore",
      refresh_token: account.identitytoken,
    };
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    return { url, method: "POST", headers, body: new URLSearchParams(form).toString() };
  }

  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  const authorization = basicOf(account);
  return { url, headers: authorization ? { authorization } : {} };
}

function basicOf({ username, password = "" }: RegistryAuth): string | undefined {
  return username ? `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}` : undefined;
}

/** No error quotes the reply, which may hold a token. */
function tokenIn(reply: Buffer): string {
  try {
    const { token, access_token } = tokenSchema.parse(JSON.parse(reply.toString()));
    return z
      .string()
      .regex(/^[!-~]+$/)
      .parse(token || access_token);
  } catch {
    throw new Error("its token server gave no token");
  }
}
