import { expect, it } from "vitest";
import type { AnyResource } from "../runtime/runtime.ts";
import { descriptionOf } from "./describe.ts";

it("describes a Secret without its values, also those that kubectl copies into an annotation", () => {
  const data = { password: Buffer.from("hunter2").toString("base64") };
  const annotations = { "kubectl.kubernetes.io/last-applied-configuration": JSON.stringify({ data }), team: "shop" };
  const description = descriptionOf({ kind: "Secret", metadata: { annotations }, data } as unknown as AnyResource, []);

  expect(description).toMatchObject({ data: { password: "7 bytes" }, annotations: { team: "shop" } });
  expect(JSON.stringify(description)).not.toContain(data.password);
});
