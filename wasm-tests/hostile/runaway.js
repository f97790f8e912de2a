// Runs the programs of runaway-programs.json, in Node or in a page.

const MEBIBYTE = 2 ** 20;

export const LIMITS = {
  cpu: { cpuMs: 200, memoryBytes: 256 * MEBIBYTE },
  memory: { cpuMs: 5000, memoryBytes: 32 * MEBIBYTE },
  depth: { cpuMs: 5000, memoryBytes: 256 * MEBIBYTE },
};

/** The outcomes that count as contained. A result counts only where `RESULTS` has the right one. */
const OUTCOMES = {
  cpu: ["cpu", "fuel", "memory", "RangeError"],
  memory: ["memory"],
  depth: ["finished", "RangeError", "SyntaxError"],
};

const RESULTS = {
  "new Array(2e9).join('').length": 0,
  "'a'.repeat(4e6).indexOf('a'.repeat(1e6) + 'b')": -1,
  "/^(a+)+$/.test('a'.repeat(60) + 'b')": false,
};

export async function runProgram(packageUrl, kind, source, limits) {
  const { createSandbox, GuestError, LimitError } = await import(packageUrl);
  let sandbox = await createSandbox({ limits });
  // The guest must be able to catch what a deep program throws.
  const script =
    kind === "depth" ? `try { (0, eval)(${JSON.stringify(source)}); "finished" } catch (error) { error.name }` : source;
  const start = performance.now();
  const outcome = await sandbox.evaluate(script).catch((error) => {
    if (error instanceof LimitError) return error.limit;
    return error instanceof GuestError ? error.name : `the host's ${error}`;
  });
  const milliseconds = performance.now() - start;
  if (outcome === "memory") sandbox = await createSandbox({ limits });
  const goesOn = (await sandbox.evaluate("6 * 7").catch(String)) === 42;
  sandbox.dispose();
  const isExpected = OUTCOMES[kind].includes(outcome) || (source in RESULTS && RESULTS[source] === outcome);
  return { outcome, milliseconds, isContained: isExpected && goesOn };
}
