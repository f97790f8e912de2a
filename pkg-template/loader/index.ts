// The loader's policy: what a specifier means, and where a URL's text may come from.
// A failure is an Error whose message is the cause, which the engine puts after the URL and the importer.

import type { ModuleOptions } from "cloche";
import { withoutByteOrderMark } from "./encoding.ts";
import { Fetcher, type LoadedModule, MAX_SOURCE_BYTES, TOO_LARGE } from "./fetcher.ts";
import { ImportMap, parseUrl, parseUrlLike } from "./import-map.ts";
import { Integrity } from "./integrity.ts";
import { node } from "./node.ts";

/** The base where the embedder has set up no modules, and so has no reason to think that its own address is in use. */
const NOWHERE = "sandbox:/";

function defaultBaseUrl(): URL {
  if (node && typeof location === "undefined") return node.url.pathToFileURL(`${process.cwd()}/`);
  const url = new URL(globalThis.location?.href ?? "about:blank");
  url.search = url.hash = "";
  return url;
}

export class Loader {
  readonly #baseUrl: URL;
  /** By URL, or by a bare name that stands for itself. */
  readonly #sources = new Map<string, string>();
  readonly #bareNames = new Map<string, string>();
  readonly #importMap: ImportMap;
  readonly #integrity: Integrity;
  /** Under the base `NOWHERE`, the absolute URLs that the embedder has given to modules' texts. */
  readonly #entryUrls = new Set<string>();
  readonly #load: ModuleOptions["load"];
  readonly #fetcher: Fetcher;

  constructor(options: ModuleOptions, memoryBytes: number) {
    const isSetUp = options.sources ?? options.importMap ?? options.allow ?? options.load;
    const { baseUrl = isSetUp ? undefined : NOWHERE } = options;
    this.#baseUrl =
      baseUrl === undefined ? defaultBaseUrl() : (parseUrl(baseUrl) ?? new URL(baseUrl, defaultBaseUrl()));
    this.#importMap = new ImportMap(options.importMap ?? {}, this.#baseUrl);
    this.#integrity = new Integrity(options.importMap?.integrity ?? {}, this.#baseUrl);
    this.#load = options.load;
    this.#fetcher = new Fetcher(options, this.#baseUrl, this.#integrity, memoryBytes);
    for (const [key, text] of Object.entries(options.sources ?? {})) this.#addSource(key, text);
  }

  #addSource(key: string, text: unknown): void {
    if (typeof text !== "string") throw new TypeError(`modules.sources["${key}"] must be a string`);
    let url = parseUrlLike(key, this.#baseUrl)?.href;
    if (url === undefined) {
      // "main.js" is a bare name, but it is surely "./main.js" too, and the two must be one module.
      url = (/\.(m?js|json)$/.test(key) && parseUrl(key, this.#baseUrl)?.href) || key.trimStart();
      this.#bareNames.set(key, url);
    }
    this.#sources.set(url, text);
  }

  resolve(specifier: string, referrer: string | undefined): string {
    const named = this.#bareNames.get(specifier);
    if (named !== undefined) return named;
    const base = (referrer !== undefined && parseUrl(referrer, this.#baseUrl)) || this.#baseUrl;
    const url = this.#importMap.resolve(specifier, base);
    if (this.#entryUrls.size === 0 || base.protocol !== "sandbox:") return url;
    // A path still finds a text that the embedder has itself named by an address under its own.
    const realBase = parseUrl(`.${base.pathname}`, defaultBaseUrl());
    const real = realBase && parseUrlLike(specifier, realBase)?.href;
    return real !== undefined && this.#entryUrls.has(real) ? real : url;
  }

  /** The URL of a module whose text the embedder has given under this name. */
  entryUrl(name: string): string {
    const url = this.#bareNames.get(name) ?? parseUrl(name, this.#baseUrl)?.href ?? name;
    if (this.#baseUrl.href === NOWHERE && !url.startsWith(NOWHERE)) this.#entryUrls.add(url);
    return url;
  }

  /** Text that can be used at once. If its hash must be checked first, `load` gives it. */
  givenSource(url: string): string | undefined {
    const text = this.#sources.get(url);
    return text === undefined || this.#integrity.covers(url) ? undefined : withoutByteOrderMark(text);
  }

  async load(url: string, isJson: boolean, signal: AbortSignal): Promise<LoadedModule> {
    // The embedder's callbacks run once the engine is off the stack.
    await Promise.resolve();
    signal.throwIfAborted();
    const load = this.#load;
    const text: unknown = this.#sources.get(url) ?? (await load?.(url, isJson ? { type: "json" } : {}));
    if (text === undefined) return this.#fetcher.fetch(new URL(url), isJson, signal);
    if (typeof text !== "string") throw new Error("modules.load gave neither a string nor undefined");
    if (text.length > MAX_SOURCE_BYTES) throw new Error(TOO_LARGE);
    await this.#integrity.check(url, text);
    return { text: withoutByteOrderMark(text), finalUrl: url, isFile: false };
  }
}
