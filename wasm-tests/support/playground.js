// The playground, built as static files and served below the root, with the gestures that its tests share.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { setTimeout } from "node:timers/promises";
import { build } from "vite";
import { toLink } from "../../www/src/page/formats.ts";
import { projectOf } from "../../www/src/project.ts";
import { openPage } from "./browser.js";
import { root } from "./package.js";

const site = mkdtempSync(join(tmpdir(), "cloche-site-"));
after(() => rmSync(site, { recursive: true, force: true }));
await build({ root: join(root, "www"), logLevel: "error", build: { outDir: site, emptyOutDir: true } });

/** Reads until the value equals or matches what is expected. */
export async function eventually(read, expected) {
  const check = expected instanceof RegExp ? assert.match : assert.deepEqual;
  for (let tries = 1; ; tries++) {
    try {
      return check(await read(), expected);
    } catch (error) {
      if (tries === 200 || !(error instanceof assert.AssertionError)) throw error;
    }
    await setTimeout(50);
  }
}

/** With `files`, opens a link to a project of those modules. */
export async function openPlayground(t, files) {
  const path = `/any/path/${files ? await toLink(projectOf("module", files)) : ""}`;
  const { page, server } = await openPage(t, { path, folders: { "/any/path/": site } });
  if (files) await page.getByText("came from a link").waitFor();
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
    await status.filter({ hasNotText: /Ready|Running/ }).waitFor({ timeout: 120_000 });
    return { status: await status.textContent(), lines: await lines() };
  }
  /** Clicks a button, and gives the status that the run comes to rest at. */
  async function press(name) {
    await button(name).click();
    return (await result()).status;
  }
  async function run(text) {
    if (text) await type(text);
    await press("Run");
    return result();
  }
  async function evaluate(source) {
    const count = (await lines()).length;
    await page.getByLabel("Evaluate", { exact: true }).fill(source);
    await page.keyboard.press("Enter");
    await eventually(async () => (await lines()).length, count + 2);
    return (await lines()).at(-1);
  }
  async function showPanel(name) {
    if ((await button("Inspect").getAttribute("aria-pressed")) === "false") await button("Inspect").click();
    await page.getByRole("tab", { name, exact: true }).click();
    const panel = page.getByRole("tabpanel", { name, exact: true });
    await panel.filter({ hasText: /\S/ }).waitFor();
    return panel;
  }
  /** The text of a table's cells, by row, without the header. */
  function rows(name) {
    const found = page.getByRole("table", { name, exact: true }).locator("tbody tr");
    return found.evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  }
  return { page, server, button, editor, log, status, lines, type, result, press, run, evaluate, showPanel, rows };
}
