// Someone with the specification open can find its operations by searching src/ for their names.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";

const { entries } = createRequire(import.meta.url)("@tc39/ecma262-biblio");
const clauses = new Map(entries.filter(({ type }) => type === "clause").map(({ id, number }) => [id, number]));

/** Abstract and syntax-directed operations, and the methods of records. */
function operationsOf(chapters) {
  const names = entries
    .filter(({ type }) => type === "op" || type === "concrete method")
    .filter(({ id, refId }) => chapters.includes(Number.parseInt(clauses.get(refId ?? id))))
    .map(({ aoid, abstractAoid }) => aoid ?? abstractAoid);
  return [...new Set(names)];
}

const folder = join(import.meta.dirname, "../src");
const sources = readdirSync(folder, { recursive: true })
  .filter((path) => /\.(rs|js)$/.test(path) && !/\btests\b/.test(path))
  .map((path) => readFileSync(join(folder, path), "utf8"));
// A link's anchor is no name: most are run together in lower case.
const text = sources.join("\n").replace(/https:\S+/g, "");

const snakeCase = (name) => name.replace(/\/|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase();
const isFound = (name) => new RegExp(`\\b(${name}|${snakeCase(name)})\\b`).test(text);

for (const chapters of [[8, 9, 16], [14]]) {
  test(`95% of the operations in chapters ${chapters.join(", ")} are found by name`, (t) => {
    const operations = operationsOf(chapters);
    const missing = operations.filter((name) => !isFound(name));
    const figures = `${operations.length - missing.length} of ${operations.length}; missing: ${missing.join(", ") || "none"}`;
    t.diagnostic(figures);
    assert.ok(operations.length > 10 && missing.length <= operations.length * 0.05, figures);
  });
}
