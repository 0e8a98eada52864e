import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/fresh-build.ts",
    // Generous, because no test measures speed and a busy machine must not fail one.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Many tests wait for other processes, so no core need be left free.
    maxWorkers: "100%",
  },
});
