import { DockerError } from "../errors.ts";

/** Matches an error that has one of these HTTP statuses and this text. What is left out matches anything. */
interface Pattern {
  status?: readonly number[];
  text?: RegExp;
}

const NAME_IN_USE = /name .* is already in use|UNIQUE constraint failed: ContainerConfig\.Name/;

/** Podman answers 500 to these, where Docker has a status of its own. */
const DOCKER_STATUSES: readonly [text: RegExp, status: number][] = [
  [NAME_IN_USE, 409],
  [/container state improper/, 409],
  [/not logging output/, 501],
];

/**
 * What engines' errors mean. No other file reads their text. Statuses alone do not tell: they differ between
 * versions, and every failure in the middle of a pull or a build counts as 500. An error may be of several kinds.
 */
const KINDS = {
  /** The engine was replaced by one that does not speak the API version in use. */
  ApiVersionRefused: [{ status: [400], text: /client version \S+ is too (old|new)/ }],
  /** Another container has the fixed address that one is to start with. */
  AddressInUse: [{ text: /Address already in use|requested ip address \S+ is already allocated/ }],
  /** The engine is going down, so its refusal says nothing about the request. */
  ShuttingDown: [
    { text: /context canceled|grpc|ttrpc|transport is closing|shutting down|containerd\.sock|connection refused/i },
  ],
  /** Something was made, removed or changed since it was observed. */
  ChangedMeanwhile: [
    { status: [404, 409] },
    { status: [400], text: /same name/ },
    {
      status: [403, 500],
      text: /marked for removal|already (exists|connected)|is not paused|has active endpoints|is being used|network \S+ not found|no such container/i,
    },
  ],
  /** A network, volume, config or secret cannot be removed, because something uses it. */
  InUse: [{ status: [400, 403, 409, 500], text: /in use|active endpoints|is being used/ }],
  NameInUse: [{ status: [409], text: NAME_IN_USE }],
  AlreadyConnected: [{ text: /already (exists|attached|connected)/ }],
  NotConnected: [{ text: /not connected|not found/ }],
  PortInUse: [{ text: /address already in use|port is already allocated/ }],
  /** A container's command is not in its image, or is for another processor. */
  NotExecutable: [{ status: [400, 500], text: /executable file not found|exec format/ }],
  /** The container's logging driver keeps nothing to read. */
  LogUnreadable: [{ status: [501] }],
  NotSwarmManager: [{ status: [503], text: /not a swarm manager/i }],

  MountSourceMissing: [
    { status: [400], text: /does not exist/ },
    { status: [500], text: /^statfs .*: no such file/ },
  ],
  /** A path goes through a file as if that were a folder. */
  NotADirectory: [{ status: [400, 500], text: /not a directory/ }],
  NotWritable: [{ status: [400, 403, 500], text: /permission denied|read-only|no space|mounts denied/i }],
  DiskFull: [{ text: /no space/i }],

  /** A registry turned the account down. Docker Hub also says this of a repository that does not exist. */
  RegistryDenied: [
    { status: [401, 403] },
    {
      status: [404, 500],
      text: /unauthorized|denied|authentication required|authorization failed|forbidden|no basic auth|(HTTP|status|code):? 40[13]\b/i,
    },
  ],
  ImageNotFound: [{ status: [404] }, { text: /manifest unknown|name unknown|no matching manifest|no image found in/ }],
  RateLimited: [{ status: [429] }, { text: /toomanyrequests|too many requests|HTTP 429 /i }],
  /** A registry is overloaded, or a transfer broke off. Another try may well work. */
  RegistryUnavailable: [
    { text: /\bEOF\b|connection reset|context canceled|handshake timeout|\b50[0234] [A-Z]|HTTP 50[0234] / },
  ],
  /** The classic image store keeps one platform of a digest, and has another one already. */
  DigestInUse: [{ text: /cannot overwrite digest/i }],
  /** BuildKit was started without a session, and needs one. */
  NeedsBuildSession: [{ text: /no active session/ }],
  /** BuildKit cannot fetch the frontend that a `# syntax` line names or, in Docker 20.10, a folder of a Git repository. */
  NeedsClassicBuilder: [{ text: /^.*(docker\/dockerfile:|subdir not supported)/ }],
} satisfies Record<string, Pattern[]>;

/** What an error of an engine can mean. */
export type EngineErrorKind = keyof typeof KINDS;

/** The error for an engine's reply, under the status that Docker would give it. */
export function engineErrorOf(status: number, message: string): DockerError {
  const asDocker = status === 500 ? DOCKER_STATUSES.find(([text]) => text.test(message))?.[1] : undefined;
  return new DockerError(asDocker ?? status, message);
}

/** Whether an error came from the engine and is of one of these kinds. */
export function isEngineError(error: unknown, ...kinds: EngineErrorKind[]): boolean {
  if (!(error instanceof DockerError)) return false;

  const matches = ({ status, text }: Pattern) =>
    (status?.includes(error.status) ?? true) && (text?.test(error.message) ?? true);
  return kinds.some((kind) => KINDS[kind].some(matches));
}

/** A Swarm manager's message, without the words of the protocol that carried it. */
export function swarmMessageOf({ message }: DockerError): string {
  return message.replace(/^rpc .*?desc = /, "");
}

const MILLISECONDS: Record<string, number> = { h: 3_600_000, m: 60_000, s: 1000, ms: 1, µs: 0.001, "": 1000 };

/** How many milliseconds a registry asked to wait. Engines drop its header, so this is known only from its message. */
export function retryAfterOf({ message }: DockerError): number | undefined {
  const duration = /retry[- ]after:? ((?:[\d.]+(?:[mµ]s|[hms]))+|\d+(?![\d.]*[a-zµ]))/i.exec(message)?.[1];
  if (!duration) return undefined;

  const parts = [...duration.toLowerCase().matchAll(/([\d.]+)([mµ]s|[hms]|)/g)];
  return parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (MILLISECONDS[unit] ?? 0), 0);
}
