// The folders of src/ depend on each other only as the Layout section of docs/architecture.md says.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { test } from "node:test";

const root = join(import.meta.dirname, "..");
const COMMENT_OR_LITERAL = /\/\/.*|\/\*[^]*?\*\/|\br(#*)"[^]*?"\1|"(?:\\[^]|[^"\\])*"|'(?:\\.|[^'\\])'/g;
// As rustfmt lays them out, these end at the first brace in the first column.
const TEST_MODULE = /^#\[cfg\(test\)\]\nmod \w+ \{$[^]*?^\}/gm;
const CONTEXT_BLOCK = /^impl (?:[\w:]+::)?Context \{$[^]*?^\}/gm;

const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

/** The first name of each path in what follows `crate::`. */
function firstNames(rest) {
  if (rest[0] !== "{") return captures(rest, /^(\w+)/g);
  let group = rest.slice(1, rest.indexOf(";"));
  while (/\{[^{}]*\}/.test(group)) group = group.replace(/\{[^{}]*\}/g, "");
  return captures(group, /(?:^|,)\s*(\w+)/g);
}

function foldersNamed(path, code) {
  const depth = path.replace(/\/mod\.rs$/, "").split("/").length;
  const toCrate = new RegExp(`\\bcrate::|\\b(?:super::){${depth}}`, "g");
  return [...code.matchAll(toCrate)].flatMap((match) => firstNames(code.slice(match.index + match[0].length)));
}

function contextMethodsUsed(code) {
  const ownBlocks = (code.match(CONTEXT_BLOCK) ?? []).join("\n");
  return [
    ...captures(code, /\b(?:cx|context)\s*\.(\w+)(?:\(|::<)/g),
    ...captures(code, /\bContext::(\w+)/g),
    ...captures(ownBlocks, /\bself\s*\.(\w+)(?:\(|::<)/g),
    ...captures(ownBlocks, /\bSelf::(\w+)/g),
  ];
}

/** Takes sources by their path in src/. Gives each use of one folder by another, with where it is and what it names. */
function findUses(sources) {
  const files = Object.entries(sources).map(([path, text]) => ({
    path,
    folder: /^\w+/.exec(path)[0],
    code: text.replace(COMMENT_OR_LITERAL, "").replace(TEST_MODULE, ""),
  }));
  const owners = new Map();
  for (const { folder, code } of files) {
    for (const block of code.match(CONTEXT_BLOCK) ?? []) {
      for (const method of captures(block, /^ {4}pub\b.*?\bfn (\w+)/gm)) owners.set(method, folder);
    }
  }
  const folders = new Set(files.map(({ folder }) => folder));
  return files.flatMap(({ path, folder: from, code }) =>
    [
      ...foldersNamed(path, code).map((to) => ({ from, to, where: `${path} names ${to}` })),
      ...contextMethodsUsed(code).map((name) => ({ from, to: owners.get(name), where: `${path} calls ${name}` })),
    ].filter(({ to }) => to !== from && folders.has(to)),
  );
}

function readSources() {
  const paths = readdirSync(join(root, "src"), { recursive: true }).map((path) => path.replaceAll(sep, "/"));
  const product = paths.filter((path) => path.endsWith(".rs") && path !== "lib.rs" && !/\btests\b/.test(path));
  return Object.fromEntries(product.map((path) => [path, readFileSync(join(root, "src", path), "utf8")]));
}

const [, layout] = /^## Layout$([^]*?)^## /m.exec(readFileSync(join(root, "docs/architecture.md"), "utf8"));
const order = captures(layout, /^\| `src\/(\w+)/gm);
const listed = [...layout.matchAll(/^\| `(\w+)` +\| `(\w+)` +\| \S.* \|$/gm)].map(([, from, to]) => `${from} → ${to}`);
const sources = readSources();
const backward = new Map();
for (const { from, to, where } of findUses(sources)) {
  const edge = `${from} → ${to}`;
  if (order.indexOf(to) > order.indexOf(from)) backward.set(edge, (backward.get(edge) ?? new Set()).add(where));
}

test("the document has a row for each folder of src/, and for no other", () => {
  const folders = new Set(Object.keys(sources).map((path) => /^\w+/.exec(path)[0]));
  assert.deepEqual(order.toSorted(), [...folders].toSorted());
});

test("a folder uses only those above it, unless the document says why", () => {
  const unlisted = [...backward].filter(([edge]) => !listed.includes(edge));
  assert.deepEqual(
    unlisted.map(([edge, uses]) => `${edge}: ${[...uses].join("; ")}`),
    [],
  );
});

test("each edge that the document excuses still runs back", () => {
  assert.deepEqual(
    listed.filter((edge) => !backward.has(edge)),
    [],
  );
});

test("a use is seen in each of its forms, and not in comments, strings or tests", () => {
  const others = { "a/mod.rs": "impl Context {\n    pub fn lend(&self) {}\n}", "b.rs": "", "c/mod.rs": "" };
  for (const [code, expected] of [
    ["fn f() { crate::a::g(); }", ["a"]],
    ["use crate::{a::{x, c}, b};", ["a", "b"]],
    ["use super::super::b; use super::c;", ["b"]],
    ["fn f(cx: &Context) {\n    cx\n        .lend();\n}", ["a"]],
    ["const F: Native = Context::lend;", ["a"]],
    ["impl Context {\n    fn f(&self) { self.lend() }\n}", ["a"]],
    ["impl Other {\n    fn f(&self) { self.lend() }\n}", []],
    [`// crate::a\nconst A: (char, &str) = ('"', "crate::b");\n#[cfg(test)]\nmod tests {\n    use crate::c;\n}`, []],
  ]) {
    const used = findUses({ ...others, "user/file.rs": code }).map(({ to }) => to);
    assert.deepEqual(used, expected, code);
  }
});
