// Random bytes: the host's secure ones, or in a deterministic sandbox a sequence that follows from the seed.

import type { Services } from "./index.ts";

function seededFill(seed: number): (bytes: Uint8Array) => Uint8Array {
  const halves = new Int32Array(Float64Array.of(seed).buffer);
  let state = halves[0]! ^ Math.imul(halves[1]!, 0x85ebca6b);
  return (bytes) =>
    bytes.map(() => {
      state = (state + 0x9e3779b9) | 0;
      const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
      return Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 24;
    });
}

export function randomServices(seed: number | undefined): Services {
  const fill =
    seed === undefined ? (bytes: Uint8Array<ArrayBuffer>) => crypto.getRandomValues(bytes) : seededFill(seed);
  const take = (count: number): number[] => Array.from(fill(new Uint8Array(count)));
  return {
    randomBytes: (count: number) =>
      take(count)
        .map((byte) => String.fromCharCode(byte))
        .join(""),
    randomUuid() {
      const bytes = take(31);
      const digit = (place: string): string =>
        (place === "x" ? bytes.pop()! & 15 : 8 | (bytes.pop()! & 3)).toString(16);
      return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, digit);
    },
  };
}
