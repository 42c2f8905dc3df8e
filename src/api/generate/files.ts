import { KINDS } from "../kinds.ts";
import { crdYaml } from "./crd.ts";
import { anyKindSchema, editorSchema } from "./editor-schema.ts";
import { referencePage } from "./reference.ts";

const NOTICE = "Generated from src/api by `make generate`. Do not edit.";

/** The folders that hold nothing but generated files. */
export const GENERATED_FOLDERS = ["crds", "charts/longshore/definitions", "schemas", "docs/reference"];

/** The one file in those folders that is made from the command line, not from the schemas. */
export const CLI_REFERENCE = "docs/reference/cli.md";

function json(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** Every file that is made from the schemas, by its path in the repository. */
export function generatedFiles(): Map<string, string> {
  const files = new Map<string, string>();
  const publicKinds = Object.entries(KINDS).filter(([, definition]) => !definition.internal);

  for (const [kind, definition] of Object.entries(KINDS)) {
    const crd = `# ${NOTICE}\n${crdYaml(kind, definition)}`;
    files.set(`crds/${definition.plural}.yaml`, crd);
    // A chart cannot read outside its folder, and Flux drops symbolic links.
    files.set(`charts/longshore/definitions/${definition.plural}.yaml`, crd);
  }

  for (const [kind, definition] of publicKinds) {
    files.set(`schemas/${kind.toLowerCase()}.json`, json(editorSchema(kind, definition)));
    files.set(`docs/reference/${kind.toLowerCase()}.md`, `<!-- ${NOTICE} -->\n\n${referencePage(kind, definition)}`);
  }

  files.set("schemas/longshore.json", json(anyKindSchema(publicKinds.map(([kind]) => kind))));
  return files;
}
