// Runs a target whose inputs are generated on fresh seeds. The arguments are its name, and for how many seconds.

import { randomInt } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { fuzzTransfer } from "../../wasm-tests/hostile/transfer.js";
import { fuzzPrograms } from "../../wasm-tests/reentrant/program.js";

const [target, seconds] = process.argv.slice(2);
const [fuzz, suite, success] = {
  transfer: [fuzzTransfer, "hostile-values", "values crossed"],
  program: [fuzzPrograms, "reentrant", "programs ran to their end"],
}[target];

const end = performance.now() + 1000 * Number(seconds);
const first = randomInt(2 ** 30);
let [seed, successes] = [first, 0];
console.log(`Starting at seed ${first}. To repeat one: SEEDS=${first} npm run test:wasm -- --stress ${suite}`);
for (; performance.now() < end; await setImmediate()) successes += await fuzz(seed++);
console.log(`${seed - first} seeds, in which ${successes} ${success}`);
