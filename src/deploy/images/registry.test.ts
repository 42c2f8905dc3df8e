import { expect, it } from "vitest";
import { DockerError } from "../../hosts/errors.ts";
import { registryFailure } from "./registry.ts";

it.each([
  [404, "manifest unknown: manifest unknown", "manifest unknown; check the image's name, tag and platform"],
  [404, "pull access denied", "pull access denied; if the image is private, add its account to imagePullSecrets"],
  [500, "no route to host", "no route to host"],
])("reports %i %s once, with the advice that fits", (status, text, expected) => {
  expect(registryFailure("app:1", new DockerError(status, text)).message).toBe(`cannot pull app:1: ${expected}`);
});
