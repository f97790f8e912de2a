// The allow list.

import type { ModuleOptions } from "cloche";
import { parseUrl, withoutFragment } from "./import-map.ts";
import { node } from "./node.ts";

/** A `file:` URL with its links followed. Undefined for any other URL, and if there is no such file. */
export async function realUrl(url: URL): Promise<URL | undefined> {
  const path = url.protocol === "file:" ? await node?.files.realpath(url).catch(() => undefined) : undefined;
  if (!node || path === undefined) return undefined;
  const real = node.url.pathToFileURL(url.pathname.endsWith("/") ? `${path}/` : path);
  real.search = url.search;
  real.hash = url.hash;
  return real;
}

function parseEntry(entry: string | URL, base: URL): URL {
  const url = parseUrl(entry, base);
  if (url) return url;
  throw new TypeError(
    `"${entry}" in modules.allow is not a URL: write a folder, such as "https://cdn.example/", a file, or a function`,
  );
}

function covers(entry: URL, url: URL): boolean {
  // These have no folders.
  if (entry.href === "data:" || entry.href === "blob:") return url.protocol === entry.href;
  if (!entry.href.endsWith("/")) return withoutFragment(entry.href) === withoutFragment(url.href);
  // A server may decode these, and then follow a ".." that URL parsing has not seen.
  const hidesSeparator = /%2f|%5c/i.test(url.pathname.slice(entry.pathname.length));
  return url.href.startsWith(entry.href) && !hidesSeparator;
}

export class AllowList {
  readonly #rule: URL[] | ((url: URL) => boolean);
  #realEntries: Promise<URL[]> | undefined;

  constructor(allow: ModuleOptions["allow"] = [], base: URL) {
    if (typeof allow !== "function" && !Array.isArray(allow)) {
      throw new TypeError("modules.allow must be an array or a function");
    }
    this.#rule = typeof allow === "function" ? allow : allow.map((entry) => parseEntry(entry, base));
  }

  /** `isReal` says that the URL is a file's real path, which is compared with the real paths of the entries. */
  async allows(url: URL, isReal: boolean): Promise<boolean> {
    const rule = this.#rule;
    // A copy, which the predicate may change; and a promise, which would be truthy, is no permission.
    if (typeof rule === "function") return rule(new URL(url)) === true;
    const entries = isReal
      ? await (this.#realEntries ??= Promise.all(rule.map(async (entry) => (await realUrl(entry)) ?? entry)))
      : rule;
    return entries.some((entry) => covers(entry, url));
  }
}
