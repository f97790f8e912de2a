// npm run test262: runs the conformance suite on the wasm build, and holds the result against the known failures.

import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { buildPackage } from "../../scripts/lib/package.ts";
import { Failure, main, root, run } from "../../scripts/lib/process.ts";
import { judge, locateSuite, readTests, requestsFor, type Test } from "./suite.ts";
import { Worker } from "./worker.ts";

const USAGE = `npm run test262 -- [options] [folder or file …]
  --stress      collect at every safepoint, with debug assertions on
  --general     run no fast path of the hot loop
  --eager       compile every function at its first call
  --failing-guards  with --eager, make the guards of compiled code fail now and again, with debug assertions on
  --step        pause at every statement, and take the debugger's views (less often in a long test)
  --sample N    run every Nth test
  --verbose     say why each test failed, known failures too
  --quick       use a wasm build that compiles faster
  --native      use a native debug build
  --jobs N      how many tests run at once`;

const TIME_LIMIT = 60_000;
/** In stress mode a test that takes longer than this is run again, collecting at every Nth safepoint instead. */
const STRESS_TIME_LIMIT = 400;
const STRESS_PERIODS = [1, 101, 10_007];
/** Tests with this harness file loop over all of Unicode, and would only time out at the shorter periods. */
const SLOW_HARNESS = "regExpUtils.js";

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    help: { type: "boolean" },
    stress: { type: "boolean", default: false },
    general: { type: "boolean", default: false },
    eager: { type: "boolean", default: false },
    "failing-guards": { type: "boolean", default: false },
    step: { type: "boolean", default: false },
    sample: { type: "string", default: "1" },
    verbose: { type: "boolean", default: false },
    quick: { type: "boolean", default: false },
    native: { type: "boolean", default: false },
    jobs: { type: "string", default: String(availableParallelism()) },
  },
});

const MODE_FLAGS = [
  ...(options.step ? ["stepped"] : []),
  ...(["general", "eager", "failing-guards"] as const).filter((mode) => options[mode]),
];

async function workerCommand(suite: string): Promise<[string, ...string[]]> {
  if (options.native) {
    run("cargo", ["build", "--quiet", "--features=test262", "--example=test262"]);
    return [resolve(root, process.env["CARGO_TARGET_DIR"] ?? "target", "debug/examples/test262"), suite];
  }
  const variant = options.stress || options["failing-guards"] ? "stress" : "test262";
  const wasm = join(await buildPackage({ variant, quick: options.quick }), "cloche.wasm");
  const glue = join(root, ".cache/build", variant, "glue.js");
  return [process.execPath, join(root, "tests/test262/wasm-worker.js"), suite, wasm, glue];
}

async function runMode(worker: Worker, test: Test, mode: number): Promise<string> {
  const periods = options.stress ? STRESS_PERIODS.slice(test.includes.includes(SLOW_HARNESS) ? -1 : 0) : [0];
  for (const [attempt, period] of periods.entries()) {
    const isLast = attempt === periods.length - 1;
    const limit = isLast ? TIME_LIMIT : STRESS_TIME_LIMIT * 2 ** attempt;
    const output = await worker.run(
      requestsFor({ ...test, flags: [...test.flags, ...MODE_FLAGS] }, period, limit)[mode] ?? "",
      limit + TIME_LIMIT,
    );
    if (isLast || !/!\w+ (TimeOut|LimitError: Some\(Cpu\))/.test(output)) return output;
  }
  return "";
}

/** The reason for each failure, by path. */
async function runAll(command: [string, ...string[]], tests: Test[]): Promise<Map<string, string>> {
  const failures = new Map<string, string>();
  const queue = tests.entries();
  const step = process.stderr.isTTY ? 100 : 5000;
  const work = async (): Promise<void> => {
    const worker = new Worker(command);
    for (const [index, test] of queue) {
      for (const [mode, request] of requestsFor(test, 0, 0).entries()) {
        const reason = judge(test, await runMode(worker, test, mode));
        if (reason !== undefined && !failures.has(test.path))
          failures.set(test.path, `${request.slice(0, 6)}: ${reason}`);
      }
      if (index % step === step - 1) {
        process.stderr.write(
          `  ${index + 1} of ${tests.length}, ${failures.size} failed${process.stderr.isTTY ? "\r" : "\n"}`,
        );
      }
    }
    worker.stop();
  };
  await Promise.all(Array.from({ length: Number(options.jobs) }, work));
  return failures;
}

function printTable(tests: Test[], failures: Map<string, string>): void {
  const rows = new Map<string, Test[]>();
  for (const test of tests) {
    const folder = test.path.split("/").slice(0, -1).slice(0, 2).join("/");
    if (!rows.has(folder)) rows.set(folder, []);
    rows.get(folder)?.push(test);
  }
  console.log(`${"folder".padEnd(48)} passed  tests    share`);
  for (const [folder, row] of [...rows, ["all", tests] as const]) {
    const passed = row.filter(({ path }) => !failures.has(path)).length;
    const share = (Math.floor((10_000 * passed) / row.length) / 100).toFixed(2);
    console.log(
      `${folder.padEnd(48)}${String(passed).padStart(7)}${String(row.length).padStart(7)}${share.padStart(8)}%`,
    );
  }
}

/** Each line is a path and then its reason. */
function readKnownFailures(): Set<string> {
  const lines = readFileSync(join(root, "tests/test262/known-failures.txt"), "utf8").split("\n");
  const entries = lines.filter((line) => line !== "" && !line.startsWith("#")).map((line) => line.split(/\s+/));
  const unexplained = entries.find((words) => words.length < 2);
  if (unexplained) throw new Failure(`The known failure ${unexplained.join()} has no reason.`);
  return new Set(entries.map(([path = ""]) => path));
}

await main(async () => {
  if (options.help) return console.log(USAGE);
  const suite = locateSuite();
  const all = readTests(suite, positionals);
  const tests = all.filter(({ excluded }) => !excluded).filter((_, index) => index % Number(options.sample) === 0);
  const failures = await runAll(await workerCommand(suite), tests);
  printTable(tests, failures);
  for (const reason of ["Temporal", "Intl", "proposals"]) {
    console.log(`Outside the scope, ${reason}: ${all.filter(({ excluded }) => excluded === reason).length}`);
  }

  const known = readKnownFailures();
  const unexpected = [...failures].filter(([path]) => !known.has(path));
  const mended = tests.filter(({ path }) => known.has(path) && !failures.has(path));
  for (const [path, reason] of options.verbose ? failures : unexpected.slice(0, 30))
    console.log(`FAIL ${path} ${reason}`);
  for (const { path } of mended) console.log(`PASS ${path} is listed as a known failure`);
  console.log(`test262: ${tests.length - failures.size} passed, ${failures.size} failed`);
  if (unexpected.length + mended.length > 0) {
    throw new Failure(
      `${unexpected.length} failures are not in known-failures.txt, and ${mended.length} tests in it pass.`,
    );
  }
});
