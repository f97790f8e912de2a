// The Vite plugin that makes pages of the files in this folder. Each holds only a demo's text and its <cloche-demo>;
// the head, the navigation and the index's list come from here.

import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Plugin } from "vite";

/** In reading order. */
const GROUPS = {
  Modules: ["figure-2", "figure-3", "figure-4", "figure-5", "live-bindings", "uninitialised-import"],
  "Names and statements": ["hoisting", "loops", "with-and-eval", "two-scripts", "completion-values", "function-names"],
  "Jobs, realms and memory": ["jobs-and-timers", "realms", "weak-references", "sandbox"],
};
const ORDER = Object.values(GROUPS).flat();

const fileOf = (name: string): string => join(import.meta.dirname, `${name}.html`);

export const DEMO_PAGES = ["index", ...ORDER].map(fileOf);

/** Both are markup. */
function headingOf(name: string): { title: string; summary: string } {
  const [, title, summary] =
    readFileSync(fileOf(name), "utf8").match(/<h1>(.*?)<\/h1>\s*<p class="summary">(.*?)<\/p>/s) ?? [];
  if (!title || !summary) throw new Error(`demos/${name}.html must open with an <h1> and a <p class="summary">.`);
  return { title, summary };
}

function card(name: string): string {
  const { title, summary } = headingOf(name);
  return `<li><a href="${name}.html">${title}</a><p>${summary}</p></li>`;
}

function catalogue(): string {
  return Object.entries(GROUPS)
    .map(([group, names]) => `<section><h2>${group}</h2><ul class="cards">${names.map(card).join("")}</ul></section>`)
    .join("");
}

function neighbours(name: string): string {
  const link = (rel: string, label: string, other: string | undefined): string =>
    other ? `<a rel="${rel}" href="${other}.html"><small>${label}</small> ${headingOf(other).title}</a>` : "";
  const index = ORDER.indexOf(name);
  const links = link("prev", "Previous", ORDER[index - 1]) + link("next", "Next", ORDER[index + 1]);
  return `<nav class="neighbours" aria-label="More demos">${links}</nav>`;
}

function page(name: string, content: string): string {
  const isIndex = name === "index";
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <meta name="color-scheme" content="light dark" />
    <title>${headingOf(name).title.replace(/<\/?code>/g, "")} · Cloche</title>
    <link rel="icon" href="/icon.svg" />
    <link rel="stylesheet" href="../src/demos/page.css" />
    ${isIndex ? "" : '<script type="module" src="../src/demos/main.ts"></script>'}
  </head>
  <body>
    <header class="site">
      <p class="brand"><img src="/icon.svg" alt="" width="24" height="24" /> Cloche</p>
      <nav aria-label="Site">
        <a href="../">Playground</a>
        <a href="./"${isIndex ? ' aria-current="page"' : ""}>Demos</a>
      </nav>
    </header>
    <main class="${isIndex ? "index" : "lesson"}">${content}${isIndex ? catalogue() : neighbours(name)}</main>
  </body>
</html>`;
}

export function demoPages(): Plugin {
  return {
    name: "demo-pages",
    transformIndexHtml: {
      order: "pre",
      handler(html, { filename }) {
        const name = basename(filename, ".html");
        return join(filename) === fileOf(name) ? page(name, html) : html;
      },
    },
  };
}
