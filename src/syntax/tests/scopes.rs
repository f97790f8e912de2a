//! The scope tree: its shape, captures, implicit bindings and Annex B hoisting.

use super::*;
use crate::syntax::ast::{ScopeId, StmtKind};
use crate::syntax::names::Name;

/// `Kind[name:Kind …](inner scopes)`, with `^` after what is captured.
fn outline(ast: &Ast, id: ScopeId) -> String {
    let bindings = ast[id].bindings.iter().map(|binding| {
        let kind = format!("{:?}", binding.kind);
        let kind = kind.split(' ').next().unwrap();
        format!(
            "{}:{kind}{}",
            ast.names.display(binding.name),
            if binding.captured { "^" } else { "" }
        )
    });
    let children = (0..ast.scopes.len())
        .map(ScopeId::from_index)
        .filter(|&child| ast[child].parent == Some(id));
    let bindings = bindings.collect::<Vec<_>>().join(" ");
    let children = children.map(|child| outline(ast, child)).collect::<Vec<_>>().join(" ");
    format!("{:?}[{bindings}]({children})", ast[id].kind).replace("[]", "").replace("()", "")
}

/// Compares the first scope inside the script.
fn assert_outlines(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let ast = script(source);
        let first =
            ast.scopes.iter().position(|scope| scope.parent == Some(ScopeId::ROOT)).unwrap();
        assert_eq!(outline(&ast, ScopeId::from_index(first)), *expected, "{source}");
    }
}

#[test]
fn shapes_and_captures() {
    assert_outlines(&[
        (
            "function f(a, b) { () => a + c; { var c; let b } }",
            "Function[a:Parameter^ b:Parameter c:Var^](Function Block[b:Let])",
        ),
        (
            "function f(a = () => b) { var b }",
            "Function[a:Parameter](Function FunctionBody[b:Var])",
        ),
        ("(a, b = () => a) => 0", "Function[a:Parameter^ b:Parameter](Function FunctionBody)"),
        ("{ let a; (a) => a }", "Block[a:Let](Function[a:Parameter])"),
        ("{ let async; () => async () => 0 }", "Block[async:Let](Function(Function))"),
        ("{ let async; () => async() }", "Block[async:Let^](Function)"),
        ("(function f() { f() })", "FunctionName[f:FunctionName](Function)"),
        ("for (const a of () => a);", "LoopHead[a:Const^](Function)"),
        (
            "{ let a; with (a) try {} catch (b) {} }",
            "Block[a:Let](With(Block Catch[b:SimpleCatchParameter](Block)))",
        ),
        (
            "class A { [A] = 1; #b; static { A } }",
            "Class[A:ClassName^ #b:Private^](Function[*this*:Pseudo] Function[*this*:Pseudo] Function Function)",
        ),
    ]);
}

#[test]
fn implicit_bindings() {
    assert_outlines(&[
        (
            "function f() { this; () => new.target }",
            "Function[*this*:Pseudo *new.target*:Pseudo^](Function)",
        ),
        (
            "function f() { (a = this) => arguments }",
            "Function[*this*:Pseudo^ arguments:Arguments^](Function[a:Parameter](FunctionBody))",
        ),
        ("({ m() { super.a } })", "Function[*this*:Pseudo *function*:Pseudo]"),
        (
            "(class extends A {})",
            "Class(Function[*this*:Pseudo *new.target*:Pseudo *function*:Pseudo])",
        ),
        ("function f() { var arguments }", "Function[arguments:Arguments]"),
        (
            "function f(a = 1) { var arguments }",
            "Function[a:Parameter arguments:Arguments](FunctionBody[arguments:Var])",
        ),
        ("function f(arguments) { var arguments }", "Function[arguments:Parameter]"),
        ("function f() { arguments; let arguments }", "Function[arguments:Let]"),
        (
            "{ let arguments; (function () { arguments }) }",
            "Block[arguments:Let](Function[arguments:Arguments])",
        ),
    ]);
    let ast = script("function f() { () => arguments } function g() {}");
    let needs: Vec<_> =
        ast.functions.iter().map(|function| function.needs_arguments_object).collect();
    assert_eq!(needs, [true, false, false]);
}

