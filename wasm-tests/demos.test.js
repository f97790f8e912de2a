// The demo pages, built with the rest of the site and served below the root, driven as a reader would drive them.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import axe from "axe-core";
import { root } from "./support/package.js";
import { eventually, openPlayground } from "./support/playground.js";

const NAMES = readdirSync(join(root, "www/demos"))
  .filter((file) => file.endsWith(".html") && file !== "index.html")
  .map((file) => file.slice(0, -".html".length));

async function openDemo(t, name) {
  const gestures = await openPlayground(t);
  const { page, server, button, rows } = gestures;
  async function visit(other) {
    await page.goto(`${server.origin}/any/path/demos/${other}.html`);
    if (other === "index") return;
    await page.locator("cloche-demo:visible").scrollIntoViewIfNeeded();
    await button("Run").waitFor();
  }
  /** One row of the table of Module Records: a cell for each module, in the order of their names. */
  async function field(title) {
    const [, ...modules] = await page.getByRole("table", { name: "Module Records" }).locator("th").allTextContents();
    const [, ...cells] = (await rows("Module Records")).find(([first]) => first === `[[${title}]]`) ?? [];
    return modules.toSorted().map((module) => cells[modules.indexOf(module)]?.replaceAll(".js", ""));
  }
  await visit(name);
  return {
    ...gestures,
    visit,
    field,
    choose: (variant) => page.getByRole("radio", { name: variant }).check(),
    choices: () => page.getByRole("button", { name: /^Finish / }).allTextContents(),
    panel: (title) => page.getByRole("tabpanel", { name: title, exact: true }).innerText(),
  };
}

const EMPTY = "empty";
const DONE = "evaluated";
const WAITING = "evaluating-async";

