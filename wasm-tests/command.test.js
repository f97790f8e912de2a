// The `cloche` command. install.test.js runs it as it is installed.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { folderWith } from "./support/folder.js";
import { packageFolder } from "./support/package.js";

const FILES = {
  "my app/é #1.js": "import data from './lib/data.json' with { type: 'json' }; setTimeout(() => console.log(data));",
  "my app/lib/data.json": `{ "a": 1 }`,
  "my app/escape.js": "import '../outside.js';",
  "my app/late.js": "\ufeffsetInterval(() => {\r\n\tnull.x;\r\n});",
  "saved/marked.js": "\ufeff#!/usr/bin/env cloche\r\nconsole.log('é');\r\n",
  "saved/wide.js": Buffer.from("\ufeffconsole.log('é');", "utf16le"),
  "saved/legacy.js": Buffer.from("console.log('é');", "latin1"),
  "saved/coloured.js": "\x1b[32mconsole.log(1);\x1b[0m",
  "saved/comma.json": '{\r\n  "a": 1,\r\n}',
  "saved/reader.js": "import './comma.json' with { type: 'json' };",
  "saved/old.cjs": "module.exports = 1;",
  "outside.js": "console.log('outside');",
};

for (const [args, status, output] of [
  [["my app/é #1.js"], 0, /^\{ a: 1 \}\n$/],
  [["saved/marked.js"], 0, /^é\n$/],
  [["saved/wide.js"], 0, /^é\n$/],
  [["saved/legacy.js"], 1, /legacy\.js.*Windows-1252/],
  [["saved/coloured.js"], 1, /\n␛\[32mconsole\.log\(1\);␛\[0m\n\^\n\nSyntaxError: Unexpected character '␛'/],
  [["saved/reader.js"], 1, /^saved.comma\.json:3:1\n\}\n\^\n\nSyntaxError: .*not valid JSON/],
  [["saved/old.cjs"], 1, /old\.cjs is CommonJS/],
  [["my app/escape.js"], 1, /outside\.js.*not allowed/],
  [["--allow", "outside.js", "my app/escape.js"], 0, /^outside\n$/],
  [["my app/late.js"], 1, /^my app.late\.js:2:\d+\n\tnull\.x;\n\t *\^\n\nTypeError/],
  [["-e", "import './outside.js'; let let"], 1, /let let\n +\^\n\nSyntaxError/],
  [["-e", "Promise.reject(new URIError('dropped'))"], 1, /URIError: dropped/],
  [["--fuel", "1e4", "-e", "for (;;);"], 1, /LimitError.*--fuel/],
  [["--memory-mib=8", "-e", "for (const all = []; ; ) all.push({});"], 1, /LimitError.*--memory-mib/],
  [["--cpu-ms", "soon", "-e", ""], 2, /--cpu-ms needs a positive number/],
  [["absent.js"], 2, /Cannot find the file absent\.js/],
  [[], 2, /--help/],
]) {
  test(`cloche ${args.join(" ")}`, (t) => {
    const options = { cwd: folderWith(t, FILES), encoding: "utf8", timeout: 60_000 };
    const result = spawnSync(process.execPath, [join(packageFolder, "cli.js"), ...args], options);
    assert.match(status === 0 ? result.stdout : result.stderr, output);
    assert.equal(result.status, status);
  });
}
