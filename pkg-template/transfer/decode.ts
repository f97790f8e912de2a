// A message to host values. The guest chooses every key and name in it, and none of the embedder's code runs.

import { Tag } from "#protocol";
import { GuestError } from "../errors.ts";
import type { References } from "./references.ts";
import { noCopyError, type Step } from "./path.ts";
import { Reader } from "./wire.ts";

interface Container extends Step {
  target: object;
  itemCount: number;
  mapKey: unknown;
}

const ERRORS: Record<string, ErrorConstructor> = {
  Error,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
};
const LARGEST_INDEX = 2 ** 32 - 2;

/** The engine starts each frame with a line break. */
export const trimStack = (stack: string): string => stack.replace(/^\n/, "");

/** Stands for a value that has no copy, or for what the guest threw in its place. */
export class Refusal {
  constructor(readonly error: Error) {}
}

/** A function may be the embedder's own proxy, whose traps `instanceof` would run. */
export const isRefusal = (value: unknown): value is Refusal => typeof value === "object" && value instanceof Refusal;

export function defineData(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** `Array(length)` would take memory for every hole, which cost the guest nothing. */
function sparseArray(length: number): unknown[] {
  const array: unknown[] = [];
  array[LARGEST_INDEX] = 0;
  delete array[LARGEST_INDEX];
  array.length = length;
  return array;
}

export class Decoder extends Reader {
  readonly #references: References;
  readonly #objects: unknown[] = [];
  readonly #keys: string[] = [];
  /** For each key, whether plain assignment would meet something inherited, such as `__proto__`. */
  readonly #isInherited: boolean[] = [];
  readonly #open: Container[] = [];
  #root = "";
  #refusal: Refusal | undefined;

  constructor(bytes: Uint8Array, references: References) {
    super(bytes);
    this.#references = references;
  }

  /** The next value, or a Refusal. `name` starts its path. */
  value(name = ""): unknown {
    const open = this.#open;
    this.#root = name;
    this.#refusal = undefined;
    const value = this.#read();
    for (let container; (container = open.at(-1));) {
      if (container.position < container.itemCount) this.#item(container);
      else this.#property(container);
    }
    return this.#refusal ?? value;
  }

  #item(container: Container): void {
    const isMapKey = container.position++ % 2 === 0;
    const item = this.#read();
    if (container.tag === Tag.Array) (container.target as unknown[]).push(item);
    else if (container.tag === Tag.Set) (container.target as Set<unknown>).add(item);
    else if (isMapKey) container.mapKey = item;
    else (container.target as Map<unknown, unknown>).set(container.mapKey, item);
  }

  #property(container: Container): void {
    const code = this.count();
    if (code === 0) return void this.#open.pop();
    if (code === 1) {
      const key = this.string();
      this.#keys.push(key);
      this.#isInherited.push(key in Object.prototype);
    }
    const number = code === 1 ? this.#keys.length - 1 : code - 2;
    const key = (container.key = this.#keys[number]!);
    const { tag, target } = container;
    const isEnumerable = tag !== Tag.Error || this.#read() === true;
    const value = this.#read();
    if (tag === Tag.Object && !this.#isInherited[number]) (target as Record<string, unknown>)[key] = value;
    else if (tag !== Tag.Array || key !== "length") defineData(target, key, value, isEnumerable);
  }

  /** Reads a value, or for a container its beginning. */
  #read(): unknown {
    const tag: Tag = this.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Integer:
        return this.integer();
      case Tag.Double:
        return this.double();
      case Tag.Latin1:
      case Tag.Utf16:
        return this.string(tag);
      case Tag.BigInt: {
        const digits = this.string();
        return this.#build("a BigInt", () =>
          digits[0] === "-" ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`),
        );
      }
      case Tag.Reference:
        return this.#objects[this.count()];
      case Tag.HostFunction:
      case Tag.GuestFunction: {
        const [handle, realm, length, name] = [this.handle(), this.count(), this.count(), this.string()];
        if (tag === Tag.HostFunction) return this.#references.hostFunctions.get(Number(handle))?.target;
        return this.#references.guestFunction(handle, realm, length, name);
      }
      case Tag.GuestThrew:
        return new Refusal(this.#guestError());
      case Tag.NoCopy:
        return new Refusal(new (this.#read() ? RangeError : TypeError)(this.string()));
      default: {
        // The number is taken first, since a view's buffer has the next.
        const number = this.#objects.push(undefined) - 1;
        return (this.#objects[number] = this.#object(tag));
      }
    }
  }

  #guestError(): GuestError {
    const [name, message, stack, url] = [this.string(), this.string(), trimStack(this.string()), this.#read()];
    const location = typeof url === "string" ? { url, line: this.count(), column: this.count() } : undefined;
    const thrown = this.value();
    this.#refusal = undefined;
    return new GuestError(name, message, stack, isRefusal(thrown) ? undefined : thrown, location);
  }

  /** For what this host may lack. The message is still read to its end, since later values may be wanted. */
  #build(what: string, build: () => unknown): unknown {
    try {
      return build();
    } catch {
      this.#refusal ??= new Refusal(noCopyError(this.#root, this.#open, `${what} that the host cannot build`));
      return undefined;
    }
  }

  #begin(tag: Tag, target: object, itemCount: number): object {
    this.#open.push({ tag, position: 0, key: undefined, target, itemCount, mapKey: undefined });
    return target;
  }

  #object(tag: Tag): unknown {
    switch (tag) {
      case Tag.Object:
        return this.#begin(tag, {}, 0);
      case Tag.Array: {
        const count = this.count();
        const length = this.count();
        return this.#begin(tag, count === length ? [] : sparseArray(length), count);
      }
      case Tag.Map:
      case Tag.Set:
        return this.#begin(tag, tag === Tag.Map ? new Map() : new Set(), this.count());
      case Tag.Error:
        return this.#begin(tag, this.#error(this.string(), this.string(), this.string()), 0);
      case Tag.Promise:
        return this.#references.guestPromise(Number(this.handle()));
      case Tag.Date:
        return new Date(this.double());
      case Tag.RegExp: {
        const [source, flags] = [this.string(), this.string()];
        return this.#build("a RegExp", () => new RegExp(source, flags));
      }
      case Tag.Buffer: {
        const [length, limit] = [this.count(), this.count()];
        const bytes = this.raw(length);
        return this.#build("a buffer", () => {
          const buffer = new ArrayBuffer(length, limit ? { maxByteLength: limit - 1 } : undefined);
          new Uint8Array(buffer).set(bytes);
          return buffer;
        });
      }
      case Tag.View: {
        // The engine names the class, not the guest.
        const [className, buffer] = [this.string(), this.#read()];
        return this.#build(`a ${className}`, () => Reflect.construct(Reflect.get(globalThis, className), [buffer]));
      }
      default:
        return Object(this.#read());
    }
  }

  #error(name: string, message: string, stack: string): Error {
    const error =
      name === "AggregateError"
        ? new AggregateError([], message)
        : new (Object.hasOwn(ERRORS, name) ? ERRORS[name]! : Error)(message);
    if (error.name !== name) defineData(error, "name", name, false);
    defineData(error, "stack", stack, false);
    return error;
  }
}
