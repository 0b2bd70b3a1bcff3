import { defineConfig } from "vite";

// The server writes the page itself, and serves these files by name.
export default defineConfig({
  root: "src/console",
  base: "./",
  logLevel: "warn",
  build: {
    outDir: "../../dist/console",
    emptyOutDir: false,
    cssCodeSplit: false,
    modulePreload: false,
    reportCompressedSize: false,
    license: { fileName: "licenses.md" },
    rolldownOptions: {
      input: "src/console/main.tsx",
      output: { entryFileNames: "console.js", assetFileNames: "console[extname]" },
    },
  },
});
