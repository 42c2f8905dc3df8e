import { describe, expect, it } from "vitest";
import { DockerError } from "../errors.ts";
import { engineErrorOf, isEngineError, retryAfterOf, swarmMessageOf } from "./error-kinds.ts";

// Each row is what the lab's engines answered (Docker 20.10, 28.5 on both image stores, Podman 5.8), with names shortened.
const ENGINE_ERRORS = {
  AlreadyConnected: [
    ["podman", 403, "container ID is already connected to network n: network is already connected"],
    ["docker-20 docker-28 containerd", 403, "endpoint with name web already exists in network n"],
  ],
  ChangedMeanwhile: [
    ["docker-20 docker-28 containerd", 400, "Renaming a container with the same name as its current name"],
    ["docker-20", 409, "Container ID is not running"],
    ["docker-28 containerd", 409, "container ID is not running"],
    ["podman", 409, "network name n already used: network already exists"],
    ["docker-20 docker-28 containerd", 409, "network with name n already exists"],
    ["podman", 500, '"ID" is not paused, can\'t unpause: container state improper'],
    ["docker-20 docker-28 containerd", 500, "Container ID is not paused"],
    ["podman", 500, "can only create exec sessions on running containers: container state improper"],
  ],
  InUse: [
    ["docker-28 containerd", 403, 'error while removing network: network n has active endpoints (name:"web" id:"ID")'],
    ["docker-20", 403, "error while removing network: network n id ID has active endpoints"],
    ["docker-20 docker-28 containerd", 409, "remove vv: volume is in use - [ID]"],
    ["podman", 409, "volume vv is being used by the following container(s): ID: volume is being used"],
    [
      "podman",
      500,
      '"n" has associated containers with it. Use -f to forcibly delete containers and pods: network is being used',
    ],
  ],
  LogUnreadable: [
    [
      "podman",
      500,
      "failed to obtain logs for Container 'ID': this container is using the 'none' log driver, cannot read logs: this container is not logging output",
    ],
    ["docker-20 docker-28 containerd", 501, "configured logging driver does not support reading"],
  ],
  MountSourceMissing: [
    [
      "docker-20 docker-28 containerd",
      400,
      'invalid mount config for type "bind": bind source path does not exist: /nope/x',
    ],
  ],
  NameInUse: [
    [
      "docker-20 docker-28 containerd",
      409,
      'Conflict. The container name "/web" is already in use by container "ID". You have to remove (or rename) that container to be able to reuse that name.',
    ],
    [
      "docker-20 docker-28 containerd",
      409,
      'Error when allocating new name: Conflict. The container name "/web" is already in use by container "ID". You have to remove (or rename) that container to be able to reuse that name.',
    ],
    [
      "podman",
      500,
      'container create: creating container storage: the container name "web" is already in use by ID. You have to remove that container to be able to reuse that name: that name is already in use',
    ],
    [
      "podman",
      500,
      "renaming container ID: updating container config table with new configuration for container ID: UNIQUE constraint failed: ContainerConfig.Name",
    ],
  ],
  NotADirectory: [
    [
      "docker-20 docker-28 containerd",
      400,
      'invalid mount config for type "bind": stat /etc/passwd/x: not a directory',
    ],
    ["docker-28 containerd", 500, "lstat /folder/file/x: not a directory"],
    ["docker-20", 500, "lstat /var/lib/docker/overlay2/ID/merged/folder/file/x: not a directory"],
    [
      "podman",
      500,
      "make cli opts(): making volume mountpoint for volume /etc/passwd/x: mkdir /etc/passwd: not a directory",
    ],
  ],
  NotConnected: [
    ["docker-20 docker-28 containerd", 500, "container ID is not connected to network m"],
    ["podman", 500, "container web is not connected to network m"],
  ],
  NotExecutable: [
    [
      "docker-20",
      400,
      'failed to create shim task: OCI runtime create failed: runc create failed: unable to start container process: exec: "nope": executable file not found in $PATH: unknown',
    ],
    [
      "docker-28 containerd",
      400,
      'failed to create task for container: failed to create shim task: OCI runtime create failed: runc create failed: unable to start container process: error during container init: exec: "nope": executable file not found in $PATH',
    ],
    [
      "podman",
      500,
      'runc: runc create failed: unable to start container process: error during container init: exec: "nope": executable file not found in $PATH: OCI runtime attempted to invoke a command that was not found',
    ],
  ],
  NotSwarmManager: [
    [
      "docker-20 docker-28 containerd",
      503,
      'This node is not a swarm manager. Use "docker swarm init" or "docker swarm join" to connect this node to swarm and try again.',
    ],
  ],
  NotWritable: [
    ["docker-28 containerd", 400, "mounted volume is marked read-only"],
    ["docker-20", 500, "mounted volume is marked read-only"],
  ],
  PortInUse: [
    ["podman", 500, "cannot listen on the TCP port: listen tcp4 :22: bind: address already in use"],
    ["podman", 500, "cannot listen on the TCP port: listen tcp4 :8080: bind: address already in use"],
    [
      "docker-20",
      500,
      "driver failed programming external connectivity on endpoint b2 (ID): Error starting userland proxy: listen tcp4 0.0.0.0:22: bind: address already in use",
    ],
    [
      "docker-20",
      500,
      "driver failed programming external connectivity on endpoint web (ID): Bind for 0.0.0.0:8080 failed: port is already allocated",
    ],
    [
      "docker-28 containerd",
      500,
      "failed to set up container networking: driver failed programming external connectivity on endpoint b2 (ID): failed to bind host port for 0.0.0.0:22:10.128.0.2:80/tcp: address already in use",
    ],
    [
      "docker-28 containerd",
      500,
      "failed to set up container networking: driver failed programming external connectivity on endpoint web (ID): Bind for 0.0.0.0:8080 failed: port is already allocated",
    ],
  ],
};

