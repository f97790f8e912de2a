// Scripts that print and parse random numbers, in the ways whose results the specification fixes exactly.

import { Random } from "../support/random.js";

function generateNumber(random) {
  const anyBits = () => new Float64Array(Uint32Array.of(random.bits(), random.bits()).buffer)[0];
  const sign = random.pick([1, -1]);
  return random.pick([
    anyBits,
    () => sign * random.bits(),
    () => (sign * random.between(0, 99_999)) / 10 ** random.between(0, 9),
    // Exact ties for toFixed and toPrecision.
    () => (sign * random.between(0, 999)) / 2 ** random.between(1, 6),
    () => sign * 2 ** random.between(-1074, 1023),
    () => sign * Number(`1e${random.between(-8, 23)}`) * (1 + random.between(-2, 2) * Number.EPSILON),
  ])();
}

function generateNumeral(random) {
  const digits = (most, radix = 10) =>
    random.several(0, most, () => random.between(0, radix - 1).toString(radix)).join("");
  const exponent = () =>
    `${random.pick(["e", "E"])}${random.pick(["", "+", "-"])}${random.between(0, random.pick([25, 330]))}`;
  const body = random.pick([
    () => `${digits(10)}.${digits(10)}`,
    () => `${digits(10)}.${digits(10)}${exponent()}`,
    () => digits(20),
    () => `0x${digits(18, 16)}`,
    () => random.pick([`0b${digits(19, 2)}`, `0o${digits(19, 8)}`, "Infinity", "infinity", "NaN"]),
  ])();
  const before = random.pick(["", "", "", "-", "+", " \n", "\u00a0", "\ufeff-"]);
  return before + body + random.pick(["", "", "", "", " ", "px", "e", "_1", "."]);
}

export function generateNumberScript(seed) {
  const random = new Random(seed);
  const value = generateNumber(random);
  const number = `(${Object.is(value, -0) ? "-0" : value})`;
  const numeral = JSON.stringify(generateNumeral(random));
  const results = [
    number,
    `String(${number})`,
    `JSON.stringify(${number})`,
    `${number}.toFixed(${random.between(0, random.pick([4, 100]))})`,
    `${number}.toPrecision(${random.between(1, random.pick([4, 100]))})`,
    `${number}.toExponential(${random.pick(["", random.between(0, 4), random.between(0, 100)])})`,
    `(${number} | 0).toString(${random.between(2, 36)})`,
    `Number.isInteger(${number}) && BigInt(${number}).toString(${random.between(2, 36)})`,
    `Number(${numeral})`,
    `parseFloat(${numeral})`,
    `parseInt(${numeral})`,
    `parseInt(${numeral}, ${random.pick([2, 8, 10, 16, 32])})`,
  ];
  return `[${results.join(", ")}]`;
}
