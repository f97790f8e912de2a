// Random module graphs with cycles, top-level await and modules that throw, and the driver that traces one.

import { Random } from "../support/random.js";

/** The modules' text by file name, and the files to import, one after the other. */
export function generateGraph(seed) {
  const random = new Random(seed);
  const names = random.several(2, 10, (index) => `m${index}`);
  const awaitRate = random.pick([0, 0.3, 0.6, 0.9]);
  const throwRate = random.pick([0, 0, 0.1, 0.3]);

  function generateModule(name, index) {
    const imports = random.several(index === 0 ? 2 : 0, 3, () =>
      random.pick(random.chance(0.7) && index + 1 < names.length ? names.slice(index + 1) : names),
    );
    const lines = imports.map((other, position) => `import { state as state${position} } from "./${other}.js";`);
    // In a cycle, an import may not have been initialised yet.
    const reads = imports.map((_, position) => `trace.read(() => state${position})`).join(", ");
    const log = (event) => lines.push(`trace.log("${name} ${event}", ${reads});`);
    const perhapsThrow = () => random.chance(throwRate) && lines.push(`throw new Error("${name} threw");`);

    log("starts");
    lines.push(`export let state = "started";`);
    if (random.chance(0.3)) lines.push(`Promise.resolve().then(() => trace.log("${name} job"));`);
    perhapsThrow();
    for (let turn = 0; turn < 3 && random.chance(awaitRate); turn++) {
      lines.push(
        random.pick(["await 0;", "await Promise.resolve().then();", "await trace.gate();", "if (false) await 0;"]),
      );
      log(`resumes ${turn}`);
      perhapsThrow();
    }
    lines.push(`state = "ended";`);
    log("ends");
    return [`${name}.js`, lines.join("\n")];
  }

  return { files: Object.fromEntries(names.map(generateModule)), entries: ["m0.js", `${random.pick(names)}.js`] };
}

/**
 * Runs inside the engine that it traces. A gate opens only in a task of its own, and which one opens depends on the log
 * alone, so the time that loading takes changes nothing.
 */
export async function traceImports(urls) {
  const log = [];
  const gates = [];
  globalThis.trace = {
    log: (...parts) => log.push(parts.join(" ")),
    gate: () => new Promise((open) => gates.push(open)),
    read(binding) {
      try {
        return binding();
      } catch (error) {
        return error.name;
      }
    },
  };
  for (const url of urls) {
    let outcome;
    import(url).then(
      (namespace) => (outcome = `fulfilled: ${namespace.state}`),
      (error) => (outcome = `rejected: ${error.message}`),
    );
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve));
      if (gates.length > 0) gates.splice(log.length % gates.length, 1)[0]();
      else if (outcome) break;
    }
    log.push(outcome);
  }
  return log;
}
