import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The checkout. */
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** What is slow to make and worth keeping: programs, image layers and the hosts' root. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "longshore-lab");

/** The running lab's state. One to a machine, like the bridge that its hosts hang on. */
export const STATE = "/var/tmp/longshore-lab";

/** The process id of this test run, which all of its workers share. */
export const RUN_ID = Number(process.env.LONGSHORE_TEST_RUN ?? process.pid);

/** This run's own files, removed when it ends. */
export const RUN_DIR = join(tmpdir(), `longshore-test-${RUN_ID}`);

/** The first three bytes of every lab address, from the range reserved for benchmarks. */
export const SUBNET = "198.18.0";

/** This machine's address as the lab's hosts see it. A test's own server listens here to be reached from a host. */
export const GATEWAY = `${SUBNET}.1`;
