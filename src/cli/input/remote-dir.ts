import { posix } from "node:path";

const ROOT = "/<host>";

/** Stands for a project's folder on another machine. No real path meets it, so relative paths can be told afterwards. */
export const REMOTE_PROJECT_DIR = `${ROOT}${"/<parent>".repeat(8)}/<project>`;

/** A path of a loaded project as this machine finds it: from the project's folder, unless it names the host's root. */
export function asWritten(path: string, projectDir: string): string {
  const isRelative = projectDir !== REMOTE_PROJECT_DIR || path.startsWith(`${ROOT}/`);
  return isRelative ? posix.relative(projectDir, path) || "." : path;
}
