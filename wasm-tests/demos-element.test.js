// <cloche-demo> as the package ships it, in a plain page of someone else's, with no bundler.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { openPage } from "./support/browser.js";
import { packageFolder } from "./support/package.js";
import { serve } from "./support/server.ts";

const ARTICLE_STYLES = "button { display: none } body { font: italic 30px serif } .far { margin-top: 5000px }";

async function openArticle(t, body, { script = "/pkg/demo.js", headers } = {}) {
  const head = `<meta charset="utf-8"><link rel="icon" href="data:,"><link rel="stylesheet" href="/article.css">`;
  const html = `<!doctype html>${head}<script type="module" src="${script}"></script>${body}`;
  const { page, server } = await openPage(t, {
    files: { "/index.html": html, "/article.css": ARTICLE_STYLES },
    headers,
  });
  async function output(scope = page) {
    await scope
      .getByRole("status")
      .filter({ hasText: /Finished|Failed/ })
      .waitFor();
    return scope.getByRole("log").locator("> *").allTextContents();
  }
  async function run(scope = page) {
    await scope.getByRole("button", { name: "Run" }).click();
    return output(scope);
  }
  return { page, server, output, run };
}

const demo = (program, attributes = "") => `<cloche-demo ${attributes}><pre>${program}</pre></cloche-demo>`;

test("the entry is at most 2 KB gzipped, and can be imported where there is no page", async () => {
  const entry = join(packageFolder, "demo.js");
  assert.ok(gzipSync(readFileSync(entry)).length <= 2000);
  assert.deepEqual(Object.keys(await import(pathToFileURL(entry).href)), ["ClocheDemo"]);
});

describe("<cloche-demo> in an article", { timeout: 240_000 }, () => {
  test("loads only when it nears the screen, and runs only when asked, under a strict policy", async (t) => {
    const headers = { "content-security-policy": "default-src 'self' data:; script-src 'self' 'wasm-unsafe-eval'" };
    const files = `
      <script type="text/plain" data-name="main.js">
        import { less } from "./less.js";
        console.log(less(1, 2), \`a
          b\`);
      </script>
      <pre data-name="less.js">export const less = (a, b) => a &lt; b;</pre>`;
    const { page, server, run } = await openArticle(t, `<cloche-demo class="far">${files}</cloche-demo>`, { headers });
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
    assert.deepEqual(
      server.requests.filter((path) => path.startsWith("/pkg/")),
      ["/pkg/demo.js"],
    );

    await page.locator("cloche-demo").scrollIntoViewIfNeeded();
    await page.getByRole("tab", { name: "less.js" }).waitFor();
    assert.equal(await page.getByRole("status").textContent(), "Ready");
    assert.equal(await page.getByRole("status").evaluate((status) => getComputedStyle(status).fontStyle), "normal");
    assert.deepEqual(await run(), ["true a\n  b"]);
  });

  test("comes from another origin, and each element has a sandbox and panels of its own", async (t) => {
    const other = await serve({ folders: { "/": packageFolder }, headers: { "access-control-allow-origin": "*" } });
    t.after(() => other.close());
    const program = "console.log(typeof this, typeof seen, typeof engine); globalThis.seen = 1;";
    const body = demo(program, "autorun") + demo(program, 'mode="script" expose-engine panels="console tree bytecode"');
    const { page, output, run } = await openArticle(t, body, { script: `${other.origin}/demo.js` });
    const [first, second] = await page.locator("cloche-demo").all();
    assert.deepEqual(await output(first), ["undefined undefined undefined"]);
    assert.deepEqual(await run(second), ["object undefined object"]);
    assert.deepEqual(await second.getByRole("tab").allTextContents(), [
      "main.js",
      "Console",
      "Syntax tree",
      "Bytecode",
    ]);
  });

  test("is edited, run and reset by keyboard, and keeps output as text", async (t) => {
    const { page, output, run } = await openArticle(t, demo("console.log(1)"));
    await page.getByRole("textbox", { name: "Source code" }).press("ControlOrMeta+a");
    await page.keyboard.insertText(`console.log("<b>2</b>")`);
    await page.keyboard.press("ControlOrMeta+Enter");
    assert.deepEqual(await output(), ["<b>2</b>"]);
    await page.getByRole("button", { name: "Reset" }).press("Enter");
    assert.deepEqual(await run(), ["1"]);
  });

  test("a page's script hands in globals and drives it; moving keeps the run, and removing ends it", async (t) => {
    const { page } = await openArticle(t, demo("await tick(); await tick();", 'class="far"'));
    const seen = await page.evaluate(async () => {
      const element = document.querySelector("cloche-demo");
      const events = [];
      for (const type of ["start", "statuschange"]) {
        element.addEventListener(type, () => events.push(type === "start" ? type : element.status));
      }
      let called;
      const nextTick = () => new Promise((resolve) => (called = resolve));
      element.globals = { tick: () => new Promise((finish) => called(finish)) };
      const [finish] = await Promise.all([nextTick(), element.run()]);
      document.body.prepend(element);
      await Promise.all([nextTick(), finish()]);
      element.stop();
      await Promise.all([nextTick(), element.run()]);
      element.remove();
      await Promise.resolve();
      return [...events, element.status];
    });
    assert.deepEqual(seen, ["start", "running", "stopped", "start", "running", "ready"]);
  });

  test("a mistake in the markup is explained in the element's place", async (t) => {
    const mistakes = [
      [demo("1", 'panels="consol"'), /"consol" is not a value of panels.*console/],
      [demo("1", 'cpu-ms="soon"'), /cpu-ms must be a whole number/],
      ["<cloche-demo></cloche-demo>", /no program/],
      ["<cloche-demo><pre>1</pre><pre>2</pre></cloche-demo>", /already a file named main\.js/],
    ];
    for (const [markup, message] of mistakes) {
      const { page } = await openArticle(t, markup);
      assert.match(await page.getByRole("alert").textContent(), message);
    }
  });
});
