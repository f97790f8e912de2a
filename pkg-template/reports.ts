// Turns the messages that end a call into what the embedder gets.

import type { Limits, ModuleRecordView, SourceLocation } from "cloche";
import { GuestError, LimitError } from "./errors.ts";
import { type Decoder, defineData, isRefusal, Refusal } from "./transfer/decode.ts";

const LIMIT_MESSAGES: Record<LimitError["limit"], [string, keyof Limits]> = {
  cpu: ["ran out of time", "cpuMs"],
  fuel: ["ran out of fuel", "fuel"],
  memory: ["ran out of memory, and the sandbox is closed", "memoryBytes"],
};

/** The engine starts each frame with a line break. */
const readStack = (message: Decoder): string => message.string().replace(/^\n/, "");

function readLocation(message: Decoder): SourceLocation | undefined {
  const url = message.value();
  return typeof url === "string" ? { url, line: message.count(), column: message.count() } : undefined;
}

export function readGuestError(message: Decoder): GuestError {
  const [name, text, stack] = [message.string(), message.string(), readStack(message)];
  const [location, thrown] = [readLocation(message), message.value()];
  return new GuestError(name, text, stack, isRefusal(thrown) ? undefined : thrown, location);
}

const adviceOnFunctions = (count: number): string =>
  `. The host still holds ${count} of the guest's functions, with all that they can reach. Those that it has dropped ` +
  "are released only once its event loop has had a turn: let it have one, or call [Symbol.dispose]() on each";

/** Undefined for a call that was cancelled. */
export function readLimitError(message: Decoder, heldFunctions: number): LimitError | undefined {
  const limit = message.string() as LimitError["limit"] | "cancelled";
  if (limit === "cancelled") return undefined;
  const [what, option] = LIMIT_MESSAGES[limit];
  const advice = limit === "memory" && heldFunctions > 0 ? adviceOnFunctions(heldFunctions) : "";
  return new LimitError(
    `The guest ${what} (limits.${option})${advice}`,
    limit,
    readStack(message),
    readLocation(message),
  );
}

export function readExports(message: Decoder): Record<string, unknown> {
  const exports = {};
  while (!message.isAtEnd) {
    const name = message.string();
    const hasThrown = message.value();
    const value = hasThrown ? new Refusal(readGuestError(message)) : message.value(`exports.${name}`);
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

export function readModuleRecords(message: Decoder): ModuleRecordView[] {
  const next = <Field>(): Field => message.value() as Field;
  const urls = (): string[] => Array.from({ length: next<number>() }, () => message.string());
  const records: ModuleRecordView[] = [];
  while (!message.isAtEnd) {
    records.push({
      url: next(),
      status: next(),
      requestedModules: urls(),
      hasTLA: next(),
      dfsIndex: next(),
      dfsAncestorIndex: next(),
      cycleRoot: next(),
      asyncEvaluationOrder: next(),
      asyncParentModules: urls(),
      pendingAsyncDependencies: next(),
      evaluationError: next(),
    });
  }
  return records;
}
