// Random regular expressions, in the syntax that Node 20 knows, and a script that tries one on random text.

import { Random } from "../support/random.js";

const TEXT = ["a", "a", "a", "b", "b", "c", "A", "B", "1", " ", "\n", "é", "É", "_", "-"];
const ATOMS = String.raw`a a b b c A é . \d \w \W \s \S [ab] [^a] [a-c1] [^\w] [\s\S] \x61 \u0062 \n`.split(" ");
const UNICODE_ATOMS = String.raw`\p{Lu} \p{L} \p{Script=Latin} \u{1F331} [\u{1F330}-\u{1F333}b]`.split(" ");
const SET_ATOMS = String.raw`[\w--[ab]] [[a-c]&&[b-z]] [\q{ab|c}a]`.split(" ");
const ASSERTIONS = ["^", "$", "\\b", "\\B"];
const QUANTIFIERS = ["*", "+", "?", "{2}", "{0,2}", "{1,}"];

function generatePattern(random, atoms) {
  let groups = 0;
  const disjunction = (depth) =>
    random.several(1, 2, () => random.several(depth < 2 ? 0 : 1, 3, () => term(depth)).join("")).join("|");

  function term(depth) {
    if (random.chance(0.08)) return random.pick(ASSERTIONS);
    if (depth > 0 && random.chance(0.1)) return `(?${random.pick(["=", "!", "<=", "<!"])}${disjunction(depth - 1)})`;
    const quantifier = random.chance(0.45) ? random.pick(QUANTIFIERS) + (random.chance(0.3) ? "?" : "") : "";
    return atom(depth) + quantifier;
  }

  function atom(depth) {
    if (groups > 0 && random.chance(0.12)) return `\\${random.between(1, groups)}`;
    if (depth === 0 || random.chance(0.6)) return random.pick(atoms);
    const opening = random.chance(0.3) ? "?:" : random.pick(["", "", `?<g${++groups}>`]);
    return `(${opening}${disjunction(depth - 1)})`;
  }

  return disjunction(2);
}

function tryPattern(pattern, flags, texts) {
  return texts.map((text) => {
    const regexp = new RegExp(pattern, flags);
    const match = regexp.exec(text);
    const found = match && { captures: [...match], groups: { ...match.groups }, indices: [...match.indices] };
    return JSON.stringify([
      found,
      regexp.lastIndex,
      text.replace(regexp, "<$1|$&>"),
      text.split(regexp),
      text.search(regexp),
    ]);
  });
}

export function generateRegExpScript(seed) {
  const random = new Random(seed);
  const mode = random.pick(["", "", "u", "v"]);
  // Node 20 predates the final rules for folding case in a `v` class.
  const optional = mode === "v" ? "gmsy" : "gimsy";
  const flags = `d${mode}${Array.from(optional)
    .filter(() => random.chance(0.3))
    .join("")}`;
  const pattern = generatePattern(random, [
    ...ATOMS,
    ...(mode ? UNICODE_ATOMS : []),
    ...(mode === "v" ? SET_ATOMS : []),
  ]);
  // In Unicode mode V8 lets an assertion match in the middle of a surrogate pair, which the specification does not.
  const alphabet = mode && /\\B|\(\?<?!/.test(pattern) ? TEXT : [...TEXT, "🌱"];
  const texts = random.several(4, 4, () => random.several(0, 8, () => random.pick(alphabet)).join(""));
  return `(${tryPattern})(...${JSON.stringify([pattern, flags, texts])})`;
}
