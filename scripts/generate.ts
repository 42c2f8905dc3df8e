// `make generate`: writes the CRDs, editors' schemas, the reference pages, the plain manifest and Argo CD's settings.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { CLI_REFERENCE, GENERATED_FOLDERS, generatedFiles } from "../src/api/generate/files.ts";
import { MANIFEST, renderOperator, storedOperator, withCrds } from "../test/lab/manifest.ts";
import { findProgram } from "../test/lab/programs.ts";
import { ARGOCD_SETTINGS, argocdSettings } from "./argocd-settings.ts";
import { cliReference } from "./cli-reference.ts";

const files = generatedFiles().set(CLI_REFERENCE, cliReference());

for (const folder of GENERATED_FOLDERS) {
  mkdirSync(folder, { recursive: true });
  const strays = readdirSync(folder).filter((name) => !files.has(`${folder}/${name}`));
  for (const name of strays) {
    rmSync(`${folder}/${name}`);
  }
}

// A test run may be reading these, so each appears whole.
for (const [path, content] of files) {
  writeFileSync(`${path}.part`, content);
  renameSync(`${path}.part`, path);
}

// A change to a schema needs no Helm. After one to the chart, a test says that this part is stale.
writeFileSync(MANIFEST, withCrds(findProgram("helm") ? await renderOperator() : storedOperator()));
writeFileSync(ARGOCD_SETTINGS, argocdSettings());
