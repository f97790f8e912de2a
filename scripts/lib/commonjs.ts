// Entries for `require`. Each hands over the ES module, so that a program which uses both ways has one set of classes.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const ENTRIES = ["cloche", "debug", "demo"];

export function writeCommonJsEntries(folder: string): void {
  for (const name of ENTRIES) writeFileSync(join(folder, `${name}.cjs`), `module.exports = require("./${name}.js");\n`);
  for (const name of [...ENTRIES, "wasm"]) {
    const types = readFileSync(join(folder, `${name}.d.ts`), "utf8");
    writeFileSync(join(folder, `${name}.d.cts`), types.replace('"./cloche.js"', '"./cloche.cjs"'));
  }
}
