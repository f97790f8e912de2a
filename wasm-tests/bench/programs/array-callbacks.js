// The array methods that call back.

(() => {
  const orders = Array.from({ length: 1000 }, (_, id) => ({ id, price: (id * 7919) % 503, items: [id % 3, id % 5] }));
  let total = 0;
  for (let turn = 0; turn < 600; turn++) {
    const prices = orders.filter((order) => (order.id + turn) % 3 === 0).map((order) => order.price * 2);
    total += prices.sort((left, right) => left - right)[100];
    total += orders.flatMap((order) => order.items).reduce((sum, item) => sum + item, 0);
    total += orders.findIndex((order) => order.price === turn);
    if (orders.every((order) => order.price >= 0) && prices.some((price) => price > 990)) total++;
    orders.forEach((order, index) => (total += (order.price + index) & 1));
  }
  return total;
})();
