// npm run lint: every linter. npm run format: rustfmt and Prettier, writing their changes.

import { parseArgs } from "node:util";
import { linters, runChecks } from "./lib/checks.ts";
import { buildPackage } from "./lib/package.ts";
import { main, npmTool, run } from "./lib/process.ts";

await main(async () => {
  const { values } = parseArgs({ options: { format: { type: "boolean" }, quick: { type: "boolean" } } });
  if (values.format) {
    run("cargo", ["fmt"]);
    run(npmTool("prettier"), ["--write", "--log-level=warn", "."]);
    return;
  }
  await buildPackage({ quick: values.quick });
  runChecks(linters());
});
