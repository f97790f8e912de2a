// The loader's policy: what a specifier means, and what may be read.

import assert from "node:assert/strict";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { deferred, guestError } from "./support/assertions.js";
import { openPage } from "./support/browser.js";
import { folderWith } from "./support/folder.js";
import { sandboxFor } from "./support/package.js";
import { serve } from "./support/server.ts";

const BASE = "https://modules.invalid/app/";
const NOT_ALLOWED = guestError("TypeError", /not allowed/, /modules\.allow/);
const OWN_URL = "export default import.meta.url";
const script = (text) => new Response(text, { headers: { "content-type": "text/javascript" } });

async function served(t, serverOptions, allow = ["/ok/"]) {
  const server = await serve(serverOptions);
  t.after(() => server.close());
  return { server, sandbox: await sandboxFor(t, { modules: { baseUrl: server.origin, allow } }) };
}

test("sources come first, then load, then fetch; each URL is asked for once", async (t) => {
  const asked = [];
  const modules = {
    baseUrl: BASE,
    sources: {
      "./a.js": "export { b } from './b.js'; export { c } from './c.js'; import './b.js';",
      "name.js": OWN_URL,
    },
    allow: ["./c.js"],
    async load(url, attributes) {
      asked.push([url.slice(BASE.length), attributes]);
      return {
        "b.js": "export { default as b } from './b.json' with { type: 'json' }; import './c.js'",
        "b.json": "\ufeff[2]",
      }[url.slice(BASE.length)];
    },
    fetch: async (url, { credentials, referrerPolicy }) =>
      script(`export const c = "${url} ${credentials} ${referrerPolicy}"`),
  };
  const sandbox = await sandboxFor(t, { modules });
  assert.deepEqual(await sandbox.import("./a.js"), { b: [2], c: `${BASE}c.js omit no-referrer` });
  assert.deepEqual(asked, [
    ["b.js", {}],
    ["c.js", {}],
    ["b.json", { type: "json" }],
  ]);
  assert.equal(
    await sandbox.evaluate("(async () => (await import('name.js')) === (await import('./name.js')))()"),
    true,
  );
  assert.equal(
    await sandbox.evaluate("import('../name.js').then((m) => m.default)", { url: "deep/s.js" }),
    `${BASE}name.js`,
  );
});

test("import maps work as in HTML", async (t) => {
  const importMap = {
    imports: { lib: "./v1.js", "pkg/": "/pkg/", "pkg/inner/": "/inner/", "./old.js": "./new.js", broken: "bare" },
    scopes: { "./legacy/": { lib: "./v0.js" } },
  };
  const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE, importMap, load: () => OWN_URL } });
  const pathOf = async (specifier, url) => new URL((await sandbox.import(specifier, { url })).default).pathname;
  assert.deepEqual(
    await Promise.all([
      pathOf("lib"),
      pathOf("lib", "legacy/x.js"),
      pathOf("pkg/a.js"),
      pathOf("pkg/inner/b.js"),
      pathOf("../app/old.js"),
    ]),
    ["/app/v1.js", "/app/v0.js", "/pkg/a.js", "/inner/b.js", "/app/new.js"],
  );
  for (const specifier of ["pkg/../secret.js", "broken", "unknown"]) {
    await assert.rejects(sandbox.import(specifier), guestError("TypeError", /importMap/));
  }
});

test("nothing off the allow list is asked for", async (t) => {
  const { server, sandbox } = await served(t, {}, ["/ok/", "/exact.js"]);
  for (const path of [
    "/secret.js",
    "/ok/../secret.js",
    "/ok/%2e%2e/secret.js",
    "/ok/..%2Fsecret.js",
    "/ok/..%5csecret.js",
    "/okay.js",
    "/exact.js?x",
    "/exact.jsx",
  ]) {
    await assert.rejects(sandbox.import(path), NOT_ALLOWED, path);
  }
  await assert.rejects((await sandboxFor(t)).import(`${server.origin}/ok/a.js`), NOT_ALLOWED);
  await assert.rejects(
    (await sandboxFor(t, { modules: { allow: async () => false } })).import(`${server.origin}/ok/a.js`),
    NOT_ALLOWED,
  );
  assert.deepEqual(server.requests, []);
});

const REDIRECTING = {
  files: {
    "/ok/new/a.js": "export { default } from './b.js'",
    "/ok/new/b.js": OWN_URL,
    "/secret.js": "export default 1",
  },
  redirects: { "/ok/a.js": "/ok/new/a.js", "/ok/out.js": "/secret.js", "/ok/loop.js": "/ok/loop.js" },
};

