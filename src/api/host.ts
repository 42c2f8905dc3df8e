import { z } from "zod";
import { statusFields } from "./conditions.ts";
import { port, reference, text } from "./fields.ts";
import { LIMITS } from "./limits.ts";
import type { Resource } from "./resource.ts";
import { valueFields } from "./variables.ts";

/** Where project folders go on a Host that does not say. */
export const DEFAULT_DATA_DIR = "/var/lib/longshore";

const absolutePath = (description: string) => text(description).regex(/^\//, "write an absolute path");

/** What a user says of a machine. */
export const hostSpecSchema = z.strictObject({
  endpoint: text("ssh://user@host:22, tcp://host:2376 or unix:///var/run/docker.sock.").regex(
    /^(ssh:\/\/([^\s:/]+@)?[^\s@]+|tcp:\/\/[^\s@]+|unix:\/\/\/\S+|local:\/\/)$/,
    "write an endpoint like ssh://user@host, tcp://host:2376 or unix:///var/run/docker.sock, with no password",
  ),
  secretRef: reference(
    "A Secret with ssh-privatekey (and passphrase, ssh-certificate) or password; or with ca.crt, tls.crt and tls.key.",
  ).optional(),
  hostKey: text(
    "The SSH host key, or @cert-authority and the key that signs it. If unset, the first key seen goes to status and is then required.",
    8192,
  ).optional(),
  jump: reference("Another Host to connect through.").optional(),
  socket: absolutePath("Docker's socket on the far side of SSH.").default("/var/run/docker.sock"),
  insecure: z.boolean().default(false).describe("Allow tcp:// without TLS."),
  address: text("What consumers get and managed ports bind to; the endpoint's host if unset.", 253).optional(),
  dataDir: absolutePath("The folder that project folders go under.").default(DEFAULT_DATA_DIR),
  lifecycle: z
    .enum(["Active", "Maintenance", "Decommissioned"])
    .default("Active")
    .describe("Maintenance leaves the host untouched. Decommissioned removes its containers and keeps their data."),
  ...valueFields,
  portRange: text("The ports that managed ports are taken from.", 11)
    .regex(/^[0-9]{1,5}-[0-9]{1,5}$/, "write a range like 20000-29999")
    .default("20000-29999"),
  proxy: z
    .strictObject({
      image: text("The Caddy image.").default("caddy:2"),
      httpPort: port("The host's port for HTTP.").default(80),
      httpsPort: port("The host's port for HTTPS.").default(443),
      acme: z
        .strictObject({
          email: text("The address that the certificate authority may write to.", 254).optional(),
          directory: text("The URL of an ACME directory; Let's Encrypt, then ZeroSSL, if unset.", 2048)
            .regex(/^https:\/\//, "write an https:// URL")
            .optional(),
          caBundle: text("PEM certificates to trust for a private directory.", 65536).optional(),
        })
        .optional()
        .describe("Where routes with tls: Auto get their certificates."),
    })
    .prefault({})
    .describe("The reverse proxy, which runs only while there is a route."),
});

/** What Longshore knows of a machine. */
export const hostStatusSchema = z.object({
  ...statusFields,
  lifecycle: z.string().optional().describe("The lifecycle that has taken effect."),
  hostKey: z.string().optional().describe("The SSH host key that is required."),
  os: z.string().optional().describe("The operating system, such as linux."),
  arch: z.string().optional().describe("The processor architecture, such as amd64."),
  engine: z
    .object({
      version: z.string().describe("Docker's version."),
      apiVersion: z.string().describe("The API version in use."),
      id: z.string().optional().describe("What tells this engine from every other."),
    })
    .optional()
    .describe("The Docker engine, if there is one."),
  stacks: z.array(z.string()).max(LIMITS.statusEntries).optional().describe("The Stacks that are placed here."),
  unreachableSince: z.string().optional().describe("When the host was lost, while it is unreachable."),
});

/** What a user says of a machine. */
export type HostSpec = z.output<typeof hostSpecSchema>;

/** What Longshore knows of a machine. */
export type HostStatus = z.output<typeof hostStatusSchema>;

/** A machine. */
export type Host = Resource<"Host", HostSpec, HostStatus>;
