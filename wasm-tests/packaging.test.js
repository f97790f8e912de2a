// The packed package in browsers and bundlers, and under the linters of packages.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { npmTool } from "../scripts/lib/process.ts";
import { ensureFirefox, NO_FIREFOX } from "../scripts/lib/toolchain.ts";
import { deferred } from "./support/assertions.js";
import { openPage } from "./support/browser.js";
import { showInFirefox } from "./support/firefox.js";
import { projectWith } from "./support/project.js";
import { serve } from "./support/server.ts";

const smokeTest = (specifier) => `
  import { createSandbox } from "${specifier}";

  export async function smokeTest() {
    const sandbox = await createSandbox({
      globals: { double: async (value) => value * 2 },
      limits: { cpuMs: Infinity },
      modules: { allow: ["/guest/"] },
    });
    const failure = (source) => sandbox.evaluate(source, { limits: { fuel: 1e6 } }).catch((error) => error.name);
    const { answer } = await sandbox.import("/guest/answer.js");
    return [
      await answer(),
      sandbox.evaluateSync("new URL('b', 'https://a.example').href + (1000).toLocaleString('de') + 'ﬁ'.normalize('NFKC')"),
      await failure("for (;;);"),
      await failure("(function nest() { String({ toString: nest }); })()"),
    ].join();
  }`;
const IN_ONE_THREAD = "42,https://a.example/b1.000fi,LimitError,RangeError";
const EXPECTED = `${IN_ONE_THREAD} ${IN_ONE_THREAD}`;

const application = (folder, specifier) => ({
  [`${folder}/smoke-test.js`]: smokeTest(specifier),
  [`${folder}/worker.js`]: `import { smokeTest } from "./smoke-test.js"; smokeTest().catch(String).then(postMessage);`,
  [`${folder}/index.js`]: `
    import { smokeTest } from "./smoke-test.js";
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    const inWorker = new Promise((resolve) => (worker.onmessage = worker.onerror = (event) => resolve(event.data)));
    const outcomes = await Promise.all([smokeTest().catch(String), inWorker]);
    await fetch("/report/" + encodeURIComponent(outcomes.join(" ")));`,
});
const pageWith = (attributes) => `<!doctype html><meta charset="utf-8"><script ${attributes}></script>`;

const project = projectWith({
  ...application("plain", "/node_modules/cloche/pkg/cloche.js"),
  ...application("src", "cloche"),
  "plain/index.html": pageWith('type="module" src="index.js"'),
  "index.html": pageWith('type="module" src="/src/index.js"'),
  "webpack.js": `
    import webpack from "${import.meta.resolve("webpack")}";
    webpack({ mode: "production" }, (error, stats) => {
      const { errors, warnings } = stats.compilation;
      console.log([...errors, ...warnings.filter(({ name }) => !/SizeLimit|NoAsyncChunks/.test(name))].join("\\n"));
    });`,
});
const tarball = project.installPacked();

/** How to serve a folder of the project, and what its page will report. */
function site(folder, files) {
  const report = deferred();
  const answer = "export const answer = () => new Promise((resolve) => setTimeout(resolve, 1, 21)).then(double);";
  const options = {
    files: { "/guest/answer.js": answer, ...files },
    folders: { "/": join(project.folder, folder) },
    delay(path) {
      if (path.startsWith("/report/")) report.resolve(decodeURIComponent(path.slice("/report/".length)));
    },
  };
  return [options, report.promise];
}

async function checkInChromium(t, path, folder, files) {
  const [options, report] = site(folder, files);
  await openPage(t, { ...options, path });
  assert.equal(await report, EXPECTED);
}

const timeout = 180_000;

test("a plain page and a module worker", { timeout }, (t) => checkInChromium(t, "/plain/", "."));

test("a production build by Vite", { timeout }, (t) => {
  const { status, stderr } = project.run(npmTool("vite"), "build");
  assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  return checkInChromium(t, "/", "dist");
});

test("a production build by webpack", { timeout }, (t) => {
  assert.equal(project.succeed(process.execPath, "webpack.js"), "");
  return checkInChromium(t, "/", "dist", { "/index.html": pageWith('src="main.js"') });
});

const firefox = ensureFirefox();
test("a plain page and a module worker in Firefox", { timeout, skip: !firefox && NO_FIREFOX }, async (t) => {
  const [options, report] = site(".");
  const server = await serve(options);
  t.after(server.close);
  assert.equal(await showInFirefox(t, firefox, `${server.origin}/plain/`, report), EXPECTED);
});

test("publint finds nothing", () => {
  assert.match(project.succeed(npmTool("publint"), tarball.filename, "--strict"), /All good/);
});

test("arethetypeswrong finds nothing", () => {
  project.succeed(npmTool("attw"), tarball.filename, "--no-definitely-typed");
});

test("require gives what import gives", () => {
  const script = `import("cloche").then(async ({ GuestError }) => {
    const sandbox = await require("cloche").createSandbox();
    const error = await sandbox.evaluate("throw 1").catch((error) => error);
    console.log(error instanceof GuestError, typeof require("cloche/debug").createDebugger);
  })`;
  assert.equal(project.succeed("node", "--input-type=commonjs", "-e", script), "true function");
});
