// The bytes of a module as text. The command uses this too, to show a line of source.

const startsWith = (bytes: Uint8Array, ...prefix: number[]): boolean =>
  prefix.every((byte, index) => bytes[index] === byte);

export function withoutByteOrderMark(text: string): string {
  return text.replace(/^\uFEFF+/, "");
}

function decode(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    return withoutByteOrderMark(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    return undefined;
  }
}

/** Source begins with ASCII, or near enough, so a zero among its first two bytes gives UTF-16 away. */
function detectUtf16(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, 0xff, 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return "UTF-16LE";
  if (startsWith(bytes, 0xfe, 0xff) || (bytes[0] === 0 && bytes.length > 1)) return "UTF-16BE";
  return undefined;
}

/** As in a browser, UTF-8 comes before whatever a server has `declared`. Nothing is guessed, and no byte is replaced. */
export function decodeSource(bytes: Uint8Array, declared?: string): string {
  if (startsWith(bytes, 0, 0) || (bytes[2] === 0 && bytes[3] === 0)) {
    throw new Error("it is UTF-32, or not text: save it as UTF-8");
  }
  const utf16 = detectUtf16(bytes);
  const text = decode(bytes, utf16 ?? "UTF-8") ?? (declared && !utf16 ? decode(bytes, declared) : undefined);
  if (text !== undefined) return text;
  if (utf16) throw new Error(`it begins as ${utf16} but is not valid in that encoding: save it as UTF-8`);
  const line = new TextDecoder().decode(bytes).split("\uFFFD", 1)[0]!.split("\n").length;
  throw new Error(
    `line ${line} is not valid UTF-8. The file may be in a legacy encoding such as Windows-1252: save it as UTF-8`,
  );
}
