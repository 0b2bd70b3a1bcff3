import { defineConfig } from "vitest/config";
import everyday from "./vitest.config.js";

export default defineConfig({
  test: { ...everyday.test, include: ["test/interop/**/*.test.ts"], exclude: ["**/node_modules/**"] },
});
