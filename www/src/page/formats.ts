// The two forms in which a project leaves the page: a link, and an entry in the browser's storage.
// Both are read as hostile input. A change to either takes a new version, and version 1 stays readable.

import {
  type FetchRule,
  MAX_DELAY_MS,
  MEBIBYTE,
  problemWithName,
  type Project,
  type ProjectLimits,
  type SourceFile,
} from "../project.ts";

const VERSION = 1;
const MAX_FILES = 1000;
const MAX_LINK_LENGTH = 500_000;
const MAX_LINKED_BYTES = 2 * MEBIBYTE;
const MAX_MEMORY_BYTES = 1024 * MEBIBYTE;

const DAMAGED = "is damaged";
const TOO_LARGE = "is too large";
const TOO_NEW = "is in a format that this version of the playground does not know";

/** The message completes a sentence that begins with what was read, as in "This link …". */
export class FormatError extends Error {}

function check(condition: boolean, problem = DAMAGED): asserts condition {
  if (!condition) throw new FormatError(problem);
}

function fieldsOf(value: unknown): Record<string, unknown> {
  check(typeof value === "object" && value !== null);
  return value as Record<string, unknown>;
}

function listOf<Item>(value: unknown, read: (item: unknown) => Item): Item[] {
  check(Array.isArray(value));
  return value.map(read);
}

function numberIn(value: unknown, least: number, most: number): number {
  check(typeof value === "number" && value >= least && value <= most);
  return value;
}

function readFile(value: unknown): SourceFile {
  const { name, text, breakpoints = [] } = fieldsOf(value);
  check(typeof name === "string" && typeof text === "string" && problemWithName(name, []) === "");
  const lineCount = text.split(/\r\n?|\n/).length;
  const lines = new Set(listOf(breakpoints, (line) => Math.floor(numberIn(line, 1, Infinity))));
  const kept = [...lines].filter((line) => line <= lineCount).sort((first, second) => first - second);
  return { name, text, ...(kept.length > 0 && { breakpoints: kept }) };
}

function readRule(value: unknown): FetchRule {
  const { module, delayMs, fails } = fieldsOf(value);
  check(typeof module === "string" && typeof fails === "boolean");
  return { module, delayMs: numberIn(delayMs, 0, MAX_DELAY_MS), fails };
}

function readLimits(value: unknown): ProjectLimits {
  const { cpuMs, memoryBytes } = fieldsOf(value);
  return {
    cpuMs: cpuMs === null ? null : numberIn(cpuMs, 1, Number.MAX_SAFE_INTEGER),
    memoryBytes: numberIn(memoryBytes, MEBIBYTE, MAX_MEMORY_BYTES),
  };
}

/** Also puts a project in a normal form: known fields only, in one order, and no empty lists. */
function readProject(value: unknown): Project {
  const { mode, files: givenFiles, fetches = [], limits } = fieldsOf(value);
  check(mode === "module" || mode === "script");
  const files = listOf(givenFiles, readFile);
  const rules = listOf(fetches, readRule);
  check(files.length > 0 && new Set(files.map(({ name }) => name)).size === files.length);
  return {
    mode,
    files,
    ...(rules.length > 0 && { fetches: rules }),
    ...(limits !== undefined && { limits: readLimits(limits) }),
  };
}

function checkLinkable({ files, fetches = [] }: Project): void {
  check(files.length <= MAX_FILES && fetches.length <= MAX_FILES, TOO_LARGE);
}

function asFormatError(error: unknown): FormatError {
  return error instanceof FormatError ? error : new FormatError(DAMAGED);
}

export function isSameProject(first: Project, second: Project): boolean {
  return toSaved(first) === toSaved(second);
}

export function toSaved(project: Project): string {
  return JSON.stringify({ version: VERSION, project: readProject(project) });
}

export function fromSaved(text: string): Project {
  try {
    const { version, project } = fieldsOf(JSON.parse(text));
    check(version === VERSION, typeof version === "number" ? TOO_NEW : DAMAGED);
    return readProject(project);
  } catch (error) {
    throw asFormatError(error);
  }
}

/** The fragment of a link, with its "#". */
export async function toLink(project: Project): Promise<string> {
  checkLinkable(project);
  const json = new Blob([JSON.stringify(readProject(project))]);
  check(json.size <= MAX_LINKED_BYTES, TOO_LARGE);
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  const fragment = `#v${VERSION}=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
  check(fragment.length <= MAX_LINK_LENGTH, TOO_LARGE);
  return fragment;
}

export async function fromLink(fragment: string): Promise<Project> {
  let size = 0;
  // A short link can unpack to hundreds of megabytes, so the size is checked on the way.
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      check((size += chunk.length) <= MAX_LINKED_BYTES);
      output.enqueue(chunk);
    },
  });
  try {
    check(fragment.length <= MAX_LINK_LENGTH, TOO_LARGE);
    const [, version, data = ""] = /^#v(\d+)=(.*)$/s.exec(fragment) ?? [];
    check(version === String(VERSION), version ? TOO_NEW : DAMAGED);
    const packed = Uint8Array.from(atob(data.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
    const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(bounded);
    const project = readProject(await new Response(unpacked).json());
    checkLinkable(project);
    return project;
  } catch (error) {
    throw size > MAX_LINKED_BYTES ? new FormatError(TOO_LARGE) : asFormatError(error);
  }
}
