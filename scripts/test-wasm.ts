// npm run test:wasm [-- --quick] [--stress [--period N]] [--name pattern] [suite …]: builds the package and runs suites
// of wasm-tests/. With CLOCHE_PKG set, tests the package in that folder and builds nothing.

import { parseArgs } from "node:util";
import { packageTests, runChecks, stressTests } from "./lib/checks.ts";
import { buildPackage } from "./lib/package.ts";
import { main } from "./lib/process.ts";

await main(async () => {
  const { values, positionals } = parseArgs({
    options: {
      quick: { type: "boolean" },
      name: { type: "string" },
      stress: { type: "boolean" },
      period: { type: "string" },
    },
    allowPositionals: true,
  });
  const flags = values.name ? [`--test-name-pattern=${values.name}`] : [];
  if (values.stress) return runChecks(await stressTests(positionals, flags, values.period));
  const tests = packageTests(positionals, flags);
  if (!process.env["CLOCHE_PKG"]) await buildPackage({ quick: values.quick });
  runChecks([tests]);
});
