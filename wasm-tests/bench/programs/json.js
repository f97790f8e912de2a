// JSON.stringify and JSON.parse of nested records.

(() => {
  let data = Array.from({ length: 1000 }, (_, id) => ({
    id,
    name: `Seedling "${id}"`,
    height: id / 16,
    hardy: id % 3 === 0,
    parent: null,
    place: { bed: `bed ${id % 12}`, position: [id % 40, id % 7] },
  }));
  let total = 0;
  for (let turn = 0; turn < 70; turn++) {
    const text = JSON.stringify(data, null, turn % 4 === 0 ? 2 : 0);
    data = JSON.parse(text);
    data[turn].height += turn;
    total += text.length + data[turn].height;
  }
  return total;
})();
