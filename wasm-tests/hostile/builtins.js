// Calls every built-in function with a hostile value, in every place that the value can go.

import { guestScript, PLACEMENTS } from "./guest.js";

export { VALUE_NAMES } from "./guest.js";

const ignore = () => {};

/**
 * `visit` is given the name of each call, and a function that makes it some number of times under some limits. That
 * gives the limit that was reached, if any, and throws if the engine faults. `watch` is called just before and after.
 * A function is not visited if all of its calls together end within the limits `firstTry`.
 */
export async function forEachCall({ createSandbox, LimitError }, plan, visit) {
  const { valueName, size, memoryBytes, only = /./, watch = ignore } = plan;
  let sandbox, guest, isIntact;

  async function open() {
    const limits = { cpuMs: Infinity, memoryBytes };
    sandbox = await createSandbox({ limits, globals: { toHost: ignore }, onConsole: ignore, onError: ignore });
    guest = sandbox.evaluateSync(guestScript(valueName, size));
    sandbox.callSync(guest.renew);
  }

  /** Jobs run, and the value is made again if a call has spoilt it. */
  async function renew() {
    try {
      await guest.renew();
    } catch (error) {
      // Memory may have run out in a job, or have been filled by what earlier calls left behind.
      if (error.limit !== "memory" && !error.message.includes("ran out of memory")) throw error;
      await open();
    }
    isIntact = true;
  }

  async function attempt(title, method, args, limits) {
    if (!isIntact) await renew();
    isIntact = false;
    watch(sandbox);
    try {
      isIntact = sandbox.callSync(guest[method], args, { limits });
    } catch (cause) {
      if (!(cause instanceof LimitError)) throw new Error(`${title}, where x is the ${valueName}`, { cause });
      return cause.limit;
    } finally {
      watch(sandbox);
    }
  }

  await open();
  for (const [target, name] of guest.names.entries()) {
    if (!only.test(name)) continue;
    if (target % 16 === 0) await renew();
    // Most functions refuse or ignore the value, and are done with in one trip.
    if (plan.firstTry && (await attempt(name, "callEveryWay", [target], plan.firstTry)) === undefined && isIntact)
      continue;
    for (const [way, placement] of PLACEMENTS.entries()) {
      const title = `${name} as ${placement}`;
      await visit(title, (limits, times = 1) => attempt(title, "call", [target, way, times], limits));
    }
  }
  await renew();
  const answer = await sandbox.evaluate("6 * 7");
  sandbox.dispose();
  return { names: guest.names, answer };
}
