// The debugging API, `cloche/debug`.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { cloche, debuggerFor, packageFolder } from "./support/package.js";

const BASE = "https://guest.example/";
const script = (...lines) => ({ type: "script", url: "main.js", source: lines.join("\n") });
const lineOf = (session) => session.pause?.location?.line;
const bindingsOf = ({ bindings }) => Object.fromEntries(bindings.map(({ name, value }) => [name, value?.preview]));

async function stepLines(session, steps) {
  const lines = [];
  for (const step of steps) {
    session.resume(step);
    await session.settled();
    lines.push(lineOf(session));
  }
  return lines;
}

async function pausedAt(t, entry, options) {
  const session = await debuggerFor(t, options);
  session.run(entry);
  await session.settled();
  assert.equal(session.state, "paused");
  return session;
}

test("breakpoints and the three steps", async (t) => {
  const session = await debuggerFor(t);
  session.setBreakpoints("main.js", [5]);
  session.run(
    script(
      "function twice(x) {",
      "  const y = x * 2;",
      "  return y;",
      "}",
      "let a = twice(1);",
      "let b = twice(a);",
      "a + b;",
    ),
  );
  await session.settled();
  assert.deepEqual([session.pause.reason, lineOf(session)], ["breakpoint", 5]);
  assert.deepEqual(await stepLines(session, ["over", "into", "into", "out", "over"]), [6, 2, 3, 7, undefined]);
  assert.deepEqual([session.state, session.results], ["idle", ["6"]]);
});

test("a step follows its function across await, past other jobs", async (t) => {
  const session = await pausedAt(
    t,
    script(
      "async function main() {",
      "  debugger;",
      "  await new Promise((resolve) => setTimeout(resolve, 1));",
      "  console.log('after');",
      "}",
      "main();",
      "console.log('sync');",
    ),
  );
  assert.deepEqual(await stepLines(session, ["over", "over"]), [3, 4]);
  assert.deepEqual(session.lines, ["sync"]);
});

test("an endless loop can be paused", async (t) => {
  const session = await debuggerFor(t, { globals: { started: () => session.requestPause() } });
  session.run(script("started(); for (;;) {}"));
  await session.settled();
  assert.deepEqual(await stepLines(session, ["into", "into"]), [1, 1]);
});

test("exceptions pause where they are thrown, and then go on", async (t) => {
  for (const [mode, expected] of [
    ["all", [1, 2]],
    ["uncaught", [2]],
    ["none", []],
  ]) {
    const session = await debuggerFor(t);
    session.pauseOnExceptions = mode;
    session.run(
      script("try { null.x } catch {}", "try { throw new Error('late') } finally { console.log('cleanup') }"),
    );
    const lines = [];
    while ((await session.settled()) === "paused") {
      assert.match(session.pause.exception.preview, /Error: /);
      lines.push(lineOf(session));
      session.resume();
    }
    assert.deepEqual(
      [lines, session.lines, session.errors.map(({ message }) => message)],
      [expected, ["cleanup"], ["late"]],
    );
    assert.ok(session.errors[0] instanceof cloche.GuestError);
  }
});

test("the stack and the environments are the specification's", async (t) => {
  const session = await pausedAt(
    t,
    script(
      "var v = 1; const c = 2;",
      "class A { #p = 1; m(x) { [0].forEach(() => { { let early = 3; debugger; let late; } }) } }",
      "new A().m(5)",
    ),
  );
  assert.deepEqual(
    session.stack().map(({ kind, name }) => `${kind} ${name}`),
    ["function ", "built-in forEach", "function m", "script "],
  );
  const records = session.environments(0);
  assert.deepEqual(
    records.map(({ kind }) => kind),
    ["declarative", "function", "function", "declarative", "private", "global"],
  );
  assert.deepEqual(records.map(bindingsOf), [
    { early: "3", late: undefined },
    {},
    { x: "5" },
    { A: "ƒ A" },
    { "#p": undefined },
    { c: "2", A: "ƒ A", v: "1" },
  ]);
  assert.deepEqual([records[1].this, records[2].this.preview], [undefined, "A"]);
  assert.deepEqual(
    session.properties(records[2].this.id).map(({ name }) => name),
    ["#p", "[[Prototype]]"],
  );
  assert.equal(session.evaluate("early += x + this.#p", 0).value.preview, "9");
  assert.equal(bindingsOf(session.environments(0)[0]).early, "9");
  assert.match(session.evaluate("late", 0).thrown.preview, /ReferenceError/);
});

