// The encodings other than UTF-8.

import type { Services } from "./index.ts";

const LONGEST_CHARACTER = 4;

function isBetweenCharacters(decoder: TextDecoder): boolean {
  try {
    return decoder.decode() === "";
  } catch {
    return false;
  }
}

export const DECODING_SERVICES: Services = {
  encodingName: (label: string) => new TextDecoder(label).encoding,
  /** Gives the text, and how many bytes it stands for: of a stream, the guest keeps those of an unfinished character. */
  decode(encoding: string, binary: string, fatal: boolean, stream: boolean) {
    const bytes = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
    // Its escape sequences set a state that outlasts any character.
    if (stream && encoding === "iso-2022-jp") return ["", 0];
    for (let end = bytes.length; end > Math.max(0, bytes.length - LONGEST_CHARACTER); end--) {
      const decoder = new TextDecoder(encoding, { fatal, ignoreBOM: true });
      const text = decoder.decode(bytes.subarray(0, end), { stream });
      if (!stream || isBetweenCharacters(decoder)) return [text, end];
    }
    return ["", 0];
  },
};
