// Calls every built-in function with victims for its receiver, its arguments and its new target.

import { BUILTIN_FINDERS } from "../hostile/guest.js";
import { Random } from "../support/random.js";
import { SABOTEUR, VICTIM_NAMES } from "./guest.js";
import { openSandbox } from "./host.js";

/** Runs in the guest. A receiver of the wrong class is refused before any hook runs, so most calls get one that suits. */
function prepare(targets) {
  const samples = Object.values($.make).map((make) => ($.arm(Infinity), { make, sample: make() }));
  const suiting = ({ receiver }) => {
    const prototype = Object.getPrototypeOf(Object(receiver()));
    const isSpecific = prototype !== Object.prototype && prototype !== Function.prototype;
    const alike = samples.filter(
      ({ sample }) => isSpecific && $.attempt(() => prototype.isPrototypeOf(Object(sample))),
    );
    return [...alike.map(({ make }) => make), receiver];
  };
  const receivers = targets.map(suiting);
  return {
    names: targets.map(({ name }) => name),
    call(target, way, receiver, names, hooks) {
      const { callee } = targets[target];
      $.arm(Infinity);
      const self =
        typeof receiver === "string" ? $.make[receiver]() : receivers[target][receiver % receivers[target].length]();
      const values = names.map((name) => $.make[name]());
      const before = $.hooksCalled();
      $.fuse(hooks);
      try {
        const result =
          way === "new" ? Reflect.construct(callee, values, $.make.constructor()) : Reflect.apply(callee, self, values);
        $.keep(result);
        // An iterator does its work later.
        for (let turn = 0; turn < 2 && result instanceof Iterator; turn++) $.keep(result.next());
      } catch (error) {
        $.keep(error);
      }
      $.check();
      return $.hooksCalled() - before;
    },
  };
}

const SETUP = `${SABOTEUR}
(() => {
  const range = (length, make) => Array.from({ length }, (_, index) => make(index));
  ${BUILTIN_FINDERS}
  const globalNames = Object.getOwnPropertyNames(globalThis).filter((name) => !/^(toHost|host|[$])$/.test(name));
  return (${prepare})([...findBuiltins(globalNames), ...operations()]);
})()`;

/**
 * Tries `tries` calls of each built-in. A call that reaches hooks is made again with each of its first few hooks as
 * the one that empties the victims. Throws if the engine faults, and gives the names of the built-ins that reached one.
 */
export async function sabotageBuiltins(seed, tries) {
  const random = new Random(seed);
  const { sandbox, close } = await openSandbox(0);
  const guest = sandbox.evaluateSync(SETUP);
  const reached = new Set();
  for (const [target, name] of guest.names.entries()) {
    for (let turn = 0; turn < tries; turn++) {
      const way = /(^|\.)[A-Z]\w+$/.test(name) && random.chance(0.7) ? "new" : "call";
      const receiver = random.chance(0.75) ? random.between(0, 99) : random.pick(VICTIM_NAMES);
      const names = random.several(1, 3, () => random.pick(random.chance(0.4) ? LIKELY : VICTIM_NAMES));
      for (let hooks = 1, called = 1; hooks <= Math.min(called, 24); hooks += random.between(1, hooks)) {
        try {
          called = sandbox.callSync(guest.call, [target, way, receiver, names, hooks], { limits: { fuel: 2e5 } });
        } catch (cause) {
          if (cause.name !== "ClosedError") break;
          throw new Error(`Seed ${seed}: ${way} ${name} on ${receiver} with ${names.join(", ")}, at hook ${hooks}`, {
            cause,
          });
        }
        if (called > 0) reached.add(name);
      }
    }
    // Lets the jobs and the timers run.
    await sandbox.evaluate("$.arm(2)");
  }
  await close();
  return reached;
}

/** What most built-ins take. */
const LIKELY = ["number", "string", "callback", "predicate", "text", "iterable", "record", "small number"];
