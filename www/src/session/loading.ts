// Where a run's modules come from: the project's files, or an origin that the user has agreed to.

import type { ModuleOptions } from "cloche";
import { BASE_URL, type FetchRule, nameOf, type SourceFile, urlOf } from "../project.ts";

/** The user's answers last while one project is open, and are never stored. */
export class Consent {
  readonly #answers = new Map<string, boolean>();
  readonly #questions = new Map<string, PromiseWithResolvers<boolean>>();
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** The origin that is waiting for an answer. */
  get question(): string | undefined {
    return this.#questions.keys().next().value;
  }

  allows(origin: string): boolean {
    return this.#answers.get(origin) === true;
  }

  async ask(origin: string): Promise<boolean> {
    const known = this.#answers.get(origin);
    if (known !== undefined) return known;
    const question = this.#questions.get(origin) ?? Promise.withResolvers<boolean>();
    this.#questions.set(origin, question);
    this.#onChange();
    return question.promise;
  }

  answer(origin: string, allowed: boolean): void {
    this.#answers.set(origin, allowed);
    this.#questions.get(origin)?.resolve(allowed);
    this.#questions.delete(origin);
    this.#onChange();
  }

  /** The next run asks again about all that was not allowed. */
  endRun(): void {
    for (const origin of this.#questions.keys()) this.answer(origin, false);
    for (const [origin, allowed] of this.#answers) if (!allowed) this.#answers.delete(origin);
  }

  forget(): void {
    this.#answers.clear();
  }
}

/** `rules` is read at each fetch, so a change applies to a run that is under way. */
export function moduleOptions(
  files: SourceFile[],
  rules: () => FetchRule[],
  consent: Consent,
  ended: AbortSignal,
): ModuleOptions {
  const texts = new Map(files.map(({ name, text }) => [urlOf(name), text]));
  return {
    baseUrl: BASE_URL,
    allow: ({ origin }) => consent.allows(origin),
    async load(url) {
      const rule = rules().find(({ module }) => module === nameOf(url));
      if (rule?.delayMs) await new Promise((resolve) => setTimeout(resolve, rule.delayMs));
      ended.throwIfAborted();
      if (rule?.fails) throw new Error("its fetch was set to fail");
      if (url.startsWith(BASE_URL)) {
        const text = texts.get(url.replace(/[?#].*/s, ""));
        if (text === undefined) throw new Error("there is no such file");
        return text;
      }
      const { protocol, origin } = new URL(url);
      if (!/^https?:$/.test(protocol)) throw new Error("only files and http(s) URLs can be imported");
      if (!(await consent.ask(origin))) throw new Error(`importing from ${origin} was not allowed`);
      return undefined;
    },
  };
}
