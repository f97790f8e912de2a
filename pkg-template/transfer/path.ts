// Says where in a value a copy failed.

import { Tag } from "#protocol";

const SHOWN_STEPS = 20;

export const MAX_DEPTH = 10_000;

/** A container that is being walked. */
export interface Step {
  tag: Tag;
  /** How many of its items have been reached. */
  position: number;
  /** The property that has been reached, once the items are done. */
  key: string | undefined;
}

function stepText({ tag, position, key }: Step): string {
  if (key !== undefined) return /^\d+$/.test(key) ? `[${key}]` : `.${key.slice(0, 80)}`;
  const index = position - 1;
  if (tag === Tag.Map) return `.${index % 2 ? "values" : "keys"}()[${index >> 1}]`;
  return tag === Tag.Set ? `.values()[${index}]` : `[${index}]`;
}

export function noCopyError(root: string, steps: readonly Step[], what: string): TypeError {
  const path = root + steps.slice(0, SHOWN_STEPS).map(stepText).join("") + (steps.length > SHOWN_STEPS ? "…" : "");
  return new TypeError(`Cannot copy ${path}: it is ${what}`);
}
