// What self-hosted built-ins can name, beside each other and the intrinsics.
//
// Each top-level function of a `.js` file here is compiled on first use, in strict mode, and looks native. Guest code
// must not be able to observe or disturb it: on an internal array use no methods, iteration or spreading, and add
// elements with `defineElement`; give an internal object all its properties in its literal.

/** Whatever guest code may hand over. The specification checks such values as it uses them, and so does this code. */
// oxlint-disable-next-line typescript/no-explicit-any
type Value = any;
type Callback = (...values: Value[]) => Value;

// Forms that compile to instructions.

declare function callFunction(callee: Value, thisValue: Value, ...values: Value[]): Value;
/** CreateDataPropertyOrThrow */
declare function defineElement(object: object, key: PropertyKey, value: Value): void;
declare function toObject(value: Value): Value;
/** ToString */
declare function toText(value: Value): string;
declare function toPropertyKey(value: Value): PropertyKey;
declare function isObject(value: Value): boolean;
declare function isCallable(value: Value): boolean;
declare function argumentCount(): number;

// self_hosting.rs

/** `{}` in the template stands for a description of the value. */
declare function throwTypeError(template: string, value?: Value): never;
declare function requireCallable(value: Value): void;
declare function requireObject(value: Value): void;
declare function isConstructor(value: Value): boolean;
declare function getMethod(value: Value, key: PropertyKey): Callback | undefined;
declare function lengthOfArrayLike(object: object): number;
declare function toIntegerOrInfinity(value: Value): number;
/** An object whose one internal slot holds `state`. */
declare function newBranded(prototype: object, brand: string, state: Value): object;
/** Throws unless the value has the brand. */
declare function brandedState(value: Value, brand: string): Value;
declare function setBrandedState(object: object, state: Value): void;
declare function ownKeys(object: object): PropertyKey[];
declare function isEnumerableOwn(object: object, key: PropertyKey): boolean;

// array/

declare function isArray(value: Value): boolean;
declare function arraySpeciesCreate(original: object, length: number): Value[];
/** An internal array of `undefined`s, which plain assignment can fill. */
declare function newList(length: number): Value[];
/** A copy, if the value is an array and iterating over it would run no guest code. */
declare function copyPlainArray(value: Value): Value[] | undefined;
declare function listElements(object: object, length: number, skipsHoles: boolean): Value[];
/** Sorts the first `count` values in place. */
declare function sortAsStrings(list: Value[], count: number): void;
/** Sets the object's first elements, and deletes the others below `length`. */
declare function replaceElements(object: object, length: number, list: Value[]): void;

// promise/

interface Capability {
  promise: Promise<Value>;
  resolve: Callback;
  reject: Callback;
}
declare function newPromiseCapability(constructor: Value): Capability;
declare function promiseResolve(constructor: Value, value: Value): Promise<Value>;
declare function promiseSpecies(promise: object): Value;
declare function newAggregateError(errors: Value[]): AggregateError;

// collections/

/** Holds the key and the value that it was last advanced to. */
type Cursor = [Value, Value];
type CollectionKind = 0 | 1 | 2 | 3;
/** The kinds are Map, Set, WeakMap and WeakSet. */
declare function requireCollection(value: Value, kind: CollectionKind): void;
declare function newCollection(kind: CollectionKind): object;
declare function copySet(set: object): object;
declare function collectionSize(collection: object): number;
declare function collectionHas(collection: object, key: Value): boolean;
declare function collectionGet(collection: object, key: Value): Value;
declare function collectionPut(collection: object, key: Value, value?: Value): void;
declare function collectionDelete(collection: object, key: Value): boolean;
declare function openCursor(collection: object): Cursor;
declare function advanceCursor(cursor: Cursor): boolean;
declare function requireWeakKey(value: Value): void;

// iterator/

interface IteratorRecord {
  iterator: Value;
  next: Value;
}
interface IteratorHelperState {
  /** Gives the next value, or its argument at the end. */
  step: (end: object) => Value;
  /** Closes the underlying iterators. */
  close: () => void;
  hasStarted: boolean;
  isRunning: boolean;
  isDone: boolean;
}
declare const IteratorPrototype: object;
declare const IteratorHelperPrototype: object;
declare const WrapForValidIteratorPrototype: object;
declare function isIteratorInstance(value: Value): boolean;

// disposable_stack/

interface DisposableResource {
  method: Callback | undefined;
  value: Value;
  /** Whether the value is the method's argument, and not its `this`. */
  isAdopted: boolean;
}
declare const DisposableStackPrototype: object;
declare const AsyncDisposableStackPrototype: object;
declare function getDisposeMethod(value: Value, isAsync: boolean): Callback | undefined;
declare function newSuppressedError(error: Value, suppressed: Value): SuppressedError;
