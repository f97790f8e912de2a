// An import map's `integrity`: https://w3c.github.io/webappsec-subresource-integrity/

import { realUrl } from "./allow.ts";
import { parseUrlLike, withoutFragment } from "./import-map.ts";

/** The digests of one algorithm, of which any will do. */
interface Expectation {
  bits: string;
  digests: string[];
}

const STRONGEST_FIRST = ["512", "384", "256"];

/** Browsers take either alphabet of base64, with or without padding. */
const canonical = (base64: string): string => base64.replaceAll("-", "+").replaceAll("_", "/").replace(/=+$/, "");

/** Only the strongest algorithm counts. Metadata that names none that is known demands nothing. */
function parseMetadata(metadata: string): Expectation | undefined {
  const hashes = [...metadata.matchAll(/(?<!\S)sha(256|384|512)-([^\s?]*)/gi)];
  const bits = STRONGEST_FIRST.find((strength) => hashes.some((hash) => hash[1] === strength));
  if (bits === undefined) return undefined;
  return { bits, digests: hashes.filter((hash) => hash[1] === bits).map((hash) => canonical(hash[2]!)) };
}

export class Integrity {
  /** By URL, less the fragment, which has no bearing on what is read. */
  readonly #expectations = new Map<string, Expectation>();
  #realPathsAdded: Promise<void> | undefined;

  constructor(metadataByUrl: Record<string, unknown>, base: URL) {
    for (const [key, metadata] of Object.entries(metadataByUrl)) {
      const url = parseUrlLike(key, base);
      const expectation = typeof metadata === "string" && parseMetadata(metadata);
      if (url && expectation) this.#expectations.set(withoutFragment(url.href), expectation);
    }
  }

  covers(url: string): boolean {
    return this.#expectations.has(withoutFragment(url));
  }

  /** A file's imports are based on its real path, where a key that goes through a link would miss them. */
  async #addRealPaths(): Promise<void> {
    for (const [url, expectation] of this.#expectations) {
      const real = (await realUrl(new URL(url)))?.href;
      if (real !== undefined && !this.#expectations.has(real)) this.#expectations.set(real, expectation);
    }
  }

  /** Text stands for its UTF-8. */
  async check(url: string, content: Uint8Array<ArrayBuffer> | string): Promise<void> {
    if (url.startsWith("file:")) await (this.#realPathsAdded ??= this.#addRealPaths());
    const expected = this.#expectations.get(withoutFragment(url));
    if (!expected) return;
    const subtle = globalThis.crypto?.subtle;
    if (!subtle) throw new Error("its integrity cannot be checked outside a secure context: serve the page over HTTPS");
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    const digest = btoa(String.fromCharCode(...new Uint8Array(await subtle.digest(`SHA-${expected.bits}`, bytes))));
    if (!expected.digests.includes(canonical(digest))) {
      throw new Error(`it does not match modules.importMap.integrity: its hash is sha${expected.bits}-${digest}`);
    }
  }
}
