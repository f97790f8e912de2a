// npm test: set-up, the build, every linter and every test.

import { type Check, linters, packageTests, runChecks, stressTests } from "./lib/checks.ts";
import { buildPackage } from "./lib/package.ts";
import { announce, main } from "./lib/process.ts";

const TEST262_RUNS: [string, string[]][] = [
  ["test262", []],
  ["test262, a sample with the collector in stress mode", ["--stress", "--quick", "--sample=23"]],
  ["test262, a sample with no fast paths", ["--general", "--sample=17"]],
  ["test262, a sample in single steps", ["--step", "--sample=29", "language", "annexB/language", "built-ins/Promise"]],
];

function reasonToLeaveOutTest262(): string | undefined {
  if (!process.env["TEST262_DIR"]) return "set TEST262_DIR to a copy of the suite, or run `npm run test262`";
  return undefined;
}

await main(async () => {
  await buildPackage();
  const checks: Check[] = [
    ...linters(),
    { title: "Rust tests", command: "cargo", args: ["test", "--locked", "--all-features", "--lib"] },
    packageTests(),
    ...(await stressTests()),
  ];
  const reason = reasonToLeaveOutTest262();
  for (const [title, options] of reason ? [] : TEST262_RUNS) {
    checks.push({ title, command: "npm", args: ["run", "test262", "--", ...options] });
  }
  try {
    runChecks(checks);
  } finally {
    if (reason) announce(`Left out test262: ${reason}.`);
  }
  announce("All checks passed");
});
