// Runs one function in a sandbox and in Node, and compares what it returns, or the name of what it throws.

import assert from "node:assert/strict";

async function outcome(run, args) {
  try {
    return { value: await run(...args) };
  } catch (error) {
    return { thrown: error.name, code: error instanceof DOMException ? error.code : undefined };
  }
}

/** Gives a function that takes the arguments for `run`, which must use nothing but them and the globals. */
export function comparisonOf(sandbox, run) {
  const inGuest = sandbox.evaluateSync(`(...args) => (${outcome})(${run}, args)`);
  return async (...args) => {
    const [actual, expected] = [await inGuest(...args), await outcome(run, args)];
    assert.deepEqual({ args, ...actual }, { args, ...expected });
    return expected;
  };
}

/** Each of `returning` must return in Node and each of `throwing` throw, so that a slip in one cannot pass as agreement. */
export async function compareAll(t, sandbox, { returning = [], throwing = [] }) {
  for (const run of [...returning, ...throwing]) {
    await t.test(String(run).replace(/\s+/g, " ").slice(0, 110), async () => {
      const expected = await comparisonOf(sandbox, run)();
      assert.equal("thrown" in expected, throwing.includes(run), expected.thrown);
    });
  }
}
