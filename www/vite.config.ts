import { resolve } from "node:path";
import { defineConfig } from "vite";
import { DEMO_PAGES, demoPages } from "./demos/pages.ts";

const repository = resolve(import.meta.dirname, "..");
const packageFolder = resolve(repository, process.env["CLOCHE_PKG"] ?? "pkg");

export default defineConfig({
  base: "./",
  plugins: [demoPages()],
  resolve: {
    alias: {
      "cloche/demo": resolve(packageFolder, "demo.js"),
      "cloche/debug": resolve(packageFolder, "debug.js"),
      cloche: resolve(packageFolder, "cloche.js"),
    },
  },
  server: { fs: { allow: [import.meta.dirname, packageFolder, resolve(repository, "node_modules")] } },
  build: {
    chunkSizeWarningLimit: 800,
    rolldownOptions: { input: [resolve(import.meta.dirname, "index.html"), ...DEMO_PAGES] },
  },
});
