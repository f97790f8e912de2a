// Source texts and module graphs that are long in one way each. `#` stands for a number that counts up.

const times = (count, piece) => Array.from({ length: count }, (_, index) => piece.replaceAll("#", index)).join("");

/** `«…»` is repeated, and `‹…›` is repeated 100 times. Outside those, `#` is itself. `@` is a private name's `#`. */
const SCRIPTS = [
  ["«a;»", "«var v#;»", "«let v#;»", "«function v#(){}»", "«{function v#(){}}»", "«{function v(){}}»", "«class v#{}»"],
  ["«{let v#}»", "«l#:;»", "«a+»a", "«a||»a", "«a,»a", "«if(!a);else »;", "«'s#';»", "«#.5;»", "«#n;»", "«/a#/;»"],
  [
    "[«#,»]",
    "[«,»]",
    "[«...[],»]",
    "({«v#:a,»})",
    "({«#:a,»})",
    "({«get v#(){},»})",
    "a(«a,»)",
    "`«${a}»`",
    "a`«${a}»`",
  ],
  [
    "«a`#`;»",
    "var{«v#,»...b}=a",
    "var[«v#,»]=[]",
    "[«a.b,»]=[]",
    "switch(a){«case #:»}",
    "switch(a){«case 's#':let v#;»}",
  ],
  ["«try{a}catch{}»", "«try{throw 0}catch{}»", "for(;;)try{«if(!a)break;»break}finally{}", "{«using v#=null;»}"],
  ["(function(«v#,»){arguments})()", "(function(«v#=a,»){})()", "(function(«v,»){})()", "((«v#,»)=>{'use strict'})()"],
  ["(function(){«var v#;»«v#;»})()", "(function(){«let v#;»«()=>v#;»})()", "(function(){«v#;»«let v#;»})()"],
  [
    "(function(){«var v#;»eval('«v#;»')})()",
    "(function(){«let v#;»eval('«var w#;»')})()",
    "(function(){«{function v#(){}}»})()",
  ],
  [
    "(function(){«let v#;»«eval('');»})()",
    "[...(function*(){«let v#=yield;»})()]",
    "new class{«v#=a;»}",
    "new class{«@v#;»}",
  ],
  ["new class{«@v#(){}»}", "new class{«@v#;»b=eval('«this.@v#;»')}", "(class{«static{}»})", "(class{«[#](){}»})"],
  ["‹{let b;›«a;»‹}›", "‹with(a)›{«v#=0;»}", "‹{›«var v#;»‹}›", "‹{›«{function v#(){}}»‹}›", "‹(()=>{›«a;»‹})()›"],
  ["b:‹try{›{«if(!a)break b;»}‹}finally{}›", "b:‹for(let c of[0])›{«if(!a)break b;»}", "‹l#:›for(;0;){«continue l0;»}"],
  [
    "‹(›«a,»a‹)›",
    "‹[›«a.b,»‹]›=[]",
    "«1234567890»n",
    "0x«ff»n",
    "«1234567890»",
    "0.«0000000001»",
    "'«\\u{61}»'",
    "v«aaaaaaaaaa»",
  ],
  ["/«a»/", "/«a#|»/", "/«(a)»/", "/«(?<v#>a)»/", "/«(?<v>a)|»/", "/«(?<v>a)|»«\\k<v>»/", "/«\\1»/", "/[«\\u{#}»]/iu"],
  [
    "/«\\p{L}»/iu",
    "/[«\\p{L}»]/iv",
    "/«\\p{RGI_Emoji}»/v",
    "/[\\q{«a#|»}]/v",
    "/[\\w«--\\q{a#}»]/v",
    "/«[^a]»/iu",
    "/«a*»/",
  ],
  ["/«(?=a)»/", "/‹(›«a?»‹)*›/", "/‹(?:›a‹){9}›/", "«/\\p{L}#/iu;»", "«\n»a.b.c", "«new Error;»", "«a.b?.c;»"],
  // What is cheap to write and may be costly to run, again and again.
  "function f(){if(!a){«let v#;»«v#++;»}}for(;;)f()",
  "function f(){return;«var v#;»()=>{«v#;»}}for(;;)f()",
  "function f(«v#,»){return arguments}for(;;)f()",
  "function*f(){«let v#;»for(;;)yield;«v#++;»}for(a of f());",
  "for(let «v#,»b;;)()=>{«v#;»}",
  "for(;;){let b=()=>{«v#;»};continue;«let v#;»}",
  "for(;;){(class{«v#(){}»})}",
  "class b{«@v#(){}»}for(;;)new b",
  "for(;;)[«#,»]",
  "for(;;)({«v#:0,»})",
  "for(;;)switch(a){«case #:»}",
  "function f(){«let v#;»for(;;)eval('')}f()",
  "class b{«@v#;»static{for(;;)eval('')}}",
  "var v«aaaaaaaaaa»;for(;;)try{(0,eval)('let v«aaaaaaaaaa»')}catch{}",
  "for(;;)(function v«aaaaaaaaaa»(){}).name",
  "for(;;)try{w«aaaaaaaaaa»}catch{}",
  "«          »for(;;)new Error",
  "function f(n){n?[0].map(()=>f(n-1)):eval('for(;;)Error.captureStackTrace({},a)')}f(3000)",
  "var s='a'.repeat(999),k=[];for(var i=0;i<5e4;i++)k.push(s+='b'),s[0];for(s of k)s[0]",
  "var s='a'.repeat(999),k=[];for(var i=0;i<5e4;i++)k.push(s+='b'),s[0];for(;;)try{k[0].b.c}catch{try{Symbol.keyFor(k[0])}catch{}}",
  "var s='€';for(var i=0;i<26;i++)s+=s;for(;;)(s+'a')[0]",
  "var s='a'.repeat(999),b=s+='b';for(var i=0;i<2e5;i++)(s+='b')[0];for(i=0;i<16;i++)b+=b;b[0]",
  "var s='a'.repeat(99);for(var i=0;i<1e6;i++)s+='b';Error.stackTraceLimit=200;function f(){f()}Object.defineProperty(f,'name',{value:s});for(;;)try{f()}catch{}",
  "var s='c=>eval(c)',f=eval(s);for(var i=0;i<999;i++)f=f(s);f('«a;»')",
  "var s='c=>eval(c)',f=eval(s);for(var i=0;i<999;i++)f=f(s);f('var v«aaaaaaaaaa»')",
  "var m=new Map([«[#],»]);for(;;)m.delete(0),m.set(0),m.keys().next()",
  "var o={«v#:0,»};for(;;)delete o.v0,o.v0=0",
  "var o={«v#:0,»};for(;;)Object.setPrototypeOf(o,{})",
  "var o={«v#:0,»};for(;;)Object.create(o).b",
  "var o=[«#,»];for(;;)o.unshift(o.shift())",
  "var o=[«#,»];for(;;)o.length=0,o.length=1e6,o[999999]=0",
  "var o=Object.seal(Array(1e6));for(;;)o.length=0,o.length=1e6",
  "var o=new ArrayBuffer(0,{maxByteLength:1e8});for(;;)o.resize(5e7),o.resize(0)",
  "var o=new Int32Array(new SharedArrayBuffer(8));for(;;)Atomics.waitAsync(o,0,0),Atomics.notify(o,1)",
  "var o=new FinalizationRegistry(a);for(;;)o.register(a,0,o),o.unregister(a)",
  "for(var i=0;i<9e4;i++)setTimeout(a,1e9);for(;;)clearTimeout(setTimeout(a))",
  "for(var k=[];;)k.push(Promise.reject()),k.length>5e4&&k[k.length-5e4].catch(a)",
  "var b=(1n<<1048000n)-1n,c=b>>524000n;for(;;)b/c,c*c,BigInt(`${c}`)",
].flat();

