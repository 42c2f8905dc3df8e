import { expect, it } from "vitest";
import { TimeoutError } from "../../base/deadline.ts";
import { DockerError } from "../../hosts/errors.ts";
import { desiredOf } from "../desired.fixture.ts";
import { pinnableImages, withoutRegistry } from "./digests.ts";
import { RegistryBusyError } from "./registry.ts";

const DIGEST = `sha256:${"1".repeat(64)}`;
const PRIVATE = "registry.test/shop";

const ERRORS = {
  401: new DockerError(401, "unauthorized"),
  404: new DockerError(404, "manifest unknown"),
  429: new DockerError(429, "toomanyrequests: slow down"),
  503: new DockerError(500, "received unexpected HTTP status: 503 Service Unavailable"),
  nothing: new TimeoutError("no answer"),
};

function outcomeOf(name, answer, has, always) {
  const local = { pulled: { Id: "id", RepoDigests: [`${name}@${DIGEST}`] }, built: { Id: "id", RepoDigests: [] } }[has];
  try {
    const pinned = has === "pinned" ? DIGEST : undefined;
    const { digest, localId, warning } = withoutRegistry(`${name}:1`, ERRORS[answer], local, { always, pinned });
    return `${digest ? "last digest" : localId ? "local" : "unpinned"}${warning ? ", warned" : ""}`;
  } catch (error) {
    return error instanceof RegistryBusyError ? "retried" : error.reason;
  }
}

it.each([
  [PRIVATE, 401, "pulled", "local, warned", "ImagePullFailed"],
  [PRIVATE, 429, "pulled", "local, warned", "retried"],
  [PRIVATE, "nothing", "pulled", "local, warned", "retried"],
  [PRIVATE, 401, "built", "local", "ImagePullFailed"],
  [PRIVATE, 404, "built", "local", "ImagePullFailed"],
  [PRIVATE, 401, "pinned", "last digest, warned", "ImagePullFailed"],
  [PRIVATE, 429, "pinned", "last digest, warned", "retried"],
  [PRIVATE, 401, "none", "ImagePullFailed", "ImagePullFailed"],
  [PRIVATE, 429, "none", "retried", "retried"],
  [PRIVATE, 503, "none", "retried", "retried"],
  [PRIVATE, 404, "none", "unpinned, warned", "ImagePullFailed"],
  ["shop", 401, "none", "unpinned, warned", "ImagePullFailed"],
  ["shop", 401, "pulled", "local", "ImagePullFailed"],
  ["nginx", 429, "pulled", "local, warned", "retried"],
])("%s answers %s, the host's image is %s: %s; with always, %s", (name, answer, has, usually, always) => {
  expect([outcomeOf(name, answer, has, false), outcomeOf(name, answer, has, true)]).toEqual([usually, always]);
});

it("pins the images that are pulled by a tag, as strictly as any service asks", () => {
  const services = {
    a: { image: "web", pull_policy: "always", platform: "linux/arm64" },
    b: { image: "web" },
    c: { image: "old", platform: "linux/386" },
    d: { image: "own", pull_policy: "never" },
    e: { image: `fixed@${DIGEST}` },
  };
  expect(Object.fromEntries(pinnableImages(desiredOf("shop", { services }).project))).toEqual({
    old: { always: false, platform: "linux/386" },
    web: { always: true },
  });
});
