import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { pack } from "tar-stream";
import { IMAGES, type ImageName, imageLayer } from "./images.ts";
import { withLock } from "./lock.ts";
import { eventually } from "./wait.ts";

const MANIFEST = "application/vnd.docker.distribution.manifest.v2+json";
const MANIFEST_LIST = "application/vnd.docker.distribution.manifest.list.v2+json";

/** This machine's architecture, as images name it. */
export const NATIVE_ARCHITECTURE = process.arch === "x64" ? "amd64" : process.arch;

/** How an image differs from the lab image that it starts from. */
export interface ImageChanges {
  /** `busybox` unless told. */
  from?: ImageName;
  /** What the image says that it is for. Its programs are this machine's all the same. */
  architecture?: string;
  /** Contents by path. A file that starts with `#!` is executable. */
  files?: Record<string, string | Buffer>;
  /** Fields of Docker's image configuration, such as `Cmd`, `Labels` and `Healthcheck`. `Env` adds to the base's. */
  config?: { Env?: string[]; [field: string]: unknown };
}

interface Layer {
  content: Buffer;
  diffId: string;
}

/** The configuration file of `docker-registry`. JSON is YAML. */
export function registryConfig(address: string, folder: string, more: object = {}): string {
  const storage = { filesystem: { rootdirectory: folder }, delete: { enabled: true } };
  const log = { level: "error", accesslog: { disabled: true } };
  return JSON.stringify({ version: "0.1", log, storage, http: { addr: address }, ...more });
}

/** A client of one registry, which makes images without an engine. */
export class Registry {
  /** `ADDRESS:PORT`, the start of its images' references. */
  readonly address: string;
  private readonly headers: Record<string, string>;

  constructor(address: string, login?: string) {
    this.address = address;
    this.headers = login ? { authorization: `Basic ${btoa(login)}` } : {};
  }

  async awaitReady(): Promise<void> {
    await eventually(() => this.has(""));
  }

  /** Pushes a lab image as `NAME:1` unless it is there, and returns its reference. */
  ensureImage(name: ImageName): Promise<string> {
    return withLock(`push/${this.address}/${name}`, async () => {
      if (!(await this.has(`${name}/manifests/1`))) {
        await this.push(`${name}:1`, { from: name });
      }
      return `${this.address}/${name}:1`;
    });
  }

  /** Pushes an image as `repository:tag`. */
  async push(name: string, changes: ImageChanges = {}): Promise<{ image: string; digest: string }> {
    const [repository = name, tag = "latest"] = name.split(":");
    const from = changes.from ?? "busybox";

    const base = await imageLayer(from);
    const layers: Layer[] = [{ content: readFileSync(base.file), diffId: base.diffId }];
    if (changes.files) {
      layers.push(await layerOf(changes.files));
    }

    const Env = [...IMAGES[from].Env, ...(changes.config?.Env ?? [])];
    const config = JSON.stringify({
      architecture: changes.architecture ?? NATIVE_ARCHITECTURE,
      os: "linux",
      created: "2026-01-01T00:00:00Z",
      config: { ...IMAGES[from], ...changes.config, Env },
      rootfs: { type: "layers", diff_ids: layers.map((layer) => layer.diffId) },
      history: layers.map(() => ({ created: "2026-01-01T00:00:00Z" })),
    });

    const upload = (type: string, content: Buffer) =>
      this.upload(repository, `application/vnd.docker.${type}`, content);
    const manifest = JSON.stringify({
      schemaVersion: 2,
      mediaType: MANIFEST,
      config: await upload("container.image.v1+json", Buffer.from(config)),
      layers: await Promise.all(layers.map((layer) => upload("image.rootfs.diff.tar.gzip", layer.content))),
    });

    await this.send("PUT", `${repository}/manifests/${tag}`, manifest, MANIFEST);
    return { image: `${this.address}/${repository}:${tag}`, digest: digestOf(manifest) };
  }

  /** Pushes `repository:tag` for several architectures. In each, the file `/architecture` says which it is. */
  async pushPlatforms(name: string, architectures: string[]): Promise<{ image: string; digest: string }> {
    const [repository, tag] = name.split(":");
    const manifests = [];
    for (const architecture of architectures) {
      const { digest } = await this.push(`${name}-${architecture}`, { architecture, files: { architecture, name } });
      const stored = await fetch(this.url(`${repository}/manifests/${digest}`), { headers: this.headers });
      const size = (await stored.arrayBuffer()).byteLength;
      manifests.push({ mediaType: MANIFEST, digest, size, platform: { os: "linux", architecture } });
    }

    const list = JSON.stringify({ schemaVersion: 2, mediaType: MANIFEST_LIST, manifests });
    await this.send("PUT", `${repository}/manifests/${tag}`, list, MANIFEST_LIST);
    return { image: `${this.address}/${name}`, digest: digestOf(list) };
  }

  private async upload(repository: string, mediaType: string, content: Buffer) {
    const digest = digestOf(content);
    if (!(await this.has(`${repository}/blobs/${digest}`))) {
      const opened = await this.send("POST", `${repository}/blobs/uploads/`);
      await this.send("PUT", `${opened.headers.get("location")}&digest=${digest}`, content);
    }
    return { mediaType, size: content.length, digest };
  }

  private async has(path: string): Promise<boolean> {
    const response = await fetch(this.url(path), { method: "HEAD", headers: { ...this.headers, accept: MANIFEST } });
    return response.ok;
  }

  private async send(method: string, path: string, body?: string | Buffer, type = "application/octet-stream") {
    const response = await fetch(this.url(path), { method, body, headers: { ...this.headers, "content-type": type } });
    const text = await response.text();
    if (!response.ok) {
      throw new Error(`${method} ${response.url} answered ${response.status}: ${text}`);
    }
    return response;
  }

  private url(path: string): URL {
    return new URL(path, `http://${this.address}/v2/`);
  }
}

function digestOf(content: string | Buffer): string {
  return `sha256:${createHash("sha256").update(content).digest("hex")}`;
}

async function layerOf(files: Record<string, string | Buffer>): Promise<Layer> {
  const archive = pack();
  for (const [path, content] of Object.entries(files)) {
    const mode = content.slice(0, 2).toString() === "#!" ? 0o755 : 0o644;
    archive.entry({ name: path.replace(/^\//, ""), mode, mtime: new Date(0) }, content);
  }
  archive.finalize();

  const tar = await buffer(archive);
  return { content: gzipSync(tar), diffId: digestOf(tar) };
}
