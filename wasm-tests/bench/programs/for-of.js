// for…of over arrays, entries, strings, typed arrays and a hand-written iterator.

(() => {
  const numbers = Array.from({ length: 1000 }, (_, index) => index);
  const bytes = Uint8Array.from(numbers);
  const text = "greenhouse".repeat(50);
  const range = (end) => ({
    [Symbol.iterator]() {
      let value = 0;
      return { next: () => ({ done: value >= end, value: value++ }) };
    },
  });
  let total = 0;
  for (let turn = 0; turn < 1500; turn++) {
    for (const number of numbers) total += number;
    for (const [index, number] of numbers.entries()) total += index ^ (number + turn);
    for (const byte of bytes) total += byte;
    for (const character of text) if (character === "e") total++;
    for (const number of range(300)) total += number;
    total %= 1_000_003;
  }
  return total;
})();
