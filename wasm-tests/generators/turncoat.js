// Programs that run one function until it is hot, and then change the types, shapes and prototypes under it.

import { Random } from "../support/random.js";

const SETUP = `
class Base { #hidden = 1; constructor(x) { this.x = x; this.y = 2; } get twice() { return this.x * 2; } set twice(v) { this.x = v; }
  add(v) { return this.x + v; } bump() { return this.#hidden++; } static has(o) { return #hidden in o; } }
class Derived extends Base { constructor(x) { super(x); this.z = 3; } add(v) { return super.add(v) + 1; } }
function Old(x, y) { this.x = x; this.y = y; } Old.prototype.add = function (v) { return this.y - v; };
var o = new Base(1), p = { x: 5, y: 6, add: (v) => v }, C = Derived, list = [1, 2, 3, 4], text = "abcdef", key = "x";
var buffer = new ArrayBuffer(64, { maxByteLength: 256 }), typed = new Int32Array(buffer), n = 3, m = 7;
let f = (v) => v + 1, g = function (v, w = 2) { return w > v ? w : v; }, captured = 0;
const count = function () { return arguments.length + arguments[0]; }, rest = (...all) => all.length;
function* upTo(end) { for (let k = 0; k < 3; k++) yield end; }
function down(v) { return v > 0 && v < 9 ? down(v - 1) + 1 : v; }
let hash = 0;
function note(v) { const s = typeof v === "object" || typeof v === "function" || typeof v === "symbol" ? typeof v : Object.is(v, -0) ? "-0" : String(v).slice(0, 40);
  for (let k = 0; k < s.length; k++) hash = (Math.imul(hash, 31) + s.charCodeAt(k)) | 0; }
`;

const VALUES =
  `0 -0 1 -1 2 31 32 0.5 -1.5 255 2147483647 -2147483648 4294967296 1e21 NaN Infinity "7" "x" "" null undefined true false 5n [] ({valueOf(){return(captured++)}})`.split(
    " ",
  );
const OPERATORS = "+ + - - * / % & | ^ << >> >>> < <= > >= == != === !== && || ?? **".split(" ");
const MATH = "abs floor ceil round trunc sqrt min max imul clz32 fround sign pow".split(" ");
const LOCALS = ["a", "b", "c"];

function change(random) {
  const value = () => random.pick(VALUES);
  return random.pick([
    () => `n = ${value()}`,
    () => `m = ${value()}`,
    () => `o.x = ${value()}`,
    () => `p.y = ${value()}`,
    () => `list[${random.between(0, 6)}] = ${value()}`,
    () =>
      `o = ${random.pick(["new Derived(2.5)", "new Old(1, 2)", "p", "Object.create(o)", "new Proxy(p, {})", "list", "text", "null"])}`,
    () =>
      `p = ${random.pick(["{ y: 1, x: 2 }", "new Base(4)", "{ get x() { return captured++ }, set y(v) { n = v } }", "7"])}`,
    () =>
      `delete ${random.pick(["o.x", "p.y", "list[1]", "Base.prototype.add", "Derived.prototype.add", "Math.floor"])}`,
    () =>
      `Object.${random.pick(["freeze", "seal", "preventExtensions"])}(${random.pick(["o", "p", "list", "Base.prototype", "globalThis"])})`,
    () =>
      `Object.setPrototypeOf(${random.pick(["o", "p", "list", "Derived.prototype", "Derived"])}, ${random.pick(["Old.prototype", "null", "{ x: 9, 5: 5 }", "Old"])})`,
    () =>
      `Object.defineProperty(${random.pick(["o", "p", "Object.prototype", "Base.prototype", "Array.prototype"])}, ${random.pick(['"x"', '"z"', '"missing"', "5", '"y"'])}, ${random.pick(["{ __proto__: null, get: () => 11, set(v) { captured++ } }", "{ __proto__: null, value: 12, writable: false }"])})`,
    () => `${random.pick(["Base", "Derived", "Old"])}.prototype.add = (v) => v * 3`,
    () => `Old.prototype = { add: () => 0.25 }`,
    () => `C = ${random.pick(["Base", "Old", "Array", "function () { return list }", "Old.bind(0, 1)", "f"])}`,
    () =>
      `${random.pick(["f", "g"])} = ${random.pick(["(v) => v + 0.5", "Math.abs", "String", "count", "down", "g.bind(0, 1)", "() => { throw new Error() }", "Base", "5", "upTo"])}`,
    () => `Math.${random.pick(MATH)} = (v) => v`,
    () =>
      `list = ${random.pick(["[0.5, 1.5]", "typed", "new Set([1, 2])", "text", "[, 1, , 2]", "{ length: 2, 0: 4 }"])}`,
    () => `list.length = ${random.between(0, 9)}`,
    () =>
      `typed = ${random.pick(["new Float64Array(4)", "new Uint8ClampedArray(buffer, 8, 8)", "new Uint32Array(buffer)", "new Float32Array(6)", "new BigInt64Array(2)", "[1]"])}`,
    () => random.pick(["buffer.resize(8)", "buffer.resize(256)", "buffer.transfer()"]),
    () => `text = ${random.pick(['"€uro"', '""', 'text + "-".repeat(40)', "list"])}`,
    () => `key = ${random.pick(['"y"', "0", '"add"', "1.5", '"length"'])}`,
    () => "Array.prototype[Symbol.iterator] = function* () { yield 8 }",
    () => "Array.prototype.push = function () { return -1 }",
    () => "Object.defineProperty(Base, Symbol.hasInstance, { __proto__: null, value: () => n })",
  ])();
}

