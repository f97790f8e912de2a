// Random programs that mix scopes, closures in loops, try/finally, labels, generators and await.
// Each one ends, and gives a promise of its log. A few names are reused, so that shadowing and dead zones are common.

import { Random } from "../support/random.js";

const NAMES = ["a", "b", "c"];

const PRELUDE = `
const log = [], closures = [], tasks = [];
let a = 1, b = 2, c = 3, v = 4;
const show = (value) => (value instanceof Error ? value.name : String(value));
const note = (tag, value) => (log.push(tag + "=" + show(value)), value);
const guarded = (tag, action) => { try { return action(); } catch (error) { note(tag, error); } };
const watch = (tag, promise) => tasks.push(promise.then((value) => note(tag, value), (error) => note(tag + " rejected", error)));
function* counted(tag) { try { yield 1; yield 2; } finally { note(tag, "closed"); } }`;

const ENDING = `
for (let index = 0; index < tasks.length; index++) await tasks[index];
for (const closure of closures) guarded("closure", () => note("closure", closure()));
return log;`;

export class ProgramWriter {
  #count = 0;

  constructor(seed) {
    this.random = new Random(seed);
  }

  tag() {
    return `"${++this.#count}"`;
  }

  name() {
    return this.random.pick([...NAMES, "v"]);
  }

  expression(context, depth = 2) {
    const { random } = this;
    if (depth === 0) return random.chance(0.7) ? this.name() : random.between(0, 9);
    const inner = () => this.expression(context, depth - 1);
    return random.pick([
      () => this.name(),
      () => `(${inner()} ${random.pick(["+", "-", "*", "&", "<", "===", "&&", "||", "??", ","])} ${inner()})`,
      () => `(${this.name()} ${random.pick(["=", "+=", "-=", "||=", "&&="])} ${inner()})`,
      () => random.pick([`${this.name()}++`, `(--${this.name()})`]),
      () => `(${inner()} ? ${inner()} : ${inner()})`,
      () => `note(${this.tag()}, ${inner()})`,
      () => `([${this.name()}, ${this.name()} = ${inner()}] = [${inner()}]).length`,
      () => (random.chance(0.2) ? `eval("${this.name()}")` : `(() => ${this.name()}++)()`),
      ...(context.generator
        ? [() => `(yield ${inner()})`, () => `(yield ${inner()})`, () => `(yield* counted(${this.tag()}))`]
        : []),
      ...(context.async ? [() => `(await ${inner()})`, () => `(await Promise.resolve(${inner()}))`] : []),
    ])();
  }

  block(context) {
    const { random } = this;
    const inner = { ...context, depth: context.depth - 1 };
    const statements = random.several(1, 3, () => this.statement(inner));
    for (const name of NAMES.filter((other) => other !== context.bound && random.chance(0.15))) {
      const position = random.chance(0.8) ? 0 : random.between(0, statements.length);
      const value = random.chance(0.7) ? random.between(10, 99) : this.expression(inner, 1);
      statements.splice(position, 0, `${random.chance(0.85) ? "let" : "const"} ${name} = ${value};`);
    }
    return `{\n${statements.join("\n")}\n}`;
  }

  statement(context) {
    const { random } = this;
    const value = () => this.expression(context);
    const block = () => this.block(context);
    const simple = [
      () => `note(${this.tag()}, ${value()});`,
      () => `note(${this.tag()}, ${value()});`,
      () => `closures.push(() => ${this.expression({}, 1)});`,
      () => `var v = ${value()};`,
      () =>
        `if (${value()}) ${random.pick([...context.jumps, ...context.jumps, `return ${value()}`, `throw ${value()}`])};`,
    ];
    const compound = [
      () => `if (${value()}) ${block()} else ${block()}`,
      () => `try ${block()} finally ${block()}`,
      () => {
        const bound = random.pick(NAMES);
        const handler = `catch (${bound}) { note(${this.tag()}, ${bound}); ${bound} = 5; ${block()} }`;
        return `try ${block()} ${handler} ${random.chance(0.5) ? `finally ${block()}` : ""}`;
      },
      () => this.loop(context),
      () => this.loop(context),
      () =>
        this.labelled(
          context,
          (label) => [`break ${label}`],
          (inner) => this.block(inner),
        ),
      () => {
        const arm = () => this.block({ ...context, jumps: [...context.jumps, "break"] });
        return `switch (${value()} & 3) { case 0: ${arm()} default: ${arm()} break; case 1: ${arm()} }`;
      },
      () => this.call(context),
      () => this.call(context),
    ];
    return random.pick(context.depth > 0 && random.chance(0.65) ? compound : simple)();
  }

  labelled(context, jumpsTo, write) {
    const label = `label${++this.#count}`;
    return `${label}: ${write({ ...context, jumps: [...context.jumps, ...jumpsTo(label)] })}`;
  }

  loop(context) {
    const { random } = this;
    const name = random.pick(NAMES);
    const turn = `turn${++this.#count}`;
    const head = random.pick([
      `for (let ${turn} = 0, ${name} = 7; ${turn} < 2; ${turn}++, ${name}++)`,
      `for (let ${turn} = 0, ${name} = 7; closures.push(() => ${name} + ${turn}), ${turn}++ < 2; )`,
      `for (let ${name} of counted(${this.tag()}))`,
      `for (let ${name} in { 8: 0, 6: 0 })`,
      `for (let [${name} = 4] of [[], [5]])`,
      ...(context.async ? [`for await (let ${name} of [1, Promise.resolve(2)])`] : []),
    ]);
    const jumpsTo = (label) => ["break", "continue", `break ${label}`, `continue ${label}`];
    return this.labelled(context, jumpsTo, (inner) => `${head} { closures.push(() => ${name}); ${this.block(inner)} }`);
  }

  /** Defines a function of any kind, calls it, and drives what it returns. */
  call({ depth }) {
    const { random } = this;
    const kind = { async: random.chance(0.4), generator: random.chance(0.4) };
    const bound = random.pick(NAMES);
    const body = this.block({ ...kind, depth, jumps: [], bound });
    const parameter = `${bound} = ${random.chance(0.5) ? "(closures.push(() => a), 6)" : 6}`;
    const call = `(${kind.async ? "async " : ""}function${kind.generator ? "*" : ""} (${parameter}) ${body})()`;
    if (!kind.generator)
      return kind.async
        ? `watch(${this.tag()}, ${call});`
        : `guarded(${this.tag()}, () => note(${this.tag()}, ${call}));`;

    const steps = random.several(2, 5, (index) => {
      const step = `steps.${index === 0 ? "next" : random.pick(["next", "next", "next", "return", "throw"])}(${index})`;
      return kind.async
        ? `watch(${this.tag()}, ${step}.then(Object.values));`
        : `guarded(${this.tag()}, () => note(${this.tag()}, Object.values(${step})));`;
    });
    return `{ const steps = ${call};\n${steps.join("\n")} }`;
  }

  program(depth) {
    const strict = this.random.chance(0.5) ? `"use strict";` : "";
    const calls = this.random.several(3, 5, () => this.call({ depth }));
    return `(async () => { ${strict} ${PRELUDE}\n${calls.join("\n")}\n${ENDING} })()`;
  }
}

export const generateProgram = (seed) => new ProgramWriter(seed).program(4);
