#!/usr/bin/env node
// The `cloche` command: runs a module in a sandbox that may import from the module's folder.

import { createSandbox, GuestError, LimitError, type Limits, type SourceLocation } from "cloche";
import { readFileSync, realpathSync, statSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { decodeSource } from "../loader/encoding.ts";
import { DEFAULT_LIMITS } from "../sandbox/options.ts";

const MEBIBYTE = 2 ** 20;

const HELP = `Usage: cloche [options] <file>
       cloche [options] -e <code>

Runs a JavaScript module in a sandbox. It can import the files in its folder and below
(with -e, the working folder), and reach nothing else.

Options:
  -e, --eval <code>     run this text as the module
      --allow <url>     also allow this file or URL, or with a final "/" this folder; may be repeated
      --cpu-ms <n>      time spent running code, in milliseconds (default ${DEFAULT_LIMITS.cpuMs})
      --fuel <n>        work, counted the same on every machine (default ${DEFAULT_LIMITS.fuel})
      --memory-mib <n>  memory, in MiB (default ${DEFAULT_LIMITS.memoryBytes / MEBIBYTE})
      --call-depth <n>  nested calls (default ${DEFAULT_LIMITS.callDepth})
  -h, --help            show this text
  -v, --version         show the version

A limit of Infinity is no limit. The exit status is 1 if the program fails, and 2 for a wrong command line.`;

const LIMIT_FLAGS = { cpu: "--cpu-ms", fuel: "--fuel", memory: "--memory-mib" };
/** What stack traces call the text of -e. */
const EVAL_NAME = "[eval]";
const LAUNCHER_NAME = "[command]";
const SHOWN_COLUMNS = 160;

class UsageError extends Error {}

function readArguments() {
  const text = { type: "string" } as const;
  const options = {
    eval: { ...text, short: "e" },
    allow: { ...text, multiple: true },
    "cpu-ms": text,
    fuel: text,
    "memory-mib": text,
    "call-depth": text,
    help: { type: "boolean", short: "h" },
    version: { type: "boolean", short: "v" },
  } as const;
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

function readLimits(flags: ReturnType<typeof readArguments>["values"]): Limits {
  const read = (flag: "cpu-ms" | "fuel" | "memory-mib" | "call-depth", unit = 1): number | undefined => {
    const text = flags[flag];
    if (text === undefined) return undefined;
    if (!(Number(text) > 0)) throw new UsageError(`--${flag} needs a positive number, not "${text}"`);
    return Number(text) * unit;
  };
  return {
    cpuMs: read("cpu-ms"),
    fuel: read("fuel"),
    memoryBytes: read("memory-mib", MEBIBYTE),
    callDepth: read("call-depth"),
  };
}

function entryUrl(path: string): URL {
  try {
    return pathToFileURL(realpathSync(path));
  } catch {
    throw new UsageError(`Cannot find the file ${path}`);
  }
}

/** The line at fault, with a mark under its column. */
function sourceExcerpt(location: SourceLocation | undefined, sourceOf: (url: string) => string | undefined): string {
  if (!location) return "";
  const { url, line, column } = location;
  const text = sourceOf(url)?.split(/\r\n|[\n\r\u2028\u2029]/)[line - 1];
  if (text === undefined) return "";
  const start = Math.max(0, column - SHOWN_COLUMNS / 2);
  const shown = text.slice(start, start + SHOWN_COLUMNS);
  const indent = shown.slice(0, column - 1 - start).replace(/[^\t]/g, " ");
  const name = url === EVAL_NAME ? url : relative("", fileURLToPath(url));
  return `${name}:${line}:${column}\n${shown}\n${indent}^\n\n`;
}

/** The guest can name the text that it evaluates, so only what it could have imported anyway is shown. */
function readSource(url: string, folder: URL): string | undefined {
  try {
    const path = realpathSync(new URL(url));
    const isReadable = pathToFileURL(path).href.startsWith(folder.href) && statSync(path).isFile();
    return isReadable ? decodeSource(readFileSync(path)) : undefined;
  } catch {
    return undefined;
  }
}

/** A terminal would obey an escape in the source, and hide the very character at fault. Each picture is one column wide. */
function showControls(text: string): string {
  return text.replace(/(?![\t\n]|\r\n)\p{Cc}/gu, (control) =>
    control < " " ? String.fromCharCode(0x2400 + control.charCodeAt(0)) : "\uFFFD",
  );
}

function describeFailure(error: unknown, sourceOf: (url: string) => string | undefined): string {
  if (!(error instanceof GuestError || error instanceof LimitError)) return String(error);
  const message =
    error instanceof LimitError
      ? error.message.replace(/limits\.\w+/, LIMIT_FLAGS[error.limit])
      : error.message.replace(` (imported by ${LAUNCHER_NAME})`, "");
  const report = `${sourceExcerpt(error.location, sourceOf)}${error.name}: ${message}\n${error.guestStack}`;
  return showControls(report.trimEnd());
}

async function main(): Promise<void> {
  const { values: flags, positionals } = readArguments();
  if (flags.help) return console.log(HELP);
  if (flags.version)
    return console.log(JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")).version);
  if (positionals.length !== (flags.eval === undefined ? 1 : 0))
    throw new UsageError("Give one file to run, or -e and some code");

  const entry = positionals[0] === undefined ? undefined : entryUrl(positionals[0]);
  const folder = entry ? new URL(".", entry) : pathToFileURL("./");
  const alsoAllowed = (flags.allow ?? []).map((text) => (/^\w{2,}:/.test(text) ? text : pathToFileURL(text)));
  const fail = (error: unknown): void => {
    if (!process.exitCode) console.error("%s", describeFailure(error, sourceOf));
    process.exitCode = 1;
    sandbox.dispose();
  };
  const sandbox = await createSandbox({
    limits: readLimits(flags),
    modules: { baseUrl: folder, allow: [folder, ...alsoAllowed] },
    onError: fail,
  });
  const sourceOf = (url: string): string | undefined => (url === EVAL_NAME ? flags.eval : readSource(url, folder));

  let isFinished = false;
  // Importing the file from here would copy its exports out, and run their getters.
  const source = flags.eval ?? `import ${JSON.stringify(entry)};`;
  void sandbox.evaluateModule(source, { url: entry ? LAUNCHER_NAME : EVAL_NAME }).then(() => (isFinished = true), fail);
  await sandbox.idle();
  await new Promise(setImmediate);
  if (!isFinished) fail("The module did not finish: a top-level await is waiting for a promise that can never settle.");
}

// The reader of a pipe may stop early, as `head` does.
process.stdout.on("error", () => process.exit());

await main().catch((error: unknown) => {
  const isUsage = error instanceof UsageError;
  console.error("%s", isUsage ? `cloche: ${error.message}\nTry cloche --help.` : String(error));
  process.exitCode = isUsage ? 2 : 1;
});
