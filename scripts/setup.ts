// npm run setup: installs what is missing for the build, the linters and the tests.

import { announce, main } from "./lib/process.ts";
import { ensureChromium, ensureFirefox, ensureRustLinters, ensureWasmTools } from "./lib/toolchain.ts";

await main(() => {
  ensureWasmTools();
  ensureRustLinters();
  ensureChromium();
  announce(ensureFirefox() ? "Everything is installed" : "Everything else is installed");
});
