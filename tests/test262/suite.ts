// Finds test262, and reads what each test asks for.

import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { announce, Failure, root, run } from "../../scripts/lib/process.ts";

const REPOSITORY = "https://github.com/tc39/test262.git";
const COMMIT = "be13516fb6441b950ba8a3df97eb34062c186972";

export interface Test {
  /** From the suite's `test` folder. */
  path: string;
  flags: string[];
  includes: string[];
  negative: { phase: string; type: string } | undefined;
  /** Why the test is outside the scope, if it is. */
  excluded: "Temporal" | "Intl" | "proposals" | undefined;
}

export function locateSuite(): string {
  const given = process.env["TEST262_DIR"];
  if (given) return resolve(given);
  const folder = join(root, ".cache/test262");
  if (!existsSync(join(folder, "features.txt"))) {
    announce("Fetching test262");
    mkdirSync(folder, { recursive: true });
    run("git", ["init", "--quiet"], { cwd: folder });
    run("git", ["fetch", "--depth=1", REPOSITORY, COMMIT], { cwd: folder });
    run("git", ["checkout", "--quiet", "FETCH_HEAD"], { cwd: folder });
  }
  return folder;
}

export function readTests(suite: string, paths: string[]): Test[] {
  const [proposalSection = ""] = readFileSync(join(suite, "features.txt"), "utf8").split(
    "## Standard language features",
  );
  const proposals = new Set(proposalSection.split("\n").map((line) => line.replace(/#.*/, "").trim()));
  const folder = join(suite, "test");
  return (paths.length > 0 ? paths : ["annexB", "built-ins", "harness", "language"])
    .flatMap((path) => listFiles(folder, path.replace(/^test\/|\/$/g, "")))
    .map((path) => describe(path, readFileSync(join(folder, path), "utf8"), proposals));
}

function listFiles(folder: string, path: string): string[] {
  const found = statSync(join(folder, path), { throwIfNoEntry: false });
  if (!found) throw new Failure(`test262 has no ${path}`);
  if (!found.isDirectory()) return path.endsWith(".js") && !path.includes("_FIXTURE") ? [path] : [];
  return readdirSync(join(folder, path)).flatMap((name) => listFiles(folder, `${path}/${name}`));
}

function describe(path: string, source: string, proposals: Set<string>): Test {
  const metadata = /\/\*---([^]*?)---\*\//.exec(source)?.[1]?.replaceAll(/\r\n?/g, "\n") ?? "";
  const list = (key: string): string[] => {
    const [, inline, block] =
      new RegExp(`^\\s*${key}:\\s*(?:\\[([^\\]]*)\\]|((?:\\s*- .*)+))`, "m").exec(metadata) ?? [];
    return (inline?.split(",") ?? block?.split("- ") ?? []).map((item) => item.trim()).filter(Boolean);
  };
  const negative = /^\s*negative:([^]*)/m.exec(metadata)?.[1];
  const field = (key: string): string => new RegExp(`${key}:\\s*(\\w+)`).exec(negative ?? "")?.[1] ?? "";
  const features = list("features");
  let excluded: Test["excluded"];
  if (features.includes("Temporal")) excluded = "Temporal";
  else if (features.some((feature) => feature.startsWith("Intl"))) excluded = "Intl";
  else if (features.some((feature) => proposals.has(feature))) excluded = "proposals";
  return {
    path,
    flags: list("flags"),
    includes: list("includes"),
    negative: negative === undefined ? undefined : { phase: field("phase"), type: field("type") },
    excluded,
  };
}

/** The request for each mode that the test asks for; `src/test262` describes the fields. */
export function requestsFor({ path, flags, includes }: Test, stressPeriod: number, milliseconds: number): string[] {
  const harness = flags.includes("raw")
    ? []
    : ["assert.js", "sta.js", ...(flags.includes("async") ? ["doneprintHandle.js"] : []), ...includes];
  let modes = ["sloppy", "strict"];
  if (flags.includes("onlyStrict")) modes = ["strict"];
  else if (flags.some((flag) => ["noStrict", "module", "raw"].includes(flag))) modes = ["sloppy"];
  const files = [`test/${path}`, ...harness.map((file) => `harness/${file}`)];
  return modes.map((mode) => [[mode, ...flags].join(), stressPeriod, milliseconds, ...files].join("\t"));
}

/** Why the output is not what the test expects, if it is not. */
export function judge({ flags, negative }: Test, output: string): string | undefined {
  const lines = output.split("\t");
  const failure = lines.find((line) => line.startsWith("!"));
  if (negative) {
    const expected = `!${negative.phase} ${negative.type}:`;
    return failure?.startsWith(expected) ? undefined : `expected ${expected} got ${failure ?? "no error"}`;
  }
  if (failure) return failure.slice(1);
  if (!flags.includes("async") || lines.includes("Test262:AsyncTestComplete")) return undefined;
  return lines.find((line) => line.startsWith("Test262:AsyncTestFailure")) ?? "the test never finished";
}
