// The example graphs of ECMA-262's "Example Cyclic Module Record Graphs", seen through inspectModules.
// Where a table there disagrees with the algorithms, the algorithms win.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { guestError } from "./support/assertions.js";
import { sandboxFor } from "./support/package.js";

const BASE = "https://figures.invalid/";
const letter = (url) => url && url.slice(BASE.length, -".js".length);

/** `imports` gives each module's dependencies as letters, and `body` the rest of its text. */
async function loadFigure(t, imports, body = () => "") {
  const sources = {};
  for (const [name, dependencies] of Object.entries(imports)) {
    const header = Array.from(dependencies, (other) => `import "./${other}.js";`).join("");
    sources[`${BASE}${name}.js`] = `${header} ran.push("${name}"); ${body(name) ?? ""}`;
  }
  const sandbox = await sandboxFor(t, { globals: { ran: [], gates: {} }, modules: { baseUrl: BASE, sources } });
  const records = () => Object.fromEntries(sandbox.inspectModules().map((record) => [letter(record.url), record]));
  const field = (read) => Object.fromEntries(Object.entries(records()).map(([name, record]) => [name, read(record)]));
  return {
    sandbox,
    field,
    import: (name) => sandbox.import(`./${name}.js`),
    ran: () => sandbox.evaluateSync("ran.join('')"),
    statuses: () => field(({ status, evaluationError }) => (evaluationError === null ? status : `${status}, in error`)),
  };
}

const IMPORT_ABSENT_NAME = `import { absent } from "./C.js";`;
const THROW = `throw new RangeError("on purpose");`;

for (const { title, imports, order, culprit } of [
  { title: "Figure 2, a chain", imports: { A: "B", B: "C", C: "" }, order: "CBA", culprit: "B" },
  { title: "Figure 4, a cycle", imports: { A: "BC", B: "A", C: "" }, order: "BCA", culprit: "A" },
]) {
  describe(title, () => {
    test("every module is evaluated, dependencies first", async (t) => {
      const figure = await loadFigure(t, imports);
      await figure.import("A");
      assert.equal(figure.ran(), order);
      assert.deepEqual(figure.statuses(), { A: "evaluated", B: "evaluated", C: "evaluated" });
      const cycleRoots = figure.field(({ cycleRoot }) => letter(cycleRoot));
      assert.deepEqual(cycleRoots, { A: "A", B: imports.B === "A" ? "A" : "B", C: "C" });
      assert.deepEqual(
        figure.field((record) => record.asyncEvaluationOrder),
        { A: "unset", B: "unset", C: "unset" },
      );
    });

    test(`a link error in ${culprit} leaves C linked and the others unlinked`, async (t) => {
      const figure = await loadFigure(t, imports, (name) => (name === culprit ? IMPORT_ABSENT_NAME : ""));
      await assert.rejects(
        figure.import("A"),
        guestError("SyntaxError", /absent/, /C\.js/, new RegExp(`${culprit}\\.js`)),
      );
      assert.equal(figure.ran(), "");
      assert.deepEqual(figure.statuses(), { A: "unlinked", B: "unlinked", C: "linked" });
    });

    test(`what ${culprit} throws is recorded in A and B, and nothing runs twice`, async (t) => {
      const figure = await loadFigure(t, imports, (name) => (name === culprit ? THROW : ""));
      for (const entry of "ABA") await assert.rejects(figure.import(entry), guestError("RangeError", /^on purpose$/));
      assert.equal(figure.ran(), order.slice(0, order.indexOf(culprit) + 1));
      assert.deepEqual(figure.statuses(), { A: "evaluated, in error", B: "evaluated, in error", C: "evaluated" });
    });
  });
}

test("Figure 3: a module with a missing dependency stays new", async (t) => {
  const figure = await loadFigure(t, { A: "Z" });
  await assert.rejects(figure.import("A"), guestError("TypeError", /Z\.js/, /A\.js/));
  assert.deepEqual(figure.statuses(), { A: "new" });
});

