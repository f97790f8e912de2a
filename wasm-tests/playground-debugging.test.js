// The playground's stepping controls and panels.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { describe, test } from "node:test";
import axe from "axe-core";
import { SECTIONS } from "../www/src/panels/spec.ts";
import { eventually, openPlayground } from "./support/playground.js";

const PANELS = [
  "Environments",
  "Modules",
  "Syntax tree",
  "Scopes",
  "Entries",
  "Bytecode",
  "Stack",
  "Jobs and timers",
  "Fetches",
  "Limits",
];

const CALLS = {
  "main.js": `import { double } from "./lib.js";
console.log("start");
const first = double(1);
const second = double(first);
await null;
console.log(second);`,
  "lib.js": `export function double(number) {
  const result = number * 2;
  return result;
}`,
};

const SIBLINGS = {
  "main.js": `import "./a.js"; import "./b.js"; console.log("main");`,
  "a.js": `console.log("a");`,
  "b.js": `console.log("b");`,
};

const lineNumber = (page, line) => page.locator(".cm-lineNumbers").getByText(String(line), { exact: true });
const marked = (page) => async () => (await page.locator(".cm-paused-statement").allTextContents()).join("");
const items = (panel) => panel.getByRole("listitem").allTextContents();
const graphOf = (panel) => () => panel.locator("svg .module").allTextContents();

describe("stepping", { timeout: 240_000 }, () => {
  test("a breakpoint, and each step from it", async (t) => {
    const { page, button, press, lines } = await openPlayground(t, CALLS);
    assert.equal(await page.getByRole("tab", { name: "Stack" }).isVisible(), false);
    assert.ok(await button("Continue").isDisabled());
    await lineNumber(page, 3).click();
    assert.equal(await press("Run"), "Paused at main.js:3");
    assert.ok(await page.getByRole("tab", { name: "Stack" }).isVisible());
    await eventually(marked(page), "const first = double(1);");
    assert.equal(await press("Step over"), "Paused at main.js:4");
    assert.equal(await press("Step into"), "Paused at lib.js:2");
    await eventually(marked(page), "const result = number * 2;");
    assert.equal(await press("Step out"), "Paused at main.js:5");
    assert.equal(await press("Step over"), "Paused at main.js:6");
    assert.equal(await press("Continue"), "Finished");
    assert.deepEqual([await lines(), await marked(page)()], [["start", "4"], ""]);
    await lineNumber(page, 3).click();
    assert.equal(await press("Run"), "Finished");
  });

  test("the same by keyboard, with a breakpoint that follows its line", async (t) => {
    const { page, editor, status } = await openPlayground(t, CALLS);
    await editor.focus();
    for (const key of ["ArrowDown", "ArrowDown", "F9", "Enter"]) await page.keyboard.press(key);
    for (const [key, expected] of [
      ["Control+Enter", "Paused at main.js:4"],
      ["F11", "Paused at lib.js:2"],
      ["Shift+F11", "Paused at main.js:5"],
      ["F10", "Paused at main.js:6"],
      ["F7", "Paused at main.js:5"],
      ["F8", "Finished"],
      ["F11", "Paused at main.js:2"],
      ["Control+.", "Stopped"],
    ]) {
      await page.keyboard.press(key);
      await eventually(() => status.textContent(), expected);
    }
  });

  test("Step back takes the console and the panels with it, and repeats chance", async (t) => {
    const { press, run, lines, showPanel } = await openPlayground(t);
    const paused = await run(
      `let count = 1; console.log(Math.random(), Date.now());\ndebugger;\ncount++, console.log("later");\ncount++;`,
    );
    const panel = await showPanel("Environments");
    await press("Step over");
    await press("Step over");
    assert.deepEqual([(await items(panel))[0], await lines()], ["count: 2 let", [...paused.lines, "later"]]);
    assert.equal(await press("Step back"), "Paused at main.js:3");
    assert.deepEqual([(await items(panel))[0], await lines()], ["count: 1 let", paused.lines]);
    assert.equal(await press("Continue"), "Finished");
  });

  test("Step back keeps what was evaluated at earlier pauses, and only that", async (t) => {
    const { press, run, lines, evaluate } = await openPlayground(t);
    await run(`let count = 1; console.log("first");\ndebugger;\nconsole.log(count);\ndebugger;\ndebugger;`);
    await evaluate("count = 5");
    await press("Continue");
    await evaluate("count = 6");
    await press("Continue");
    await press("Step back");
    assert.deepEqual(await lines(), ["first", "count = 5", "5", "5"]);
    assert.equal(await evaluate("count"), "5");
    await press("Step back");
    assert.deepEqual(await lines(), ["first"]);
  });

  test("Pause interrupts a loop", async (t) => {
    const { button, log, type, press, evaluate } = await openPlayground(t);
    await type(`let turns = 0; console.log("looping");\nfor (;;) turns++;`);
    await button("Run").click();
    await log.getByText("looping").waitFor();
    assert.equal(await press("Pause"), "Paused at main.js:2");
    assert.equal(await evaluate("turns > 0"), "true");
  });

  test("exceptions pause as the menu says", async (t) => {
    const { page, press, run, showPanel } = await openPlayground(t);
    const panel = await showPanel("Environments");
    assert.equal((await run(`try { throw 1; } catch {}\nthrow "loose";`)).status, "Failed");
    await page.getByLabel("Pause on exceptions").selectOption("Uncaught");
    assert.equal(await press("Run"), "Paused on an exception at main.js:2");
    assert.equal((await items(panel))[0], 'Thrown: "loose"');
    await page.getByLabel("Pause on exceptions").selectOption("All");
    assert.equal(await press("Run"), "Paused on an exception at main.js:1");
  });
});

