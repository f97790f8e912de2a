// Sends every victim down every path that leads to the host.

import { setImmediate } from "node:timers/promises";
import { debuggerFor } from "../support/package.js";
import { SABOTEUR, VICTIM_NAMES } from "./guest.js";
import { hostGlobals, LIMITS, openSandbox, withStressPeriod } from "./host.js";

/** In each, `x()` makes the victim and lights the fuse. */
export const SCRIPT_PATHS = {
  result: "x()",
  "part of a result": "$.victim([$.make.fresh(), x(), $.make.record()])",
  "promised result": "[Promise.resolve(x())]",
  throw: "throw x()",
  "thrown cause": "throw $.victim(Object.assign(new Error($.text(), { cause: x() }), { field: $.make.record() }))",
  "unhandled rejection": "void Promise.reject(x())",
  "throw in a timer": "void setTimeout(() => { throw x() })",
  "throw in a microtask": "queueMicrotask(() => { throw x() })",
  "stack trace":
    "{ const e = x(); Error.prepareStackTrace = (_, sites) => ($.hook(), sites.map(String)); try { Error.captureStackTrace(e); $.keep(new Error($.text()).stack) } finally { delete Error.prepareStackTrace } }",
  argument: "$.keep(toHost($.make.record(), x(), $.make.fresh()))",
  "host promise": "host.later(x()).then($.keep)",
  "host throw": "host.fail(x())",
  "host rejection": "host.reject(x())",
  callback: "host.call((value) => [value, x()], $.make.fresh())",
  "released function": "{ const f = () => (host.release(), x()); host.hold(f); host.call(f) }",
  clone: "$.keep(structuredClone(x()))",
  console:
    "console.log('%s %d %o', $.text(), x(), $.make.record(), $.make.Map()); console.table(x()); console.count(x())",
  timer:
    "{ const id = setInterval((value) => ($.hook(), clearInterval(id), $.keep(value)), x(), $.make.fresh()); $.undo(() => clearInterval(id)) }",
  event:
    "{ const c = new AbortController(); c.signal.addEventListener('abort', x()); c.signal.onabort = $.hook; c.abort($.make.fresh()) }",
  "dynamic import": "import(x(), $.make.options()).catch(() => import('lib', x())).then($.keep)",
  "fuel running out": "x(); for (;;) $.keep(new ArrayBuffer(1e6), $.check())",
};

export const MODULE_PATHS = {
  export: "export let a = $.make.record(), b = x(), c = $.make.record(); $.undo(() => (a = b = c = 0))",
  "module that throws": "import 'lib'; throw x()",
  "module that awaits": "import 'slow'; export default await x()",
  "namespace as a value": "import * as lib from 'lib'; lib.set(x()); $.undo(lib.set.bind()); toHost(lib)",
};

const SOURCES = {
  lib: "export let first = 1, value, last = $.text(); export function set(given) { value = given; last = $.text() }",
  slow: "await 0; $.hook()",
};

const maker = (name, hooks) =>
  `globalThis.x = () => { $.arm(Infinity); const made = $.make[${JSON.stringify(name)}](); $.fuse(${hooks}); return made; }; 0`;

/** Throws if the engine faults, and gives how many hooks ran. */
export async function sabotagePath(path, period, fuses) {
  const { sandbox, close } = await openSandbox(period, { sources: SOURCES });
  sandbox.evaluateSync(`${SABOTEUR}; 0`);
  for (const name of VICTIM_NAMES) {
    for (const hooks of fuses) {
      try {
        sandbox.evaluateSync(maker(name, hooks));
        const options = { limits: { fuel: path.includes("fuel") ? 3e5 : LIMITS.fuel } };
        const run =
          path in SCRIPT_PATHS
            ? sandbox.evaluate(SCRIPT_PATHS[path], options)
            : sandbox.evaluateModule(MODULE_PATHS[path]);
        await run.catch(() => {});
        await sandbox.idle();
        sandbox.evaluateSync("$.check()");
      } catch (cause) {
        throw new Error(`${path}: ${name}, at hook ${hooks}`, { cause });
      }
    }
  }
  const hooksCalled = sandbox.evaluateSync("$.hooksCalled()");
  await close();
  return hooksCalled;
}

/** Takes every view of a victim, with the victims emptied between one look and the next. Gives how many objects were opened. */
export async function sabotageViews(t, period) {
  const globals = hostGlobals(() => {});
  const session = await withStressPeriod(period, () =>
    debuggerFor(t, { limits: LIMITS, globals, modules: { sources: SOURCES } }),
  );
  session.run({ type: "script", url: "setup.js", source: `${SABOTEUR}; 0` });
  await session.settled();
  let opened = 0;
  const open = (view, depth) => {
    if (view?.id === undefined || depth === 0) return;
    opened++;
    for (const { value, getter } of session.properties(view.id).slice(0, 4)) open(value ?? getter, depth - 1);
  };
  for (const name of VICTIM_NAMES) {
    const source = `${maker(name, 1)}; ((held) => {
      const timer = setTimeout($.make.callback(), 0, held);
      $.undo(() => clearTimeout(timer));
      $.undo(() => (held = 0));
      queueMicrotask($.make.callback());
      console.log(held);
      debugger;
    })(x())`;
    session.run({ type: "script", url: "views.js", source });
    if ((await session.settled()) !== "paused") throw new Error(`${name}: ${session.errors.at(-1)}`);
    const { jobs, timers } = session.queues();
    const bindings = session.environments(0)[0].bindings.map(({ value }) => value);
    const views = [...bindings, session.evaluate("held", 0).value, jobs[0]?.target, timers[0]?.callback];
    for (const view of views) open(view, 2);
    session.evaluate("$.hook()");
    for (const view of views) open(view, 2);
    session.stack();
    session.resume();
    if ((await session.settled()) !== "idle") throw new Error(`${name} closed the sandbox`);
    await setImmediate();
  }
  return opened;
}
