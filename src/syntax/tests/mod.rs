//! Tests of the parser through its entry point.

mod early_errors;
mod limits;
mod scopes;
mod trees;

use super::ast::Ast;
use super::options::{Goal, Options, ParseError};

const STACK_BYTES: u32 = 60_000;

fn units(text: &str) -> Vec<u16> {
    text.encode_utf16().collect()
}

fn parse_metered(
    source: &str,
    goal: Goal,
    meter: &mut dyn FnMut(u32) -> bool,
) -> Result<Ast, ParseError> {
    let validate_regexp = &mut |_: &[u16], flags: &[u16], _| {
        if flags == units("bad") { Err("Bad flags".to_owned()) } else { Ok(()) }
    };
    let options = Options { goal, stack_bytes: STACK_BYTES, hash_seed: 1, meter, validate_regexp };
    super::parser::parse(&units(source), options)
}

fn parse(source: &str, goal: Goal) -> Result<Ast, ParseError> {
    parse_metered(source, goal, &mut |_| true)
}

fn accept(source: &str, goal: Goal) -> Ast {
    parse(source, goal).unwrap_or_else(|error| panic!("{source}: {error:?}"))
}

fn reject(source: &str, goal: Goal) -> ParseError {
    parse(source, goal).err().unwrap_or_else(|| panic!("accepted: {source}"))
}

fn script(source: &str) -> Ast {
    accept(source, Goal::Script)
}
