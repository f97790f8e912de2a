//! The values and shapes in the tree, module entries, and positions.

use super::*;
use crate::syntax::ast::*;
use crate::syntax::line_index::LineIndex;
use crate::syntax::module_entries::ImportName;
use crate::syntax::names::Name;

fn expression(source: &str) -> (Ast, ExprId) {
    let ast = script(source);
    let StmtKind::Expression(id) = ast[ast[ast.body][0]].kind else { panic!("{source}") };
    (ast, id)
}

fn text(source: &str, span: Span) -> &str {
    &source[span.start as usize..span.end as usize]
}

#[test]
fn numbers_round_correctly() {
    for (source, expected) in [
        ("1_000.5e-1", 100.05),
        (".5", 0.5),
        ("5.", 5.0),
        ("017", 15.0),
        ("019.5", 19.5),
        ("0B101", 5.0),
        ("9007199254740993", 9007199254740992.0),
        ("99999999999999999999", 1e20),
        ("0x200000000000010000000", 2f64.powi(81)),
        ("0x200000000000010000001", 2f64.powi(81) + 2f64.powi(29)),
        ("1e999", f64::INFINITY),
    ] {
        let (ast, id) = expression(source);
        assert!(
            matches!(ast[id].kind, ExprKind::Number(value) if value == expected),
            "{source}: {:?}",
            ast[id]
        );
    }
    let (ast, id) = expression("0xf_fn");
    assert!(
        matches!(ast[id].kind, ExprKind::BigInt { digits, radix: 16 } if ast.names[digits] == units("ff"))
    );
}

#[test]
fn strings_and_templates_are_cooked() {
    let (ast, id) = expression("'\\x41\\101\\400\\8\\\r\n\\u{1F600}\\ud800'");
    let ExprKind::String(value) = ast[id].kind else { panic!() };
    assert_eq!(ast.names[value], [units("AA 08😀"), vec![0xd800]].concat());

    let (ast, id) = expression("f`a\r\n\\n$${1}\\u`");
    let ExprKind::TaggedTemplate { parts, .. } = ast[id].kind else { panic!() };
    let show = |name| ast.names.display(name);
    let parts: Vec<_> =
        ast[parts].iter().map(|part| (part.cooked.map(show), show(part.raw))).collect();
    assert_eq!(parts, [(Some("a\n\n$".into()), "a\n\\n$".into()), (None, "\\u".into())]);
}

#[test]
fn operators_group_by_precedence() {
    for (source, expected) in [
        ("a - b - c", ["a - b", "c"]),
        ("a ** b ** c", ["a", "b ** c"]),
        ("a * b + c / d", ["a * b", "c / d"]),
        ("a || b && c | d", ["a", "b && c | d"]),
        ("a in b == c << d", ["a in b", "c << d"]),
        ("new a.b().c ?? -d++", ["new a.b().c", "-d++"]),
    ] {
        let (ast, id) = expression(source);
        let (ExprKind::Binary { left, right, .. } | ExprKind::Logical { left, right, .. }) =
            ast[id].kind
        else {
            panic!("{source}")
        };
        assert_eq!([left, right].map(|side| text(source, ast[side].span)), expected);
    }
}

#[test]
fn parentheses_end_an_optional_chain() {
    let source = "(a?.b.c).d";
    let (ast, id) = expression(source);
    let ExprKind::Member { object, optional: false, .. } = ast[id].kind else { panic!() };
    assert!(
        matches!(ast[object].kind, ExprKind::OptionalChain(chain) if text(source, ast[chain].span) == "a?.b.c")
    );
}

#[test]
fn literals_become_patterns() {
    let (ast, id) = expression("[, (a) = 1, ...b.c] = d");
    let ExprKind::Assign { target, .. } = ast[id].kind else { panic!() };
    let PatternKind::Array { elements, rest: Some(rest) } = ast[target].kind else { panic!() };
    let [None, Some(Element { target, initializer: Some(_) })] = ast[elements] else { panic!() };
    assert!(matches!(ast[target].kind, PatternKind::Identifier { parenthesized: true, .. }));
    assert!(matches!(ast[rest].kind, PatternKind::Expression(_)));
}

#[test]
fn functions_know_their_text_and_length() {
    let source = "class A { static async *m(a, [b], c = 1, d) {} constructor(...e) { f => (f) } }";
    let ast = script(source);
    let found: Vec<_> = ast
        .functions
        .iter()
        .map(|function| (text(source, function.span), function.expected_argument_count))
        .collect();
    assert_eq!(found, [("async *m(a, [b], c = 1, d) {}", 2), (source, 0), ("f => (f)", 1)]);
}

#[test]
fn module_entries_are_sorted_out() {
    let source = "import a, * as b from 'x' with { z: '', y: '' }; export * from 'y';
        export { a as 'c d' }; export * as e from 'x' with { y: '', z: '' };
        export const [f] = () => { let g }; export default await 1";
    let Ast { module, names, .. } = accept(source, Goal::Module);
    let name = |text| names.find(&units(text)).unwrap();
    let requests: Vec<_> = module.requests.iter().map(|request| request.specifier).collect();
    assert_eq!(requests, [name("x"), name("y")]);
    assert_eq!(module.requests[0].attributes, [(name("y"), Name::EMPTY), (name("z"), Name::EMPTY)]);
    assert_eq!(module.star_exports, [1]);
    let imports: Vec<_> =
        module.imports.iter().map(|entry| (entry.import_name, entry.local_name)).collect();
    assert_eq!(
        imports,
        [(ImportName::Named(Name::DEFAULT), name("a")), (ImportName::Namespace, name("b"))]
    );
    let locals: Vec<_> =
        module.local_exports.iter().map(|entry| (entry.export_name, entry.local_name)).collect();
    assert_eq!(locals, [(name("f"), name("f")), (Name::DEFAULT, Name::DEFAULT_EXPORT)]);
    let indirect: Vec<_> =
        module.indirect_exports.iter().map(|entry| (entry.export_name, entry.request)).collect();
    assert_eq!(indirect, [(name("e"), 0), (name("c d"), 0)]);
    assert!(module.has_top_level_await);
    assert!(!accept("async () => await 1", Goal::Module).module.has_top_level_await);
}

#[test]
fn lines_end_at_every_terminator() {
    let lines = LineIndex::new(&units("a\r\nb\rc\u{2028}de"));
    assert_eq!(
        [0, 2, 3, 5, 8].map(|offset| lines.locate(offset)),
        [(1, 1), (1, 3), (2, 1), (3, 1), (4, 2)]
    );
}
