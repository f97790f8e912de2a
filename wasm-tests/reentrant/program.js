// Whole programs for the fuzzer: random control flow whose values are victims, built-ins' results and the host's answers.

import { ProgramWriter } from "../generators/program.js";
import { SABOTEUR, VICTIM_NAMES } from "./guest.js";
import { openSandbox } from "./host.js";

const PROGRAMS_PER_SEED = 10;
const PERIODS = [0, 1, 3, 17, 101];
const HOLDERS = [
  "Object",
  "Reflect",
  "JSON",
  "Array",
  "Promise",
  "Iterator",
  "String",
  "Map",
  "Math",
  "console",
  "globalThis",
];

/** Picks a method as the program runs, since only then is it known which the value has. */
const METHODS = `$.method = (value, choice) => {
  const holder = typeof value === "function" || value === globalThis || value[Symbol.toStringTag] in globalThis && !value.constructor.name.endsWith(value[Symbol.toStringTag]) ? value : Object.getPrototypeOf(value);
  const keys = Reflect.ownKeys(holder).filter((key) => key !== "setInterval");
  return keys[choice % keys.length];
};
$.invoke = (value, choice, ...values) => $.attempt(() => {
  const member = value[$.method(value, choice)];
  return typeof member === "function" ? Reflect.apply(member, value, values) : member;
});`;

class HostileWriter extends ProgramWriter {
  expression(context, depth = 2) {
    const { random } = this;
    if (random.chance(0.45)) return super.expression(context, depth);
    const victim = () => `$.make[${JSON.stringify(random.pick(VICTIM_NAMES))}]()`;
    if (depth === 0) return victim();
    const inner = () => this.expression(context, depth - 1);
    const values = () => random.several(0, 3, inner).join(", ");
    const plain = () => this.expression({}, depth - 1);
    return random.pick([
      victim,
      () => `$.invoke(${inner()}, ${random.between(0, 99)}, ${values()})`,
      () => `$.invoke(${victim()}, ${random.between(0, 99)}, ${values()})`,
      () => `$.invoke(${random.pick(HOLDERS)}, ${random.between(0, 99)}, ${values()})`,
      () => `($.fuse(${random.between(1, 6)}), ${inner()})`,
      () => `$.attempt(() => host.${random.pick(["echo", "later", "fail", "reject", "hold", "release"])}(${plain()}))`,
      () => `host.call((${this.name()}) => ${plain()}, 1)`,
      () => `setTimeout(() => ${plain()}, 0, ${inner()})`,
      () => `import(${random.pick(["'lib'", "'broken'", inner()])})`,
      () => `({ ...${inner()}, [$.text()]: ${inner()}, get [$.text()]() { return ${plain()}; } })`,
      () => `$.attempt(() => [...${plain()}, ${plain()}])`,
      () => `$.attempt(() => (${plain()})[${plain()}] ${random.pick(["", `= ${plain()}`, `??= ${plain()}`])})`,
      () =>
        `$.attempt(() => new (class extends ${random.pick(["Array", "Map", "Error", "Object", victim()])} { #a = ${plain()}; [${plain()}] = this.#a; })(${plain()}))`,
      () =>
        `$.attempt(() => { using held = ${plain()}; for (const key in ${plain()}) $.keep(\`\${key}\${${plain()}}\`); })`,
      () => `$.attempt(() => new WeakRef(${plain()}))`,
      () => `$.attempt(() => new WeakMap([[${plain()}, ${plain()}]]))`,
    ])();
  }
}

/** Throws if the engine faults. Gives how many of the programs ran to their end. */
export async function fuzzPrograms(seed) {
  const writer = new HostileWriter(seed);
  const { random } = writer;
  const sources = {
    lib: "export let value = $.make.record(); await host.later(1); $.hook();",
    broken: "throw $.make.error()",
  };
  const { sandbox, close } = await openSandbox(random.pick(PERIODS), { sources });
  sandbox.evaluateSync(`${SABOTEUR}${METHODS}0`);
  let finished = 0;
  for (let turn = 0; turn < PROGRAMS_PER_SEED; turn++) {
    const source = `$.arm(${random.between(1, 30)}); ${random.pick(["", "await "])}${writer.program(2)}`;
    const controller = new AbortController();
    const options = { limits: { fuel: random.chance(0.2) ? random.between(1, 3e5) : 4e6 }, signal: controller.signal };
    const isModule = source.includes("; await (async") || random.chance(0.2);
    try {
      const run = isModule ? sandbox.evaluateModule(source, options) : sandbox.evaluate(source, options);
      const outcome = run.then(
        () => finished++,
        (error) => error,
      );
      // A victim's promise may never settle, and a host function may be waiting for it.
      const patience = setTimeout(() => controller.abort(), 2000);
      await Promise.race([outcome, sandbox.idle()]);
      clearTimeout(patience);
      controller.abort();
      const error = await outcome;
      if (
        error?.name === "SyntaxError" &&
        /source \d+>:\d+:\d+$/.test(error.guestStack) &&
        !error.guestStack.includes("\n")
      )
        throw error;
      if (error?.limit === "memory") return finished;
      sandbox.evaluateSync("globalThis.$?.check?.()");
    } catch (cause) {
      if (cause.name === "ClosedError" && !cause.cause) return finished;
      if (cause.name === "ClosedError" || cause.name === "SyntaxError")
        throw new Error(`Seed ${seed}, with:\n${source}`, { cause });
    }
  }
  await close();
  return finished;
}
