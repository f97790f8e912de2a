// The linters and the test suites, as lists of checks. Every check runs, so that one run shows all that is wrong.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { WASM_TARGET } from "./debian.ts";
import { buildPackage } from "./package.ts";
import { announce, type Environment, Failure, npmTool, root, succeeds } from "./process.ts";
import { ensureChromium, ensureRustLinters, ensureWasmTarget } from "./toolchain.ts";

export interface Check {
  title: string;
  command: string;
  args: string[];
  env?: Environment;
}

const TYPESCRIPT_PROJECTS = [
  "tsconfig.json",
  "pkg-template/tsconfig.json",
  "www/tsconfig.json",
  "src/builtins/tsconfig.json",
];

/** The types of pkg-template/ include the glue's, so these need a build of the package first. */
export function linters(): Check[] {
  ensureRustLinters();
  const clippy = ["clippy", "--locked", "--all-features"];
  const deny = ["--", "-D", "warnings"];
  return [
    { title: "rustfmt", command: "cargo", args: ["fmt", "--check"] },
    { title: "Prettier", command: npmTool("prettier"), args: ["--check", "--log-level=warn", "."] },
    { title: "oxlint", command: npmTool("oxlint"), args: ["--deny-warnings"] },
    ...TYPESCRIPT_PROJECTS.filter((project) => existsSync(join(root, project))).map((project) => ({
      title: `tsc (${project})`,
      command: npmTool("tsc"),
      args: ["--noEmit", "--project", project],
    })),
    { title: "clippy (native)", command: "cargo", args: [...clippy, "--all-targets", ...deny] },
    {
      title: "clippy (wasm32)",
      command: "cargo",
      args: [...clippy, "--target", WASM_TARGET, ...deny],
      env: ensureWasmTarget(),
    },
  ];
}

/** The suites in wasm-tests/ whose file name holds one of `filters`, or all of them. */
export function packageTests(filters: string[] = [], nodeFlags: string[] = []): Check {
  const files = readdirSync(join(root, "wasm-tests"))
    .filter((name) => name.endsWith(".test.js"))
    .filter((name) => filters.length === 0 || filters.some((filter) => `/${name}`.includes(filter)));
  if (files.length === 0) throw new Failure(`No suite in wasm-tests/ matches ${filters.join(" or ")}.`);
  return {
    title: "Tests of the package, in Node and Chromium",
    command: process.execPath,
    args: [
      "--import=tsx",
      "--test",
      "--test-reporter=spec",
      "--test-concurrency=1",
      ...nodeFlags,
      ...files.map((name) => `wasm-tests/${name}`),
    ],
    env: { CHROMIUM: ensureChromium() },
  };
}

/**
 * The suites that need only Node, by how many safepoints the stress build lets pass between collections. Those that do
 * much work have a longer period, which is a prime so as not to fall in step with a loop.
 */
const STRESS_PERIODS: Record<string, string[]> = {
  211: ["calls", "debug", "error-locations", "options", "stack-traces", "web-globals", "web-intl"],
  5003: [
    "builtins",
    "console",
    "differential",
    "fuel",
    "limits",
    "module-records",
    "reentrant",
    "tier",
    "values",
    "web-containment",
  ],
};

/** Builds the stress build, and gives the runs of the suites on it. */
export async function stressTests(filters: string[] = [], nodeFlags: string[] = [], period?: string): Promise<Check[]> {
  const folder = await buildPackage({ variant: "stress", quick: true });
  const plan = filters.length > 0 && period ? { [period]: filters } : STRESS_PERIODS;
  return Object.entries(plan).flatMap(([planned, suites]) => {
    const chosen = suites.filter((suite) => filters.length === 0 || filters.some((filter) => suite.includes(filter)));
    if (chosen.length === 0) return [];
    const tests = packageTests(
      chosen.map((suite) => `/${suite}`),
      nodeFlags,
    );
    const env = { ...tests.env, CLOCHE_PKG: folder, CLOCHE_STRESS: period ?? planned };
    return { ...tests, env, title: `Tests of the stress build, collecting at one safepoint in ${env.CLOCHE_STRESS}` };
  });
}

export function runChecks(checks: Check[]): void {
  const failed = checks.filter(({ title, command, args, env }) => {
    announce(title);
    return !succeeds(command, args, { env, results: true });
  });
  if (failed.length > 0) throw new Failure(`Failed: ${failed.map(({ title }) => title).join("; ")}`);
}
