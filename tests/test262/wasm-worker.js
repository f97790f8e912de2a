// Runs test262 tests on the wasm build: a request on each line of input, and its result as a line of output.

import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const [suite, wasmPath, gluePath] = process.argv.slice(2);
const { createGlue } = await import(pathToFileURL(gluePath).href);
const engine = createGlue();
engine.initSync({ module: new WebAssembly.Module(readFileSync(wasmPath)) });

const files = {
  read(path) {
    const file = join(suite, path);
    return statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, "utf8") : undefined;
  },
};
for await (const request of createInterface({ input: process.stdin })) {
  console.log(engine.test262(request, files).replaceAll(/[\n\r]/g, "\t"));
}
