// Host values to a message.

import { Tag } from "#protocol";
import type { References, HostFunction, RealmState } from "./references.ts";
import { MAX_DEPTH, noCopyError, type Step } from "./path.ts";
import { Writer } from "./wire.ts";

interface Container extends Step {
  source: object;
  items: readonly unknown[];
  itemCount: number;
  keys: readonly string[];
  keyPosition: number;
}

const NONE: readonly never[] = [];
const BOXES: Record<string, { prototype: { valueOf(): unknown } }> = { Boolean, Number, String, BigInt };

const classOf = (value: object): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

/** The name of a typed array's built-in class, whatever subclass it has; undefined for a DataView. */
const typedArrayClass = (view: ArrayBufferView): string | undefined =>
  Reflect.get(Object.getPrototypeOf(Uint8Array.prototype), Symbol.toStringTag, view);

/** It may come from another realm of the host. */
function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** An object that is no instance of a class, though it has a prototype of its own: that holds data at most. */
function isClassless(value: object, className: string): boolean {
  let prototype: object = Object.getPrototypeOf(value);
  const environment = globalThis.process?.env;
  if (environment && prototype === Object.getPrototypeOf(environment)) return true;
  if (className !== "Object" && className !== "console") return false;
  // A proxy's chain of prototypes may have no end.
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const next: object | null = Object.getPrototypeOf(prototype);
    if (next === null) return true;
    for (const key of Reflect.ownKeys(prototype)) {
      const member = Object.getOwnPropertyDescriptor(prototype, key)!;
      if (!("value" in member) || typeof member.value === "function") return false;
    }
    prototype = next;
  }
  return false;
}

function describeInstance(value: object, className: string): string {
  const name: unknown = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(value), "constructor")?.value?.name;
  if (typeof name === "string" && name !== "" && name !== "Object") return `an instance of ${name}`;
  return `an instance of ${className === "Object" ? "a class with no name" : className}`;
}

function isPacked(array: readonly unknown[], length: number): boolean {
  for (let index = 0; index < length; index++) if (array[index] === undefined && !(index in array)) return false;
  return Object.values(array).length === length;
}

export const isError = (value: unknown): value is Error =>
  value instanceof Error || (typeof value === "object" && value !== null && classOf(value) === "Error");

/** A message for one realm. Nothing in it is registered until the engine takes it. */
export class Message {
  readonly writer = new Writer();
  /** The guest functions that it names, which must not be released before the engine has read it. */
  readonly heldFunctions: Function[] = [];
  readonly #references: References;
  readonly #realm: RealmState;
  #objects: Map<object, number> | undefined;
  #keys: Map<string, number> | undefined;
  readonly #open: Container[] = [];
  #root = "";
  readonly #onDelivery: (() => void)[] = [];

  constructor(references: References, realm: RealmState) {
    this.#references = references;
    this.#realm = realm;
  }

  deliver(target: Uint8Array): void {
    this.writer.copyTo(target);
    for (const register of this.#onDelivery) register();
  }

  /** `name` starts the value's path, and `self` is the `this` of a value that is itself a function. */
  add(value: unknown, name = "", self?: object): this {
    const open = this.#open;
    this.#root = name;
    this.#write(value, undefined, self);
    for (let container; (container = open.at(-1));) {
      if (container.position < container.itemCount) {
        this.#write(container.items[container.position++], undefined, undefined);
      } else if (container.keyPosition < container.keys.length) {
        const key = (container.key = container.keys[container.keyPosition++]!);
        const holder = container.tag === Tag.Error ? undefined : container.source;
        this.#key(key);
        this.#write((container.source as Record<string, unknown>)[key], holder, holder);
      } else {
        this.writer.count(0);
        open.pop();
      }
    }
    return this;
  }

  /** Says that the value which follows was thrown. */
  markAsThrown(): this {
    this.writer.tag(Tag.HostThrew);
    return this;
  }

  /** An error with this name and message, and nothing else. */
  addBareError({ name, message }: Pick<Error, "name" | "message">): this {
    this.#errorHeader(name, message);
    this.writer.count(0);
    return this;
  }

  #errorHeader(name: unknown, message: unknown): void {
    this.writer.tag(Tag.Error);
    this.writer.string(typeof name === "string" ? name : "Error");
    this.writer.string(typeof message === "string" ? message : "");
  }

  #refuse(what: string): never {
    throw noCopyError(this.#root, this.#open, what);
  }

  #key(key: string): void {
    const keys = (this.#keys ??= new Map());
    const number = keys.get(key);
    if (number !== undefined) return this.writer.count(number + 2);
    keys.set(key, keys.size);
    this.writer.count(1);
    this.writer.string(key);
  }

  /** Writes a value, or for a container its beginning. */
  #write(value: unknown, holder: object | undefined, self: object | undefined): void {
    const writer = this.writer;
    switch (typeof value) {
      case "number":
        return writer.number(value);
      case "string":
        return writer.string(value);
      case "boolean":
        return writer.tag(value ? Tag.True : Tag.False);
      case "undefined":
        return writer.tag(Tag.Undefined);
      case "bigint":
        writer.tag(Tag.BigInt);
        return writer.string(value.toString(16));
      case "symbol":
        return this.#refuse("a symbol");
      case "function":
        return this.#function(value, holder, self);
      default:
        if (value === null) return writer.tag(Tag.Null);
        if (!this.#referBack(value as object)) this.#object(value as object);
    }
  }

