// Values that structuredClone can copy, with shared parts and cycles.

const PRIMITIVES = [undefined, null, true, false, 0, -0, NaN, -Infinity, 2 ** 31, -(2 ** 31), 0.1, 0n, -(7n ** 99n)];
const UNITS = ["a", "b", "0", "\0", "é", "\u0080", "€", "\ud800", "\udc00", "😀", "\ufeff"];
const KEYS = ["a", "b", "", "0", "7", "4294967295", "__proto__", "constructor", "then", "é€"];
const VIEWS = [Uint8Array, Uint8ClampedArray, Int16Array, Uint32Array, Float64Array, BigInt64Array, DataView];

export function generateValue(random) {
  const objects = [];
  const text = () => {
    const units = UNITS.slice(0, random.between(1, UNITS.length));
    return random.several(0, random.pick([3, 80]), () => random.pick(units)).join("");
  };
  const buffer = () => new Uint8Array(random.several(16, 16, () => random.bits())).buffer;
  const define = (target, key, depth) =>
    Object.defineProperty(target, key, { value: value(depth), enumerable: true, writable: true, configurable: true });

  /** Each gives an empty object, and how to fill it. */
  const containers = [
    () => [{}, (object, depth) => define(object, random.pick(KEYS), depth)],
    () => [[], (array, depth) => array.push(value(depth))],
    () => [Object.assign([], { length: 9 }), (array, depth) => define(array, random.pick(KEYS), depth)],
    () => [new Map(), (map, depth) => map.set(value(depth), value(depth))],
    () => [new Set(), (set, depth) => set.add(value(depth))],
  ];
  const leaves = [
    () => new Date(random.bits() * 1000),
    () => new RegExp(random.pick(["", "a/b", "(?<x>.)\\n"]), random.pick(["", "gi", "dsuy"])),
    () => Object(random.pick([1.5, "box", false, 3n])),
    () => new (random.pick([Error, TypeError, URIError]))(`message ${text()}`),
    buffer,
    () => new (random.pick(VIEWS))(buffer()),
  ];

  function value(depth) {
    if (depth === 0 || random.chance(0.2)) return random.chance(0.5) ? random.pick(PRIMITIVES) : text();
    if (objects.length > 0 && random.chance(0.15)) return random.pick(objects);
    const [object, add] = random.chance(0.3) ? [random.pick(leaves)()] : random.pick(containers)();
    objects.push(object);
    if (add) random.several(0, 4, () => add(object, depth - 1));
    return object;
  }
  return value(4);
}
