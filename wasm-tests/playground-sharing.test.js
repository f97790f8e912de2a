// How the playground keeps work, shares it, and guards the user who opens a link.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { toLink } from "../www/src/page/formats.ts";
import { projectOf } from "../www/src/project.ts";
import { eventually, openPlayground } from "./support/playground.js";
import { serve } from "./support/server.ts";

const messageOf = (page) => () => page.locator("#message").textContent();

describe("keeping and sharing work", { timeout: 240_000 }, () => {
  test("work survives a reload, until it is reset", async (t) => {
    const { page, button, editor, type, press } = await openPlayground(t);
    await page.getByLabel("Example").selectOption("Jobs and timers");
    await type("console.log(1);\nconsole.log(2);");
    await editor.press("F9");
    await page.reload();
    assert.equal(await press("Run"), "Paused at main.js:2");
    page.once("dialog", (dialog) => dialog.accept());
    await button("Reset").click();
    await page.reload();
    assert.match(await editor.textContent(), /4\. a timer/);
  });

  test("Share makes a link that opens elsewhere, and does not run by itself", async (t) => {
    const author = await openPlayground(t);
    await author.type(`import { height } from "./seedling.js"; console.log("shared", height);`);
    await author.page.keyboard.press("ControlOrMeta+s");
    await eventually(messageOf(author.page), /link is/);

    const { page, editor, status, lines, run } = await openPlayground(t);
    await page.goto(author.page.url());
    await eventually(() => editor.textContent(), /"shared"/);
    assert.deepEqual([await status.textContent(), await lines()], ["Ready", []]);
    assert.deepEqual((await run()).lines, ["shared 1"]);
  });

  test("opening and editing links overwrites nothing", async (t) => {
    const { page, editor, type } = await openPlayground(t);
    const address = page.url();
    await type("// mine");
    for (const text of ["// first", "// second"]) {
      await page.goto(address + (await toLink(projectOf("module", { "main.js": text }))));
      await eventually(() => editor.textContent(), text);
      await type(`${text}, edited`);
    }
    await eventually(() => page.url(), address);
    await page.reload();
    assert.equal(await editor.textContent(), "// second, edited");
    for (const [title, text] of Object.entries({ "Shared link 1": "// first, edited", "Two modules": "// mine" })) {
      await page.getByLabel("Example").selectOption(title);
      assert.equal(await editor.textContent(), text);
    }
  });

  test("a bad link gets a message and loses nothing", async (t) => {
    const { page, editor, type } = await openPlayground(t);
    const address = page.url();
    await type("// mine");
    for (const [fragment, problem] of [
      ["#v1=<b>cut</b>", /is damaged/],
      ["#v9=AAAA", /format/],
      [`#v1=${"A".repeat(600_000)}`, /is too large/],
    ]) {
      await page.goto("about:blank");
      await page.goto(address + fragment);
      await eventually(messageOf(page), problem);
      assert.equal(await editor.textContent(), "// mine");
    }
  });

  test("saved work that cannot be read is set aside, not overwritten", async (t) => {
    const { page, type } = await openPlayground(t);
    await page.evaluate(() => localStorage.setItem("cloche:project:Two modules", '{"version":2}'));
    await page.reload();
    await eventually(messageOf(page), /saved work for “Two modules”/);
    await type("// new");
    await page.reload();
    assert.equal(await page.evaluate(() => localStorage.getItem("cloche:unreadable:Two modules")), '{"version":2}');
  });

  test("nothing is requested from another origin without consent", async (t) => {
    const other = await serve({
      files: { "/far.js": "export default 'far';" },
      headers: { "access-control-allow-origin": "*" },
    });
    t.after(() => other.close());
    const source = `import far from "${other.origin}/far.js"; console.log(far);`;
    const { page, button, press, lines, run } = await openPlayground(t, { "main.js": source });
    await button("Run").click();
    await page.getByRole("alert").filter({ hasText: other.origin }).waitFor();
    assert.equal(await press("Deny"), "Failed");
    assert.match((await lines())[0], /was not allowed/);
    assert.deepEqual(other.requests, []);

    await button("Run").click();
    assert.equal(await press("Allow"), "Finished");
    assert.deepEqual(await run(), { status: "Finished", lines: ["far"] });

    await page.goto(page.url().split("#")[0] + (await toLink(projectOf("module", { "other.js": source }))));
    await page.getByRole("tab", { name: "other.js" }).waitFor();
    await button("Run").click();
    await button("Allow").waitFor();
    assert.equal(other.requests.length, 2);
  });
});
