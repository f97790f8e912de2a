// The native helpers of the self-hosted code in this folder. `src/builtins/self_hosted.d.ts` has the rules.

// mod.rs

declare function webGlobal(name: string): Value;
declare function publish<Published extends object>(name: string, value: Published): Published;
/** Marks an instance as having no copy, and sets what the console shows of it. */
declare function expose<Shown extends object | undefined>(instance: object, className: string, shown?: Shown): Shown;
declare function defineHidden(object: object, key: PropertyKey, value: Value): void;
/** The object must lack the property. */
declare function defineAccessor(object: object, key: string, get: Callback, set: Callback | undefined): void;
declare function renameClass(name: string, constructor: object, worksWithoutNew: boolean): object;
declare function cloneValue(value: Value, refuse: (reason: string) => never): Value;
declare function detachBuffer(buffer: ArrayBuffer): void;
declare function timerTime(): number;
declare function epochTime(): number;
declare function startTimer(callback: () => void, delay: number): void;
declare function enqueueCall(callback: () => void): void;

// bytes.rs

type Progress = [result: string, read: number];
/** The built-in class of a buffer or a view that can be read. */
declare function viewClass(value: Value): string | undefined;
declare function byteLengthOf(source: Value): number;
declare function readBytes(source: Value): string;
declare function writeBytes<View>(target: View, bytes: string): View;
declare function encodeUtf8(text: string, room: number): Progress;
declare function decodeUtf8(bytes: string, isFatal: boolean, isStream: boolean): Progress;
declare function encodingName(label: string): string;
declare function decodeLegacy(encoding: string, bytes: string, isFatal: boolean, isStream: boolean): Progress;
declare function encodeBase64(bytes: Value): string | undefined;
declare function decodeBase64(text: Value): string | undefined;
/** The value as a string with no lone surrogates. */
declare function wellFormed(value: Value): string;

// intl.rs

/** Reads and checks what a constructor of Intl is given. */
declare function intlSettings(className: string, locales: Value, options: Value): object;
declare function callIntl(settings: object, method: string, first: Value, second: Value): Value;
declare function supportedLocales(className: string, locales: Value): string[];
declare function canonicalLocales(locales: Value): string[];

// random.rs

declare function randomBytes(count: number): string;
declare function randomUuid(): string;

// url.rs

type Pair = [name: string, value: string];
type UrlParts = Record<string, string>;
declare function parseUrl(text: string, base: string | undefined): UrlParts | null;
declare function changeUrl(href: string, part: string, value: string): UrlParts;
declare function parseQuery(text: string): Pair[];
declare function sortQuery(pairs: Pair[]): Pair[];
declare function writeQuery(pairs: Pair[]): string;

// events.js

interface Listener {
  type: string;
  callback: Value;
  capture: boolean;
  once: boolean;
  signal: Value;
  isRemoved: boolean;
}

/** What the classes of events.js know of each other's instances. */
interface EventState {
  type: string;
  target: Value;
  currentTarget: Value;
  isCancelled: boolean;
  isStopped: boolean;
}
