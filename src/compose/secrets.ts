import { isUtf8 } from "node:buffer";
import { folderPath } from "./folder.ts";
import type { Project } from "./model.ts";
import type { LoadScope } from "./scope.ts";

/** The text that a loaded project must keep out of all output. */
export function secretsIn(project: Project, { findings, folder, projectDir }: LoadScope): string[] {
  const files = Object.values(project.secrets ?? {}).flatMap(({ file }) => {
    const key = file && folderPath(projectDir, file);
    const content = key ? folder.get(key)?.content : undefined;
    return content && isUtf8(content) ? [Buffer.from(content).toString()] : [];
  });

  // A password such as "postgres" is no secret where a service has that name, and masking it would garble every message.
  const names = [project.name, ...Object.entries(project.services).flatMap(([name, { image }]) => [name, image])].join(
    " ",
  );
  const credentials = [...findings.credentials].filter((credential) => !names.includes(credential));

  return [...new Set([...findings.secrets, ...files, ...credentials])];
}
