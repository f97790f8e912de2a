// npm test: set-up, the build, every linter and every test.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Check, linters, packageTests, runChecks } from "./lib/checks.ts";
import { buildPackage } from "./lib/package.ts";
import { announce, main, root } from "./lib/process.ts";

function reasonToLeaveOutTest262(): string | undefined {
  if (!existsSync(join(root, "tests/test262/run.ts"))) return "there is no runner at tests/test262/run.ts";
  if (!process.env["TEST262_DIR"]) return "set TEST262_DIR to a copy of the suite, or run `npm run test262`";
  return undefined;
}

await main(async () => {
  await buildPackage();
  const checks: Check[] = [
    ...linters(),
    { title: "Rust tests", command: "cargo", args: ["test", "--locked", "--all-features", "--no-fail-fast"] },
    packageTests(),
  ];
  const reason = reasonToLeaveOutTest262();
  if (!reason) checks.push({ title: "test262", command: "npm", args: ["run", "test262"] });
  try {
    runChecks(checks);
  } finally {
    if (reason) announce(`Left out test262: ${reason}.`);
  }
  announce("All checks passed");
});
