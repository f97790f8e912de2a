//! Depth, metering and linear work on hostile input.

use super::*;
use crate::syntax::options::ParseErrorKind;

#[test]
fn every_kind_of_nesting_is_guarded() {
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("a={b:", "}"),
        ("f(", ")"),
        ("`${", "}`"),
        ("!", ""),
        ("new ", ""),
        ("a=", ""),
        ("a**", ""),
        ("a?b:", ""),
        ("a=>", ""),
        ("if(a)", ""),
        ("for(;;)", ""),
        ("function f(){", "}"),
        ("class a extends ", "{}"),
        ("a=class{b=", "}"),
    ] {
        let nest = |depth| format!("{}a{}", open.repeat(depth), close.repeat(depth));
        script(&nest(10));
        assert_eq!(
            reject(&nest(100_000), Goal::Script).kind,
            ParseErrorKind::TooDeep,
            "{open}{close}"
        );
    }
    let pattern = format!("let {}", "[".repeat(10_000));
    assert_eq!(reject(&pattern, Goal::Script).kind, ParseErrorKind::TooDeep);
}

#[test]
fn operators_and_chains_take_no_stack() {
    for (before, after) in
        [("!", ""), ("a=", ""), ("a**", ""), ("a?b:", ""), ("a?", ":b"), ("", ".b()``")]
    {
        script(&format!("{}a{}", before.repeat(10_000), after.repeat(10_000)));
    }
}

fn work(source: &str) -> usize {
    let mut total = 0;
    let result = parse_metered(source, Goal::Script, &mut |units| {
        total += units as usize;
        true
    });
    assert_eq!(result.err().map(|error| error.message), None);
    total
}

#[test]
fn flat_input_of_any_length_takes_linear_work() {
    for piece in ["a+", "a&&b||", "a,", "if(a);else ", "{var a#}", "let a#;", "{function f#(){}}"] {
        let source: String =
            (0..20_000).map(|index| piece.replace('#', &index.to_string())).collect();
        assert!(work(&(source.clone() + "z")) < 20 * source.len(), "{piece}");
    }
}

#[test]
fn nested_covers_are_read_once() {
    for (open, close) in [("(a=", ")=>0"), ("async(a=", ")"), ("[", "]=a")] {
        let source = format!("{}a{}", open.repeat(25), close.repeat(25));
        assert!(work(&source) < 20 * source.len(), "{open}");
    }
}

#[test]
fn the_meter_interrupts_even_a_single_token() {
    for (open, piece) in [
        ("", "a"),
        ("", "é"),
        ("", "1"),
        ("", " "),
        ("", "\n"),
        ("", ";"),
        ("//", "a"),
        ("/*", "*"),
        ("'", "\\n"),
        ("'\\u{", "0"),
        ("`", "$"),
        ("/", "a"),
    ] {
        let mut calls = 0;
        let result = parse_metered(
            &(open.to_owned() + &piece.repeat(100_000)),
            Goal::Script,
            &mut |units| {
                assert!(units < 10_000, "{open}{piece}");
                calls += 1;
                calls < 3
            },
        );
        assert_eq!(
            result.err().map(|error| error.kind),
            Some(ParseErrorKind::Interrupted),
            "{open}{piece}"
        );
    }
}

#[test]
fn every_truncation_fails_within_the_text() {
    let source = "{class A extends B{static #a=`\\u{61}${/[/]/g}`;async*m({b=0x1_f,...c}){yield'\\x41'/**/}}}";
    script(source);
    for end in 1..source.len() {
        assert!(reject(&source[..end], Goal::Script).position as usize <= end);
    }
}
