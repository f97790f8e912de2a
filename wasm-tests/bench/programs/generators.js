// Pipelines of generators, and delegation through a tree.

(() => {
  function* naturals() {
    for (let value = 0; ; value++) yield value;
  }
  function* multiplesOf(divisor, values) {
    for (const value of values) if (value % divisor === 0) yield value;
  }
  function* take(count, values) {
    for (const value of values) {
      if (count-- === 0) return;
      yield value;
    }
  }
  function* leaves(depth) {
    if (depth === 0) {
      yield 1;
    } else {
      yield* leaves(depth - 1);
      yield* leaves(depth - 1);
    }
  }
  let total = 0;
  for (let turn = 0; turn < 500; turn++) {
    for (const value of take(2000, multiplesOf(3, naturals()))) total += value & 15;
    for (const leaf of leaves(8)) total += leaf;
  }
  return total;
})();
