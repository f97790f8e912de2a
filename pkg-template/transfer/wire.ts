// The bytes of a message: tags, counts, numbers and strings.

import { Tag } from "#protocol";

/** Below this length, a loop is quicker than a call into the platform. */
const SHORT_STRING = 48;
/** How many code units one call of `fromCharCode` is given. */
const PIECE = 4096;

const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);
const handle = new BigUint64Array(double.buffer);
const utf8Encoder = new TextEncoder();
const utf8Decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export class Writer {
  // V8 keeps a typed array of up to 64 bytes inside its heap, where it is quick to make.
  #bytes = new Uint8Array(64);
  length = 0;

  copyTo(target: Uint8Array): void {
    const bytes = this.#bytes;
    if (this.length > 64) target.set(bytes.subarray(0, this.length));
    else for (let index = 0; index < this.length; index++) target[index] = bytes[index]!;
  }

  #reserve(count: number): Uint8Array {
    if (this.length + count > this.#bytes.length) {
      const grown = new Uint8Array(Math.max(this.length + count + 16, this.#bytes.length * 2));
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    return this.#bytes;
  }

  tag(tag: Tag): void {
    this.#reserve(1)[this.length++] = tag;
  }

  count(count: number): void {
    const bytes = this.#reserve(5);
    for (; count >= 0x80; count >>>= 7) bytes[this.length++] = count | 0x80;
    bytes[this.length++] = count;
  }

  double(value: number): void {
    double[0] = value;
    this.#eightBytes();
  }

  handle(value: bigint): void {
    handle[0] = value;
    this.#eightBytes();
  }

  #eightBytes(): void {
    const bytes = this.#reserve(8);
    for (let index = 0; index < 8; index++) bytes[this.length++] = doubleBytes[index]!;
  }

  number(value: number): void {
    if (!Object.is(value | 0, value)) {
      this.tag(Tag.Double);
      return this.double(value);
    }
    const bytes = this.#reserve(5);
    bytes[this.length++] = Tag.Integer;
    for (let shift = 0; shift < 32; shift += 8) bytes[this.length++] = value >> shift;
  }

  raw(source: Uint8Array): void {
    this.#reserve(source.length).set(source, this.length);
    this.length += source.length;
  }

  string(text: string): void {
    const start = this.length;
    this.tag(Tag.Latin1);
    this.count(text.length);
    if (this.#latin1(text)) return;
    const bytes = this.#reserve(text.length * 2);
    bytes[start] = Tag.Utf16;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      bytes[this.length++] = unit;
      bytes[this.length++] = unit >> 8;
    }
  }

  /** Writes a byte for each code unit, if they all fit one. */
  #latin1(text: string): boolean {
    const bytes = this.#reserve(text.length);
    const start = this.length;
    // Only ASCII text fits its own length as UTF-8.
    const isAscii =
      text.length > SHORT_STRING &&
      utf8Encoder.encodeInto(text, bytes.subarray(start, start + text.length)).read === text.length;
    for (let index = isAscii ? text.length : 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit > 0xff) return false;
      bytes[start + index] = unit;
    }
    this.length += text.length;
    return true;
  }
}

function fromUnits(units: Uint8Array | Uint16Array): string {
  let text = "";
  for (let start = 0; start < units.length; start += PIECE) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(start, start + PIECE));
  }
  return text;
}

/** Reads straight from the engine's memory, so it must be done before the engine runs again. */
export class Reader {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get isAtEnd(): boolean {
    return this.#position >= this.#bytes.length;
  }

  byte(): number {
    return this.#bytes[this.#position++]!;
  }

  count(): number {
    let count = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      count |= (byte & 0x7f) << shift;
      if (byte < 0x80) return count >>> 0;
    }
  }

  integer(): number {
    return this.byte() | (this.byte() << 8) | (this.byte() << 16) | (this.byte() << 24);
  }

  double(): number {
    for (let index = 0; index < 8; index++) doubleBytes[index] = this.byte();
    return double[0]!;
  }

  handle(): bigint {
    this.double();
    return handle[0]!;
  }

  raw(length: number): Uint8Array {
    return this.#bytes.subarray(this.#position, (this.#position += length));
  }

  string(tag: Tag = this.byte()): string {
    const length = this.count();
    if (tag === Tag.Utf16) return fromUnits(new Uint16Array(this.raw(length * 2).slice().buffer));
    if (length <= SHORT_STRING) {
      const units: number[] = [];
      for (let index = 0; index < length; index++) units.push(this.byte());
      return String.fromCharCode(...units);
    }
    const bytes = this.raw(length);
    let highBits = 0;
    for (let index = 0; index < length; index++) highBits |= bytes[index]!;
    return highBits < 0x80 ? utf8Decoder.decode(bytes) : fromUnits(bytes);
  }
}
