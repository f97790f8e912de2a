// Runs the value transfer target on fresh seeds, for as many seconds as the argument says.

import { randomInt } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { fuzzTransfer, TRANSFERS_PER_SEED } from "../../wasm-tests/hostile/transfer.js";

const end = performance.now() + 1000 * Number(process.argv[2]);
const first = randomInt(2 ** 30);
let [seed, crossed] = [first, 0];
console.log(`Starting at seed ${first}. To repeat one: SEEDS=${first} npm run test:wasm -- hostile-values`);
for (; performance.now() < end; await setImmediate()) crossed += await fuzzTransfer(seed++);
console.log(`${(seed - first) * TRANSFERS_PER_SEED} transfers, of which ${crossed} gave a copy`);
