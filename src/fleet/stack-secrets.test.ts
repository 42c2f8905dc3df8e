import { expect, it, onTestFinished } from "vitest";
import { LiveRuntime } from "../runtime/live-runtime.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import { DirectoryStore } from "../store/directory.ts";
import { Redactor } from "../values/redact.ts";
import { takeSnapshot } from "./revisions/snapshot.ts";
import { writeRevision } from "./revisions/store.ts";
import { stackRedactor } from "./stack-secrets.ts";

it("masks, in a process that deployed nothing, what an env file and a JSON Secret gave the containers", async () => {
  const { runtime, stateDir, stop } = await testRuntime();
  onTestFinished(stop);
  const create = (kind, name, rest) => runtime.create({ kind, metadata: { namespace: "a", name }, ...rest });
  await create("Secret", "files", { data: { "app.env": btoa("LICENCE=example-licence-77\n") } });
  await create("Secret", "values", { data: { ACCOUNT: btoa('{"id": "example-id-8888"}') } });
  const stack = await create("Stack", "shop", {
    spec: {
      filesFrom: [{ secret: { name: "files" } }],
      valuesFrom: [{ secret: { name: "values" } }],
      compose: { services: { web: { image: "web", env_file: "app.env", environment: ["ACCOUNT"] } } },
    },
  });
  const { content } = await takeSnapshot(runtime, stack, undefined);
  await writeRevision(runtime, stack, { number: 1, content, digests: {}, localIds: {} });

  const { options, log } = runtime;
  const later = new LiveRuntime({ store: new DirectoryStore(stateDir), options, log, redactor: new Redactor() });
  onTestFinished(() => later.stop());
  await later.sync();

  expect((await stackRedactor(later, stack)).text("web: example-licence-77 example-id-8888")).toBe("web: *** ***");
});
