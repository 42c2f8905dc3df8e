import { createReadStream } from "node:fs";
import { text as readText } from "node:stream/consumers";
import { TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import type { Environment } from "../../compose/model.ts";
import { tarEntries } from "../../hosts/engine/tar.ts";
import type { BuildInputs } from "./build-inputs.ts";
import { ensureImage, pullImage } from "./pull.ts";
import type { RegistryAccess } from "./registry.ts";

/**
 * Pulls the images that a build starts from as any other image is pulled: with every account in turn, and by the
 * daemon's own rules for registries, which a builder does not follow in full. Gives whether all of them are there.
 */
export async function pullBaseImages(target: RegistryAccess, inputs: BuildInputs): Promise<boolean> {
  const images = inputs.platform ? [] : baseImages(await dockerfileText(inputs), inputs.build.args);

  const pulls = images.map(async (image) => {
    try {
      await (inputs.build.pull ? pullImage(target, image) : ensureImage(target, image));
      return true;
    } catch (error) {
      // The build may not need this stage. If it does, it says what is wrong.
      if (error instanceof TerminalError) return false;
      throw error;
    }
  });
  return !(await allEnded(pulls)).includes(false) && images.length > 0;
}

/** The images that a Dockerfile names after `FROM` and `--from`, with its arguments in place. */
export function baseImages(dockerfile: string, given: Environment = {}): string[] {
  const all = (pattern: RegExp) => [...dockerfile.matchAll(pattern)];
  const defaults = all(/^[ \t]*ARG[ \t]+(\w+)=["']?([^\s"']*)/gim).map(([, name, value]) => [name, value] as const);
  const args = new Map([...defaults.reverse(), ...Object.entries(given).filter(([, value]) => value !== null)]);

  const stages = all(/^[ \t]*FROM[ \t].*[ \t]AS[ \t]+(\S+)/gim).map(([, name]) => name?.toLowerCase());
  const named = all(/^[ \t]*(?:FROM[ \t]+(?:--\S+[ \t]+)*|COPY[ \t].*--from=)(\S+)/gim).map(([, image = ""]) =>
    image.replace(/\$\{(\w+)\}|\$(\w+)/g, (whole, braced, bare) => args.get(braced ?? bare) ?? whole),
  );
  return [...new Set(named)].filter(
    (image) => !/^(scratch|\d+)$|\$/.test(image) && !stages.includes(image.toLowerCase()),
  );
}

async function dockerfileText({ files, archive, dockerfile }: BuildInputs): Promise<string> {
  const file = files.find(([path]) => path === dockerfile)?.[1];
  if (file || !archive) return new TextDecoder().decode(file?.content);

  for await (const entry of tarEntries(createReadStream(archive))) {
    if (entry.header.name === dockerfile) return await readText(entry);
    entry.resume();
  }
  return "";
}
