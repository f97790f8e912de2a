// Generated scripts must give in a sandbox what they give in Node. SEEDS=17 repeats one; SEEDS=0-99999 searches further.

import assert from "node:assert/strict";
import { test } from "node:test";
import { runInThisContext } from "node:vm";
import { generateBigIntScript } from "./generators/bigint.js";
import { generateArrayScript, generateCollectionScript } from "./generators/collections.js";
import { generateNumberScript } from "./generators/number.js";
import { generateProgram } from "./generators/program.js";
import { generateRegExpScript } from "./generators/regexp.js";
import { sandboxFor } from "./support/package.js";
import { seeds } from "./support/random.js";

for (const [title, generate, count] of [
  ["programs that mix scopes, closures, try, labels, generators and await", generateProgram, 400],
  ["regular expressions", generateRegExpScript, 2000],
  ["printing and parsing numbers", generateNumberScript, 2000],
  ["BigInt operations", generateBigIntScript, 2000],
  ["runs of array methods", generateArrayScript, 200],
  ["maps and sets that change under their iterators", generateCollectionScript, 200],
]) {
  test(title, async (t) => {
    const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, fuel: 1e9 } });
    for (const seed of seeds(count)) {
      const source = generate(seed);
      const expected = await runInThisContext(source);
      try {
        assert.deepEqual(await sandbox.evaluate(source), expected);
      } catch (error) {
        t.diagnostic(`SEEDS=${seed} gives this script:\n${source}`);
        throw error;
      }
    }
  });
}
