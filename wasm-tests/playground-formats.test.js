// Version 1 of the playground's link and of its saved work. People hold both, so these fixtures never change.

import assert from "node:assert/strict";
import { test } from "node:test";
import { deflateSync, inflateSync } from "node:zlib";
import { fromLink, fromSaved, toLink, toSaved } from "../www/src/page/formats.ts";

const LINK =
  "#v1=eJxVjj2OwjAUhK-CpgLJCj8CFpmOnhNgChNeFsOzHcWORBTlBtyBmpIzcCGOgLxCrKimmJlvpoX1e4JMUjNBoDBMAXLTwmn752jjsmOAQKRzhISxpa9iTyEbstkNH7fsGBSWyuXeBc-Usf_tKzyvl7vCYKkcBHYV6VPpjYuJPdl24sP_MP4X0G0FCor54X3l_e47vCfWzTpATmYjgUIbDpCF5kCpzsaaNNYiL-uUcjWzgCXrq2bVxESe_4xHi8V82nUvjMhZeQ";
const SAVED = String.raw`{"version":1,"project":{"mode":"module","files":[{"name":"main.js","text":"import \"./lib/é.js\";\nconsole.log(\"🌱\");\n","breakpoints":[2]},{"name":"lib/é.js","text":""}],"fetches":[{"module":"lib/é.js","delayMs":250,"fails":false}],"limits":{"cpuMs":null,"memoryBytes":67108864}}}`;
const PROJECT = {
  mode: "module",
  files: [
    { name: "main.js", text: 'import "./lib/é.js";\nconsole.log("🌱");\n', breakpoints: [2] },
    { name: "lib/é.js", text: "" },
  ],
  fetches: [{ module: "lib/é.js", delayMs: 250, fails: false }],
  limits: { cpuMs: null, memoryBytes: 64 * 2 ** 20 },
};

const linkTo = (value) => `#v1=${deflateSync(JSON.stringify(value)).toString("base64url")}`;

test("version 1 of a link is read and written", async () => {
  assert.deepEqual(await fromLink(LINK), PROJECT);
  // Compressors differ, so what is pinned is what the bytes unpack to.
  const [, data] = /^#v1=([\w-]+)$/.exec(await toLink(PROJECT));
  assert.deepEqual(JSON.parse(inflateSync(Buffer.from(data, "base64url"))), PROJECT);
});

test("version 1 of saved work is read and written", () => {
  assert.deepEqual(fromSaved(SAVED), PROJECT);
  assert.equal(toSaved(PROJECT), SAVED);
});

test("a later version is told from damage", async () => {
  await assert.rejects(fromLink(LINK.replace("v1", "v2")), /format/);
  assert.throws(() => fromSaved(SAVED.replace(":1,", ":2,")), /format/);
  assert.throws(() => fromSaved(SAVED.slice(0, -1)), /damaged/);
});

test("a link that is cut short anywhere is refused", async () => {
  for (let length = 1; length < LINK.length; length++) await assert.rejects(fromLink(LINK.slice(0, length)), /damaged/);
});

test("a link to anything but a project is refused", async () => {
  const [file] = PROJECT.files;
  for (const change of [
    { mode: "other" },
    { files: [] },
    { files: [file, file] },
    { files: [null] },
    ...["<img src=x>.js", "../up.js", "https://example.test/a.js", "a".repeat(201), 1].map((name) => ({
      files: [{ ...file, name }],
    })),
    { files: [{ ...file, breakpoints: [0] }] },
    { fetches: [{ module: "main.js", delayMs: -1, fails: false }] },
    { limits: { cpuMs: null, memoryBytes: 2 ** 40 } },
  ]) {
    await assert.rejects(fromLink(linkTo({ ...PROJECT, ...change })), /damaged/, JSON.stringify(change));
  }
});

test("what is too large is neither read nor written", async () => {
  const long = { mode: "module", files: [{ name: "main.js", text: " ".repeat(3 * 2 ** 20) }] };
  const many = { mode: "module", files: Array.from({ length: 1001 }, (_, index) => ({ name: `${index}`, text: "" })) };
  for (const project of [long, many]) {
    await assert.rejects(fromLink(linkTo(project)), /too large/);
    await assert.rejects(toLink(project), /too large/);
  }
  await assert.rejects(fromLink(`#v1=${"A".repeat(500_000)}`), /too large/);
});
