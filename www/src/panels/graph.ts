// The drawing of the module graph. The layout library loads on first use, and runs only when the graph's shape changes.

import { element, svg } from "../dom.ts";
import { nameOf } from "../project.ts";
import { type ModuleState, statusOf } from "../session/module-log.ts";
import { note } from "./panel.ts";

/** The layout does not yield to the page, and a larger drawing could not be read. */
const MAX_NODES = 40;
const MAX_EDGES = 100;
const NODE_HEIGHT = 42;
const MIN_NODE_WIDTH = 116;
const CHARACTER_WIDTH = 7.9;
const MAX_LABEL_LENGTH = 24;

interface Point {
  x: number;
  y: number;
}

interface Shape {
  urls: string[];
  edges: [string, string][];
}

function labelOf(url: string): string {
  const name = nameOf(url);
  return name.length > MAX_LABEL_LENGTH ? `…${name.slice(1 - MAX_LABEL_LENGTH)}` : name;
}

function drawEdge(points: Point[]): SVGElement {
  const curves = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0) return `M${x} ${y}`;
    return next ? `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : `L${x} ${y}`;
  });
  const [from = { x: 0, y: 0 }, tip = from] = points.slice(-2);
  const angle = (Math.atan2(tip.y - from.y, tip.x - from.x) * 180) / Math.PI;
  // A marker would need an id, which two graphs on one page would share.
  const head = svg("polygon", {
    points: "0,0 -7,-3.5 -7,3.5",
    transform: `translate(${tip.x} ${tip.y}) rotate(${angle})`,
  });
  return svg("g", { class: "edge" }, svg("path", { d: curves.join("") }), head);
}

async function layOut({ urls, edges }: Shape): Promise<{ picture: SVGElement; nodes: SVGElement[] }> {
  const { Graph, layout } = await import("@dagrejs/dagre");
  const graph = new Graph().setGraph({ nodesep: 16, ranksep: 30, marginx: 4, marginy: 4 });
  // The library keeps its nodes in plain objects, so they are named by number and not by guest text.
  const idOf = (url: string): string => `n${urls.indexOf(url)}`;
  for (const url of urls) {
    const width = Math.max(MIN_NODE_WIDTH, labelOf(url).length * CHARACTER_WIDTH + 20);
    graph.setNode(idOf(url), { width, height: NODE_HEIGHT });
  }
  for (const [from, to] of edges) graph.setEdge(idOf(from), idOf(to), {});
  layout(graph);
  const { width: fullWidth, height: fullHeight } = graph.graph();
  // The library puts the last import on the left, and a reader expects the first there.
  const mirror = ({ x, y }: Point): Point => ({ x: fullWidth - x, y });
  const nodes = urls.map((url) => {
    const { width, height, ...centre } = graph.node(idOf(url));
    const { x, y } = mirror(centre);
    return svg(
      "g",
      { transform: `translate(${x} ${y})` },
      svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 8 }),
      svg("text", { y: -3 }, labelOf(url)),
      svg("text", { y: 13, class: "node-status" }),
    );
  });
  const arrows = graph.edges().map((edge) => drawEdge(graph.edge(edge).points.map(mirror)));
  const frame = {
    width: fullWidth,
    height: fullHeight,
    viewBox: `0 0 ${fullWidth} ${fullHeight}`,
    role: "img",
    "aria-label": "Module graph",
  };
  const picture = svg("svg", frame, ...arrows, ...nodes);
  // It shrinks to fit only as far as it stays legible.
  picture.style.minWidth = `${fullWidth * 0.75}px`;
  return { picture, nodes };
}

/** The class that colours a module, here and in the tables. */
export function statusClass(state: ModuleState): string {
  return `status-${state.record?.evaluationError == null ? statusOf(state) : "failed"}`;
}

export class ModuleGraph {
  readonly element = element("div", { className: "graph", role: "group", ariaLabel: "Graph", tabIndex: 0 });
  #shape = "";
  #nodes = new Map<string, SVGElement | undefined>();
  #states: ModuleState[] = [];

  /** `whole` gives the shape, so that nothing moves as the user looks back at earlier `states`. */
  show(whole: ModuleState[], states: ModuleState[]): void {
    this.#states = states;
    this.#colour();
    const drawn = whole.slice(0, MAX_NODES);
    const urls = drawn.map(({ url }) => url);
    const edges = drawn.flatMap(({ url, record }) =>
      (record?.requestedModules ?? []).filter((to) => urls.includes(to)).map((to): [string, string] => [url, to]),
    );
    const shape = { urls, edges: edges.slice(0, MAX_EDGES) };
    const key = JSON.stringify([shape, whole.length > MAX_NODES]);
    if (key === this.#shape) return;
    this.#shape = key;
    const isPartial = whole.length > MAX_NODES || edges.length > MAX_EDGES;
    const caption = isPartial
      ? note(`Only the first ${urls.length} modules and ${shape.edges.length} imports are drawn.`)
      : "";
    layOut(shape).then(
      ({ picture, nodes }) => {
        if (key !== this.#shape) return;
        this.#nodes = new Map(urls.map((url, index) => [url, nodes[index]]));
        this.element.replaceChildren(caption, picture);
        this.#colour();
        // In a drawing wider than the panel, the first module is the place to start.
        const [view, first] = [this.element, nodes[0] ?? picture].map((part) => part.getBoundingClientRect());
        if (view && first) this.element.scrollLeft += first.x + first.width / 2 - (view.x + view.width / 2);
      },
      () => this.element.replaceChildren(note("The graph could not be drawn.")),
    );
  }

  #colour(): void {
    for (const [url, node] of this.#nodes) {
      const state = this.#states.find((candidate) => candidate.url === url);
      node?.setAttribute("class", `module ${state ? statusClass(state) : "status-absent"}`);
      const threw = state?.record?.evaluationError != null;
      node?.lastElementChild?.replaceChildren(state ? `${statusOf(state)}${threw ? ", threw" : ""}` : "not requested");
    }
  }
}
