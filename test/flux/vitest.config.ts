import { defineConfig } from "vitest/config";
import { ROOT } from "../lab/paths.ts";

// Apart from `make test`, since Flux's controller takes minutes to build.
export default defineConfig({
  root: ROOT,
  test: {
    include: ["test/flux/*.test.ts"],
    globalSetup: "test/lab/setup.ts",
    env: { LONGSHORE_TEST_RUN: String(process.pid) },
    testTimeout: 240_000,
    hookTimeout: 240_000,
  },
});