test("looking runs no guest code", async (t) => {
  const session = await pausedAt(
    t,
    script(
      "var ran = 0, trap = () => { ran++ };",
      "var o = { get x() { ran++ }, p: new Proxy({}, { ownKeys: trap, get: trap, getPrototypeOf: trap }) }; debugger",
    ),
  );
  const properties = session.properties(session.evaluate("o").value.id);
  assert.deepEqual(
    properties.map(({ name, getter }) => [name, getter?.preview]),
    [
      ["x", "ƒ get x"],
      ["p", undefined],
      ["[[Prototype]]", undefined],
    ],
  );
  assert.deepEqual(
    session.properties(properties[1].value.id).map(({ name }) => name),
    ["[[ProxyTarget]]"],
  );
  assert.equal(session.evaluate("ran").value.preview, "0");
});

test("jobs and timers say what enqueued them", async (t) => {
  const session = await pausedAt(
    t,
    script(
      "Promise.resolve().then(function first() {});",
      "(async function second() { await 0 })();",
      "setTimeout(function third() {}, 1e6);",
      "debugger",
    ),
  );
  const { jobs, timers } = session.queues();
  assert.deepEqual(
    jobs.map(({ kind, target, enqueuedAt }) => [kind, target.preview, enqueuedAt.line]),
    [
      ["promise reaction", "ƒ first", 1],
      ["await", "ƒ second", 2],
    ],
  );
  assert.deepEqual(
    timers.map(({ callback, enqueuedAt }) => [callback.preview, enqueuedAt.line]),
    [["ƒ third", 3]],
  );
  await stepLines(session, ["job", "job"]);
  assert.deepEqual([session.pause.reason, session.queues().jobs[0].target.preview], ["job", "ƒ second"]);
});

test("modules report each step, and imports say what they are bound to", async (t) => {
  const sources = {
    "./a.js": "import { n as m } from './b.js'; import * as all from './b.js'; debugger",
    "./b.js": "export let n = 7",
  };
  const session = await pausedAt(t, { type: "module", specifier: "./a.js" }, { modules: { baseUrl: BASE, sources } });
  const stepsOf = (name) => session.events.filter(({ url }) => url === BASE + name).map(({ type }) => type);
  assert.deepEqual(stepsOf("b.js"), [
    "requested",
    "loaded",
    "new",
    "unlinked",
    "linking",
    "linked",
    "evaluating",
    "executing",
    "evaluated",
  ]);
  assert.deepEqual(
    session.environments(0)[0].bindings.map((binding) => binding.import),
    [
      { url: `${BASE}b.js`, name: "n" },
      { url: `${BASE}b.js`, name: "*" },
    ],
  );
  assert.deepEqual(
    session.modules().map(({ status }) => status),
    ["evaluating", "evaluated"],
  );
});

test("a step back repeats the clock, random numbers, loads and evaluations", async (t) => {
  let loads = 0;
  const source = [
    "let n = 0; console.log(Math.random(), Date.now());",
    "await new Promise((resolve) => setTimeout(resolve, 3));",
    "debugger;",
    "console.log(Math.random(), crypto.randomUUID(), Date.now(), n);",
    "console.log('end');",
  ];
  const load = () => `${source.join("\n")} // ${loads++}`;
  const session = await pausedAt(t, { type: "module", specifier: "./a.js" }, { modules: { baseUrl: BASE, load } });
  session.evaluate("n = 41", 0);
  await stepLines(session, ["over", "over"]);
  const lines = [...session.lines];
  await stepLines(session, [undefined]);
  await session.stepBack();
  assert.deepEqual([lineOf(session), session.lines, loads], [5, lines, 1]);
  assert.match(lines[1], / 41$/);
  await session.stepBack();
  await session.stepBack();
  assert.deepEqual(
    [session.pause.reason, session.lines, session.evaluate("n", 0).value.preview],
    ["debugger", lines.slice(0, 1), "0"],
  );
  await session.stepBack();
  assert.equal(lineOf(session), 2);
});

