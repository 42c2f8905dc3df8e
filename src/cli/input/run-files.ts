import { resolve } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { InputError } from "../../api/problem.ts";
import type { RunFile } from "../../operations/run/draft.ts";
import { readNamed } from "./disk.ts";

/** Reads the files of `--file NAME=PATH`. */
export async function readRunFiles(assignments: readonly string[]): Promise<RunFile[]> {
  const files: RunFile[] = [];

  for (const assignment of assignments) {
    const [, dir, name, path] = /^(?:([^=]+)\/)?([\w.-]+)=(.+)$/s.exec(assignment) ?? [];
    if (name === undefined || path === undefined) {
      const message = "write NAME=PATH, where the name has letters, digits, '_', '.', '-' and '/'";
      throw new InputError({ field: "--file", message });
    }

    const content = await readNamed(resolve(path), path);
    if (content.length > LIMITS.resourceBytes) {
      throw new InputError({ file: path, message: "is larger than the limit of 1 MiB; have a step download it" });
    }
    files.push({ name, dir, content });
  }
  return files;
}
