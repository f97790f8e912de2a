// Seeded randomness, so that a failure names the seed that repeats it.

export class Random {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  /** A Weyl sequence through an integer hash. */
  bits() {
    let mixed = (this.#state = (this.#state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (mixed ^ (mixed >>> 15)) >>> 0;
  }

  /** Both ends are included. */
  between(low, high) {
    return low + (this.bits() % (high - low + 1));
  }

  chance(probability) {
    return this.bits() < probability * 2 ** 32;
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  several(low, high, make) {
    return Array.from({ length: this.between(low, high) }, (_, index) => make(index));
  }
}

/** The seeds of a test: `count` of them from 0, unless SEEDS names others, as in SEEDS=17 or SEEDS=0-9999. */
export function seeds(count) {
  const [first, last = first] = process.env.SEEDS?.split("-").map(Number) ?? [0, count - 1];
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}