test("stepping back does not read a `wasm` Response again", async (t) => {
  const wasm = new Response(await readFile(`${packageFolder}/cloche.wasm`));
  const session = await pausedAt(t, script("debugger;", "let a;", "let b;"), { wasm });
  assert.deepEqual(await stepLines(session, ["over", "over"]), [2, 3]);
  await session.stepBack();
  assert.equal(lineOf(session), 2);
});

test("analysis gives the tree, the names, the entries and the bytecode", async (t) => {
  const session = await debuggerFor(t);
  const { tree, scopes, entries, bytecode } = session.analyze(
    "import a from 'x'; export var v = 1 + a; function f(p) { let l; { var w } }",
    "module",
  );
  assert.deepEqual([tree.children[1].type, tree.children[1].children[1].detail], ["VariableStatement", "+"]);
  assert.deepEqual(
    scopes.slice(0, 2).map((scope) => [scope.boundNames, scope.varDeclaredNames, scope.lexicallyDeclaredNames]),
    [
      [["a"], ["v"], ["f"]],
      [["p"], ["w"], ["l"]],
    ],
  );
  assert.deepEqual(entries.importEntries, [{ moduleRequest: "x", importName: "default", localName: "a" }]);
  assert.deepEqual(
    bytecode.map(({ name }) => name),
    ["", "f"],
  );
  assert.match(bytecode[0].instructions.join("\n"), /GetImport[^]*Add out=r0/);
  assert.deepEqual(session.analyze("1;\r\nlet let", "script").error.start, 8);
});

test("an evaluation has limits, and the pause outlives it", async (t) => {
  const session = await pausedAt(t, script("debugger; 'done'"), { exposeEngine: true });
  assert.deepEqual(session.evaluate("for (;;) {}"), { limit: "cpu" });
  assert.equal(session.evaluate("engine.createRealm().Array === Array").value.preview, "false");
  await stepLines(session, [undefined]);
  assert.deepEqual(session.results, ['"done"']);
});

test("module events alone keep every field up to date", async (t) => {
  const sources = {
    "./a.js": "import './b.js'; import './c.js'; import './last.js';",
    "./b.js": "import './a.js'; import './c.js';",
    "./c.js": "await 0; debugger;",
    "./last.js": "debugger; await 0; await 0; await 0; debugger;",
  };
  const session = await pausedAt(t, { type: "module", specifier: "./a.js" }, { modules: { baseUrl: BASE, sources } });
  for (let pause = 0; pause < 3; pause++) {
    assert.equal(session.state, "paused");
    const latest = new Map(session.events.map(({ url, record }) => [url, record]));
    for (const record of session.modules()) assert.deepEqual(latest.get(record.url), record);
    await stepLines(session, [undefined]);
  }
});

test("outcomes and console lines are heard in the order in which they happen", async (t) => {
  const heard = [];
  const session = await debuggerFor(t, {
    onConsole: ({ text }) => heard.push(text),
    onError: ({ message }) => heard.push(message),
    onResult: (_, { preview }) => heard.push(preview),
  });
  for (let turn = 0; turn < 20; turn++) {
    for (const source of ["throw Error('1')", "console.log(2); 3", "console.log(4); 5"]) session.run(script(source));
  }
  await session.settled();
  assert.equal(heard.join(""), "12345".repeat(20));
});

test("a listener may look, evaluate and run again", async (t) => {
  const seen = [];
  const listen = () => {
    seen.push(session.evaluate("++count").value.preview, session.stack().length);
    if (seen.length === 2) session.run(script("throw count"));
  };
  const session = await debuggerFor(t, { onResult: listen, onError: listen });
  session.run(script("var count = 0"));
  await session.settled();
  assert.deepEqual(seen, ["1", 0, "2", 0]);
});

