// Import maps: https://html.spec.whatwg.org/multipage/webappapis.html#import-maps

import type { ModuleOptions } from "cloche";

/** Longest key first. An entry with no address blocks its specifier. */
type SpecifierMap = [key: string, address: string | undefined][];

const SPECIAL_SCHEME = /^(https?|wss?|ftp|file):/;

/** Once Node 20 has optimised a call of `URL.canParse`, it misreads Latin-1 text. */
export function parseUrl(text: string | URL, base?: string | URL): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

export const withoutFragment = (url: string): string => url.split("#", 1)[0]!;

/** Undefined for a bare name. */
export function parseUrlLike(specifier: string, base: URL): URL | undefined {
  if (/^\.{0,2}\//.test(specifier)) return parseUrl(specifier, base);
  // A failed parse throws, which is slow.
  return specifier.includes(":") ? parseUrl(specifier) : undefined;
}

function longestFirst<Value>(entries: [string, Value][]): [string, Value][] {
  return [...new Map(entries)].toSorted(([left], [right]) => right.length - left.length);
}

function normalize(map: Record<string, unknown>, base: URL): SpecifierMap {
  const entries = Object.entries(map).filter(([key]) => key !== "");
  return longestFirst(
    entries.map(([key, value]) => {
      const address = typeof value === "string" ? parseUrlLike(value, base)?.href : undefined;
      return [parseUrlLike(key, base)?.href ?? key, key.endsWith("/") && !address?.endsWith("/") ? undefined : address];
    }),
  );
}

function match(map: SpecifierMap, specifier: string, mayMatchPrefix: boolean): string | undefined {
  const entry = map.find(
    ([key]) => key === specifier || (mayMatchPrefix && key.endsWith("/") && specifier.startsWith(key)),
  );
  if (!entry) return undefined;
  const [key, address] = entry;
  if (address === undefined) throw new Error(`the entry "${key}" of modules.importMap has no valid address`);
  if (key === specifier) return address;
  const url = parseUrl(specifier.slice(key.length), address)?.href;
  if (!url?.startsWith(address)) throw new Error(`it leads outside the entry "${key}" of modules.importMap`);
  return url;
}

export class ImportMap {
  readonly #imports: SpecifierMap;
  readonly #scopes: [prefix: string, SpecifierMap][];

  constructor({ imports = {}, scopes = {} }: NonNullable<ModuleOptions["importMap"]>, base: URL) {
    this.#imports = normalize(imports, base);
    this.#scopes = longestFirst(
      Object.entries(scopes).flatMap(([scope, map]): [string, SpecifierMap][] => {
        const prefix = parseUrl(scope, base)?.href;
        return prefix ? [[prefix, normalize(map, base)]] : [];
      }),
    );
  }

  resolve(specifier: string, base: URL): string {
    const url = parseUrlLike(specifier, base)?.href;
    const scopes = this.#scopes.filter(([prefix]) =>
      prefix.endsWith("/") ? base.href.startsWith(prefix) : base.href === prefix,
    );
    for (const map of [...scopes.map((scope) => scope[1]), this.#imports]) {
      const mapped = match(map, url ?? specifier, url === undefined || SPECIAL_SCHEME.test(url));
      if (mapped !== undefined) return mapped;
    }
    if (url !== undefined) return url;
    if (/^\.{0,2}\//.test(specifier)) throw new Error(`${base.href} cannot be a base: set modules.baseUrl`);
    throw new Error(
      'a bare name must be in modules.sources or modules.importMap, and a path must start with "./", "../" or "/"',
    );
  }
}
