// Runs each page of docs/guides/ from top to bottom against lab hosts, and compares the output that the page shows with
// the real output. To add a guide, write the page and link it from the README.
//
//   A block that                  Is
//   starts with "# deploy/a.yaml" Written to that file. "-- a.sql" and "// a.js" work too.
//   is ```diff, "--- a.yaml"      An edit of that file: the " " and "-" lines become the " " and "+" lines.
//   is ```console                 Run: each "$ " line in bash, on a terminal. What stays on the screen must match the lines
//                                 below it. A failure adds a last line "[exit 1]", and a line "..." stands for any lines.
//                                 `export` and `cd` last. A line that ends in "\" continues.
//   is ```sh setup                Run, and must succeed. Put it inside <!-- --> to hide it.
//   is anything else              Only shown.
//
// The line <!-- unplug web-2 --> takes that host off the network.
//
// Each NAME.example.com in the page is a new lab host, with the user `deploy`, whose key is ~/.ssh/id_ed25519. Images
// come from images.ts. Ids, times, addresses and the widths of columns may differ; see compare.ts.
//
// To write the real output into a page, run this and read the diff. It rewrites only the outputs that no longer match,
// each as a whole, so put back a "..." that hid lines which depend on timing.
//
//   make guides ARGS="-t replace-a-machine"
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { ROOT } from "../lab/paths.ts";
import { isSameOutput } from "./compare.ts";
import { type Command, stepsOf, withOutputs } from "./page.ts";
import { Workstation } from "./workstation.ts";

const guides = readdirSync(join(ROOT, "docs/guides")).map((name) => `docs/guides/${name}`);

async function follow(page: string): Promise<Map<Command, string>> {
  const workstation = new Workstation();
  onTestFinished(() => workstation.stop());
  await workstation.start(page);

  const changed = new Map<Command, string>();
  for (const step of stepsOf(page)) {
    if (step.kind === "command") {
      const output = await workstation.type(step.command);
      if (!isSameOutput(step.output, output)) changed.set(step, output);
    } else {
      await workstation.perform(step);
    }
  }
  return changed;
}

for (const path of ["README.md", "docs/getting-started.md", ...guides]) {
  it(`${path} shows what really happens`, async () => {
    const page = readFileSync(join(ROOT, path), "utf8");
    expect(stepsOf(page).map((step) => step.kind)).toContain("command");

    const real = withOutputs(page, await follow(page));

    if (process.env.REFRESH_GUIDES) writeFileSync(join(ROOT, path), real);
    else expect(real).toBe(page);
  });
}
