// Destructuring, defaults, rest and spread.

(() => {
  const update = ({ count = 0, ...rest }, [first, second, ...others]) => ({
    ...rest,
    count: count + first + others.length,
    last: second,
  });
  const largest = (...values) => Math.max(...values);
  let state = { name: "state", flags: { on: true } };
  let [left, right] = [1, 2];
  for (let turn = 0; turn < 200_000; turn++) {
    const pair = [left, right];
    state = update(state, [...pair, turn, largest(turn & 7, ...pair)]);
    const {
      last,
      flags: { on },
    } = state;
    [left, right] = [last, on ? (left + right) % 97 : 0];
  }
  return state.count;
})();