test("in Node, a redirect moves the base, and each hop is checked before it is followed", async (t) => {
  const { server, sandbox } = await served(t, REDIRECTING);
  assert.equal((await sandbox.import("/ok/a.js")).default, `${server.origin}/ok/new/b.js`);
  await assert.rejects(sandbox.import("/ok/out.js"), NOT_ALLOWED);
  await assert.rejects(sandbox.import("/ok/loop.js"), guestError("TypeError", /redirects more/));
  assert.ok(!server.requests.includes("/secret.js"));
});

test("in a browser, a redirect off the list is never run", async (t) => {
  const { page, server } = await openPage(t, REDIRECTING);
  const [moved, refused] = await page.evaluate(async () => {
    const sandbox = await (await import("/pkg/cloche.js")).createSandbox({ modules: { allow: ["ok/"] } });
    return Promise.all(["./ok/a.js", "./ok/out.js"].map((path) => sandbox.import(path).then((m) => m.default, String)));
  });
  assert.equal(moved, `${server.origin}/ok/new/b.js`);
  assert.match(refused, /not allowed/);
});

test("in a browser, a request has no cookie and no referrer, and is based on the page's URL", async (t) => {
  const files = { "/app/index.html": "<!doctype html>", "/app/a.js": OWN_URL };
  const { page, server } = await openPage(t, { files, path: "/app/?token=1#top", headers: { "set-cookie": "id=1" } });
  const requests = [];
  page.on("request", (request) => request.url().endsWith("/a.js") && requests.push(request.allHeaders()));
  const url = await page.evaluate(async () => {
    await fetch("./a.js");
    const sandbox = await (await import("/pkg/cloche.js")).createSandbox({ modules: { allow: ["./"] } });
    return (await sandbox.import("./a.js")).default;
  });
  assert.equal(url, `${server.origin}/app/a.js`);
  const sent = (await Promise.all(requests)).map(({ cookie, referer }) => [Boolean(cookie), Boolean(referer)]);
  assert.deepEqual(sent, [
    [true, true],
    [false, false],
  ]);
});

test("a predicate sees the normalised URL of each hop, and governs the fetch option too", async (t) => {
  const [checked, fetched] = [[], []];
  const allow = (url) => checked.push(url.href) > 0 && url.pathname.startsWith("/app/");
  const fetch = async (url) => fetched.push(url) && Response.redirect("https://modules.invalid/secret.js");
  const sandbox = await sandboxFor(t, { modules: { allow, fetch } });
  await assert.rejects(sandbox.import("HTTPS://MODULES.invalid:443/x/../app/a.js"), NOT_ALLOWED);
  await assert.rejects(sandbox.import("data:text/javascript,0"), NOT_ALLOWED);
  assert.deepEqual(checked, [`${BASE}a.js`, "https://modules.invalid/secret.js", "data:text/javascript,0"]);
  assert.deepEqual(fetched, [`${BASE}a.js`]);
});

test("a response is read in the encoding that it declares, if it is not UTF-8", async (t) => {
  const headers = { "content-type": "Application/JavaScript; charset=ISO-8859-1" };
  const fetch = async (url) => new Response(Buffer.from("export default 'é'", url.slice(BASE.length)), { headers });
  const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE, allow: ["./"], fetch } });
  for (const encoding of ["latin1", "utf8", "utf16le"])
    assert.equal((await sandbox.import(`./${encoding}`)).default, "é");
});

test("a failed load names the URL, the importer and the cause", async (t) => {
  const { sandbox } = await served(t, {
    files: { "/ok/a.js": "import './gone.js'", "/ok/page.html": "<p>", "/ok/d.json": "{" },
  });
  await assert.rejects(sandbox.import("/ok/a.js"), guestError("TypeError", /gone\.js/, /a\.js/, /404/));
  await assert.rejects(sandbox.import("/ok/page.html"), guestError("TypeError", /text\/html/));
  await assert.rejects(sandbox.import("/ok/d.json"), guestError("TypeError", /type: "json"/));
  await assert.rejects(
    sandbox.evaluate("import('/ok/d.json', { with: { type: 'json' } })"),
    guestError("SyntaxError", /d\.json/),
  );
});

