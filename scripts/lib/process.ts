// Runs commands and reports progress. Progress goes to stderr, which leaves stdout to `npm pack --json` and to results.

import { spawnSync } from "node:child_process";
import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export type Environment = Record<string, string>;

interface RunOptions {
  env?: Environment;
  cwd?: string;
  /** The command's stdout is a result, and not progress. */
  results?: boolean;
}

/** A failure that its message explains in full. */
export class Failure extends Error {}

export function announce(message: string): void {
  console.error(`▸ ${message}`);
}

export function succeeds(command: string, args: string[], { env, cwd = root, results }: RunOptions = {}): boolean {
  const { status, error } = spawnSync(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", results ? 1 : 2, 2],
  });
  if (error) console.error(error.message);
  return status === 0;
}

export function run(command: string, args: string[], options?: RunOptions): void {
  if (!succeeds(command, args, options)) throw new Failure(`Failed: ${command} ${args.join(" ")}`);
}

/** What the command prints, or undefined if it is missing or fails. */
export function output(command: string, args: string[], env?: Environment): string | undefined {
  const result = spawnSync(command, args, { cwd: root, env: { ...process.env, ...env }, encoding: "utf8" });
  return result.status === 0 ? result.stdout.trim() : undefined;
}

/** A command that an npm dependency provides. */
export function npmTool(name: string): string {
  return join(root, "node_modules/.bin", name);
}

export function findOnPath(name: string): string | undefined {
  return (process.env["PATH"] ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Runs a script's body, and ends with the message alone where a stack would add nothing. */
export async function main(body: () => void | Promise<void>): Promise<void> {
  try {
    await body();
  } catch (error) {
    const isUsage = error instanceof Error && "code" in error && String(error.code).startsWith("ERR_PARSE_ARGS");
    if (!(error instanceof Failure || isUsage)) throw error;
    console.error(`✗ ${error.message}`);
    process.exitCode = 1;
  }
}
