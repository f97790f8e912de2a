// Reads an allowed URL, from the network or in Node from a file, within the caps.

import type { ModuleOptions } from "cloche";
import { Queue } from "../sandbox/scheduler.ts";
import { AllowList, realUrl } from "./allow.ts";
import { decodeSource } from "./encoding.ts";
import type { Integrity } from "./integrity.ts";
import { checkType, extractMimeType } from "./mime-type.ts";
import { node } from "./node.ts";

export interface LoadedModule {
  text: string;
  finalUrl: string;
  /** The final URL is a file's real path, and all the URLs that lead to it are one module. */
  isFile: boolean;
}

interface Resource {
  bytes: Uint8Array<ArrayBuffer>;
  charset?: string | undefined;
  finalUrl: string;
}

export const MAX_SOURCE_BYTES = 64 * 2 ** 20;
export const TOO_LARGE = "it is larger than the 64 MiB that a module may be";
const MAX_REDIRECTS = 20;
/** Chromium fails requests past some thousand at once, and Node runs out of file handles. */
const MAX_REQUESTS = 100;

const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
const FILE_ERRORS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission to read it was denied",
};

export class Fetcher {
  readonly #allowList: AllowList;
  readonly #fetch: ModuleOptions["fetch"];
  readonly #integrity: Integrity;
  readonly #waiting = new Queue<() => void>();
  #requests = 0;
  /** How much more may be held of the modules that are arriving. More than this could never be loaded. */
  #room: number;

  constructor(options: ModuleOptions, base: URL, integrity: Integrity, memoryBytes: number) {
    this.#allowList = new AllowList(options.allow, base);
    this.#fetch = options.fetch;
    this.#integrity = integrity;
    this.#room = memoryBytes;
  }

  async fetch(url: URL, isJson: boolean, signal: AbortSignal): Promise<LoadedModule> {
    if (this.#requests++ >= MAX_REQUESTS) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    let size = 0;
    const count = (bytes: number): void => {
      size += bytes;
      this.#room -= bytes;
      if (size > MAX_SOURCE_BYTES) throw new Error(TOO_LARGE);
      if (this.#room < 0) throw new Error("it is too large for limits.memoryBytes");
    };
    try {
      signal.throwIfAborted();
      const real = await this.#check(url, "the URL");
      const isFile = url.protocol === "file:" && node !== undefined && !this.#fetch;
      const { bytes, charset, finalUrl } = isFile
        ? await readFile(real, isJson, count)
        : await readResponse(...(await this.#request(url, signal)), isJson, count);
      for (const name of new Set([url.href, finalUrl])) await this.#integrity.check(name, bytes);
      return { text: decodeSource(bytes, charset), finalUrl, isFile };
    } finally {
      this.#room += size;
      this.#requests--;
      this.#waiting.shift()?.();
    }
  }

  /** Gives a file's real URL, if there is such a file. */
  async #check(url: URL, subject: string): Promise<URL | undefined> {
    const real = await realUrl(url);
    if (await this.#allowList.allows(real ?? url, real !== undefined)) return real;
    const advice = url.protocol === "data:" ? '; the entry "data:" allows every such URL' : "";
    throw new Error(`${subject} is not allowed by modules.allow${advice}`);
  }

  /** A browser does not tell where a redirect leads until it has followed it. */
  async #request(url: URL, signal: AbortSignal): Promise<[Response, URL]> {
    const send = this.#fetch ?? fetch;
    const redirect = node ? "manual" : "follow";
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      signal.throwIfAborted();
      const init: RequestInit = { redirect, signal, credentials: "omit", referrer: "", referrerPolicy: "no-referrer" };
      const response = await Promise.resolve(send(url.href, init)).catch((error: Error) => {
        const detail = error.cause instanceof Error ? ` (${error.cause.message})` : "";
        throw new Error(`${error.message}${detail}`);
      });
      const location = REDIRECT_STATUSES.has(response.status) ? response.headers.get("location") : null;
      const next = new URL(location ?? (response.url || url), url);
      next.hash ||= url.hash;
      if (location === null && (next.href === url.href || url.protocol === "data:")) return [response, url];
      try {
        if (!/^https?:$/.test(next.protocol)) throw new Error("a redirect away from HTTP is not allowed");
        // The guest is not told where a refused redirect leads, which may be a secret.
        await this.#check(next, "it redirects to a URL that");
        if (location === null) return [response, next];
      } catch (error) {
        discard(response);
        throw error;
      }
      discard(response);
      url = next;
    }
    throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
  }
}

function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

async function readResponse(
  response: Response,
  url: URL,
  isJson: boolean,
  count: (bytes: number) => void,
): Promise<Resource> {
  const reader = response.body?.getReader();
  try {
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    const { type, charset } = extractMimeType(response.headers.get("content-type") ?? "");
    checkType(type, isJson);
    const chunks: Uint8Array[] = [];
    let length = 0;
    for (let chunk; (chunk = (await reader?.read())?.value); length += chunk.length) {
      count(chunk.length);
      chunks.push(chunk);
    }
    const bytes = new Uint8Array(length);
    for (const chunk of chunks.toReversed()) bytes.set(chunk, (length -= chunk.length));
    return { bytes, charset, finalUrl: url.href };
  } finally {
    reader?.cancel().catch(() => {});
  }
}

async function readFile(url: URL | undefined, isJson: boolean, count: (bytes: number) => void): Promise<Resource> {
  if (!url || !node) throw new Error(FILE_ERRORS["ENOENT"]);
  try {
    const stats = await node.files.stat(url);
    if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? "a folder, not" : "not"} a file`);
    checkType(/\.json$/i.test(url.pathname) ? "application/json" : "text/javascript", isJson);
    count(stats.size);
    return { bytes: await node.files.readFile(url), finalUrl: url.href };
  } catch (error) {
    const known = FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ""];
    throw known ? new Error(known) : error;
  }
}
