// A temporary folder that lasts as long as a test.

import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** Each of `files` is its content, or `{ link }` for a symbolic link. */
export function folderWith(test, files) {
  const folder = mkdtempSync(join(tmpdir(), "cloche-"));
  test.after(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content.link === "string") symlinkSync(content.link, path);
    else writeFileSync(path, content);
  }
  return folder;
}
