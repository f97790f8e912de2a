// What runs in the guest under the re-entrant programs. These functions are sent as text.
//
// Every value made here is a *victim*: its parts are fresh cells that only it leads to, and each of its getters, traps,
// conversions and callbacks is a *hook*. One chosen hook empties all the victims, so that whatever the engine took from
// them is garbage unless it is rooted. Each hook collects, and gives a fresh value that only the engine holds.

function saboteur() {
  let [victims, hooksLeft, hooksCalled, serial] = [[], 0, 0, 0];
  const { apply, defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys, setPrototypeOf } = Reflect;
  const attempt = (action) => {
    try {
      return action();
    } catch {}
  };
  const victim = (value) => ((victims[victims.length] = value), value);
  // Nothing else is large enough to make the engine collect at once.
  const collect = () => void new ArrayBuffer(4e6);
  // Registers are not cleared on a call, and what earlier calls left in them would keep the victims' parts alive.
  const zeros = Array.from({ length: 400 }, () => 0);
  const scrubStack = () => void apply(Boolean, 0, zeros);

  function empty(value) {
    if (typeof value === "function" && value.undo) return value();
    if (value instanceof ArrayBuffer) return serial % 2 ? value.resize(1) : value.transfer(0);
    if (value instanceof Map || value instanceof Set) value.clear();
    if (value instanceof RegExp) value.compile(`${serial++}|.`);
    if (value instanceof Error) Error.captureStackTrace(value);
    if (Array.isArray(value)) value.length = 0;
    for (const key of ownKeys(value)) {
      if (!deleteProperty(value, key) && getOwnPropertyDescriptor(value, key).writable) {
        attempt(() => defineProperty(value, key, { value: 0 }));
      }
    }
    if (serial % 3 === 0) setPrototypeOf(value, null);
  }

  function emptyAll() {
    const all = victims;
    victims = [];
    for (let index = 0; index < all.length; index++) attempt(() => empty(all[index]));
    all.length = 0;
    // The engine keeps the last match, and the last thing constructed.
    /./.test("-");
    new (class {})();
  }

  function hook() {
    hooksCalled++;
    if (--hooksLeft === 0) emptyAll();
    if (hooksLeft < -40) throw new RangeError("Enough");
    if (hooksLeft > 0 || hooksLeft <= -4) return;
    scrubStack();
    collect();
  }

  return {
    victim,
    attempt,
    collect,
    hook,
    emptyAll,
    /** Has `action` run as the victims are emptied. */
    undo: (action) => void victim(Object.assign(action, { undo: true })),
    /** Strings of up to 18 units lie in their cells, and longer ones are ropes until they are read. */
    text: (start = "a") => (++serial % 2 ? start + serial : `${start}, and a longer text with ${serial} in it`),
    serial: () => ++serial,
    arm(hooks) {
      [victims, hooksLeft] = [[], hooks];
    },
    /** The victims are emptied at this many hooks from now. */
    fuse(hooks) {
      hooksLeft = hooks;
      scrubStack();
    },
    hooksCalled: () => hooksCalled,
  };
}

