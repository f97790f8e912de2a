// Programs that recurse without end by every route through the engine's native code.

/** Each calls `f` from native code. */
const REENTRIES = [
  "+{ valueOf: f }",
  "`${{ toString: f }}`",
  "({})[{ toString: f }]",
  "({ valueOf: f }) < 1",
  "({ ...getter('a') })",
  "0 instanceof { [Symbol.hasInstance]: f }",
  "with (new Proxy({}, { has: f })) a",
  "for (var key in new Proxy({}, { ownKeys: f }));",
  "[...{ [Symbol.iterator]: () => ({ next: f }) }]",
  "var [a] = { [Symbol.iterator]: () => ({ next: () => ({}), return: f }) }",
  "(class extends new Proxy(Object, { get: f }) {})",
  "new (class { constructor() { return new Proxy({}, { defineProperty: f }); } })().a = 0",
  "[{ toString: f }].join()",
  "[{ toLocaleString: f }].toLocaleString()",
  "[{ toString: f }, 0].sort()",
  "[0].concat(getter(Symbol.isConcatSpreadable))",
  "Array.prototype.splice.call(getter('length'))",
  "Array.prototype.includes.call(getter(0, { length: 1 }))",
  "new Uint8Array([{ valueOf: f }])",
  "new Uint8Array(1).set(getter(0, { length: 1 }))",
  "Uint8Array.fromBase64('', getter('alphabet'))",
  "new Map([getter(0)])",
  "new Date(0, { valueOf: f })",
  "new Date(0).setHours({ valueOf: f })",
  "new AggregateError([], { toString: f })",
  "new RegExp({ toString: f })",
  "'a'.replace(/a/, { toString: f })",
  "'a'.split(Object.assign(/a/, { constructor: getter(Symbol.species) }))",
  "String.raw({ raw: getter(0, { length: 1 }) })",
  "Function({ toString: f })",
  "JSON.stringify({ toJSON: f })",
  "JSON.stringify([getter('a')], null, 1)",
  "JSON.parse('0', f)",
  "Object.assign({}, getter('a'))",
  "Object.defineProperties({}, { a: getter('value') })",
  "Object.freeze(new Proxy({}, { ownKeys: f }))",
  "Reflect.set({}, 'a', 0, new Proxy({}, { getOwnPropertyDescriptor: f }))",
  "Reflect.apply(f, 0, getter('length'))",
  "Promise.resolve(Object.defineProperty(Promise.resolve(), 'constructor', { get: f }))",
  "+{ valueOf: () => (function* () { f(); })().next() }",
  "+{ valueOf: () => eval('f()') }",
  "structuredClone(getter('a'))",
  "new URL({ toString: f })",
  "(1).toLocaleString('en', getter('style'))",
  "callBack(f)",
  "callBack(() => getter('a'))",
  "callBack(getter('a'))",
];

const TRAPS = ["get", "set", "has", "deleteProperty", "ownKeys", "getOwnPropertyDescriptor", "defineProperty"]
  .concat(["getPrototypeOf", "setPrototypeOf", "isExtensible", "preventExtensions", "apply", "construct"])
  .map(
    (trap) =>
      `Reflect.${trap}(chain(function () {}, (inner) => new Proxy(inner, {})), [], ${trap === "construct" ? "Object" : "[]"})`,
  );

const CHAINS = [
  ...TRAPS,
  "chain({}, (inner) => new Proxy({}, inner)).a",
  "chain({}, (inner) => Object.create(new Proxy(inner, {}))).a = 0",
  "chain({}, (inner) => Object.setPrototypeOf(new String(''), inner), 2000).a",
  "chain({}, (inner) => Object.setPrototypeOf(new Uint8Array(0), inner), 2000).a = 0",
  "chain({}, (inner) => Object.setPrototypeOf((function (a) { return arguments; })(0), inner), 2000).a",
  "({}) instanceof chain(Object, (inner) => Object.defineProperty(inner.bind(), 'name', { value: '' }))",
  "chain([], (inner) => [inner]).flat(Infinity)",
  "String(chain([], (inner) => [inner]))",
  "structuredClone(chain([], (inner) => [inner]))",
  "chain([0].values(), (inner) => inner.drop(0)).next()",
  "[...chain([0], function* (inner) { yield* inner; })]",
  "chain((async function* () {})(), async function* (inner) { yield* inner; }).next().catch(() => {})",
  "chain(new AbortController().signal, (inner) => AbortSignal.any([inner]), 2000)",
];

