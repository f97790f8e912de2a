// Nested async calls, then-chains, Promise.all and async iteration.

(async () => {
  const descend = async (depth) => (depth === 0 ? 0 : (await descend(depth - 1)) + 1);
  async function* pages(count) {
    for (let page = 0; page < count; page++) yield await page;
  }
  let total = 0;
  for (let turn = 0; turn < 4000; turn++) {
    total += await descend(20);
    let chain = Promise.resolve(turn);
    for (let link = 0; link < 20; link++) chain = chain.then((value) => value + 1);
    const results = await Promise.all([chain, descend(3), turn]);
    for await (const page of pages(10)) total += page + results[page % 3];
  }
  return total;
})();
