import { expect, it } from "vitest";
import { ConnectionError } from "../../hosts/errors.ts";
import { retryOf } from "./link.ts";

it.each([true, false])("is as slow to repeat a refused login to DOCKER_HOST as to a Host (in use: %s)", (isUsed) => {
  const error = new ConnectionError("AuthenticationFailed", "refused");

  expect(retryOf({ reached: false, error }, isUsed).first).toBe(20_000);
  expect(retryOf({ reached: true, engineError: error }, isUsed).first).toBe(20_000);
});

it("soon tries a stopped engine again, if a Stack needs it", () => {
  const engineError = new ConnectionError("EngineUnavailable", "stopped");

  expect(retryOf({ reached: true, engineError }, true).first).toBe(250);
});
