// What runs in the guest when every built-in meets every hostile value. These functions are sent as text.

const range = (length, make) => Array.from({ length }, (_, index) => make(index));

function nest(depth, value, wrap) {
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}

/** Makers by name. `size` is the number of elements in a huge value; text and bytes have ten times as many. */
function hostileValues(size) {
  const depth = size / 4;
  const forever = () => {
    for (;;);
  };
  const endless = (value) => ({ __proto__: Iterator.prototype, next: () => ({ value, done: false }) });
  const keyed = () => Object.fromEntries(range(size / 4, (index) => [`k${index}`, index]));
  const emptied = (map) => (map.forEach((_, key) => key % (size / 4) > size / 8 || map.delete(key)), map);
  return {
    "huge number": () => 2 ** 53 - 1,
    "large number": () => 2 ** 28,
    "huge BigInt": () => (1n << (2n ** 20n - 1n)) - 1n,
    "huge array-like": () => ({ length: 2 ** 53 - 1, raw: { length: 2 ** 53 - 1 }, [Symbol.isConcatSpreadable]: true }),
    "huge sparse array": () => Object.assign([], { 7: 1, [2 ** 32 - 2]: 2 }),
    "huge array of holes": () => Array(size),
    "huge array": () => range(size, (index) => (index * 7919) % size),
    "huge array of one string": () => Array(size / 10).fill("a".repeat(size)),
    "huge object": keyed,
    "huge Map": () => emptied(new Map(range(size / 4, (index) => [index, index]))),
    "huge Set": () => new Set(range(size / 4, (index) => index)),
    "huge string": () => "a".repeat(size * 10),
    "huge string of digits": () => "1".repeat(size * 10),
    "huge string of spaces": () => " ".repeat(size * 10),
    "huge string of marks": () => `Σ${"\u0345\u0301\u0323".repeat(size)}`,
    "huge string of syntax": () => "a=%41&$`/../-x,".repeat(size),
    "huge String object": () => Object("é".repeat(size * 10)),
    "huge symbol": () => Symbol("a".repeat(size * 10)),
    "huge typed array": () => new Uint8Array(size * 10),
    "huge array of floats": () => new Float64Array(size).map((_, index) => Math.sin(index)),
    "huge buffer": () => new ArrayBuffer(size * 10, { maxByteLength: 2 ** 30 }),
    "huge RegExp": () => new RegExp("(a?)".repeat(5000), "dg"),
    "huge function": () => new Function(`/*${" ".repeat(size * 10)}*/`).bind(0, ...Array(size / 2)),
    "huge error": () => new Error("a".repeat(size * 10)),
    "deep array": () => nest(depth, [], (inner) => [inner]),
    "deep object": () => nest(depth, {}, (inner) => ({ cause: inner })),
    "deep errors": () => nest(depth / 10, 0, (cause) => new AggregateError([cause], "", { cause })),
    "deep doubling": () => nest(60, [], (inner) => [inner, inner]),
    "deep prototypes": () => nest(depth, [], Object.create),
    "deep proxies": () => nest(depth, [], (inner) => new Proxy(inner, {})),
    "deep callable proxies": () => nest(depth, class {}, (inner) => new Proxy(inner, {})),
    "deep handlers": () => nest(depth, {}, (inner) => new Proxy([], inner)),
    "deep bindings": () => nest(depth, Object, (inner) => Object.defineProperty(inner.bind(), "name", { value: "" })),
    "deep iterators": () => nest(depth / 10, endless(0), (inner) => inner.drop(0)),
    "deep rope": () => nest(size, "a".repeat(99), (inner) => inner + "b"),
    "deep name": () => Object.defineProperty(() => {}, "name", { value: nest(size, "a".repeat(99), (s) => s + "b") }),
    "deep brackets": () => "[".repeat(size),
    "deep parentheses": () => "(".repeat(size),
    "endless iterator": () => endless(["a", "b"]),
    "endless set-like": () => ({ size: Infinity, has: () => true, keys: () => endless(0) }),
    "endless thenable": () => ({
      // oxlint-disable-next-line no-thenable
      then(resolve) {
        resolve({ __proto__: this });
      },
    }),
    "endless matches": () => Object.assign(/(?:)/g, { exec: () => ["a"] }),
    "endless backtracking": () => /(?:.*.*a?)*\0/gs,
    "endless function": () => forever,
    "endless conversion": () => ({ [Symbol.toPrimitive]: forever, toJSON: forever }),
    "endless prototypes": () => new Proxy({}, { getPrototypeOf: () => hostile["endless prototypes"]() }),
    "endless properties": () =>
      new Proxy([0], { get: (_, key) => (key === "length" ? 1 : hostile["endless properties"]()) }),
    "endless cycle": () => ((array) => (array.push(array), array))([]),
  };
}

