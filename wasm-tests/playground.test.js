// The playground's editor and console, driven as a user would drive them.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually, openPlayground } from "./support/playground.js";

describe("the playground", { timeout: 240_000 }, () => {
  test("the examples give what they describe", async (t) => {
    const { page, run } = await openPlayground(t);
    assert.deepEqual(await run(), { status: "Finished", lines: ["Monday: 2 cm", "Tuesday: 4 cm", "Wednesday: 8 cm"] });
    for (const [title, lines] of Object.entries({
      "Top-level await": ["slow starts", "quick runs while slow waits", "slow ends", "main runs last"],
      "Jobs and timers": ["1. the module's body", "2. a promise job", "3. after await", "4. a timer"],
      "Two scripts": ["var let", "var undefined"],
    })) {
      await page.getByLabel("Example").selectOption(title);
      assert.deepEqual(await run(), { status: "Finished", lines });
    }
  });

  test("an error shows file:line:column, which leads to the place", async (t) => {
    const { page, log, run } = await openPlayground(t);
    await page.getByLabel("Example").selectOption("An error in a cycle");
    const { status, lines } = await run();
    assert.equal(status, "Failed");
    assert.match(lines[1], /^ReferenceError: .*greeting.*\necho\.js:4:\d+$/);
    await log.getByRole("button").click();
    assert.equal(await page.getByRole("tab", { name: "echo.js" }).getAttribute("aria-selected"), "true");
    assert.equal(await page.locator(".cm-activeLine").textContent(), "console.log(greeting);");
  });

  test("syntax errors and errors in timers have positions too", async (t) => {
    const { run } = await openPlayground(t);
    assert.match((await run("\nlet a = ;")).lines[0], /^SyntaxError: .*\nmain\.js:2:9$/);
    assert.match((await run("setTimeout(() => {\n  null.x;\n});")).lines[0], /^TypeError: .*\nmain\.js:2:\d+$/);
  });

  test("code runs as a module unless Script is chosen", async (t) => {
    const { page, button, type, run } = await openPlayground(t);
    await page.getByRole("tab", { name: "seedling.js" }).click();
    page.once("dialog", (dialog) => dialog.accept());
    await button("Delete file").click();
    await type("console.log(typeof this); Symbol()");
    assert.deepEqual(await run(), { status: "Finished", lines: ["undefined"] });
    await page.getByLabel("Mode").selectOption("Script");
    assert.deepEqual(await run(), { status: "Finished", lines: ["object"] });
  });

  test("a file is added, renamed and imported by keyboard", async (t) => {
    const { page, button, type, result } = await openPlayground(t);
    const name = page.getByLabel("File name");
    await button("New file").press("Enter");
    await name.fill("main.js");
    assert.match(await name.evaluate((input) => input.validationMessage), /already/);
    await name.fill("draft.js");
    await name.press("Enter");
    await page.keyboard.insertText("export default 42;");
    await button("Rename file").press("Enter");
    await name.fill("lib/é 1.js");
    await name.press("Enter");
    await page.getByRole("tab", { name: "lib/é 1.js" }).press("ArrowRight");
    await type(`import answer from "./lib/é 1.js"; console.log(answer);`);
    await page.keyboard.press("ControlOrMeta+Enter");
    assert.deepEqual(await result(), { status: "Finished", lines: ["42"] });
  });

  test("edits outlast a visit to another example", async (t) => {
    const { page, editor, type } = await openPlayground(t);
    await type("// mine");
    await page.getByLabel("Example").selectOption("Two scripts");
    await page.getByLabel("Example").selectOption("Two modules");
    assert.equal(await editor.textContent(), "// mine");
  });

  test("Stop ends a loop, and the next run works", async (t) => {
    const { button, log, type, result, run } = await openPlayground(t);
    for (const loop of ["for (;;) {}", "[1].forEach(() => { for (;;) {} });", "setInterval(() => {}, 1);"]) {
      await type(`console.log("started"); ${loop}`);
      await button("Run").click();
      await log.getByText("started").waitFor();
      await button("Stop").click();
      assert.deepEqual(await result(), { status: "Stopped", lines: ["started"] });
    }
    assert.deepEqual((await run("console.log(6 * 7)")).lines, ["42"]);
  });

  test("guest output stays text", async (t) => {
    const { log, run } = await openPlayground(t);
    const { lines } = await run(`console.log("<b>logged</b>"); throw new Error("<b>thrown</b>");`);
    assert.match(lines.join(), /^<b>logged<\/b>,Error: <b>thrown<\/b>/);
    assert.equal(await log.locator("b").count(), 0);
  });

  test("a million lines leave only the newest, and long ones are cut", async (t) => {
    const { page, run, showPanel } = await openPlayground(t);
    await showPanel("Limits");
    await page.getByLabel("Time limit").selectOption("no limit");
    const { lines } = await run(`for (let i = 1; i <= 1e6; i++) console.log("line " + i);`);
    assert.deepEqual([lines.length, lines.at(-1)], [1000, "line 1000000"]);
    assert.ok(await page.getByText("999,000 earlier lines are not shown.").isVisible());
    const long = await run(`for (let i = 0; i < 100; i++) console.log("x".repeat(50000));`);
    assert.ok(long.lines.length > 0 && long.lines.join("").length <= 100_000);
  });

  test("a top-level await that cannot settle is called out", async (t) => {
    const { run } = await openPlayground(t);
    const { status, lines } = await run("await new Promise(() => {});");
    assert.equal(status, "Stuck");
    assert.match(lines.join("|"), /^A top-level await is waiting[^|]*$/);
  });

  test("an error is underlined as it is typed, by the rules of the mode", async (t) => {
    const { page, type } = await openPlayground(t);
    const underlined = () => page.locator(".cm-lintRange-error").allTextContents();
    await type("let fine;\nwith (Math) {}");
    await eventually(underlined, ["with"]);
    await page.getByLabel("Mode").selectOption("Script");
    await eventually(underlined, []);
    await type("let twice; let twice;");
    await eventually(underlined, ["twice"]);
  });

  test("logged objects expand without running a getter", async (t) => {
    const { log, run } = await openPlayground(t);
    const { lines } = await run(`console.log({ inner: { depth: 2 }, get lazy() { console.log("ran"); } });`);
    await log.getByRole("button", { name: /^Expand/ }).click();
    await log.getByRole("button", { name: "Expand inner" }).click();
    assert.ok(await log.getByText("depth: 2", { exact: true }).isVisible());
    assert.ok(await log.getByText("get lazy", { exact: true }).isVisible());
    assert.equal(await log.locator("> *").count(), lines.length);
  });

  test("the prompt works before a run and after one, and recalls its history", async (t) => {
    const { page, button, lines, run, evaluate } = await openPlayground(t);
    assert.equal(await evaluate("6 * 7"), "42");
    assert.equal(await evaluate("({ list: [1, 2], get no() {} })"), "{ list: Array(2), no: (accessor) }");
    assert.equal(await evaluate("[1, , 3]"), "Array(3) [1, 2: 3]");
    await page.getByRole("button", { name: "Expand { list" }).click();
    await button("Expand list").click();
    assert.ok(await page.getByText("length: 2").isVisible());
    await run("globalThis.left = 'behind';");
    assert.equal(await evaluate("left"), '"behind"');
    assert.match(await evaluate("missing"), /^Uncaught ReferenceError/);
    await page.keyboard.press("ArrowUp");
    await page.keyboard.press("ArrowUp");
    assert.equal(await page.getByLabel("Evaluate").inputValue(), "left");
    await button("Clear console").click();
    assert.deepEqual(await lines(), []);
  });
});