const REGISTRY_ERRORS = {
  RegistryDenied: [
    ["docker-20 docker-28 containerd podman", 401, "unauthorized"],
    ["docker-20 docker-28 containerd podman", 403, "denied"],
    ["docker-20", 500, "denied"],
    [
      "containerd",
      500,
      'failed to resolve reference "registry.test:5000/app:1": pull access denied, repository does not exist or may require authorization: authorization failed: no basic auth credentials',
    ],
    ["docker-20", 500, "unauthorized"],
    [
      "containerd",
      500,
      'unknown: failed to resolve reference "registry.test:5000/app:1": unexpected status from HEAD request to http://registry.test:5000/v2/app/manifests/1: 403 Forbidden',
    ],
  ],
  ImageNotFound: [
    ["containerd", 404, 'failed to resolve reference "registry.test:5000/app:1": registry.test:5000/app:1: not found'],
    ["docker-20 docker-28 containerd podman", 404, "manifest unknown"],
    [
      "containerd",
      404,
      "no matching manifest for linux/s390x in the manifest list entries: no match for platform in manifest: not found",
    ],
    ["docker-20", 500, "manifest unknown"],
    ["podman", 500, 'no image found in manifest list for architecture "s390x", variant "", OS "linux"'],
    ["docker-20 docker-28", 500, "no matching manifest for linux/s390x in the manifest list entries"],
  ],
  RateLimited: [
    ["docker-28 containerd", 429, "toomanyrequests: "],
    ["docker-20 docker-28 containerd podman", 429, "toomanyrequests: You have reached your pull rate limit"],
    ["docker-20 podman", 500, 'error parsing HTTP 429 response body: unexpected end of JSON input: ""'],
    ["docker-20", 500, "toomanyrequests: You have reached your pull rate limit"],
    [
      "containerd",
      500,
      'unknown: failed to resolve reference "registry.test:5000/app:1": unexpected status from HEAD request to http://registry.test:5000/v2/app/manifests/1: 429 Too Many Requests',
    ],
  ],
  RegistryUnavailable: [
    ["podman", 500, "EOF"],
    ["docker-20 docker-28 containerd", 500, 'Head "http://registry.test:5000/v2/app/manifests/1": EOF'],
    [
      "containerd",
      500,
      'failed to resolve reference "registry.test:5000/app:1": failed to do request: Head "https://registry.test:5000/v2/app/manifests/1": EOF',
    ],
    ["docker-20 docker-28 containerd podman", 500, "received unexpected HTTP status: 503 Service Unavailable"],
    [
      "containerd",
      500,
      'unknown: failed to resolve reference "registry.test:5000/app:1": unexpected status from HEAD request to http://registry.test:5000/v2/app/manifests/1: 503 Service Unavailable',
    ],
  ],
  DigestInUse: [
    ["docker-20", 500, "Cannot overwrite digest sha256:ID"],
    ["docker-28", 500, "cannot overwrite digest sha256:ID"],
  ],
};

const UNREACHABLE_REGISTRY = [
  'Get "http://registry.test:1/v2/": dial tcp registry.test:1: connect: connection refused',
  'failed to resolve reference "registry.test:1/x:1": failed to do request: Head "https://registry.test:1/v2/x/manifests/1": dial tcp registry.test:1: connect: connection refused',
  "connection refused",
];

const rowsOf = (table) => Object.entries(table).flatMap(([kind, rows]) => rows.map((row) => [kind, ...row]));
const registryKindsOf = (error) => Object.keys(REGISTRY_ERRORS).filter((kind) => isEngineError(error, kind));

describe("an engine's error", () => {
  it.each(rowsOf(ENGINE_ERRORS))("is %s when %s answers %i %s", (kind, _engines, status, message) => {
    const error = engineErrorOf(status, message);
    expect(isEngineError(error, kind)).toBe(true);
    expect(isEngineError(error, "ShuttingDown")).toBe(false);
    expect(isEngineError(error, "PortInUse")).toBe(kind === "PortInUse");
  });

  it.each(rowsOf(REGISTRY_ERRORS))("is %s alone when %s answers %i %s", (kind, _engines, status, message) => {
    expect(registryKindsOf(engineErrorOf(status, message))).toEqual([kind]);
  });

  it.each(UNREACHABLE_REGISTRY)("is no answer of a registry: %s", (message) => {
    expect(registryKindsOf(engineErrorOf(500, message))).toEqual([]);
  });

  it("is not read from an image's tag", () => {
    expect(registryKindsOf(new DockerError(404, "manifest for app:401 not found: manifest unknown"))).toEqual([
      "ImageNotFound",
    ]);
  });

  it("is of no kind unless it came from the engine", () => {
    expect(isEngineError(new Error("toomanyrequests"), "RateLimited")).toBe(false);
  });

  it("from a Swarm manager loses the protocol's words", () => {
    expect(swarmMessageOf(new DockerError(400, "rpc error: code = InvalidArgument desc = no"))).toBe("no");
  });
});

it.each([
  ["toomanyrequests: retry-after: 1m30s, allowed: 44000/minute", 90_000],
  ["toomanyrequests: retry-after: 250.5ms, allowed: 44000/minute", 250.5],
  ["toomanyrequests: Retry-After: 120", 120_000],
  ["toomanyrequests: retry-after: 512.3µs, allowed: 44000/minute", 0.5123],
  ["toomanyrequests: You have reached your pull rate limit", undefined],
])("the wait that %s asks for is %s ms", (message, wait) => {
  expect(retryAfterOf(new DockerError(429, message))).toEqual(wait && expect.closeTo(wait));
});