function expression(random, depth) {
  const leaf = () =>
    random.pick([...LOCALS, ...LOCALS, "i", "i", "n", "m", "captured", `(${random.pick(VALUES.slice(0, 14))})`]);
  if (depth === 0) return leaf();
  const inner = () => expression(random, random.between(0, depth - 1));
  const index = () => random.pick(["i & 3", "i % 7", "0", "1", inner()]);
  const binary = () => `(${inner()} ${random.pick(OPERATORS)} ${inner()})`;
  return random.pick([
    binary,
    binary,
    binary,
    binary,
    () => `(${random.pick(["-", "+", "~", "!", "typeof"])} ${inner()})`,
    () => `(${inner()} ? ${inner()} : ${inner()})`,
    () =>
      `(${random.pick([...LOCALS, "captured", "o.y"])}${random.pick(["++", "--", ` = ${inner()}`, ` |= ${inner()}`])})`,
    () =>
      random.pick([
        "o.x",
        "o.z",
        "p.x",
        "p.y",
        "o.twice",
        "p?.missing",
        "o[key]",
        "list.length",
        "typed.length",
        "text.length",
      ]),
    () => `${random.pick(["list", "typed", "text"])}[${index()}]`,
    () =>
      `${random.pick(["f", "g", "o.add", "p.add", "count", "rest", "down", "text.charCodeAt"])}(${random.several(0, 3, inner)})`,
    () => `Math.${random.pick(MATH)}(${random.several(1, 2, inner)})`,
    () => `new ${random.pick(["C", "Old", "Base"])}(${inner()}, ${inner()}).${random.pick(["x", "y", "twice"])}`,
    () => random.pick(["o.bump()", "Base.has(o)", "(o instanceof Base)", "(key in p)", `((${index()}) in list)`]),
    () => `({ u: ${inner()}, v: ${inner()} }).${random.pick(["u", "v", "z"])}`,
    () => `[${inner()}, ${inner()}][i & 1]`,
    () => `((v) => ${inner()} + v)(${inner()})`,
    () => `f.call(o, ${inner()})`,
  ])();
}

function statement(random, depth) {
  const value = () => expression(random, 2);
  const block = () => `{ ${random.several(1, 2, () => statement(random, depth - 1)).join(" ")} }`;
  const simple = [
    () => `${random.pick(LOCALS)} = ${value()};`,
    () => `${random.pick(LOCALS)} = ${value()};`,
    () => `note(${value()});`,
    () => `${random.pick(["o.y", "p.x", "o.twice", "p[key]", "list[i & 3]", "typed[i % 20]"])} = ${value()};`,
    () => `if (list.push(${value()}) > 6) list.pop();`,
    () => `[a, b] = [${value()}, a];`,
    () => `if (${value()}) return ${value()};`,
  ];
  const compound = [
    () => `if (${value()}) ${block()} else ${block()}`,
    () =>
      `for (let j = 0; j < ${random.between(1, 4)}; j++) { ${block()} if (${value()}) ${random.pick(["break", "continue"])}; c = j; }`,
    () =>
      `{ let turns = 0; for (const v of ${random.pick(["list", "upTo(a)", "typed"])}) { b = v; ${block()} if (++turns > 3) break; } }`,
    () => `for (const k in p) { note(k); ${block()} }`,
    () => `try ${block()} catch (error) { note(error?.message); } ${random.chance(0.3) ? `finally ${block()}` : ""}`,
    () => `switch (${value()}) { case 0: ${block()} case 1: ${block()} break; case 2: case 3: c++; default: a = 1; }`,
  ];
  return random.pick(depth > 0 && random.chance(0.45) ? compound : simple)();
}

/** `turns` is how many calls each stage makes. */
export function generateTurncoat(seed, turns) {
  const random = new Random(seed);
  const body = random.several(2, 5, () => statement(random, 2)).join("\n    ");
  const [star, call] = random.chance(0.2) ? ["*", "work(i).next().value"] : ["", "work(i)"];
  const changes = random.several(4, 8, () => `() => { ${change(random)} }`);
  // A value that grows without end would make the program slow, and show nothing.
  const tame = ["o.x", "o.y", "p.x", "p.y", "p[key]", "captured", "n", "list[i & 3]"].map(
    (place) =>
      `try { if (typeof ${place} === "string" || typeof ${place} === "bigint") ${place} = typeof ${place} === "string" ? "7" : 2n; } catch {}`,
  );
  return `${random.pick(['"use strict";', ""])}${SETUP}
  function${star} work(i) { let a = i, b = n, c = m;
    ${body}
    note(a); note(b); ${star ? "yield" : "return"} c; }
  function tame(i) { ${tame.join(" ")} }
  const changes = [${changes.join(",\n    ")}];
  let hashes = "";
  for (let stage = 0; stage <= changes.length; stage++) {
    for (let i = 0; i < (stage ? ${turns} : ${turns * 3}); i++) {
      try { note(${call}); } catch (error) { note(error?.message); if (i === 5) note(error?.stack?.split("\\n")[1]); }
      tame(i);
    }
    hashes += hash + " ";
    try { changes[stage](); } catch {}
  }
  hashes`;
}
