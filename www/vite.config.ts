import { resolve } from "node:path";
import { defineConfig } from "vite";

const repository = resolve(import.meta.dirname, "..");
const packageFolder = resolve(repository, process.env["CLOCHE_PKG"] ?? "pkg");

export default defineConfig({
  base: "./",
  resolve: {
    alias: { "cloche/debug": resolve(packageFolder, "debug.js"), cloche: resolve(packageFolder, "cloche.js") },
  },
  server: { fs: { allow: [import.meta.dirname, packageFolder, resolve(repository, "node_modules")] } },
  build: { chunkSizeWarningLimit: 800 },
});
