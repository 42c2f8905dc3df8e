import { readFileSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { InputError, messageOf } from "../api/problem.ts";

/** kubectl writes `null` for an empty list, and takes empty text for a field that is left out. */
const optional = <T extends z.ZodType>(schema: T) => schema.nullish().transform((value) => value || undefined);
const text = optional(z.string());
const flag = optional(z.boolean());
const named = <T extends z.ZodRawShape>(shape: T) => optional(z.array(z.object({ name: z.string(), ...shape })));

const clusterSchema = z.object({
  server: z.string(),
  "certificate-authority": text,
  "certificate-authority-data": text,
  "tls-server-name": text,
  "insecure-skip-tls-verify": flag,
  "proxy-url": text,
  extensions: named({ extension: z.unknown().optional() }),
});

const pluginSchema = z.object({
  apiVersion: text,
  command: z.string().min(1),
  args: optional(z.array(z.coerce.string())),
  env: named({ value: z.coerce.string() }),
  installHint: text,
  provideClusterInfo: flag,
  interactiveMode: text,
});

const userSchema = z.object({
  token: text,
  tokenFile: text,
  /** Not kubectl's spelling, but that of Kubernetes's JavaScript client. */
  "token-file": text,
  username: text,
  password: text,
  "client-certificate": text,
  "client-certificate-data": text,
  "client-key": text,
  "client-key-data": text,
  as: text,
  "as-uid": text,
  "as-groups": optional(z.array(z.string())),
  "as-user-extra": optional(z.record(z.string(), z.array(z.string()))),
  exec: optional(pluginSchema),
  "auth-provider": optional(z.looseObject({})),
});

const contextSchema = z.object({ cluster: text, user: text, namespace: text });

// Only the entries in use are checked, so that a fault in another cluster's entry does no harm.
const entries = optional(z.array(z.looseObject({ name: z.coerce.string() })));
const fileSchema = z.object({ "current-context": text, clusters: entries, contexts: entries, users: entries });

/** A kubeconfig's cluster. Its paths are absolute. */
export type KubeconfigCluster = Partial<z.output<typeof clusterSchema>> & { server: string };

/** A kubeconfig's user. Its paths are absolute. */
export type KubeconfigUser = Partial<z.output<typeof userSchema>>;

/** A program that prints credentials. */
export type CredentialPlugin = z.output<typeof pluginSchema>;

/** The entries that one context joins. */
export interface KubeconfigContext {
  cluster: KubeconfigCluster;
  user: KubeconfigUser;
  namespace: string | undefined;
}

type KubeconfigFile = z.output<typeof fileSchema> & { path: string };

/** Reads a context from kubeconfigs, where the first file that has a name or a current context decides. */
export function readKubeconfigContext(paths: string[], wanted: string | undefined): KubeconfigContext | undefined {
  const files = paths.map(readFile);
  const name = wanted ?? files.map((file) => file["current-context"]).find(Boolean);
  if (name === undefined) return undefined;

  const context = findEntry(files, "context", name, contextSchema).entry;
  if (!context.cluster) return undefined;

  const cluster = findEntry(files, "cluster", context.cluster, clusterSchema);
  const isListed = files.some(({ users }) => users?.some((user) => user.name === context.user));
  const user = context.user && isListed ? findEntry(files, "user", context.user, userSchema) : undefined;
  return {
    cluster: { ...cluster.entry, "certificate-authority": cluster.absolute(cluster.entry["certificate-authority"]) },
    user: user ? withAbsolutePaths(user.entry, user.absolute) : {},
    namespace: context.namespace,
  };
}

function withAbsolutePaths(user: KubeconfigUser, absolute: (path?: string) => string | undefined): KubeconfigUser {
  const { exec } = user;
  const isPath = exec && (exec.command.includes("/") || exec.command.includes(sep));
  return {
    ...user,
    tokenFile: absolute(user.tokenFile ?? user["token-file"]),
    "client-certificate": absolute(user["client-certificate"]),
    "client-key": absolute(user["client-key"]),
    exec: isPath ? { ...exec, command: absolute(exec.command) ?? exec.command } : exec,
  };
}

function findEntry<T>(
  files: KubeconfigFile[],
  kind: "context" | "cluster" | "user",
  name: string,
  schema: z.ZodType<T>,
) {
  const all = files.flatMap((file) => (file[`${kind}s`] ?? []).map((item) => ({ path: file.path, item })));
  const found = all.find(({ item }) => item.name === name);
  if (!found) {
    const known = [...new Set(all.map(({ item }) => item.name))].join(", ") || "none";
    throw new InputError({ message: `no ${kind} "${name}"; there is ${known}` });
  }

  const entry = check(schema, found.item[kind] ?? {}, found.path, `the ${kind} "${name}": `);
  return { entry, absolute: (path?: string) => path && resolve(dirname(found.path), path) };
}

function readFile(path: string): KubeconfigFile {
  let content: unknown;
  try {
    // Windows PowerShell saves a command's output as UTF-16.
    const bytes = readFileSync(path);
    const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
    content = parse(new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n"), {
      logLevel: "error",
      merge: true,
    });
  } catch (error) {
    // Only the first line: the others quote the file, which holds credentials.
    throw new InputError({ file: path, message: `cannot read the kubeconfig: ${messageOf(error).split("\n")[0]}` });
  }
  return { ...check(fileSchema, content ?? {}, path, ""), path };
}

function check<T>(schema: z.ZodType<T>, value: unknown, file: string, place: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;

  const [{ path = [], message = "" } = {}] = result.error.issues;
  const field = path.length > 0 ? `${path.join(".")}: ` : "";
  throw new InputError({ file, message: `cannot read the kubeconfig: ${place}${field}${message}` });
}
