// What the user edits and runs, and how its files are named inside the sandbox.

export interface SourceFile {
  name: string;
  text: string;
  /** Line numbers. */
  breakpoints?: number[];
}

/** As a module, the first file runs and may import the others. As scripts, all files run in order on one global object. */
export type Mode = "module" | "script";

/** How the user has tampered with one module's fetch. */
export interface FetchRule {
  /** A file's name, or the URL of a module from elsewhere. */
  module: string;
  delayMs: number;
  fails: boolean;
}

export interface ProjectLimits {
  /** Null lifts the limit. */
  cpuMs: number | null;
  memoryBytes: number;
}

/** Never changed in place. */
export interface Project {
  mode: Mode;
  files: SourceFile[];
  fetches?: FetchRule[];
  limits?: ProjectLimits;
}

export const MEBIBYTE = 2 ** 20;
export const DEFAULT_LIMITS: ProjectLimits = { cpuMs: 30_000, memoryBytes: 256 * MEBIBYTE };
export const MAX_DELAY_MS = 60_000;
const MAX_NAME_LENGTH = 200;

export function projectOf(mode: Mode, files: Record<string, string>): Project {
  return { mode, files: Object.entries(files).map(([name, text]) => ({ name, text })) };
}

/** Line and column count from 1. */
export interface Position {
  file: string;
  line: number;
  column: number;
}

/** Nothing is fetched from here: the files are handed to the sandbox as text. */
export const BASE_URL = "https://playground.invalid/";

const FILE_URL = /https:\/\/playground\.invalid\/([^\s:'"()]*)/g;
const FILE_POSITION = new RegExp(String.raw`${FILE_URL.source}:(\d+):(\d+)`);

export function urlOf(name: string): string {
  return new URL(name, BASE_URL).href;
}

/** A file's name, or the whole URL of anything else. */
export function nameOf(url: string): string {
  return url.startsWith(BASE_URL) ? decodePath(url.slice(BASE_URL.length)) : url;
}

export function positionOf({ url, line, column }: { url: string; line: number; column: number }): Position {
  return { file: nameOf(url), line, column };
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** `text` with the URL of each file shortened to its name. */
export function withFileNames(text: string): string {
  return text.replace(FILE_URL, (_, path: string) => decodePath(path));
}

export function firstPosition(stack: string): Position | undefined {
  const [, path, line, column] = stack.match(FILE_POSITION) ?? [];
  return path === undefined ? undefined : { file: decodePath(path), line: Number(line), column: Number(column) };
}

/** What is wrong with a file's name, or "" if nothing is. */
export function problemWithName(name: string, taken: string[]): string {
  if (taken.includes(name)) return `There is already a file named ${name}.`;
  if (name.length > MAX_NAME_LENGTH) return `A name has at most ${MAX_NAME_LENGTH} characters.`;
  const isPlain = name.split("/").every((part) => /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_. -]*$/u.test(part));
  return isPlain ? "" : "Use letters, digits, spaces, dots, dashes and slashes, as in lib/shapes.js.";
}