describe("the panels", { timeout: 240_000 }, () => {
  test("a frame of the stack chooses the environments and the prompt's scope", async (t) => {
    const files = { ...CALLS, "lib.js": CALLS["lib.js"].replace("return", "debugger; return") };
    const { page, button, press, rows, evaluate, showPanel } = await openPlayground(t, files);
    await press("Run");
    const panel = await showPanel("Environments");
    assert.match((await rows("Execution contexts")).join("|"), /^double,lib\.js:3:3,0\|\(module\),main\.js:3:\d+,0$/);
    assert.ok((await items(panel)).includes("number: 1 parameter"));
    assert.ok((await items(panel)).includes("result: 2 const, immutable"));
    assert.match(await panel.textContent(), /Function Environment.*Module Environment.*Global Environment/);
    assert.equal(await evaluate("number + result"), "3");

    await button("(module)").press("Enter");
    assert.equal(await page.locator(":focus").textContent(), "(module)");
    assert.ok((await items(panel)).includes("first: uninitialised const, immutable"));
    assert.ok((await items(panel)).includes("double: ƒ double import of double from lib.js"));
    assert.equal(await page.locator(".cm-paused-line").textContent(), "const first = double(1);");
    assert.equal(await evaluate("typeof number"), '"undefined"');
  });

  test("an expanded binding stays open and up to date across a step", async (t) => {
    const { button, press, run, showPanel } = await openPlayground(t);
    await run(`class Box { #size = 1; grow() {\ndebugger;\nthis.#size++;\nreturn; } }\nnew Box().grow();`);
    const panel = await showPanel("Environments");
    await button("Expand this").first().click();
    assert.ok((await items(panel)).includes("#size: 1"));
    assert.match(await panel.textContent(), /PrivateEnvironment Record.*#size private field/);
    await press("Step over");
    await press("Step over");
    assert.ok((await items(panel)).includes("#size: 2"));
  });

  test("jobs and timers say what enqueued them, and Next job takes them in turn", async (t) => {
    const { press, run, rows, lines, showPanel } = await openPlayground(t);
    await showPanel("Jobs and timers");
    await run(`setTimeout(function late() {}, 60000);
queueMicrotask(function one() { console.log(1); });
Promise.resolve().then(function two() { console.log(2); });
debugger;`);
    assert.match(
      (await rows("Jobs")).join("|"),
      /^microtask,ƒ one,main\.js:2:\d+\|promise reaction,ƒ two,main\.js:3:\d+$/,
    );
    assert.match((await rows("Timers")).join("|"), /^\d+ ms,ƒ late,main\.js:1:\d+$/);
    assert.equal(await press("Next job"), "Paused before a job");
    await press("Next job");
    assert.deepEqual([await lines(), (await rows("Jobs"))[0][1]], [["1"], "ƒ two"]);
  });

  test("the graph and the fields follow the module events", async (t) => {
    const { page, press, rows, showPanel } = await openPlayground(t, { ...SIBLINGS, "a.js": "debugger; await 0;" });
    const panel = await showPanel("Modules");
    await press("Run");
    await eventually(graphOf(panel), ["main.jsevaluating", "a.jsevaluating", "b.jslinked"]);
    assert.equal(await panel.locator("svg .edge").count(), 2);
    const fills = await panel.locator("svg rect").evaluateAll((all) => all.map((box) => getComputedStyle(box).fill));
    assert.deepEqual([fills[0] === fills[1], fills[1] === fills[2]], [true, false]);
    assert.match(await press("Next module event"), /^Paused after a module event/);
    await press("Next job");
    const fields = Object.fromEntries((await rows("Module Records")).map(([name, ...values]) => [name, values]));
    assert.deepEqual(fields["[[Status]]"], ["evaluating-async", "evaluating-async", "evaluated"]);
    assert.deepEqual(fields["[[PendingAsyncDependencies]]"], ["1", "0", "0"]);
    assert.deepEqual(fields["[[AsyncParentModules]]"], ["« »", "« main.js »", "« »"]);
    await page.getByRole("slider", { name: "Module event" }).press("Home");
    await eventually(graphOf(panel), ["main.jsfetching", "a.jsnot requested", "b.jsnot requested"]);
  });

  test("a delayed fetch changes the waterfall but not the order, and a failed one runs nothing", async (t) => {
    const { page, run, rows, showPanel } = await openPlayground(t, SIBLINGS);
    const waterfall = await showPanel("Fetches");
    await page.getByLabel("Delay a.js").fill("1000");
    assert.deepEqual((await run()).lines, ["a", "b", "main"]);
    const [, slow, quick] = await waterfall.locator(".bar").evaluateAll((bars) => bars.map((bar) => bar.offsetWidth));
    assert.ok(slow > quick);
    await page.getByLabel("Fail b.js").check();
    const { status, lines } = await run();
    assert.equal(status, "Failed");
    assert.match(lines.join("|"), /^TypeError[^|]*b\.js[^|]*set to fail[^|]*$/);
    assert.equal((await rows("Fetches"))[2][3], "failed");
    await eventually(graphOf(await showPanel("Modules")), ["main.jsnew", "a.jsfetched", "b.jsfailed"]);
  });

  test("the source panels follow the text", async (t) => {
    const { type, rows, showPanel } = await openPlayground(t);
    await type(`import { a as b } from "./x.js"; export * from "./y.js";\nexport function sum(p) { var v; let l; }`);
    await showPanel("Entries");
    await eventually(() => rows("[[ImportEntries]]"), [["./x.js", "a", "b"]]);
    assert.deepEqual(await rows("[[LocalExportEntries]]"), [["sum", "sum"]]);
    assert.deepEqual(await rows("[[StarExportEntries]]"), [["./y.js"]]);
    await showPanel("Scopes");
    assert.match((await rows("Scopes")).join("|"), /sum,p,v,l/);
    const bytecode = await showPanel("Bytecode");
    assert.match((await items(bytecode)).join("|"), /\|sum \d+ registers, main\.js:2:.*Return/i);
    const tree = await showPanel("Syntax tree");
    assert.match(await tree.textContent(), /Import.*Export.*Function/);
    await type("if (");
    await eventually(() => tree.textContent(), /main\.js:1:5$/);
  });

  test("the limits can be set, and the gauges fill", async (t) => {
    const { page, run, showPanel } = await openPlayground(t);
    await showPanel("Limits");
    const used = async (name) => Number(await page.getByRole("meter", { name }).getAttribute("aria-valuenow"));
    await page.getByLabel("Memory limit").selectOption("16 MiB");
    await run("globalThis.kept = new Uint8Array(8 * 2 ** 20);");
    assert.ok((await used("Memory used")) >= 50);
    assert.match((await run("const all = []; for (;;) all.push([all.length]);")).lines[0], /^LimitError.*memory/);
    await page.getByLabel("Time limit").selectOption("100 ms");
    assert.match((await run("for (;;);")).lines[0], /^LimitError/);
    assert.ok((await used("Time used")) >= 90);
  });

  test("guest text stays text in every panel", async (t) => {
    const { page, run, showPanel } = await openPlayground(t);
    await run(`const markup = "<b>x</b>", holder = { [markup]() { setTimeout(holder[markup], 60000); debugger; } };
export { markup as "<b>x</b>" };
await import("./<b>x</b>").catch(() => {});
holder[markup]("<b>x</b>");`);
    for (const name of PANELS) {
      const text = await (await showPanel(name)).textContent();
      if (!["Scopes", "Limits", "Syntax tree", "Bytecode"].includes(name)) assert.ok(text.includes("<b>x</b>"), name);
      assert.equal(await page.locator("b").count(), 0, name);
    }
  });

  test("500 modules are drawn in part and listed by the page", async (t) => {
    const imports = (index) => [1, 2, 7].map((step) => `import "./${(index * 2 + step) % 500}.js";`).join("");
    const files = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`${index}.js`, imports(index)]));
    const { press, rows, showPanel } = await openPlayground(t, files);
    const panel = await showPanel("Modules");
    await showPanel("Fetches");
    assert.equal(await press("Run"), "Finished");
    await eventually(async () => (await graphOf(panel)()).length, 40);
    await panel.getByRole("button", { name: "Show more (400 left)" }).click();
    assert.deepEqual([(await rows("Module Records")).length, (await rows("Fetches")).length], [200, 100]);
  });

  test("every term leads to a section that the specification has", () => {
    const { entries } = createRequire(import.meta.url)("@tc39/ecma262-biblio");
    const known = new Set(entries.map(({ id }) => id));
    assert.deepEqual(
      Object.values(SECTIONS).filter((id) => !known.has(id)),
      [],
    );
  });

  for (const [colorScheme, width] of [
    ["light", 1440],
    ["dark", 390],
  ]) {
    test(`axe-core finds nothing serious, and nothing overflows: ${colorScheme}, ${width} pixels`, async (t) => {
      const { page, press, showPanel } = await openPlayground(t);
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 900 });
      await page.evaluate(axe.source);
      async function audit(screen) {
        const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
        const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
        assert.deepEqual(
          serious.map(({ id, nodes }) => `${screen}: ${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
          [],
        );
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      }
      await audit("the first screen");
      await page.getByLabel("Example").selectOption("A paused closure");
      await press("Run");
      for (const name of PANELS) {
        await showPanel(name);
        await audit(name);
      }
    });
  }
});