  /** Refers to the object if it has been written; if not, gives it the next number. */
  #referBack(object: object): boolean {
    const objects = (this.#objects ??= new Map());
    const number = objects.get(object);
    if (number === undefined) {
      objects.set(object, objects.size);
      return false;
    }
    this.writer.tag(Tag.Reference);
    this.writer.count(number);
    return true;
  }

  #function(target: Function, holder: object | undefined, self: object | undefined): void {
    const loan = this.#references.loanOf(target);
    if (loan) {
      if (!loan.isUsable()) this.#refuse("a function that has been disposed of");
      this.heldFunctions.push(target);
      this.writer.tag(Tag.GuestFunction);
      return this.writer.handle(loan.handle);
    }
    const entry: HostFunction = this.#references.hostFunction(this.#realm, target, holder, self);
    this.#onDelivery.push(() => this.#references.hostFunctions.set(entry.id, entry));
    this.writer.tag(Tag.HostFunction);
    this.writer.handle(BigInt(entry.id));
    this.writer.count(target.length >>> 0);
    this.writer.string(typeof target.name === "string" ? target.name : "");
  }

  #begin(tag: Tag, source: object, items: readonly unknown[], keys: readonly string[], itemCount = items.length): void {
    if (this.#open.length >= MAX_DEPTH) {
      throw new RangeError(`Cannot copy ${this.#root}: it is nested more than 10,000 deep`);
    }
    this.#open.push({ tag, position: 0, key: undefined, source, items, itemCount, keys, keyPosition: 0 });
  }

  #object(value: object): void {
    const writer = this.writer;
    if (Array.isArray(value)) {
      // Read once, since a proxy could give another each time.
      const length = value.length >>> 0;
      const count = isPacked(value, length) ? length : 0;
      writer.tag(Tag.Array);
      writer.count(count);
      writer.count(length);
      this.#begin(Tag.Array, value, value, count ? NONE : Object.keys(value), count);
    } else if (isPlain(value)) {
      this.#record(value);
    } else if (ArrayBuffer.isView(value)) {
      this.#view(value);
    } else if (isError(value)) {
      this.#errorHeader(value.name, value.message);
      const keys = ["cause", "errors"].filter((key) => "value" in (Object.getOwnPropertyDescriptor(value, key) ?? {}));
      this.#begin(Tag.Error, value, NONE, keys);
    } else {
      this.#instance(value, classOf(value));
    }
  }

  #record(value: object): void {
    this.writer.tag(Tag.Object);
    this.#begin(Tag.Object, value, NONE, Object.keys(value));
  }

  #instance(value: object, className: string): void {
    const writer = this.writer;
    if (className === "Map" || className === "Set") {
      const tag = className === "Map" ? Tag.Map : Tag.Set;
      const items: unknown[] = [];
      if (tag === Tag.Map) Map.prototype.forEach.call(value, (item, key) => items.push(key, item));
      else Set.prototype.forEach.call(value, (item) => items.push(item));
      writer.tag(tag);
      writer.count(items.length);
      this.#begin(tag, value, items, NONE);
    } else if (className === "Date") {
      writer.tag(Tag.Date);
      writer.double(Date.prototype.getTime.call(value));
    } else if (className === "RegExp") {
      writer.tag(Tag.RegExp);
      writer.string(String((value as RegExp).source));
      writer.string(String((value as RegExp).flags));
    } else if (className === "ArrayBuffer") {
      this.#buffer(value as ArrayBuffer, 0, (value as ArrayBuffer).byteLength);
    } else if (className === "Promise" || typeof (value as Promise<unknown>).then === "function") {
      // Its `then` may be anything, so it is called here, and never from inside the engine.
      const promise = new Promise((resolve, reject) => void (value as Promise<unknown>).then(resolve, reject));
      const id = this.#references.nextId();
      // A rejection is the guest's to handle, even if the guest is stopped before it gets the promise.
      promise.catch(() => {});
      this.#onDelivery.push(() => this.#references.forward(id, promise, this.#realm));
      writer.tag(Tag.Promise);
      writer.handle(BigInt(id));
    } else if (Object.hasOwn(BOXES, className)) {
      writer.tag(Tag.Boxed);
      this.#write(BOXES[className]!.prototype.valueOf.call(value), undefined, undefined);
    } else if (isClassless(value, className)) {
      this.#record(value);
    } else {
      this.#refuse(describeInstance(value, className));
    }
  }

  #view(view: ArrayBufferView): void {
    const { buffer, byteOffset, byteLength } = view;
    if (classOf(buffer) !== "ArrayBuffer") this.#refuse("a view of a SharedArrayBuffer");
    this.writer.tag(Tag.View);
    this.writer.string(typedArrayClass(view) ?? "DataView");
    // Part of a buffer becomes a buffer of its own, which nothing else can refer to.
    const identity = byteLength === buffer.byteLength ? buffer : {};
    if (!this.#referBack(identity)) this.#buffer(buffer as ArrayBuffer, byteOffset, byteLength);
  }

  #buffer(buffer: ArrayBuffer, offset: number, length: number): void {
    let bytes: Uint8Array;
    try {
      bytes = new Uint8Array(buffer, offset, length);
    } catch {
      this.#refuse("a detached buffer");
    }
    const isResizable = buffer.resizable && length === buffer.byteLength;
    const capacity = Math.max(bytes.length, isResizable ? buffer.maxByteLength : 0);
    if (!(capacity < 2 ** 31)) this.#refuse("a buffer of 2 GiB or more");
    this.writer.tag(Tag.Buffer);
    this.writer.count(bytes.length);
    this.writer.count(isResizable ? capacity + 1 : 0);
    this.writer.raw(bytes);
  }
}