/** What syntax does to a value, and what the host does: no walk finds these. */
function operations() {
  const bodies = [
    ["+", "*", "/", "**", "<<", "&", "<", "==", "===", "in", "instanceof"].map((operator) => `a ${operator} b`),
    ["-a", "a++", "`${a}`", "a[b]", "a[b] = 0", "a.missing", "a.added = 0", "delete a[b]", "null[a]", "a.length = 0"],
    ["a()", "new a()", "Math.max(...a)", "[...a]", "({ ...a })", "({ [a]() {} })", "(class extends a {})"],
    ["var [c, ...d] = a", "var { c, ...d } = a", "for (var c in a) break", "for (var c in a);", "for (var c of a);"],
    ["with (a) missing", "switch (a) { case b: }", "throw a", "using c = a", "eval(a)", "import(a)", "import('', a)"],
    ["(async () => { for await (var c of a); })()", "(async () => await a)()", "(function* () { yield* a; })().next()"],
    ["Intl.NumberFormat().format(a)", "Intl.DateTimeFormat().format(a)", "Intl.Collator().compare(a, b)"],
    "toHost(a)",
  ].flat();
  return bodies.map((body) => ({ name: body, callee: new Function("a", "b", body), receiver: () => undefined }));
}

/** Makers of ordinary instances. They also lead the walk to the prototypes that no global names. */
function samples() {
  const typed = Object.getOwnPropertyNames(globalThis).filter((name) => globalThis[name]?.BYTES_PER_ELEMENT);
  const constructors = [globalThis, globalThis.Intl ?? {}]
    .flatMap((holder) => Object.getOwnPropertyNames(holder).map((name) => /^[A-Z]/.test(name) && holder[name]))
    .filter((value) => value?.prototype);
  const constructed = constructors.flatMap((type) =>
    [[], ["https://a.test/"], [() => {}], [new ArrayBuffer(8)]].map((values) => () => new type(...values)),
  );
  const makers = [
    [() => ({}), () => [3, 1, 2], () => "a,b".repeat(20), () => 1.5, () => 5n, Symbol, () => /a|(b)/g],
    [() => new Map([[1, 2]]), () => new Set([1]), () => new Uint8Array(8), () => function () {}],
    [() => [1].values(), () => "a"[Symbol.iterator](), () => new Map().keys(), () => new Set().keys()],
    [() => "a".matchAll(/a/g), () => [1].values().drop(0), () => Iterator.from({ next: () => ({ done: true }) })],
    [() => (function* () {})(), () => (async function* () {})(), () => new URLSearchParams("a=b").keys()],
    [() => function* () {}, () => async function () {}, () => async function* () {}],
    () => new AbortController().signal,
    typed.map((name) => () => new globalThis[name](8)),
    constructed,
  ].flat();
  return makers.filter((make) => {
    try {
      return make();
    } catch {
      return false;
    }
  });
}

