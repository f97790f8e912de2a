// npm run setup: installs what is missing for the build, the linters and the tests.

import { announce, main } from "./lib/process.ts";
import { ensureChromium, ensureRustLinters, ensureWasmTools } from "./lib/toolchain.ts";

await main(() => {
  ensureWasmTools();
  ensureRustLinters();
  ensureChromium();
  announce("Everything is installed");
});