/** What comes before and after the inside of a construct. */
const NESTINGS = [
  ["(_)", "[_]", "[..._]", "{_}", "({a:_})", "({[_]:0})", "({..._})", "a(_)", "a(..._)", "new a(_)", "a[_]", "a?.[_]"],
  [
    "`${_}`",
    "a`${_}`",
    "!_",
    "typeof _",
    "new _",
    "a=_",
    "a||=_",
    "a.b+=_",
    "a**_",
    "a+(_)",
    "a&&(_)",
    "a?_:0",
    "a?0:_",
  ],
  ["_.b", "_?.b", "_()", "_``", "[a=_]=[]", "({a=_}={})", "import(_)", "a=>_", "(a=_)=>0", "async(a=_)=>0"],
  ["(function(){_})", "function a(){_}", "({a(){_}})", "(class extends _{})", "(class{[_](){}})", "(class{a=_})"],
  ["(class{static{_}})", "if(a)_", "if(a);else{_}", "for(;0;)_", "for(let b of[])_", "for(let b in 0){_}"],
  ["do{_}while(0)", "with(a)_", "switch(a){case a:_}", "try{_}finally{}", "try{}catch{_}", "{using b=null;_}"],
  [
    "if(a){_}",
    "while(0){_}",
    "for(let b=0;0;){_}",
    "for(let b of[]){_}",
    "try{}finally{_}",
    "do _;while(0)",
    "with(a){_}",
  ],
  [
    "(a,_)",
    "a[a,_]",
    "a<(_)",
    "!(a<_)",
    "a?(a,_):0",
    "a||(_,a)",
    "-(a,_)",
    "void[_]",
    "delete a[_]",
    "a[_]++",
    "a[_]=0",
    "a=[_]",
  ],
  [
    "a.b(_)",
    "a?.(_)",
    "(a?.[_])()",
    "a(_).b",
    "eval(_)",
    "new(_)()",
    "async(_)",
    "a(0,0,_)",
    "[...a,_]",
    "({0:_})",
    "[a[_]]=[]",
  ],
  [
    "a(function(){_})",
    "a(()=>{_})",
    "(function a(b=_){})",
    "(function(...[b=_]){})",
    "(function(){''+_})",
    "(function(){return _})",
  ],
  [
    "(function(){var b=_})",
    "(function(){for(var b=_;;);})",
    "(function(){if(_);})",
    "({a(b=_){}})",
    "class b{a(){_}}",
    "if(a)function b(){_}",
  ],
].flat();

/** Finds the deepest nesting that parses, which is then compiled and run. */
const deepest = (build) => `for (let depth = 4000; ; depth = Math.floor(depth * 0.9)) {
  try { (0, eval)(${build}); break; } catch (error) { if (!/RangeError|nested too/.test(error) || !depth) break; }
}`;
const nesting = (template, around = "_") => {
  const [[open, close], [start, end]] = [template, around].map((text) =>
    text.split("_").map((part) => JSON.stringify(part)),
  );
  return deepest(`${start} + ${open}.repeat(depth) + "a" + ${close}.repeat(depth) + ${end}`);
};

const PRELUDE = `var a = Object, getter = (key, object = {}) => Object.defineProperty(object, key, { get: f, enumerable: true });
  function chain(value, wrap, length = 12000) { while (length--) value = wrap(value); return value; }`;

const DEEP_PATTERN = "/' + '(?:'.repeat(250) + ')*'.repeat(250) + '/.test()";

/** Each script gives "finished", or the name of the error that it caught. */
export const RECURSIONS = Object.fromEntries(
  [
    ...REENTRIES.map((body) => [body, body]),
    ...CHAINS.map((body) => [body, body]),
    ...NESTINGS.map((template) => [template, nesting(template)]),
    ...["[_]", "{a:_}", "[..._]"].map((template) => [`var ${template}`, nesting(template, "var _=0")]),
    ...["[_]", "{a:_}"].map((template) => [`${template} = 0`, nesting(template, "(_=0)")]),
    ...["(_)", "(?:_)*", "(?<=_|b)", "(?i:_){2}", "[_]", "[^_--b]"].map((template) => [
      `/${template}/`,
      nesting(template, "/_/v"),
    ]),
    ["a pattern inside parentheses", deepest(`'('.repeat(depth) + '${DEEP_PATTERN}' + ')'.repeat(depth)`)],
    ["a pattern under re-entries", `try { +{ valueOf: f } } catch {} eval('${DEEP_PATTERN}')`],
    ["the console under re-entries", "try { +{ valueOf: f } } catch {} console.log([[[[[[new Error()]]]]]])"],
  ].map(([name, body]) => [
    name,
    `${PRELUDE} function f() { ${body} } try { f(); "finished" } catch (error) { error.name }`,
  ]),
);

/** Runs a script when the host has already used this many KiB of its stack. Gives its result, or how the sandbox failed. */
export async function runUnder(createSandbox, kibibytes, source) {
  const sandbox = await createSandbox({
    limits: { cpuMs: Infinity },
    globals: { callBack: (callback) => sandbox.callSync(callback) },
    onConsole() {},
    onError() {},
  });
  try {
    // An argument takes 8 bytes of the stack, whichever compiler the host has used.
    return Reflect.apply(() => sandbox.evaluateSync(source), undefined, Array(kibibytes * 128));
  } catch (error) {
    return `${error} (${error.cause})`;
  } finally {
    sandbox.dispose();
  }
}