describe("the figures", { timeout: 240_000 }, () => {
  /** Checks the statuses, and which modules hold an error. */
  async function shows({ field }, statuses, errors) {
    await eventually(() => field("Status"), statuses);
    await eventually(() => field("EvaluationError"), errors);
  }

  test("Figure 2: an error reaches the importers and no further", async (t) => {
    const demo = await openDemo(t, "figure-2");
    const error = "Error: B failed";
    await demo.button("Run").click();
    await demo.button("Finish C").click();
    await demo.press("Fail B");
    await shows(demo, [DONE, DONE, DONE], [error, error, EMPTY]);
    assert.deepEqual(await demo.lines().then((all) => all.slice(0, -1)), ["C starts", "C finishes", "B starts"]);

    await demo.choose("A link error");
    assert.match((await demo.run()).lines.join(), /^SyntaxError.*absent/);
    await shows(demo, ["unlinked", "unlinked", "linked"], [EMPTY, EMPTY, EMPTY]);

    await demo.choose("A plain throw");
    assert.match((await demo.run()).lines.join(), /^C runs,B runs,Error: B failed/);
    await shows(demo, [DONE, DONE, DONE], [error, error, EMPTY]);
  });

  test("Figure 3: A stays new while B is missing, does not parse or is refused", async (t) => {
    const { page, field, choose, run } = await openDemo(t, "figure-3");
    for (const [variant, message] of [
      ["A missing file", /^TypeError.*no such file/],
      ["A syntax error", /^SyntaxError/],
    ]) {
      await choose(variant);
      assert.match((await run()).lines.join(), message);
      assert.deepEqual([(await field("Status"))[0], (await field("EvaluationError"))[0]], ["new", EMPTY]);
    }
    await choose("Your network");
    assert.deepEqual(await run(), { status: "Finished", lines: ["B runs", "A runs"] });
    await page.getByLabel("Fail B.js").check();
    assert.match((await run()).lines.join(), /^TypeError.*set to fail/);
  });

  test("Figure 4: the cycle shares a root, and its fate", async (t) => {
    const demo = await openDemo(t, "figure-4");
    await demo.button("Run").click();
    await eventually(demo.choices, ["Finish B", "Finish C"]);
    await eventually(() => demo.field("CycleRoot"), ["A", "A", "C"]);
    for (const name of "CB") await demo.button(`Finish ${name}`).click();
    assert.equal(await demo.press("Finish A"), "Finished");

    await demo.choose("A plain throw");
    assert.match((await demo.run()).lines.join(), /^B runs,C runs,A runs,Error: A failed/);
    await shows(demo, [DONE, DONE, DONE], ["Error: A failed", "Error: A failed", EMPTY]);

    await demo.choose("A link error");
    await demo.run();
    await shows(demo, ["unlinked", "unlinked", "linked"], [EMPTY, EMPTY, EMPTY]);
  });

  test("Figure 5 goes through Tables 45 to 53", async (t) => {
    const { button, field, choices, result, lines } = await openDemo(t, "figure-5");
    const modules = [..."ABCDE"];
    const ranks = ["true (4)", "true (1)", "true (3)", "true (0)", "true (2)"];
    const unchanging = {
      DFSIndex: ["0", "1", "3", "2", "4"],
      DFSAncestorIndex: ["0", "0", "0", "0", "4"],
      AsyncParentModules: ["« »", "« A »", "« A »", "« B, C »", "« C »"],
    };
    async function reach(table, click, { finished, pending, offered, failed = "" }) {
      await button(click).click();
      const expected = {
        ...unchanging,
        Status: modules.map((name) => (finished.includes(name) ? DONE : WAITING)),
        AsyncEvaluation: modules.map((name, index) => (finished.includes(name) ? "done" : ranks[index])),
        PendingAsyncDependencies: [...pending],
        EvaluationError: modules.map((name) => (failed.includes(name) ? "Error: C failed" : EMPTY)),
      };
      const read = async () => ({
        table,
        offered: await choices(),
        cells: await Promise.all(Object.keys(expected).map(field)),
      });
      const buttons = Array.from(offered, (name) => `Finish ${name}`);
      await eventually(read, { table, offered: buttons, cells: Object.values(expected) });
    }
    async function begin() {
      await reach(45, "Run", { finished: "", pending: "21200", offered: "DE" });
      await reach(46, "Finish E", { finished: "E", pending: "21100", offered: "D" });
      await reach(47, "Finish D", { finished: "DE", pending: "20000", offered: "BC" });
    }

    await begin();
    await reach(48, "Finish C", { finished: "CDE", pending: "10000", offered: "B" });
    await reach(49, "Finish B", { finished: "BCDE", pending: "00000", offered: "A" });
    await reach(50, "Finish A", { finished: "ABCDE", pending: "00000", offered: "" });
    assert.equal((await result()).status, "Finished");

    await begin();
    // By the algorithms, A has C's error at once and its count stays 2.
    await reach("51 and 52", "Fail C", { finished: "ACDE", pending: "20000", offered: "B", failed: "AC" });
    await reach(53, "Finish B", { finished: "ABCDE", pending: "20000", offered: "", failed: "AC" });
    assert.equal((await result()).status, "Failed");
    assert.ok(!(await lines()).includes("A starts"));
  });

  test("the choices work by keyboard, and go with their run", async (t) => {
    const { page, button, choices, press } = await openDemo(t, "figure-5");
    await button("Run").press("Enter");
    await button("Finish E").press("Enter");
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await eventually(choices, ["Finish B", "Finish C"]);
    await page.keyboard.press("ControlOrMeta+Enter");
    await eventually(choices, ["Finish D", "Finish E"]);
    assert.equal(await press("Stop"), "Stopped");
    assert.deepEqual(await choices(), []);
  });
});

/** What the second panel shows at each pause, and all that the console shows in the end. */
const LESSONS = {
  "live-bindings": {
    pauses: [/count: 1 import of count from counter\.js.*copy: 0/s],
    lines: ["count is 1 and copy is 0", "assigning throws a TypeError"],
  },
  "uninitialised-import": {
    pauses: [/age: undefined.*greet: ƒ greet.*name: uninitialised/s],
    lines: ["early: hello undefined", "early: name throws a ReferenceError", "later: hello Ada 36"],
  },
  hoisting: {
    pauses: [/(?=.*seed: undefined)(?=.*fruit: uninitialised)(?=.*grow: ƒ grow)/s],
    lines: ["growing undefined", "fruit throws a ReferenceError", "pip apple"],
  },
  loops: {
    pauses: [0, 1, 2].map((turn) => new RegExp(`loop.*j: ${turn}.*i: 3`, "s")),
    lines: ["var: 3,3,3", "let: 0,1,2"],
  },
  "with-and-eval": {
    pauses: [/Object Environment Record/, /colour: "local blue"/],
    lines: ["with: pot red", "after delete: global green", "direct: local blue", "indirect: global green"],
  },
  "two-scripts": {
    pauses: [/Global Environment Record.*theme: "dark"/s],
    lines: ["by name: 1 dark", "on globalThis: 1 undefined", /^SyntaxError.*theme/],
    status: "Failed",
  },
  "completion-values": {
    lines: [/; → 1$/, /; → undefined$/, /; → 30$/, /} → 1$/, /} → 2$/, "finally wins"],
  },
  "function-names": {
    lines: [
      'declaration: "rose"',
      'alias: "rose"',
      'default: "fern"',
      'symbol key: "[moss]"',
      'property assignment: ""',
      'after a comma: ""',
    ],
  },
  "jobs-and-timers": {
    panel: "Jobs and timers",
    pauses: [/reaction.*await.*patient.*firstTimer.*secondTimer/s],
    lines: [1, 2, 3, 4, 5, 6, 7].map((number) => new RegExp(`^${number}\\. `)),
  },
  realms: {
    panel: "Stack",
    pauses: [/atHome[^\n]*\s0\s+visit[^\n]*\s1\s/],
    lines: ["instanceof Array: false", "Array.isArray: true", "our TypeError: false", "theirs: true"],
  },
  "weak-references": { lines: ["at once: gold", "after a timer: undefined", "cleaned up: the leaf"] },
  sandbox: {
    lines: [/^LimitError.*(cpu|time)/i, "still here, and the loop had run: true", /^LimitError.*memory/],
    status: "Failed",
  },
};

