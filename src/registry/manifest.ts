import { z } from "zod";

/** The kinds of manifest that are asked for: OCI's and Docker's, of one image and of several. */
export const MANIFEST_TYPES = [
  "application/vnd.oci.image.manifest.v1+json",
  "application/vnd.oci.image.index.v1+json",
  "application/vnd.docker.distribution.manifest.v2+json",
  "application/vnd.docker.distribution.manifest.list.v2+json",
];

const descriptorSchema = z.object({
  mediaType: z.string().default(""),
  digest: z.string().regex(/^(sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/),
  size: z.number().int().nonnegative(),
  artifactType: z.string().optional(),
  annotations: z.record(z.string(), z.string()).nullish(),
  platform: z.object({ os: z.string(), architecture: z.string(), variant: z.string().optional() }).optional(),
});

/** A manifest has `layers`; an index has `manifests`. */
export const manifestSchema = z.object({
  config: descriptorSchema.optional(),
  layers: z.array(descriptorSchema).nullish(),
  manifests: z.array(descriptorSchema).nullish(),
});

/** What names a blob or a manifest in a registry. */
export type Descriptor = z.output<typeof descriptorSchema>;

/** A manifest or an index, with the digest of its bytes. */
export type RegistryManifest = z.output<typeof manifestSchema> & { digest: string };
