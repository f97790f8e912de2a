// Scripts that put arrays, maps and sets through long runs of operations, which test262's short cases do not reach.

import { Random } from "../support/random.js";

const KEYS = [
  "0",
  "-0",
  "NaN",
  "1.5",
  "'7'",
  "7",
  "7n",
  "2n ** 70n",
  "'a' + 'b'.repeat(30)",
  "''",
  "null",
  "undefined",
];

function arrayStep(random) {
  const index = () => random.between(-12, 40);
  const item = () =>
    random.pick([random.between(0, 9), random.between(0, 200), `"${random.between(0, 9)}"`, "undefined"]);
  const items = () => random.several(0, 12, item).join();
  return random.pick([
    () => `array.push(${items()})`,
    () => `array.push(${items()})`,
    () => `array.unshift(${items()})`,
    () => `{ for (let turn = 0; turn < ${random.between(1, 40)}; turn++) array.push(array.shift()); }`,
    () => "array.shift()",
    () => "array.pop()",
    () => `array.splice(${index()}, ${random.between(0, 5)}, ${items()})`,
    () => `array.toSpliced(${index()}, ${random.between(0, 5)}, ${items()})`,
    () => `array.slice(${index()}, ${index()})`,
    () => `array.concat([, ${items()}], ${item()})`,
    () => `array.copyWithin(${index()}, ${index()}, ${index()})`,
    () => `array.fill(${item()}, ${index()}, ${index()})`,
    () => `[array.indexOf(${item()}, ${index()}), array.lastIndexOf(${item()}), array.includes(${item()})]`,
    () => `delete array[${random.between(0, 30)}]`,
    () => `array.length = ${random.between(5, 50)}`,
    () => "array.reverse()",
    () => "array.sort()",
    () => "array.sort((left, right) => (left % 5) - (right % 5))",
    () => "array.map((element, index) => index)",
  ])();
}

export function generateArrayScript(seed) {
  const random = new Random(seed);
  const steps = random.several(
    20,
    60,
    () => `log.push(show(eval(${JSON.stringify(arrayStep(random))})), show(array));`,
  );
  return `(() => {
    const array = [], log = [];
    const show = (value) => Array.isArray(value) ? Object.keys(value) + "|" + value.join() : typeof value + value;
    ${steps.join("\n")}
    return log;
  })()`;
}

function collectionStep(random) {
  const key = () => (random.chance(0.3) ? random.pick(KEYS) : random.between(0, 60));
  const range = () => `for (let key = ${random.between(0, 30)}; key < ${random.between(0, 90)}; key++)`;
  const iterator = () => `iterators[${random.between(0, 2)}]`;
  return random.pick([
    () => `put(${key()});`,
    () => `${range()} put(key);`,
    () => `${range()} collection.delete(key);`,
    () => `log.push(collection.delete(${key()}), collection.has(${key()}));`,
    () => `log.push(collection.delete(collection.keys().next().value));`,
    () => `log.push(${iterator()}.next().value, ${iterator()}.next().value);`,
    () => `${iterator()} = collection.entries();`,
    () => (random.chance(0.2) ? "collection.clear();" : "log.push(collection.size);"),
  ])();
}

export function generateCollectionScript(seed) {
  const random = new Random(seed);
  return `(() => {
    const collection = new ${random.pick(["Map", "Set"])}(), log = [];
    const iterators = [0, 1, 2].map(() => collection.entries());
    const put = (key) => (collection.set ?? collection.add).call(collection, key, log.length);
    ${random.several(20, 120, () => collectionStep(random)).join("\n")}
    return [log, [...collection], iterators.map((iterator) => [...iterator])];
  })()`;
}
