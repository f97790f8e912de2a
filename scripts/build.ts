// npm run build [-- --quick] [--names] [--variant package|test262|stress]

import { parseArgs } from "node:util";
import { buildPackage, type Variant, VARIANTS } from "./lib/package.ts";
import { Failure, main } from "./lib/process.ts";

function isVariant(name: string): name is Variant {
  return Object.hasOwn(VARIANTS, name);
}

await main(async () => {
  const { variant, ...options } = parseArgs({
    options: {
      variant: { type: "string", default: "package" },
      quick: { type: "boolean", default: false },
      names: { type: "boolean", default: false },
    },
  }).values;
  if (!isVariant(variant)) throw new Failure(`--variant is one of: ${Object.keys(VARIANTS).join(", ")}`);
  await buildPackage({ variant, ...options });
});
