// npm run test:wasm [-- --quick] [--name pattern] [suite …]: builds the package and runs suites of wasm-tests/.
// With CLOCHE_PKG set, tests the package in that folder and builds nothing.

import { parseArgs } from "node:util";
import { packageTests, runChecks } from "./lib/checks.ts";
import { buildPackage } from "./lib/package.ts";
import { main } from "./lib/process.ts";

await main(async () => {
  const { values, positionals } = parseArgs({
    options: { quick: { type: "boolean" }, name: { type: "string" } },
    allowPositionals: true,
  });
  const tests = packageTests(positionals, values.name ? [`--test-name-pattern=${values.name}`] : []);
  if (!process.env["CLOCHE_PKG"]) await buildPackage({ quick: values.quick });
  runChecks([tests]);
});
