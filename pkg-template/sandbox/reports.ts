// Turns what the engine says of a call's end into what the embedder gets.

import type { Event } from "#protocol";
import type { Limits } from "cloche";
import { LimitError } from "../errors.ts";
import { type Decoder, defineData, isRefusal, trimStack } from "../transfer/decode.ts";

const LIMIT_MESSAGES: Record<LimitError["limit"], [string, keyof Limits]> = {
  cpu: ["ran out of time", "cpuMs"],
  fuel: ["ran out of fuel", "fuel"],
  memory: ["ran out of memory, and the sandbox is closed", "memoryBytes"],
};

const adviceOnFunctions = (count: number): string =>
  `. The host still holds ${count} of the guest's functions, with all that they can reach. Those that it has dropped ` +
  "are released only once its event loop has had a turn: let it have one, or call [Symbol.dispose]() on each";

export function limitError(
  { limit, stack, location }: Event & { type: "limitReached" },
  heldFunctions: number,
): LimitError {
  const [what, option] = LIMIT_MESSAGES[limit];
  const advice = limit === "memory" && heldFunctions > 0 ? adviceOnFunctions(heldFunctions) : "";
  return new LimitError(
    `The guest ${what} (limits.${option})${advice}`,
    limit,
    trimStack(stack),
    location ?? undefined,
  );
}

export const exhaustionError = (): LimitError =>
  new LimitError(
    "The guest's memory has too many gaps to grow any more, and the sandbox is closed (limits.memoryBytes)",
    "memory",
    "",
  );

export function readExports(message: Decoder): Record<string, unknown> {
  const exports = {};
  while (!message.isAtEnd) {
    const name = message.string();
    const value = message.value(`exports.${name}`);
    if (isRefusal(value)) {
      const get = (): never => {
        throw value.error;
      };
      Object.defineProperty(exports, name, { get, enumerable: true, configurable: true });
    } else {
      defineData(exports, name, value, true);
    }
  }
  return exports;
}