test("a view has the fields that its type gives it, and no others", async (t) => {
  const source = "class A { #p; static m() { debugger; let late } }\nsetTimeout(A, 1e6); A.m()";
  const session = await pausedAt(t, script(source));
  const location = { url: "main.js", line: 1, column: 28, start: 27, end: 36 };
  assert.deepEqual(session.pause, { reason: "debugger", location });
  assert.deepEqual(session.stack()[0], { kind: "function", name: "m", realm: 0, scriptOrModule: "main.js", location });
  const [own, , names] = session.environments(0);
  assert.deepEqual(own.bindings, [{ name: "late", kind: "let", immutable: false }]);
  assert.deepEqual(own.this, { type: "function", preview: "ƒ A", id: own.this.id });
  assert.ok(Number.isSafeInteger(own.this.id));
  assert.deepEqual(Object.keys(names), ["kind", "origin", "id", "bindings"]);
  assert.deepEqual(session.evaluate("throw null"), { thrown: { type: "null", preview: "null" } });
  const [accessor] = session.properties(session.evaluate("({ set x(_) {} })").value.id);
  assert.deepEqual(Object.keys(accessor), ["name", "kind", "setter"]);
  const [timer] = session.queues().timers;
  assert.deepEqual(Object.keys(timer).sort(), ["callback", "dueInMs", "enqueuedAt", "id", "repeats"]);

  assert.deepEqual(session.analyze(";", "script", ["tree", "entries"]), {
    tree: { type: "Script", start: 0, end: 1, children: [{ type: "EmptyStatement", start: 0, end: 1, children: [] }] },
  });
  const { entries, scopes } = session.analyze("export * from 'a'; export * as n from 'b'; export let x", "module");
  assert.deepEqual([scopes[0].function, scopes[0].parent], [null, null]);
  assert.deepEqual(entries, {
    requestedModules: ["a", "b"],
    importEntries: [],
    localExportEntries: [{ exportName: "x", localName: "x" }],
    indirectExportEntries: [{ exportName: "n", moduleRequest: "b", importName: "*" }],
    starExportEntries: [{ moduleRequest: "a" }],
  });
});

test("an analysis finds its error whatever the guest has done to stack traces", async (t) => {
  const session = await pausedAt(t, script("Error.stackTraceLimit = 0; Error.prepareStackTrace = () => 1;\ndebugger"));
  const { message, ...place } = session.analyze("//# sourceURL=other.js\n'😀';\u2028 let let", "script").error;
  assert.match(message, /let/);
  assert.deepEqual(place, { line: 3, column: 6, start: 34 });
});

test("looking takes no fuel, and a number that is no frame or line names none", async (t) => {
  const session = await debuggerFor(t);
  session.setBreakpoints("main.js", [1.5, -1, NaN, 2 ** 32 + 1, 2]);
  session.run(script("{ let a = [];", "a.push(1) }"));
  await session.settled();
  assert.equal(lineOf(session), 2);
  const { fuel } = session.usage;
  session.properties(session.environments(0)[0].bindings[0].value.id);
  session.analyze("f(1);".repeat(100), "script");
  assert.equal(session.usage.fuel, fuel);
  for (const frame of [-1, 1, NaN, 2 ** 32]) assert.equal(session.environments(frame).length, 1);
});

test("a logged object keeps its id while the guest goes on, until 10,000 have followed it", async (t) => {
  const ids = [];
  const session = await pausedAt(
    t,
    script(
      "console.log({ first: 1 }); console.log({ second: 2 }); debugger;",
      "const rest = Array(99).fill({}); for (let i = 0; i < 101; i++) console.log(...rest);",
    ),
    { onConsole: ({ values }) => ids.push(...values.map(({ id }) => id)) },
  );
  const firstNames = () => ids.slice(0, 2).map((id) => session.properties(id)[0]?.name);
  assert.deepEqual(firstNames(), ["first", "second"]);
  await stepLines(session, [undefined]);
  assert.deepEqual([new Set(ids).size, firstNames()], [10_001, [undefined, "second"]]);
});

test("a deep tree is cut at 200 levels, on a worker's stack too", async () => {
  const program = `
    const { parentPort, workerData } = require("node:worker_threads");
    import(workerData).then(async ({ createDebugger }) => {
      const session = await createDebugger();
      const depthOf = ({ children }) => Math.max(0, ...children.map((child) => depthOf(child) + 1));
      const sources = ["a" + ".b".repeat(1000), "1" + "+1".repeat(1000), "{".repeat(250) + "}".repeat(250)];
      parentPort.postMessage(sources.map((source) => depthOf(session.analyze(source, "script", ["tree"]).tree)));
      session.dispose();
    });`;
  const workerData = pathToFileURL(`${packageFolder}/debug.js`).href;
  const worker = new Worker(program, { eval: true, workerData, resourceLimits: { stackSizeMb: 0.7 } });
  assert.deepEqual(await once(worker, "message"), [[200, 200, 200]]);
});
