import { expect, it } from "vitest";
import { chooseSocket } from "./find-socket.ts";

const DOCKER = "/var/run/docker.sock";
const ROOTLESS = "/run/user/7/docker.sock";
const PODMAN = "/run/podman/podman.sock";
const OWN_PODMAN = "/run/user/7/podman/podman.sock";

it.each([
  ["Docker before all others", [DOCKER, ROOTLESS, PODMAN], ["/usr/bin/dockerd"], DOCKER],
  ["rootless Docker", [ROOTLESS], ["/usr/bin/dockerd"], ROOTLESS],
  ["Podman", [PODMAN], [], PODMAN],
  ["the user's own Podman before root's", [PODMAN, OWN_PODMAN], [], OWN_PODMAN],
  ["not Podman while Docker is only stopped", [PODMAN, OWN_PODMAN], ["/usr/sbin/dockerd"], undefined],
  ["nothing where nothing listens", [], [], undefined],
])("chooses %s", (_, sockets, programs, expected) => {
  const facts = {
    runtimeDir: "/run/user/7/",
    exists: (path) => programs.includes(path),
    isUsableSocket: (path) => sockets.includes(path),
  };
  expect(chooseSocket(facts)).toBe(expected);
});
