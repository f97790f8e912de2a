// A sandbox whose host takes part in the sabotage: its functions and observers call back in.

import assert from "node:assert/strict";
import { cloche, withSettings } from "../support/package.js";

/** The stress build collects at every `period`th safepoint, and with zero only when the guest makes it. */
export const withStressPeriod = (period, create) => withSettings({ CLOCHE_STRESS: period }, create);

export const LIMITS = { cpuMs: Infinity, fuel: 2e7, memoryBytes: 128 << 20 };

/** `hook` runs one of the guest's hooks. */
export function hostGlobals(hook) {
  const held = [];
  return {
    toHost: (...values) => (hook(), values),
    host: {
      echo: (value) => (hook(), value),
      later: async (value) => (await Promise.resolve(), hook(), value),
      fail(value) {
        hook();
        throw value;
      },
      reject: (value) => Promise.reject(value),
      hold: (value) => void held.push(value),
      /** Lets go of the functions that it holds, perhaps while one of them is running. */
      release() {
        for (const value of held.splice(0)) value?.[Symbol.dispose]?.();
        hook();
      },
      call: (callback, ...values) => callback(...values),
    },
  };
}

export async function openSandbox(period, modules) {
  let depth = 0;
  const hook = () => {
    try {
      if (depth++ < 2) sandbox.evaluateSync("$.hook()");
    } catch {
      // The hook may throw, and `close` finds a sandbox that has been closed.
    } finally {
      depth--;
    }
  };
  const options = { limits: LIMITS, globals: hostGlobals(hook), onConsole: hook, onError: hook, modules };
  const sandbox = await withStressPeriod(period, () => cloche.createSandbox(options));
  return {
    sandbox,
    async close() {
      assert.equal(await sandbox.evaluate("new ArrayBuffer(4e6), 6 * 7"), 42);
      sandbox.dispose();
    },
  };
}
