// npm run fuzz [-- --seconds 600] [parser | regexp | json | transfer | program …]
// The corpus and the inputs that fail are kept in .cache/fuzz. A finding's test is a line in seeds/.

import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildPackage } from "../../scripts/lib/package.ts";
import { announce, Failure, main, output, root, run } from "../../scripts/lib/process.ts";

const TARGETS = ["parser", "regexp", "json", "transfer", "program"];
/** What cargo-fuzz passes, less the sanitizer, which needs a nightly Rust. */
const COVERAGE_FLAGS = [
  "-Cpasses=sancov-module",
  "-Cllvm-args=-sanitizer-coverage-level=3",
  "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
  "-Cllvm-args=-sanitizer-coverage-pc-table",
  "-Cllvm-args=-sanitizer-coverage-trace-compares",
];

const [crate, work] = [join(root, "tests/fuzz"), join(root, ".cache/fuzz")];

function buildFuzzer(): string {
  const host = output("rustc", ["--print", "host-tuple"]);
  if (!host) throw new Failure("Install Rust from https://rustup.rs.");
  copyFileSync(join(root, "Cargo.lock"), join(crate, "Cargo.lock"));
  // Naming the target keeps the flags away from build scripts.
  run("cargo", ["build", "--release", "--target", host, "--target-dir", join(root, "target/fuzz")], {
    cwd: crate,
    env: { RUSTFLAGS: COVERAGE_FLAGS.join(" ") },
  });
  return join(root, "target/fuzz", host, "release/fuzz");
}

function fuzzNatively(fuzzer: string, target: string, seconds: string): void {
  const corpus = join(work, target);
  mkdirSync(corpus, { recursive: true });
  const seeds = readFileSync(join(crate, "seeds", `${target}.txt`), "utf8").split(/\r?\n/);
  seeds.forEach((seed, line) => writeFileSync(join(corpus, `seed-${line}`), seed));
  // Whole tokens, which changes of single bytes would seldom arrive at.
  const tokens = new Set(seeds.flatMap((seed) => seed.match(/[a-z]{2,20}|[!#-/:-@[\]^`{-~]{2,4}/gi) ?? []));
  writeFileSync(`${corpus}.dict`, [...tokens].map((token) => `"${token}"\n`).join(""));
  const options = [`-max_total_time=${seconds}`, "-timeout=10", "-max_len=4096", "-print_final_stats=1"];
  run(fuzzer, [...options, `-dict=${corpus}.dict`, `-artifact_prefix=${corpus}-`, corpus], {
    env: { FUZZ_TARGET: target },
  });
}

await main(async () => {
  const { values, positionals } = parseArgs({
    options: { seconds: { type: "string", default: "600" } },
    allowPositionals: true,
  });
  let fuzzer: string | undefined;
  for (const target of positionals.length > 0 ? positionals : TARGETS) {
    if (!TARGETS.includes(target)) throw new Failure(`The targets are ${TARGETS.join(", ")}.`);
    announce(`Fuzzing ${target} for ${values.seconds} s`);
    if (target === "transfer" || target === "program") {
      const folder = process.env["CLOCHE_PKG"] ?? (await buildPackage({ variant: "stress", quick: true }));
      const env = { CLOCHE_PKG: folder, CLOCHE_STRESS: "101" };
      run(process.execPath, [join(crate, "generated.js"), target, values.seconds], { env });
    } else {
      fuzzNatively((fuzzer ??= buildFuzzer()), target, values.seconds);
    }
  }
});
