// The native helpers of the self-hosted parts of String, RegExp, JSON and the typed arrays.

// string/substitution.rs

declare function callWithItems(callee: Callback, list: unknown[], start: number, count: number): Value;
declare function getSubstitution(
  template: string,
  string: string,
  position: number,
  captures: unknown[],
  groups: object | undefined,
): string;
/** Each record starts with where a match starts, where it ends, and what replaces it. */
declare function spliceReplacements(string: string, records: unknown[], stride: number): string;

// regexp/

declare function regExpExec(regexp: RegExp, string: string): RegExpExecArray | null;
/** ToLength */
declare function regExpIndex(value: Value): number;
declare function stepPastEmptyMatch(regexp: { lastIndex: number }, string: string, isUnicode: boolean): void;
declare function stringPiece(string: string, start: number, end: number): string;

// json/

/** The length of an array; `undefined` for any other object. */
declare function revivedLength(object: object): number | undefined;
declare function revivedKeys(object: object): (string | number)[];
/** Defines the property, or deletes it if the value is `undefined`. */
declare function storeRevived(holder: object, key: string, value: Value): void;

// typed_array/

/** Throws unless the value is a typed array that is in bounds. */
declare function typedArrayLength(array: Value): number;
declare function typedArrayCreate(constructor: Value, length: number): Value;
declare function typedArraySpeciesCreate(exemplar: Value, length: number): Value;
declare function typedArraySortNumerically(array: Value): Value;
