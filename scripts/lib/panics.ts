// A panic in the package is a bare trap: no hook prints its message. With the functions that begin one cut down to that
// trap, wasm-opt drops the messages and places that thousands of checks pass to them. Stable Rust has no flag for it.

const BEGINS_PANIC =
  /^core(\[\w+\])?::(panicking::|option::\w+_failed|result::unwrap_failed|slice::index::\w+_fail|cell::panic_|str::slice_error_fail)/;
const [FUNCTION_NAMES, CODE_SECTION, HEADER_BYTES] = [1, 10, 8];
/** No locals, `unreachable`, `end`. */
const TRAP = Uint8Array.of(0, 0, 0x0b);

class Reader {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  number(): number {
    const byte = this.#bytes[this.#position++] ?? 0;
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * this.number();
  }

  sized(): Uint8Array {
    const length = this.number();
    return this.#bytes.subarray(this.#position, (this.#position += length));
  }

  *sections(): Generator<[id: number, contents: Uint8Array]> {
    while (this.#position < this.#bytes.length) yield [this.number(), this.sized()];
  }
}

const encode = (number: number): number[] => (number < 0x80 ? [number] : [number | 0x80, ...encode(number >>> 7)]);
const sized = (bytes: Uint8Array): Uint8Array[] => [Uint8Array.from(encode(bytes.length)), bytes];

/** By their positions in the code section. */
function findPanics(module: WebAssembly.Module): Set<number> {
  const imported = WebAssembly.Module.imports(module).filter(({ kind }) => kind === "function").length;
  const [section = new ArrayBuffer(0)] = WebAssembly.Module.customSections(module, "name");
  const names = new Reader(new Map(new Reader(new Uint8Array(section)).sections()).get(FUNCTION_NAMES) ?? TRAP);
  const entries = Array.from({ length: names.number() }, () => [names.number(), names.sized()] as const);
  const panics = entries.filter(([, name]) => BEGINS_PANIC.test(Buffer.from(name).toString()));
  return new Set(panics.map(([index]) => index - imported));
}

export function trapAtPanics(wasm: Uint8Array<ArrayBuffer>): Buffer {
  const panics = findPanics(new WebAssembly.Module(wasm));
  const rewrite = (code: Reader, count = code.number()): Buffer => {
    const bodies = Array.from({ length: count }, () => code.sized());
    const parts = bodies.flatMap((body, position) => sized(panics.has(position) ? TRAP : body));
    return Buffer.concat([Uint8Array.from(encode(count)), ...parts]);
  };
  const sections = [...new Reader(wasm.subarray(HEADER_BYTES)).sections()].flatMap(([id, contents]) => [
    Uint8Array.of(id),
    ...sized(id === CODE_SECTION ? rewrite(new Reader(contents)) : contents),
  ]);
  return Buffer.concat([wasm.subarray(0, HEADER_BYTES), ...sections]);
}
