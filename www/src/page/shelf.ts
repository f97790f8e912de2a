// The projects in the Example menu: the examples, with the user's edits, and those that came from links.
// Each is stored under a key of its own, so a link, or a tab with another project, never overwrites it.

import { EXAMPLES } from "../examples.ts";
import type { Project } from "../project.ts";
import { FormatError, fromSaved, isSameProject, toSaved } from "./formats.ts";

const PROJECT_PREFIX = "cloche:project:";
const UNREADABLE_PREFIX = "cloche:unreadable:";
const SHOWN_KEY = "cloche:shown";

export class Shelf {
  readonly #projects = new Map(EXAMPLES.map(({ title, project }) => [title, project]));
  readonly #warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
    this.refresh();
  }

  get titles(): string[] {
    return [...this.#projects.keys()];
  }

  /** The title that was last shown. */
  get shown(): string {
    const title = this.#withStorage((storage) => storage.getItem(SHOWN_KEY)) ?? "";
    return this.#projects.has(title) ? title : (this.titles[0] ?? "");
  }

  set shown(title: string) {
    this.#withStorage((storage) => storage.setItem(SHOWN_KEY, title));
  }

  get(title: string): Project | undefined {
    return this.#projects.get(title);
  }

  original(title: string): Project | undefined {
    return EXAMPLES.find((example) => example.title === title)?.project;
  }

  /** Takes in what is stored, which another tab may have changed. */
  refresh(): void {
    this.#withStorage((storage) => {
      for (const key of Object.keys(storage).sort()) {
        if (key.startsWith(PROJECT_PREFIX)) this.#load(storage, key.slice(PROJECT_PREFIX.length));
      }
    });
  }

  save(title: string, project: Project): void {
    this.#projects.set(title, project);
    const saved = this.#withStorage((storage) => {
      storage.setItem(PROJECT_PREFIX + title, toSaved(project));
      return true;
    });
    if (!saved) this.#warn("The browser would not save your work, so a reload will lose it. Share keeps it in a link.");
  }

  /** Gives a linked project a place of its own, unless it is already here. It is stored only once it is saved. */
  receive(project: Project): string {
    const known = [...this.#projects].find(([, other]) => isSameProject(project, other));
    if (known) return known[0];
    const title = this.#freeTitle();
    this.#projects.set(title, project);
    return title;
  }

  #freeTitle(): string {
    let number = 1;
    while (this.#projects.has(`Shared link ${number}`)) number++;
    return `Shared link ${number}`;
  }

  /** An example goes back to its original; anything else goes. */
  discard(title: string): void {
    const original = this.original(title);
    if (original) this.#projects.set(title, original);
    else this.#projects.delete(title);
    this.#withStorage((storage) => storage.removeItem(PROJECT_PREFIX + title));
  }

  #load(storage: Storage, title: string): void {
    const text = storage.getItem(PROJECT_PREFIX + title) ?? "";
    try {
      this.#projects.set(title, fromSaved(text));
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      const key = UNREADABLE_PREFIX + title;
      this.#warn(`The saved work for “${title}” ${error.message}. It is kept in this site's local storage as ${key}.`);
      storage.setItem(key, text);
      storage.removeItem(PROJECT_PREFIX + title);
    }
  }

  /** Storage may be full or forbidden, and the playground works without it. */
  #withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
    try {
      return use(localStorage);
    } catch (error) {
      if (error instanceof DOMException) return undefined;
      throw error;
    }
  }
}