#[test]
fn direct_eval() {
    assert_outlines(&[(
        "function f(a) { { let b } { let c; eval() } }",
        "Function[a:Parameter^ *this*:Pseudo^ *new.target*:Pseudo^ *function*:Pseudo^ arguments:Arguments^](Block[b:Let] Block[c:Let^])",
    )]);
    for (source, expected) in [
        ("(a = eval()) => {}", "Function"),
        ("(a = 1) => { { eval() } }", "FunctionBody"),
        ("(a = eval())", "Script"),
        ("() => { 'use strict'; eval() }", ""),
        ("eval?.()", ""),
    ] {
        let ast = script(source);
        let extended = ast.scopes.iter().filter(|scope| scope.has_sloppy_direct_eval);
        assert_eq!(
            extended.map(|scope| format!("{:?}", scope.kind)).collect::<String>(),
            expected,
            "{source}"
        );
    }
}

#[test]
fn block_functions_hoist_where_a_variable_could() {
    for (source, hoists) in [
        ("() => { { function g() {} } }", true),
        ("try {} catch (g) { if (a) function g() {} }", true),
        ("let g; () => { switch (a) { default: function g() {} } }", true),
        ("{ function g() {} } let g", false),
        ("g => { { function g() {} } }", false),
        ("for (let g;;) { function g() {} }", false),
        ("{ function* g() {} }", false),
        ("'use strict'; { function g() {} }", false),
    ] {
        let ast = script(source);
        let found = ast.statements.iter().any(|statement| {
            matches!(statement.kind, StmtKind::Function { hoists_to_var: true, .. })
        });
        assert_eq!(found, hoists, "{source}");
    }
    assert_outlines(&[(
        "() => { () => g; { function g() {} } }",
        "Function[g:Var^](Function Block[g:BlockFunction](Function))",
    )]);
    let ast = script("{ function g() {} } { function g() {} }");
    assert_eq!(*ast.hoisting_candidates, [ast.names.find(&units("g")).unwrap()]);
    assert!(ast[ScopeId::ROOT].bindings.is_empty());
}

#[test]
fn ends_of_dead_zones() {
    for (source, expected) in [
        ("var a = 1", 0),
        ("let a = 1, b", 9),
        ("for (let a of bc);", 16),
        ("(a = 1, b) => 0", 6),
        ("([a]) => 0", 0),
        ("switch (0) { case 0: let a }", u32::MAX),
    ] {
        let ast = script(source);
        let name = ast.names.find(&units("a")).unwrap();
        let binding = ast.scopes.iter().find_map(|scope| scope.binding(name)).unwrap();
        assert_eq!(binding.initialized_at, expected, "{source}");
    }
}

#[test]
fn a_heritage_sees_only_outer_private_names() {
    let source = "class A { #a; [class extends b.#a { #a }] }";
    let ast = script(source);
    let name = ast.names.find(&units("#a")).unwrap();
    let (inner, outer) = (ast.classes[0].scope, ast.classes[1].scope);
    assert_eq!(ast.resolve(inner, name, source.find("b.").unwrap() as u32), Some((outer, 1)));
    assert_eq!(ast.resolve(inner, name, source.rfind('#').unwrap() as u32), Some((inner, 0)));
}

#[test]
fn large_scopes_find_every_binding() {
    let ast = script(&(0..100).map(|index| format!("let a{index};")).collect::<String>());
    for index in 0..100 {
        let name = ast.names.find(&units(&format!("a{index}"))).unwrap();
        assert_eq!(ast[ScopeId::ROOT].find(name), Some(index));
    }
    assert_eq!(ast[ScopeId::ROOT].find(Name::EVAL), None);
}
