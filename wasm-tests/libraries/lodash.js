import _, { camelCase, chunk, cloneDeep, groupBy, isEqual, memoize, merge, orderBy, template } from "lodash-es";

export function run() {
  const people = _.times(200, (id) => ({ id, team: `team ${id % 7}`, score: (id * 37) % 101, tags: [id % 3, id % 5] }));
  const nested = { list: [new Map([[1, { a: 2 }]]), new Set("abc"), new Date(0), /x/gi, Uint8Array.of(1, 2)] };
  nested.self = nested;
  const fibonacci = memoize((n) => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)));
  return {
    functions: _.functions(_).length,
    chunks: chunk(_.range(10), 3),
    teams: _.mapValues(groupBy(people, "team"), (members) => _.meanBy(members, "score")),
    best: orderBy(people, ["score", "id"], ["desc", "asc"]).slice(0, 3),
    chain: _(people).flatMap("tags").countBy().toPairs().sortBy(1).value(),
    words: ["Déjà vu", "XMLHttpRequest2", "__snake_case__", "emoji 🌱 inside"].map(camelCase),
    merged: merge({ a: [{ b: 1 }] }, { a: [{ c: 2 }, 3] }, _.set({}, "x[1].y", null)),
    clonesAreEqual: isEqual(cloneDeep(nested), nested),
    rendered: template("<% items.forEach((item) => { %><li><%- item %></li><% }) %>")({ items: ["a < b", "c & d"] }),
    curried: _.curry((a, b, c) => [a, b, c])(_, 2)(1)(3),
    fibonacci: fibonacci(70),
  };
}
