import { Component, createContext, Fragment, h } from "preact";
import { useContext, useMemo, useState } from "preact/hooks";
import { renderToString } from "preact-render-to-string";

const Currency = createContext("$");

function Row({ item }) {
  const [count] = useState(item % 4);
  const price = useMemo(() => (item * 1.1).toFixed(2), [item]);
  const cells = [`<item ${item}>`, useContext(Currency) + price].map((text) => h("td", null, text));
  return h("tr", { class: count ? "stocked" : undefined, style: { paddingLeft: `${count}px` } }, cells);
}

class Table extends Component {
  render({ length }) {
    return h(
      "table",
      null,
      Array.from({ length }, (_, item) => h(Row, { key: item, item })),
    );
  }
}

export function run() {
  const page = h(Fragment, null, h("input", { disabled: true, value: '"a" & b' }), h(Table, { length: 500 }));
  return renderToString(h(Currency.Provider, { value: "€" }, page));
}
