// V8's additions to stack traces: Error.prepareStackTrace and sourceURL comments.

import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { sandboxFor } from "./support/package.js";

const PROGRAMS = {
  "call sites": `
    Error.prepareStackTrace = (_, sites) => sites.slice(0, 3).map((site) => [
      "getFileName", "getLineNumber", "getFunctionName", "getMethodName", "isConstructor", "isNative", "isEval", "isToplevel",
    ].map((method) => site[method]()));
    const plain = function () { return new Error().stack };
    class Account { constructor() { this.stack = plain() } static open() { return new Account().stack } }
    Account.open()`,
  "a plain object, and a hook that is put back": `
    function capture() {
      const holder = {}, previous = Error.prepareStackTrace;
      Error.prepareStackTrace = (_, sites) => sites;
      Error.captureStackTrace(holder, capture);
      const sites = holder.stack;
      Error.prepareStackTrace = previous;
      return [sites[0].getFunctionName(), holder.stack === sites, typeof new Error().stack];
    }
    (function caller() { return capture() })()`,
  "a hook that is set after the error is made": `
    const read = new Error(), unread = new Error();
    read.stack;
    Error.prepareStackTrace = (_, sites) => sites[0].getLineNumber();
    [typeof read.stack, unread.stack]`,
  "one call, at the first read": `
    let calls = 0, error;
    Error.prepareStackTrace = (given) => given.name + ++calls;
    try { null.x } catch (caught) { error = caught }
    [calls, error.stack, error.stack, (error.stack = "mine", error.stack), Object.keys(error)]`,
  "a hook that reads stacks": `
    Error.prepareStackTrace = () => typeof new Error().stack;
    new Error().stack`,
  "a hook that throws": `
    Error.prepareStackTrace = () => { throw 7 };
    let caught;
    try { new Error().stack } catch (error) { caught = error }
    Error.prepareStackTrace = () => 8;
    [caught, new Error().stack]`,
  "sloppy and strict frames": `
    Error.prepareStackTrace = (_, sites) => sites.slice(0, 3).map((site) => [site.getFunction()?.name, site.getThis()?.n]);
    const o = { n: 1, a() { return new Error().stack }, b() { "use strict"; return [this.a()] }, c() { return this.b() } };
    o.c()`,
  "a frozen error": `
    const error = Object.freeze(new Error("m"));
    error.stack = 1;
    [error.stack.split("\\n")[0], Object.isFrozen(error), Object.getOwnPropertyDescriptor(error, "stack").configurable]`,
  "sourceURL comments": `
    ["//# sourceURL=x.js", "//@ sourceURL= x.js ", "//# sourceURL=y.js\\n//# sourceURL=x.js", "//# sourceURL=x.js y",
     "'//# sourceURL=x.js'", "// sourceURL=x.js"].map((comment) => eval("var e = new Error();\\n" + comment + "\\ne").stack.includes("x.js:1:9"))`,
};

for (const [name, source] of Object.entries(PROGRAMS)) {
  test(`as in V8: ${name}`, async (t) => {
    const sandbox = await sandboxFor(t);
    const expected = JSON.stringify(runInNewContext(source, {}, "main.js"));
    assert.equal(JSON.stringify(sandbox.evaluateSync(source, { url: "main.js" })), expected);
  });
}

test("call sites lead to no built-in, no top-level code and no other realm", async (t) => {
  const sandbox = await sandboxFor(t);
  const realm = sandbox.createRealm();
  const look = `Error.prepareStackTrace = (_, sites) => sites.map((site) => [site.getFunctionName(), typeof site.getFunction()]);
    var seen; [1].forEach(function visit() { seen = new Error().stack }); seen`;
  sandbox.setGlobal("other", () => realm.evaluateSync(look));
  assert.deepEqual(sandbox.evaluateSync("(function secret() { return other() })()"), [
    ["visit", "function"],
    [null, "undefined"],
    ["secret", "undefined"],
    [null, "undefined"],
  ]);
});

test("neither the hook nor a comment changes where the embedder is told that an error is", async (t) => {
  const sandbox = await sandboxFor(t);
  const source = "Error.prepareStackTrace = () => 'forged';\nnull.x //# sourceURL=other.js";
  await assert.rejects(sandbox.evaluate(source, { url: "given.js" }), ({ location, guestStack }) => {
    return location.url === "given.js" && location.line === 2 && guestStack.includes("other.js:2");
  });
  await assert.rejects(sandbox.evaluate(source), ({ location }) => location.url === "other.js");
});
