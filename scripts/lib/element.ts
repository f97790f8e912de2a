// Bundles `cloche/demo` from the playground's sources: a small entry, and the part that it loads when it is needed.

import { build, type Metafile, type Plugin } from "esbuild";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { cached } from "./cache.ts";
import { Failure, root } from "./process.ts";

/** Gives the meaning that Vite gives to `import text from "./file.css?inline"`. */
const inlineStyles: Plugin = {
  name: "inline-styles",
  setup({ onLoad }) {
    onLoad({ filter: /\.css$/ }, async ({ path }) => {
      const { outputFiles } = await build({ entryPoints: [path], bundle: true, minify: true, write: false });
      return { contents: outputFiles.map(({ text }) => text).join(""), loader: "text" };
    });
  },
};

const engineBeside: Plugin = {
  name: "engine-beside",
  setup({ onResolve }) {
    onResolve({ filter: /^cloche$/ }, () => ({ path: "./cloche.js", external: true }));
    onResolve({ filter: /^cloche\/debug$/ }, () => ({ path: "./debug.js", external: true }));
  },
};

/** The licences of the libraries in a bundle ask for their text to go with it. */
function licences({ inputs }: Metafile): string {
  const folders = Object.keys(inputs).flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const notices = [...new Set(folders)].toSorted().map((folder) => {
    const name = folder.replace(/.*node_modules\//, "");
    const file = readdirSync(join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Failure(`${name} is bundled into cloche/demo, and has no licence file.`);
    return `${name}\n\n${readFileSync(join(root, folder, file), "utf8")}`;
  });
  return notices.join("\n\n");
}

export function bundleElement(folder: string): Promise<void> {
  const types = join(folder, "demo.d.ts");
  const notices = join(folder, "demo-licenses.txt");
  const step = {
    title: `Bundling ${relative(root, join(folder, "demo.js"))}`,
    inputs: ["www/src", "pkg-template/demo.d.ts", "package-lock.json", "scripts/lib/element.ts"],
    outputs: [join(folder, "demo.js"), join(folder, "demo-view.js"), types, notices],
  };
  return cached(step, async () => {
    const { metafile } = await build({
      absWorkingDir: root,
      entryPoints: { demo: "www/src/element/index.ts" },
      outdir: folder,
      chunkNames: "demo-[name]",
      bundle: true,
      splitting: true,
      format: "esm",
      target: "es2022",
      minify: true,
      metafile: true,
      plugins: [inlineStyles, engineBeside],
    });
    copyFileSync(join(root, "pkg-template/demo.d.ts"), types);
    writeFileSync(notices, licences(metafile));
  });
}
