// What the user edits and runs, and how its files are named inside the sandbox.

export interface SourceFile {
  name: string;
  text: string;
}

/** As a module, the first file runs and may import the others. As scripts, all files run in order on one global object. */
export type Mode = "module" | "script";

export interface Project {
  mode: Mode;
  files: SourceFile[];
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

function nameOf(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** `text` with the URL of each file shortened to its name. */
export function withFileNames(text: string): string {
  return text.replace(FILE_URL, (_, path: string) => nameOf(path));
}

export function firstPosition(stack: string): Position | undefined {
  const [, path, line, column] = stack.match(FILE_POSITION) ?? [];
  return path === undefined ? undefined : { file: nameOf(path), line: Number(line), column: Number(column) };
}

/** What is wrong with a file's name, or "" if nothing is. */
export function problemWithName(name: string, taken: string[]): string {
  if (taken.includes(name)) return `There is already a file named ${name}.`;
  const isPlain = name.split("/").every((part) => /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_. -]*$/u.test(part));
  return isPlain ? "" : "Use letters, digits, spaces, dots, dashes and slashes, as in lib/shapes.js.";
}
