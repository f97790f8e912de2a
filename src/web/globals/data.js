// Encodings, cloning, randomness and the clock.

/** @param {string} name @param {string} message @returns {never} */
function throwDomException(name, message) {
  throw new (webGlobal("DOMException"))(message, name);
}

/** @param {number} given @param {number} needed */
function requireArguments(given, needed) {
  if (given < needed) throw new TypeError(`${needed} argument${needed > 1 ? "s are" : " is"} required`);
}

/** @param {Value[]} list @param {Value} item */
function addToList(list, item) {
  defineElement(list, list.length, item);
}

/** @template Item @param {Item[]} list @param {(item: Item) => boolean} isKept */
function filterList(list, isKept) {
  /** @type {Item[]} */
  const kept = [];
  for (let index = 0; index < list.length; index++) if (isKept(list[index])) addToList(kept, list[index]);
  return kept;
}

/** @param {Value} iterable @param {(item: Value) => Value} convert */
function listOf(iterable, convert) {
  /** @type {Value[]} */
  const list = [];
  for (const item of iterable) addToList(list, convert(item));
  return list;
}

function makeAtob() {
  return publish("atob", function (/** @type {Value} */ text) {
    requireArguments(argumentCount(), 1);
    return decodeBase64(text) ?? throwDomException("InvalidCharacterError", "The string is not valid base64");
  });
}

function makeBtoa() {
  return publish("btoa", function (/** @type {Value} */ bytes) {
    requireArguments(argumentCount(), 1);
    return encodeBase64(bytes) ?? throwDomException("InvalidCharacterError", "The string is not all Latin-1");
  });
}

function makeStructuredClone() {
  /** @type {(reason: string) => never} */
  const refuse = (reason) => throwDomException("DataCloneError", reason);
  return publish("structuredClone", function (/** @type {Value} */ value, /** @type {Value} */ options = undefined) {
    requireArguments(argumentCount(), 1);
    const transfer = options?.transfer;
    const check = (/** @type {Value} */ buffer) =>
      viewClass(buffer) === "ArrayBuffer" ? buffer : refuse("Only an ArrayBuffer can be transferred");
    const buffers = transfer === undefined ? [] : listOf(transfer, check);
    const copy = cloneValue(value, refuse);
    for (let index = 0; index < buffers.length; index++) detachBuffer(buffers[index]);
    return copy;
  });
}

function makePerformance() {
  const start = webGlobal("timerOrigin");
  // As coarse as a page's own clock, whatever the host.
  const now = () => toIntegerOrInfinity((timerTime() - start) * 10) / 10;
  return publish("Performance", { timeOrigin: webGlobal("epochOrigin"), now });
}

function makeCrypto() {
  return publish("Crypto", {
    /** @param {Value} array */
    getRandomValues(array) {
      const length = byteLengthOf(array);
      const name = viewClass(array) ?? "";
      if (name[0] === "F" || name === "DataView" || name === "ArrayBuffer") {
        throwDomException("TypeMismatchError", "The array must be one of integers");
      }
      if (length > 65536) throwDomException("QuotaExceededError", "The array is longer than 65,536 bytes");
      return writeBytes(array, randomBytes(length));
    },
    randomUUID: () => randomUuid(),
  });
}

function makeTextEncoder() {
  class TextEncoder {
    constructor() {
      expose(this, "TextEncoder", { encoding: "utf-8" });
    }
    get encoding() {
      return "utf-8";
    }
    encode(text = "") {
      const bytes = encodeUtf8(text, Infinity)[0];
      return writeBytes(new Uint8Array(bytes.length), bytes);
    }
    /** @param {Value} text @param {Value} target */
    encodeInto(text, target) {
      text = toText(text);
      if (viewClass(target) !== "Uint8Array") throwTypeError("{} is not a Uint8Array", target);
      const progress = encodeUtf8(text, byteLengthOf(target));
      writeBytes(target, progress[0]);
      return { read: progress[1], written: progress[0].length };
    }
  }
  return publish("TextEncoder", TextEncoder);
}

/**
 * The host takes its input in pieces, and keeps no state between them.
 * @param {string} encoding @param {string} bytes @param {boolean} isFatal @param {boolean} isStream @returns {Progress}
 */
function decodeOnHost(encoding, bytes, isFatal, isStream) {
  let text = "";
  for (let read = 0, end = 0; ;) {
    end = end + 2 ** 19 < bytes.length ? end + 2 ** 19 : bytes.length;
    const progress = decodeLegacy(encoding, stringPiece(bytes, read, end), isFatal, isStream || end < bytes.length);
    text += progress[0];
    read += progress[1];
    if (end === bytes.length) return [text, read];
  }
}

function makeTextDecoder() {
  class TextDecoder {
    #settings;
    #pending = "";
    #hasBegun = false;
    constructor(label = "utf-8", /** @type {Value} */ options = undefined) {
      label = toText(label);
      const encoding = label === "utf-8" ? label : encodingName(label);
      const settings = { encoding, fatal: !!options?.fatal, ignoreBOM: !!options?.ignoreBOM };
      this.#settings = expose(this, "TextDecoder", settings);
    }
    get encoding() {
      return this.#settings.encoding;
    }
    get fatal() {
      return this.#settings.fatal;
    }
    get ignoreBOM() {
      return this.#settings.ignoreBOM;
    }
    decode(/** @type {Value} */ source = undefined, /** @type {Value} */ options = undefined) {
      const { encoding, fatal, ignoreBOM } = this.#settings;
      const isStream = !!options?.stream;
      const bytes = this.#pending + (source === undefined ? "" : readBytes(source));
      const keepsMark = ignoreBOM || this.#hasBegun;
      this.#pending = "";
      if (!isStream) this.#hasBegun = false;
      const { 0: text, 1: read } =
        encoding === "utf-8" ? decodeUtf8(bytes, fatal, isStream) : decodeOnHost(encoding, bytes, fatal, isStream);
      this.#pending = stringPiece(bytes, read, bytes.length);
      if (text === "") return text;
      this.#hasBegun = isStream;
      return !keepsMark && text[0] === "\ufeff" ? stringPiece(text, 1, text.length) : text;
    }
  }
  return publish("TextDecoder", TextDecoder);
}
