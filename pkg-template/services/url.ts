// The host's URL parser.

import { parseUrl } from "../loader/import-map.ts";
import type { Services } from "./index.ts";

type Pairs = [string, string][];

const PARTS = [
  "href",
  "origin",
  "protocol",
  "username",
  "password",
  "host",
  "hostname",
  "port",
  "pathname",
  "search",
  "hash",
] as const;
/** Punycode takes quadratic time. */
const MAX_HOST_LENGTH = 4096;
const MAX_QUERY_PAIRS = 100_000;

/** Only a special scheme's host is turned into Punycode, and a URL with no scheme may take one from its base. */
const AUTHORITY = /^[^!-\uffff]*(?:(?:https?|wss?|ftp|file):[/\\]*|[/\\]{2,})([^/\\?#]*)/i;

function requireShortHost(text = ""): void {
  if (text.length <= MAX_HOST_LENGTH) return;
  const authority = AUTHORITY.exec(text.replace(/[\t\n\r]/g, ""))?.[1] ?? "";
  if (authority.length > MAX_HOST_LENGTH)
    throw new RangeError("The URL's host is too long: it may have 4,096 characters");
}

function partsOf(url: URL): object {
  // Its origin is that of the URL in its path.
  if (url.protocol === "blob:") requireShortHost(url.pathname);
  return Object.fromEntries(PARTS.map((name) => [name, url[name]]));
}

export const URL_SERVICES: Services = {
  parseUrl(text: string, base: string | undefined) {
    requireShortHost(text);
    requireShortHost(base);
    const url = parseUrl(text, base);
    return url ? partsOf(url) : null;
  },
  changeUrl(href: string, part: Exclude<(typeof PARTS)[number], "origin">, value: string) {
    if (part === "href") requireShortHost(value);
    else if (part.startsWith("host")) requireShortHost(`//${value}`);
    const url = new URL(href);
    // Node's parser can write a URL that it cannot read, and a setter on such a one aborts the process.
    if (parseUrl(url.href)) url[part] = value;
    return partsOf(parseUrl(url.href) ? url : new URL(href));
  },
  parseQuery(text: string) {
    if (text.split("&", MAX_QUERY_PAIRS + 1).length > MAX_QUERY_PAIRS) {
      throw new RangeError("The query is too long: it may have 100,000 parameters");
    }
    return [...new URLSearchParams(text)];
  },
  writeQuery: (pairs: Pairs) => String(new URLSearchParams(pairs)),
  sortQuery: (pairs: Pairs) => pairs.sort(([left], [right]) => (left < right ? -1 : Number(left > right))),
};