/** The first module's text, that of each one after it with `$` for the next one's number, and the last one's. */
const GRAPHS = [
  ["import 'm0'", "import 'm$'", ""],
  ["import 'm0'", "import 'm$'; import 'm0'", "await 0"],
  ["import 'm0'", "import 'm$'; await 0", "throw 0"],
  ["import 'm0'", "await import('m$')", ""],
  ["import { v } from 'm0'", "export { v } from 'm$'", "export let v"],
  ["import { v } from 'm0'", "export * from 'm$'", "export * from 'm0'"],
  ["import * as all from 'm0'", "export * from 'm$'; export let v#", ""],
  ["import * as all from 'm0'", "export * from 'm$'; import * as all from 'm$'; export let v#", ""],
  ["import * as all from 'm0'; console.log(all)", "export * as next from 'm$'", ""],
  ["«import 'm#';»", "await 0", ""],
  ["«export * from 'm#';»«import { v# } from 'main';»", "export let v#", ""],
  ["«import { v as v# } from 'm0';»«export { v# };»", "export let v", ""],
  ["«import('m0');»", "import 'm$'", ""],
  ["«import('m#');»", "import 'm$'", "await 0"],
  ["«import 'm0' with { type: 'json' };»", "0", ""],
  ["import 'm0' with { «v#: '',» }", "", ""],
];

const expand = (template, count) =>
  template
    .replace(/«(.*?)»/gs, (_, piece) => times(count, piece))
    .replace(/‹(.*?)›/gs, (_, piece) => times(100, piece))
    .replaceAll("@", "#");

/** Makers of a script and the modules that it can import, by name. */
export const LONG_SOURCES = Object.fromEntries([
  ...SCRIPTS.map((template) => [template, (count) => ({ script: `var a = Object; ${expand(template, count)}; 0` })]),
  ...GRAPHS.map((texts) => [
    texts.join(" → "),
    (count) => {
      const [first, link, last] = texts;
      const length = Math.min(count, 90_000);
      const sources = { main: expand(first, length), [`m${length}`]: last };
      for (let index = 0; index < length; index++)
        sources[`m${index}`] = link.replaceAll("#", index).replaceAll("$", index + 1);
      return { script: "import('main').then(() => 0)", sources };
    },
  ]),
]);

/** The outcome is "finished", the name of the guest's error or the limit that was reached. Throws if the engine faults. */
export async function runLongSource({ createSandbox, GuestError, LimitError }, { script, sources }, limits) {
  const sandbox = await createSandbox({ limits, modules: { sources }, onConsole() {}, onError() {} });
  let outcome = "finished";
  try {
    await sandbox.evaluate(script);
    await sandbox.idle();
  } catch (error) {
    if (!(error instanceof LimitError || error instanceof GuestError)) throw error;
    outcome = error.limit ?? error.name;
  }
  const goesOn = outcome === "memory" || sandbox.evaluateSync("6 * 7") === 42;
  sandbox.dispose();
  return { outcome, goesOn };
}