describe("Figure 5, an asynchronous cycle", { timeout: 30_000 }, () => {
  const running = { status: "evaluating-async", async: true, error: false };
  const finished = { status: "evaluated", async: "done" };
  const TABLE_45 = {
    A: { ...running, index: 0, ancestor: 0, root: "A", parents: "", pending: 2 },
    B: { ...running, index: 1, ancestor: 0, root: "A", parents: "A", pending: 1 },
    C: { ...running, index: 3, ancestor: 0, root: "A", parents: "A", pending: 2 },
    D: { ...running, index: 2, ancestor: 0, root: "A", parents: "BC", pending: 0 },
    E: { ...running, index: 4, ancestor: 4, root: "E", parents: "C", pending: 0 },
  };

  const row = (record) => ({
    status: record.status,
    async: typeof record.asyncEvaluationOrder === "number" || record.asyncEvaluationOrder,
    error: record.evaluationError !== null && /C failed/.test(record.evaluationError),
    index: record.dfsIndex,
    ancestor: record.dfsAncestorIndex,
    root: letter(record.cycleRoot),
    parents: record.asyncParentModules.map(letter).join(""),
    pending: record.pendingAsyncDependencies,
  });

  /** Goes through Tables 45 to 47, which both endings share. */
  async function start(t) {
    const figure = await loadFigure(
      t,
      { A: "BC", B: "D", C: "DE", D: "A", E: "" },
      (name) => `await new Promise((finish, fail) => (gates.${name} = { finish, fail }));`,
    );
    let outcome = "pending";
    figure.import("A").then(
      () => (outcome = "fulfilled"),
      (error) => (outcome = error.message),
    );
    const expected = structuredClone(TABLE_45);
    const drainJobs = () => figure.sandbox.evaluate("new Promise((resolve) => setTimeout(resolve))");

    /** Every field of every module is compared, so what a table leaves out must not have changed. */
    async function step(table, action, changes, state) {
      await figure.sandbox.evaluate(action);
      await drainJobs();
      for (const [name, change] of Object.entries(changes)) Object.assign(expected[name], change);
      const actual = { table, fields: figure.field(row), ran: figure.ran(), outcome };
      assert.deepEqual(actual, { table, fields: expected, outcome: "pending", ...state });
    }

    while (figure.ran() === "" && outcome === "pending") await drainJobs();
    await step(45, "", {}, { ran: "DE" });
    const ranks = figure.field((record) => record.asyncEvaluationOrder);
    assert.equal(
      Object.keys(ranks)
        .toSorted((left, right) => ranks[left] - ranks[right])
        .join(""),
      "DBECA",
    );
    assert.ok(Object.values(figure.field((record) => record.hasTLA)).every(Boolean));
    await step(46, "gates.E.finish()", { E: finished, C: { pending: 1 } }, { ran: "DE" });
    await step(47, "gates.D.finish()", { D: finished, B: { pending: 0 }, C: { pending: 0 } }, { ran: "DEBC" });
    return { figure, step };
  }

  test("Tables 45 to 50: every module finishes", async (t) => {
    const { step } = await start(t);
    await step(48, "gates.C.finish()", { C: finished, A: { pending: 1 } }, { ran: "DEBC" });
    await step(49, "gates.B.finish()", { B: finished, A: { pending: 0 } }, { ran: "DEBCA" });
    await step(50, "gates.A.finish()", { A: finished }, { ran: "DEBCA", outcome: "fulfilled" });
  });

  test("Tables 51 to 53: C fails while B is running", async (t) => {
    const { figure, step } = await start(t);
    const failed = { ...finished, error: true };
    const state = { ran: "DEBC", outcome: "C failed" };
    // A has C's error at once, and its count of pending dependencies stays 2.
    await step("51 and 52", `gates.C.fail(new Error("C failed"))`, { C: failed, A: failed }, state);
    await step(53, "gates.B.finish()", { B: finished }, state);
    await assert.rejects(figure.import("B"), guestError("Error", /^C failed$/));
  });
});

test("a chain of 10,000 modules re-exports, awaits and fails without recursion", async (t) => {
  for (const [last, check] of [
    ["export const end = await 7;", async (call) => assert.equal((await call).end, 7)],
    ["export const end = 1; await 0; throw new EvalError();", (call) => assert.rejects(call, guestError("EvalError"))],
  ]) {
    const sources = { m10000: last };
    for (let index = 0; index < 10_000; index++) {
      sources[`m${index}`] = `export ${index % 2 ? "*" : "{ end }"} from "m${index + 1}";`;
    }
    const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, fuel: 2e7 }, modules: { sources } });
    await check(sandbox.import("m0"));
  }
});

test("star exports that conflict are left out of a namespace, and cannot be imported", async (t) => {
  const sources = {
    left: "export const both = 1, only = 2;",
    right: "export const both = 3; export default 4;",
    all: "export * from 'left'; export * from 'right'; export * from 'all';",
  };
  const sandbox = await sandboxFor(t, { modules: { sources } });
  assert.deepEqual(await sandbox.import("all"), { only: 2 });
  await assert.rejects(
    sandbox.evaluateModule("import { both } from 'all'"),
    guestError("SyntaxError", /conflicting.*'both'/),
  );
});