/** Makers of victims, by name. */
function victimMakers({ victim, hook, undo, text, serial }) {
  const cells = [text, () => victim({ [text("k")]: text() }), () => BigInt(serial()) << 70n, () => victim([text()])];
  const fresh = () => cells[serial() % cells.length]();
  const hooked = (make) => victim((...values) => (hook(), make(...values)));
  const withGetters = (target, makers) => {
    for (const key of Reflect.ownKeys(makers)) {
      const accessors = { get: hooked(makers[key]), set: hooked(() => {}) };
      Reflect.defineProperty(target, key, { ...accessors, enumerable: true, configurable: true });
    }
    return victim(target);
  };
  const convertible = (make) => victim({ valueOf: hooked(make), toString: hooked(make), toJSON: hooked(fresh) });
  const number = () => convertible(() => serial() % 3);
  const string = () => convertible(text);
  const items = (make) => [make(), fresh(), number(), text(), string(), make()];
  const type = (make) => withGetters(function () {}.bind(), { prototype: () => victim({}), [Symbol.species]: make });
  const maker = (make) =>
    victim(function (...values) {
      hook();
      return make(...values);
    });
  const iterator = (make, left = 3) =>
    withGetters(Object.create(Iterator.prototype), {
      next: () => hooked(() => withGetters({}, { done: () => left-- <= 0, value: make })),
      return: () => hooked(() => victim({})),
    });
  const iterable = (make) => withGetters({}, { [Symbol.iterator]: () => hooked(() => iterator(make)) });
  const buffer = () => victim(new ArrayBuffer(32, { maxByteLength: 64 }));
  const proxy = (target) => {
    const traps = Object.getOwnPropertyNames(Reflect).map((name) => [name, () => hooked(Reflect[name])]);
    const revocable = Proxy.revocable(victim(target), withGetters({}, Object.fromEntries(traps)));
    if (serial() % 3) undo(revocable.revoke);
    return revocable.proxy;
  };
  const record = () =>
    withGetters({ [text("k")]: fresh(), [Symbol(text())]: fresh() }, { [text("k")]: fresh, [text("k")]: fresh });
  const array = () => withGetters(items(record), { constructor: () => type(() => maker(() => victim([]))) });
  const match = () => withGetters([text(), string()], { index: number, groups: record, 0: string });
  const error = (made) => withGetters(made, { name: text, message: text, cause: record, [text("k")]: fresh });

  return {
    fresh,
    text,
    number,
    string,
    record,
    array,
    buffer,
    undefined: () => undefined,
    "small number": () => serial() % 3,
    "JSON text": () => `{"${text()}":[1.5,"${text()}",{"${text()}":null}],"b":{}}`,
    bigint: () => convertible(() => BigInt(serial()) << 70n),
    key: () => withGetters({}, { [Symbol.toPrimitive]: () => hooked(serial() % 2 ? text : () => Symbol(text())) }),
    callback: () => hooked(fresh),
    predicate: () => hooked(() => serial() % 3),
    "pair callback": () => hooked(() => victim(items(fresh))),
    constructor: () => type(() => maker(record)),
    "dense array": () => victim(items(fresh)),
    "array with getters": () => withGetters(items(fresh), { 1: record, 3: text }),
    "array with holes": () =>
      Object.setPrototypeOf(victim(Object.assign([fresh()], { 2: fresh() })), withGetters([], { 1: fresh })),
    "nested arrays": () => victim([victim([text(), string()]), victim([string(), record()]), array()]),
    "array-like": () =>
      withGetters({ 1: fresh() }, { length: () => 3, 0: text, 2: record, [Symbol.isConcatSpreadable]: () => true }),
    template: () => withGetters({}, { raw: () => victim(items(string)) }),
    descriptor: () =>
      withGetters(
        {},
        serial() % 2 ? { value: fresh, writable: fresh } : { get: () => hooked(fresh), set: () => hooked(fresh) },
      ),
    descriptors: () =>
      withGetters(
        {},
        Object.fromEntries([1, 2].map(() => [text("k"), () => withGetters({}, { value: fresh, writable: fresh })])),
      ),
    options: () =>
      withGetters(
        {},
        {
          cause: fresh,
          maxByteLength: () => 64,
          alphabet: () => "base" + 64,
          style: () => "dec" + "imal",
          transfer: () => [],
          with: record,
        },
      ),
    iterator: () => iterator(fresh),
    iterable: () => iterable(fresh),
    "iterable of pairs": () => iterable(() => withGetters({}, { 0: string, 1: fresh })),
    generator: () =>
      (function* (held = fresh()) {
        for (let turn = 0; turn < 3; turn++) held = [held, (hook(), yield fresh())];
      })(),
    "async generator": () =>
      (async function* () {
        for (let turn = 0; turn < 3; turn++) yield (hook(), await fresh());
      })(),
    // oxlint-disable-next-line unicorn/no-thenable
    thenable: () => withGetters({}, { then: () => hooked((resolve) => resolve?.(fresh())) }),
    promise: () =>
      withGetters(Promise.resolve(record()), { constructor: () => (serial() % 2 ? Promise : type(() => Promise)) }),
    "set-like": () =>
      withGetters(
        {},
        { size: () => convertible(() => 2), has: () => hooked(fresh), keys: () => hooked(() => iterator(fresh)) },
      ),
    Map: () => victim(new Map(items(record).map((item) => [item, record()]))),
    Set: () => victim(new Set(items(record))),
    "typed array": () =>
      withGetters(new (serial() % 2 ? Uint8Array : BigInt64Array)(buffer()), { constructor: () => undefined }),
    DataView: () => victim(new DataView(buffer())),
    RegExp: () =>
      Object.assign(victim(new RegExp(`(?<a>.)|${serial()}`, serial() % 2 ? "gd" : "y")), { lastIndex: number() }),
    "RegExp with getters": () =>
      withGetters(new RegExp(text()), {
        flags: () => convertible(() => "g"),
        source: string,
        exec: () => hooked(() => (serial() % 4 ? match() : null)),
      }),
    Date: () => withGetters(new Date(serial()), { toISOString: () => hooked(text) }),
    "boxed string": () => Object.assign(victim(Object(text())), string()),
    error: () => error(new Error(text())),
    "error with data": () => withGetters(new TypeError(text(), { cause: record() }), { [text("k")]: fresh }),
    AggregateError: () => withGetters(new AggregateError([record(), error(new Error())], text()), { stack: text }),
    function: () => withGetters(function () {}, { name: text, length: number }),
    "bound function": () => victim(hooked(fresh).bind(record(), fresh())),
    disposable: () =>
      withGetters({}, { [Symbol.dispose]: () => hooked(fresh), [Symbol.hasInstance]: () => hooked(fresh) }),
    "object with methods": () => victim({ [text("k")]: hooked(fresh), other: record(), last: () => {} }),
    "proxy of a record": () => proxy(record()),
    "proxy of an array": () => proxy(items(fresh)),
    "proxy of a function": () => proxy(maker(record)),
    "heir of a proxy": () =>
      victim(Object.create(proxy(record()), { [text("k")]: { value: fresh(), enumerable: true } })),
  };
}

/** Reads every cell that a result leads to. The stress build traps if one has been freed. */
function keeper({ collect, emptyAll }) {
  const kept = [];
  return {
    keep: (value) => kept.push(value),
    check() {
      collect();
      emptyAll();
      kept.length = 0;
    },
  };
}

/** Makes the global `$`, with the victims' makers under `$.make`. */
export const SABOTEUR = `globalThis.$ = (${saboteur})();
Object.assign($, (${keeper})($), { make: (${victimMakers})($) });`;

const stub = () => () => {};
export const VICTIM_NAMES = Object.keys(
  victimMakers({ victim: stub(), hook: stub(), undo: stub(), text: stub(), serial: stub() }),
);
