import { createReadStream, statSync } from "node:fs";
import { Readable } from "node:stream";
import { stripVTControlCharacters } from "node:util";
import { TerminalError } from "../../api/problem.ts";
import { startDeadline } from "../../base/deadline.ts";
import { packArchive } from "../../hosts/engine/archive.ts";
import type { RequestOptions } from "../../hosts/engine/client.ts";
import { followProgress } from "../../hosts/engine/streams.ts";
import type { EngineProgress } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { hostList } from "../definition/fields.ts";
import { ulimits } from "../definition/resources.ts";
import type { DeploySite } from "../deployer.ts";
import { streamArchive } from "../files/stream-archive.ts";
import { type BuildInputs, type FolderImage, platformOf } from "./build-inputs.ts";
import { readField } from "./protobuf.ts";

/** Parameters of the build call, beside those that the `build` key gives. */
export type BuildQuery = RequestOptions["query"];

const LONGEST_SILENCE = 60 * 60_000;
const END_OF_TAR = 1024;
const SHOWN_LINES = 8;
const MOST_OUTPUT = 64 * 1024;

/** In BuildKit's progress: the field of the steps and that of their names, the field of the logs and that of their text. */
const TRACE = { step: 1, name: 3, log: 3, text: 4 };

/** Sends a build's context to the engine, and follows the build to its end. */
export async function requestBuild(site: DeploySite, inputs: BuildInputs, query: BuildQuery): Promise<void> {
  const body = inputs.remote ? undefined : await contextStream(inputs);
  const deadline = startDeadline(`Building ${inputs.service}`, LONGEST_SILENCE, site.signal);
  const call = { query: { ...buildQuery(inputs), ...query }, body };
  let output = "";

  try {
    const limits = { signal: deadline.signal, timeout: LONGEST_SILENCE };
    await followProgress(await site.connection.engine.stream("POST", "/build", { ...call, ...limits }), (progress) => {
      deadline.extend();
      const { text, step } = readProgress(progress);
      output = (output + text).slice(-MOST_OUTPUT);
      if (step) site.onProgress?.(`building ${inputs.service}: step ${step}`);
    });
  } catch (error) {
    if (!(error instanceof DockerError)) throw error;

    const lines = stripVTControlCharacters(output).split("\n").filter(isWorthShowing).slice(-SHOWN_LINES);
    const message = [`cannot build ${inputs.service}: ${error.message}`, ...lines].join("\n");
    throw new TerminalError("BuildFailed", message, { cause: error });
  } finally {
    deadline.release();
  }
}

/** Makes an image of a folder's files, from which a build can copy or mount them. */
export async function importFolder({ connection, signal }: DeploySite, folder: FolderImage): Promise<void> {
  const [repo, tag] = folder.tag.split(":");
  const call = { query: { fromSrc: "-", repo, tag, platform: folder.platform }, body: await contextStream(folder) };
  await followProgress(
    await connection.engine.stream("POST", "/images/create", { ...call, signal, timeout: LONGEST_SILENCE }),
  );
}

/** What a line of either builder's progress prints, and the step that it has reached, such as `2/5`. */
function readProgress({ id, aux, stream = "" }: EngineProgress): { text: string; step: string | undefined } {
  if (id !== "moby.buildkit.trace")
    return { text: stream, step: /^(?:\[\d+\/\d+\] )?Step (\d+\/\d+)/i.exec(stream)?.[1] };

  const trace = Buffer.from(String(aux ?? ""), "base64");
  const names = readField(trace, TRACE.step).flatMap((step) => readField(step, TRACE.name));
  const logs = readField(trace, TRACE.log).flatMap((log) => readField(log, TRACE.text));
  return { text: Buffer.concat(logs).toString(), step: /(\d+\/\d+)\]/.exec(`${names.at(-1)}`)?.[1] };
}

function isWorthShowing(line: string): boolean {
  return line.trim() !== "" && !/^( ---> |Removing intermediate)/.test(line);
}

function buildQuery(inputs: BuildInputs) {
  const { build, tag, ownTag, aliases, dockerfile, remote } = inputs;
  const args = Object.entries(build.args ?? {}).filter(([, value]) => value !== null);

  return {
    // Without its archive a build's bases are not known, and the image is found by its own tag.
    t: [tag, ...(ownTag ? [ownTag] : []), ...aliases],
    dockerfile,
    remote,
    forcerm: true,
    buildargs: Object.fromEntries(args),
    labels: build.labels,
    target: build.target,
    nocache: build.no_cache,
    networkmode: build.network,
    extrahosts: hostList(build.extra_hosts),
    shmsize: build.shm_size,
    isolation: build.isolation,
    platform: platformOf(inputs),
    cachefrom: build.cache_from && JSON.stringify(build.cache_from.filter((entry) => !entry.includes("="))),
    ulimits: build.ulimits && JSON.stringify(ulimits(build.ulimits)),
  };
}

async function contextStream({ files, archive }: FolderImage): Promise<Buffer | Readable> {
  const entries = files.map(([name, file]) => ({
    name,
    mode: file.mode,
    ...(file.stored ? { stored: file.stored } : { content: file.content }),
  }));
  if (!archive && entries.some((entry) => "stored" in entry))
    return Readable.from(streamArchive(entries), { objectMode: false });

  const packed = await packArchive(files.map(([name, { content, mode }]) => ({ name, content, mode })));
  return archive ? Readable.from(joined(archive, packed), { objectMode: false }) : packed;
}

/** The added files come last, so each replaces the archive's file of its name. */
async function* joined(path: string, added: Buffer): AsyncGenerator<Buffer> {
  const length = statSync(path).size - END_OF_TAR;
  if (length > 0) yield* createReadStream(path, { end: length - 1 });
  yield added;
}