test("the other demos show what their texts say", { timeout: 240_000 }, async (t) => {
  const demo = await openDemo(t, "index");
  assert.deepEqual(Object.keys(LESSONS).toSorted(), NAMES.filter((name) => !name.startsWith("figure")).toSorted());
  for (const [name, { panel = "Environments", pauses = [], lines, status = "Finished" }] of Object.entries(LESSONS)) {
    await t.test(name, async () => {
      await demo.visit(name);
      assert.deepEqual([await demo.status.textContent(), await demo.lines()], ["Ready", []]);
      let reached = await demo.press("Run");
      for (const shown of pauses) {
        assert.match(reached, /^Paused/);
        await eventually(() => demo.panel(panel), shown);
        reached = await demo.press("Continue");
      }
      const shown = await demo.lines();
      const matched = lines.map((line, index) => (line.test?.(shown[index]) ? shown[index] : line));
      assert.deepEqual({ status: reached, lines: shown }, { status, lines: matched });
    });
  }
  await t.test("the page drew frames through the sandbox's run, and runs again after it", async () => {
    await demo.visit("sandbox");
    await demo.run();
    assert.ok(Number(await demo.page.locator(".heartbeat b").textContent()) > 1);
    assert.equal((await demo.run("var turns = 0;")).lines[0], "still here, and the loop had run: false");
  });
});

test("under a sub-path, the playground leads to every demo and back", { timeout: 240_000 }, async (t) => {
  const { page, server, button } = await openPlayground(t);
  const failures = [];
  page.on("response", (response) => response.ok() || failures.push(response.url()));
  await page.getByRole("link", { name: "Demos" }).click();
  await page.getByRole("heading", { name: "See the specification run" }).waitFor();
  const links = await page.locator(".cards a").evaluateAll((all) => all.map((link) => link.getAttribute("href")));
  assert.deepEqual(links.toSorted(), NAMES.map((name) => `${name}.html`).toSorted());
  await page.getByRole("link", { name: "Figure 2" }).click();
  await page.getByRole("link", { name: /^Next Figure 3/ }).click();
  await page.getByText("A missing file").waitFor();
  await button("Run").click();
  await page.getByRole("log").getByText("no such file").waitFor();
  await page.getByRole("link", { name: "Playground" }).click();
  await button("Share").waitFor();
  assert.deepEqual([failures, server.requests.filter((path) => !path.startsWith("/any/path/"))], [[], []]);
});

test("each kind of page fits a phone, and axe-core finds nothing serious", { timeout: 240_000 }, async (t) => {
  const { page, visit, button, log } = await openDemo(t, "index");
  for (const [name, colorScheme, width] of [
    ["index", "light", 390],
    ["index", "dark", 1440],
    ["figure-4", "light", 1440],
    ["figure-5", "dark", 390],
    ["live-bindings", "light", 390],
    ["jobs-and-timers", "dark", 1440],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    await visit(name);
    if (name !== "index") {
      await button("Run").click();
      await log.filter({ hasText: /\S/ }).waitFor();
    }
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"] }));
    const serious = violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    const drawn = await page.evaluate(() => document.documentElement.scrollWidth);
    assert.deepEqual({ name, serious, drawn }, { name, serious: [], drawn: width });
  }
});
