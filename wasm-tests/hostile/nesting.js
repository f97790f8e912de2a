// Programs as deep as generators write them. Each gives 7.

const expression = (inside) => (nest) => `r = ${nest(inside)}`;
const statement = (nest) => nest("r = 7;");
const then = (inside, rest) => (nest) => `r = ${nest(inside)}; ${rest}`;
const unwrap = "while (r !== 7) r = r[0]";

/** What goes around `_`, how many times, and the program around that. */
export const DEEP_PROGRAMS = [
  ["{_}", 2500, statement],
  ["if (t) {_}", 1400, statement],
  ["if (!t) {} else {_}", 1400, statement],
  ["if (!t) {} else _", 20_000, statement],
  ["if (t) { let v = t; _}", 1000, statement],
  ["while (!r) {_}", 1000, statement],
  ["do {_} while (!r);", 1000, statement],
  ["for (let i = 0; i < 1; i++) {_}", 1000, statement],
  ["for (const v of [0]) {_}", 1000, statement],
  ["for (const k in [0]) {_}", 1000, statement],
  ["switch (t) { case 1: _}", 2000, statement],
  ["switch (t) { case 1: {_} }", 1200, statement],
  ["try {_} catch {}", 1200, statement],
  ["try { throw 0 } catch {_}", 1200, statement],
  ["try {} finally {_}", 1200, statement],
  ["with (o) {_}", 1200, statement],
  ["(() => {_})();", 420, statement],
  ["function f() {_} f();", 1000, statement],
  ["0 ? 0 : _", 20_000, expression("7")],
  ["t ? _ : 0", 20_000, expression("7")],
  ["- - _", 10_000, expression("7")],
  ["o.x = _", 5000, expression("7")],
  ["_.o", 20_000, (nest) => `r = ${nest("o")}.n`],
  ["_?.o", 20_000, (nest) => `r = ${nest("o")}.n`],
  ["_.m(1)", 20_000, (nest) => `r = ${nest("o")}.n`],
  ["_()", 20_000, (nest) => `r = ${nest("self")}.n`],
  ["(_)", 1300, expression("7")],
  ["0 + (_)", 1200, expression("7")],
  ["t && (_)", 1200, expression("7")],
  ["same(_)", 1000, expression("7")],
  ["`${_}`", 1000, then("7", "r = +r")],
  ["[_]", 1300, then("7", unwrap)],
  ["{ 0: _ }", 700, then("7", unwrap)],
  ["{ a: _ }", 1200, then("7", "while (r !== 7) r = r.a")],
  ["x => _", 1000, then("7", "while (r !== 7) r = r()")],
];

const PRELUDE = `var r, t = 1, same = (x) => x, self = () => self, o = { n: 7, m() { return this } };
  o.o = o; self.n = 7;`;

/** What each program gives at this share of its depth. */
export async function runAtDepth(createSandbox, share) {
  const sandbox = await createSandbox({ limits: { cpuMs: Infinity } });
  const outcomes = {};
  for (const [template, depth, around] of DEEP_PROGRAMS) {
    const [open, close] = template.split("_").map((part) => part.repeat(depth * share));
    const program = around((inside) => open + inside + close);
    outcomes[template] = await sandbox.evaluate(`(function () { ${PRELUDE} ${program}; return r })()`).catch(String);
  }
  sandbox.dispose();
  return outcomes;
}
