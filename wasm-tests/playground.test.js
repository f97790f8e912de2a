// The playground, built as static files and served below the root, driven as a user would drive it.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { build } from "vite";
import { openPage } from "./support/browser.js";
import { root } from "./support/package.js";

const site = mkdtempSync(join(tmpdir(), "cloche-site-"));
after(() => rmSync(site, { recursive: true, force: true }));
await build({ root: join(root, "www"), logLevel: "error", build: { outDir: site, emptyOutDir: true } });

async function openPlayground(t) {
  const { page } = await openPage(t, { path: "/any/path/", folders: { "/any/path/": site } });
  const button = (name) => page.getByRole("button", { name, exact: true });
  const editor = page.getByRole("textbox", { name: "Source code" });
  const log = page.getByRole("log");
  const status = page.getByRole("status");
  const lines = () => log.locator("> *").allTextContents();
  async function type(text) {
    await editor.press("ControlOrMeta+a");
    await page.keyboard.insertText(text);
  }
  async function result() {
    await status.filter({ hasNotText: /Ready|Running/ }).waitFor();
    return { status: await status.textContent(), lines: await lines() };
  }
  async function run(text) {
    if (text) await type(text);
    await button("Run").click();
    return result();
  }
  return { page, button, editor, log, lines, type, result, run };
}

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

  test("a flood leaves only the newest lines, and long ones are cut", async (t) => {
    const { page, run } = await openPlayground(t);
    const { lines } = await run(`for (let i = 1; i <= 50000; i++) console.log("line " + i);`);
    assert.deepEqual([lines.length, lines.at(-1)], [1000, "line 50000"]);
    assert.ok(await page.getByText("49,000 earlier lines are not shown.").isVisible());
    const long = await run(`for (let i = 0; i < 100; i++) console.log("x".repeat(50000));`);
    assert.ok(long.lines.length > 0 && long.lines.join("").length <= 100_000);
  });

  test("nothing overflows a phone's screen", async (t) => {
    const { page } = await openPlayground(t);
    await page.setViewportSize({ width: 390, height: 844 });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  });
});
