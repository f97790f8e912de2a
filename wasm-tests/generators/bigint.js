// Scripts of BigInt operations, with operands around the sizes at which the engine changes representation.

import { Random } from "../support/random.js";

function generateBigInt(random) {
  const edge = 1n << BigInt(random.pick([0, 31, 32, 53, 63, 64, 126, 127, 128, 129, 200]));
  const magnitude = random.pick([
    () => edge + BigInt(random.between(-2, 2)),
    () => (edge * BigInt(random.bits())) >> 32n,
  ])();
  return `(${random.pick([magnitude, -magnitude])}n)`;
}

export function generateBigIntScript(seed) {
  const random = new Random(seed);
  const [left, right] = [generateBigInt(random), generateBigInt(random)];
  const bits = random.pick([0, 1, 32, 63, 64, 65, 126, 127, 128, 129, random.between(0, 140)]);
  const operators = ["+", "-", "*", "/", "%", "&", "|", "^", "<", ">=", "===", ">>>"];
  const results = [
    ...operators.map((operator) => `left ${operator} right`),
    ...["<<", ">>"].flatMap((operator) => [`left ${operator} ${bits}n`, `left ${operator} -${bits}n`]),
    `left >> (right < 0n ? -right : right)`,
    `left ** ${random.between(0, 3)}n`,
    `[-left, ~left, !left, Number(left), String(left), left < ${random.between(-2, 2)}, left == Number(left)]`,
    `((up, down) => [++up, --down])(left, left)`,
    `[BigInt.asIntN(${bits}, left), BigInt.asUintN(${bits}, left)]`,
    `[BigInt64Array.of(left)[0], BigUint64Array.of(left)[0]]`,
    `new Set([left, left + right - right, (left << 300n) >> 300n, BigInt(String(left)), right]).size`,
  ];
  const attempts = results.map((result) => `() => { try { return ${result}; } catch (error) { return error.name; } }`);
  return `((left, right) => [${attempts.join(",\n")}].map((attempt) => attempt()))(${left}, ${right})`;
}
