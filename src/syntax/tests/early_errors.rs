//! What is rejected, where and with what message, and the near misses that are accepted.

use super::*;
use crate::syntax::options::EvalContext;

/// `‸` marks where the error is reported.
fn assert_errors(goal: Goal, cases: &[(&str, &str)]) {
    for (marked, message) in cases {
        let error = reject(&marked.replace('‸', ""), goal);
        assert_eq!(Some(error.position as usize), marked.find('‸'), "{marked}: {error:?}");
        assert!(error.message.contains(message), "{marked}: {error:?}");
    }
}

#[test]
fn malformed_tokens() {
    assert_errors(
        Goal::Script,
        &[
            ("a = ‸'b\n'", "Unterminated string"),
            ("‸'\\", "Unterminated string"),
            ("‸`a\\", "Unterminated template"),
            ("‸/* a *", "Unterminated comment"),
            ("‸/[/", "Unterminated regular expression"),
            ("a = ‸/b/bad", "Bad flags"),
            ("'‸\\u{110000}'", "Invalid escape"),
            ("`‸\\01`", "Invalid escape"),
            ("a‸\\u0020", "Invalid Unicode escape"),
            ("‸\\u0069f", "reserved word 'if'"),
            ("a ‸@", "Unexpected character '@'"),
            ("a‸\0", "Unexpected character"),
            ("1‸__0", "separator"),
            ("‸0_1", "separators"),
            ("1.5‸n", "cannot be followed"),
            ("0b1‸2", "cannot be followed"),
            ("'use strict'\n‸010", "Strict mode"),
            ("‸'\\1'; 'use strict'", "Strict mode"),
        ],
    );
}

#[test]
fn misplaced_constructs() {
    assert_errors(
        Goal::Script,
        &[
            ("f(a ‸b)", "Unexpected token 'b'; expected ',' or ')'"),
            ("if (a) {‸", "Unexpected end of input; expected '}'"),
            ("({a ‸= 1})", "Unexpected '='"),
            ("[{a ‸= 1}.b] = c", "Unexpected '='"),
            ("f({a ‸= 1}) = 2", "Unexpected '='"),
            ("class A extends {a ‸= 1} {}", "Unexpected '='"),
            ("for ({a ‸= 1};;);", "Unexpected '='"),
            ("({a ‸= 1, m() { for ({b} of c); }})", "Unexpected '='"),
            ("({__proto__: a, ‸'__proto__': b})", "only once"),
            ("(‸[a]) = b", "Invalid assignment target"),
            ("[‸f() = 1] = b", "Invalid assignment target"),
            ("‸f() &&= 1", "Invalid assignment target"),
            ("‸a?.b = 1", "Invalid assignment target"),
            ("[‸...a,] = b", "rest element"),
            ("([(‸a)] = 1) => 0", "A parameter must be"),
            ("a + b ‸=> c", "Unexpected token '=>'"),
            ("() => {} ‸+ 1", "Unexpected token '+'"),
            ("a || b ‸?? c", "cannot be mixed"),
            ("-a ‸** b", "parentheses"),
            ("function* g() { (a = ‸yield) => 0 }", "Parameters cannot"),
            ("async (a = (‸await) => 0) => 0", "'await'"),
            ("function ‸eval() { 'use strict' }", "declaring 'eval'"),
            ("function f(a = 1) { ‸'use strict' }", "cannot have"),
            ("a: { continue ‸a }", "does not label a loop"),
            ("a: while (1) () => { break ‸a }", "no label 'a'"),
            ("while (1) a: ‸function f() {}", "needs a block"),
            ("‸using a = b", "needs a block"),
            ("for (‸let.a of b);", "cannot start with 'let'"),
            ("() => ‸new.target", "only in functions"),
            ("class A { constructor() { ‸super() } }", "derived class"),
            ("class A { a = () => ‸arguments }", "field initializer"),
        ],
    );
}

#[test]
fn conflicting_and_missing_names() {
    assert_errors(
        Goal::Script,
        &[
            ("let a; var ‸a", "'a' has already been declared"),
            ("{ { var ‸a } let a }", "already"),
            ("for (let a of b) { var ‸a }", "already"),
            ("function f(a = 1) { let ‸a }", "already"),
            ("try {} catch (a) { let ‸a }", "already"),
            ("try {} catch ([a]) { var ‸a }", "already"),
            ("{ function* f() {} function ‸f() {} }", "already"),
            ("(a, ‸a) => 0", "Duplicate parameter 'a'"),
            ("class A { get #a() {} static set ‸#a(b) {} }", "already"),
            ("class A extends (a.‸#b) { #b }", "'#b' is not declared"),
        ],
    );
    assert_errors(
        Goal::Module,
        &[
            ("export { ‸a }", "not declared"),
            ("export let a; export { ‸b as a } from 'c'", "exported twice"),
            ("function f() {} var ‸f", "already"),
            ("import 'a' with { b: '', ‸'b': '' }", "Duplicate import attribute"),
            ("function f() { ‸await }", "reserved word"),
        ],
    );
}

#[test]
fn near_misses_are_accepted() {
    for source in [
        "#!shebang\n<!-- a\n--> b\n/*\n*/ --> c",
        "({a = 1, __proto__: b, __proto__: c} = d)",
        "async ({a = 1}, ...[b]) => 0",
        "f() = 1; f()++; for (f() in a);",
        "for (var a = 1 in b); for (async of => 1;;); for (using of a); for (using of = a;;);",
        "async function f() { for await (async of a); for (await using of of b); }",
        "let\nif (a) let\nb",
        "a: b: while (1) { continue a }",
        "if (a) function f() {} else function g() {} a: function h() {}",
        "try {} catch (a) { var a } { function f() {} function f() {} }",
        "class A { get\n*a() {} static; async\nb() {} static static() {} 'constructor'() {} }",
        "class A { a = this.#b; #b; c() { return #b in this } }",
        "function* g() { yield /a/; yield\n/b/ }",
        "() => {}\n/a/",
        "a?.5:1; do ; while (0) a; `${async}`; 𠮷é\\u{61}",
        "'use\\x20strict'; with (a);",
        "'use strict'.a; with (a);",
    ] {
        assert!(!script(source).strict, "{source}");
    }
}

#[test]
fn eval_inherits_what_its_caller_allows() {
    let private_names = &[units("#a")];
    let base = EvalContext::default();
    for (source, context) in [
        ("new.target", EvalContext { allow_new_target: true, ..base }),
        ("super.a", EvalContext { allow_super_property: true, ..base }),
        ("() => super()", EvalContext { allow_super_call: true, ..base }),
        ("this.#a", EvalContext { private_names, ..base }),
    ] {
        accept(source, Goal::Eval(context));
        reject(source, Goal::Eval(base));
    }
    reject("arguments", Goal::Eval(EvalContext { in_field_initializer: true, ..base }));
    reject("with (a);", Goal::Eval(EvalContext { strict: true, ..base }));
}

#[test]
fn parts_of_a_dynamic_function_cannot_escape() {
    let is_valid = |parameters: &str, body: &str| {
        let head = format!("function anonymous({parameters}\n");
        let goal = Goal::DynamicFunction { parameters_end: head.len() as u32 };
        parse(&format!("{head}) {{\n{body}\n}}"), goal).is_ok()
    };
    assert!(is_valid("a, b // c", "return a // d"));
    assert!(!is_valid("/*", "*/) {"));
    assert!(!is_valid("a) { (function (", "})"));
    assert!(!is_valid("", "}; {"));
}