/** Every function that properties, accessors and prototypes lead to, with a maker of a receiver that suits it. */
function findBuiltins(globalNames) {
  const made = samples().map((make) => ({ make, sample: Object(make()) }));
  const paths = new Map(globalNames.map((name) => [globalThis[name], { name }]));
  for (const { sample } of made) {
    for (let object = sample; (object = Object.getPrototypeOf(object));) {
      paths.set(object, { name: `${object[Symbol.toStringTag] ?? object.constructor.name}.prototype` });
    }
  }
  const found = [];
  for (const [object, { name, holder }] of paths) {
    if (Object(object) !== object || object === globalThis) continue;
    if (typeof object === "function") {
      const receiver = made.find(({ sample }) => Object.prototype.isPrototypeOf.call(holder ?? {}, sample))?.make;
      found.push({ name, callee: object, receiver: receiver ?? (() => holder) });
    }
    const reach = (value, step) => paths.has(value) || paths.set(value, { name: name + step, holder: object });
    for (const key of Reflect.ownKeys(object)) {
      const { value, get, set } = Reflect.getOwnPropertyDescriptor(object, key);
      reach(value, `.${String(key)}`);
      reach(get, `.${String(key)} (get)`);
      reach(set, `.${String(key)} (set)`);
    }
    reach(Object.getPrototypeOf(object), ".__proto__");
  }
  return found;
}

/** Where the hostile value goes. */
function placements() {
  const callback = () => 0;
  return {
    "x.f()": (f, x) => Reflect.apply(f, x, []),
    "x.f(callback, 1)": (f, x) => Reflect.apply(f, x, [callback, 1]),
    "x.f(1, 2)": (f, x) => Reflect.apply(f, x, [1, 2]),
    "x.f(x, x)": (f, x) => Reflect.apply(f, x, [x, x]),
    "f(x)": (f, x, receiver) => Reflect.apply(f, receiver(), [x]),
    "f(x, callback)": (f, x, receiver) => Reflect.apply(f, receiver(), [x, callback]),
    "f('a', x, x)": (f, x, receiver) => Reflect.apply(f, receiver(), ["a", x, x]),
    "f(object, x, x)": (f, x, receiver) => Reflect.apply(f, receiver(), [function () {}, x, x]),
    "new f(x, x)": (f, x) => Reflect.construct(f, [x, x]),
  };
}

function prepare(globalNames, valueName) {
  const [targets, ways] = [[...findBuiltins(globalNames), ...operations()], Object.values(placements())];
  let value, original;
  // Enough to tell that a call has emptied, frozen or detached the value.
  const outline = () => {
    if (Object(value) !== value || /prox|handlers|prototypes|properties/.test(valueName)) return "";
    return [
      Object.isExtensible(value),
      value.length >> 8,
      value.size >> 8,
      value.byteLength >> 8,
      value.constructor === Object,
    ];
  };
  const isIntact = () => {
    try {
      return `${outline()}` === original;
    } catch {
      return false;
    }
  };
  return {
    names: targets.map(({ name }) => name),
    renew() {
      if (isIntact() && !valueName.startsWith("endless")) return;
      value = undefined;
      value = hostile[valueName]();
      original = `${outline()}`;
    },
    callEveryWay(target) {
      return ways.every((_, way) => this.call(target, way, 1));
    },
    call(target, way, times) {
      const { callee, receiver } = targets[target];
      while (times-- > 0) {
        try {
          ways[way](callee, value, receiver);
        } catch {}
      }
      return isIntact();
    },
  };
}

/** Declares `findBuiltins` and `operations`. */
export const BUILTIN_FINDERS = [operations, samples, findBuiltins].join("\n");

const hostile = hostileValues(0);

export const VALUE_NAMES = Object.keys(hostile);
export const PLACEMENTS = Object.keys(placements());

/** A script whose result is that of `prepare`. */
export const guestScript = (valueName, size) => `(() => {
  const globalNames = Object.getOwnPropertyNames(globalThis).filter((name) => name !== "toHost");
  const range = ${range};
  ${[nest, hostileValues, operations, samples, findBuiltins, placements, prepare].join("\n")}
  const hostile = hostileValues(${size});
  return prepare(globalNames, ${JSON.stringify(valueName)});
})()`;
