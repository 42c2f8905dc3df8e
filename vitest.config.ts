import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // Lab tests mostly wait for other programs, so even a small machine runs several files at once.
    maxWorkers: Math.min(Math.max(availableParallelism(), 3), 8),
    projects: [
      {
        test: {
          name: "unit",
          include: ["src/**/*.test.ts", "test/project/**/*.test.ts"],
          // Loading the source again for each file would take longer than the tests do. No test mocks a module.
          isolate: false,
          testTimeout: 60_000,
        },
      },
      { test: { name: "model", include: ["test/model/**/*.test.ts"], testTimeout: 120_000 } },
      {
        test: {
          name: "lab",
          include: ["test/**/*.test.ts"],
          exclude: ["test/project/**", "test/model/**", "test/flux/**"],
          globalSetup: "test/lab/setup.ts",
          env: { LONGSHORE_TEST_RUN: String(process.pid) },
          testTimeout: 240_000,
          hookTimeout: 240_000,
        },
      },
    ],
  },
});
