import { posix } from "node:path";
import { nodeAt } from "../../values/yaml-node.ts";
import { type Format, hasKey } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { importProject, USUAL_NAMES } from "./project.ts";

const OVERRIDE = /^((docker-)?compose)\.override\.ya?ml$/;

/** Compose projects, and Compose files that stand alone: a Stack each. */
export const compose: Format = {
  recognises: (document) =>
    nodeAt(document, ["services"])?.kind === "map" || nodeAt(document, ["include"])?.kind === "list",

  convert(entries, job) {
    const isUsual = (path: string) => USUAL_NAMES.includes(posix.basename(path));
    const preference = (path: string) =>
      isUsual(path) ? USUAL_NAMES.indexOf(posix.basename(path)) : USUAL_NAMES.length;
    const includes = (path: string) => hasKey(job.documents(path)[0], "include");

    // What may include others goes first, so that its parts are not taken for projects.
    const depth = (path: string) => path.split("/").length;
    const ordered = entries.toSorted(
      (a, b) => depth(a) - depth(b) || preference(a) - preference(b) || Number(includes(b)) - Number(includes(a)),
    );

    const projects = new Set<string>();
    const includers = new Set<string>();
    job.each(ordered, (path) => {
      const folder = posix.dirname(path);
      const isPart = isUsual(path)
        ? projects.has(folder)
        : isWithin(folder, projects) || isWithin(posix.join(folder, ".."), includers);
      const advice = "import it by itself if it is one, or list it in COMPOSE_FILE if it is laid over another";
      if (isPart) return job.warn(path, `is part of no project here, and was left out; ${advice}`);

      if (isUsual(path)) projects.add(folder);
      else if (includes(path)) includers.add(folder);
      importProject({ folder, files: isUsual(path) ? withOverride(path, job) : [path] }, job);
    });
  },
};

function isWithin(folder: string, tops: Set<string>): boolean {
  return [...tops].some((top) => !posix.relative(top, folder).startsWith(".."));
}

function withOverride(path: string, job: ImportJob): string[] {
  const overrides = job.files.list(posix.dirname(path)).filter((name) => OVERRIDE.test(name));
  const own = overrides.filter((name) => posix.basename(path).startsWith(name.replace(OVERRIDE, "$1")));
  const override = job.neighbour(path, ...own.sort().reverse(), ...overrides.sort());
  return override ? [path, override] : [path];
}
