import { expect, it } from "vitest";
import { proxyError } from "./messages.ts";

const UNKNOWN_KEY = "Host key verification failed.\r\n";
const through = (option, stderr) => proxyError({ options: new Map([option]), host: "web", port: 22 }, stderr);

it("says what to do about a jump host's unknown key", () => {
  expect(through(["proxyjump", "gate"], UNKNOWN_KEY)).toMatchObject({
    reason: "HostKeyMismatch",
    message: expect.stringMatching(/jump host gate failed: Host key verification failed\. Connect to it once with ssh/),
  });
});

it("keeps that advice from other faults, and from a ProxyCommand", () => {
  expect(through(["proxyjump", "gate"], "me@gate: Permission denied (publickey).").message).not.toContain(
    "known_hosts",
  );
  expect(through(["proxycommand", "tunnel"], UNKNOWN_KEY).message).not.toContain("known_hosts");
});
