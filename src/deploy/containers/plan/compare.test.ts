import { expect, it } from "vitest";
import { settingsOf } from "../../definition/fields.ts";
import { formatFingerprint } from "../../definition/fingerprint.ts";
import { OWN } from "../../labels.ts";
import { changedFields } from "./compare.ts";

it("takes extra_hosts in any order, as Compose writes them, but not with another address", () => {
  const fingerprint = { extra_hosts: "1" };
  const settings = settingsOf({ command: null, entrypoint: null, extra_hosts: ["a=10.0.0.1", "b=10.0.0.2"] });
  const changed = (...ExtraHosts) => {
    const container = {
      Id: "1",
      Config: { Labels: { [OWN.definition]: formatFingerprint(fingerprint) } },
      HostConfig: { ExtraHosts },
    };
    return changedFields(container, { settings, fingerprint }, {}, undefined);
  };

  expect(changed("b:10.0.0.2", "a:10.0.0.1")).toEqual([]);
  expect(changed("a:10.0.0.1", "b:10.0.0.3")).toEqual(["extra_hosts"]);
});