test("a file runs however it was saved, or its encoding is named", async (t) => {
  const text = "#!/usr/bin/env cloche\r\nexport default 'é';\r\n";
  const files = {
    "marked é.js": `\ufeff${text}`,
    "little.js": Buffer.from(`\ufeff${text}`, "utf16le"),
    "big.js": Buffer.from(text, "utf16le").swap16(),
    "legacy.js": Buffer.from(text, "latin1"),
  };
  const sandbox = await sandboxFor(t, {
    modules: { baseUrl: pathToFileURL(`${folderWith(t, files)}/`), allow: ["./"] },
  });
  for (const name of ["marked é", "little", "big"]) assert.equal((await sandbox.import(`./${name}.js`)).default, "é");
  await assert.rejects(sandbox.import("./legacy.js"), guestError("TypeError", /line 2/, /UTF-8/, /Windows-1252/));
});

test("a specifier with an accent in its host resolves however often it is asked for", async (t) => {
  const sandbox = await sandboxFor(t, { modules: { load: () => OWN_URL } });
  const source =
    "export let url; for (let turn = 0; turn < 30_000; turn++) url = (await import('https://é.invalid/')).default";
  assert.equal((await sandbox.evaluateModule(source)).url, "https://xn--9ca.invalid/");
});

test("a file: URL is checked by its real path", async (t) => {
  const folder = folderWith(t, {
    "real/a.js": "export default 1",
    "secret.js": "",
    alias: { link: "real" },
    "real/out.js": { link: "../secret.js" },
  });
  const sandbox = await sandboxFor(t, { modules: { baseUrl: pathToFileURL(`${folder}/alias/`), allow: ["./"] } });
  assert.equal((await sandbox.import("./a.js")).default, 1);
  for (const path of ["./out.js", "../secret.js", "../absent.js"])
    await assert.rejects(sandbox.import(path), NOT_ALLOWED);
  await assert.rejects(sandbox.import("./absent.js"), guestError("TypeError", /no such file/));
});

test("an endless response is cut off", async (t) => {
  const body = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(2 ** 20)) });
  const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE, allow: ["./"], fetch: async () => script(body) } });
  await assert.rejects(sandbox.import("./a.js"), guestError("TypeError", /64 MiB/));
});

test("a fetch is cancelled when no call wants it, and can be made again", async (t) => {
  let requested = deferred();
  const fetch = (_, { signal }) => new Promise((respond) => requested.resolve({ signal, respond }));
  const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE, allow: ["./"], fetch } });
  const controller = new AbortController();
  const abandoned = sandbox.import("./a.js", { signal: controller.signal });
  const first = await requested.promise;
  controller.abort();
  await assert.rejects(abandoned, { name: "AbortError" });
  assert.ok(first.signal.aborted);
  await sandbox.idle();
  requested = deferred();
  const retried = sandbox.import("./a.js");
  (await requested.promise).respond(script("export default 2"));
  assert.equal((await retried).default, 2);
});

test("of several content types, the last valid one counts", async (t) => {
  for (const [types, passes] of [
    [["text/javascript", "text/javascript"], true],
    [["text/javascript; charset=latin1", "text/javascript", "*/*", "nonsense"], true],
    [["text/plain", `application/javascript; note="a, text/html"`], true],
    [["text/javascript", "text/html"], false],
  ]) {
    const body = Buffer.from("export default 'é'", types[0].endsWith("latin1") ? "latin1" : "utf8");
    const { sandbox } = await served(t, { files: { "/ok/a.js": body }, headers: { "content-type": types } });
    if (passes) assert.equal((await sandbox.import("/ok/a.js")).default, "é");
    else await assert.rejects(sandbox.import("/ok/a.js"), guestError("TypeError", /text\/html/));
  }
});

test("data: URLs can be allowed as a whole, and a message says how", async (t) => {
  const sandbox = await sandboxFor(t, { modules: { allow: ["data:"] } });
  for (const url of [
    "data:text/javascript,export default 1 / 1#fragment",
    `data:text/javascript;charset=utf-8;base64,${btoa("export default 1")}`,
    `data:text/javascript,export { default } from "data:application/json,1" with { type: "json" }`,
  ]) {
    assert.equal((await sandbox.import(url)).default, 1);
  }
  await assert.rejects(sandbox.import("./a.js"), NOT_ALLOWED);
  await assert.rejects((await sandboxFor(t)).import("data:text/javascript,"), guestError("TypeError", /"data:"/));
  await assert.rejects(sandboxFor(t, { modules: { allow: ["https:"] } }), /"https:" in modules\.allow.*write a folder/);
});
