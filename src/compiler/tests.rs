//! The compiler's invariants, read from the bytecode that it writes.

use super::self_hosted::SOURCES;
use crate::bytecode::instructions::Opcode;
use crate::bytecode::{Bytecode, CodeId, Operand, Register};
use crate::host::Host;
use crate::runtime::{Context, Limits, Throw};
use std::rc::Rc;

struct StillHost;

impl Host for StillHost {
    fn monotonic_time(&self) -> f64 {
        0.0
    }

    fn epoch_time(&self) -> f64 {
        0.0
    }

    fn random_seed(&self) -> u64 {
        1
    }

    fn job_failed(&self, _: &mut Context, _: Throw) {}
}

fn in_new_realm(body: impl FnOnce(&mut Context)) {
    let mut cx = Context::new(Rc::new(StillHost), Limits::default());
    let realm = cx.initialize_host_defined_realm();
    cx.root(cx.heap[realm].global_object);
    cx.in_realm(realm, body);
}

/// Compiles a script's top level, and gives the code of its first function.
fn first_function(cx: &mut Context, source: &str) -> CodeId {
    let text = cx.new_string(source);
    let script = cx.parse_script(text, "test".into()).unwrap_or_else(|_| panic!("{source}"));
    let top_level = cx.unrun_code(&script, None);
    assert!(cx.compile(top_level).is_ok(), "{source}");
    cx.heap[top_level].compiled().functions[0]
}

/// Gives `inspect` the bytecode and the frame's size of a function with this body.
fn with_compiled(body: &str, inspect: impl FnOnce(&Bytecode, u32)) {
    in_new_realm(|cx| {
        let code = first_function(cx, &format!("async function* f(a, b) {{ {body} }}"));
        assert!(cx.compile(code).is_ok(), "{body}");
        inspect(cx.heap[code].compiled(), cx.heap[code].frame_size);
    });
}

fn offsets(bytecode: &Bytecode) -> Vec<u32> {
    let instructions = &bytecode.instructions;
    let next = |&offset: &u32| {
        Some(offset + instructions.cursor(offset).opcode().size() as u32)
            .filter(|&next| next < instructions.len())
    };
    std::iter::successors(Some(0), next).collect()
}

fn offsets_of(bytecode: &Bytecode, opcode: Opcode) -> Vec<u32> {
    let is_wanted = |&offset: &u32| bytecode.instructions.cursor(offset).opcode() == opcode;
    offsets(bytecode).into_iter().filter(is_wanted).collect()
}

fn count(body: &str, opcode: Opcode) -> usize {
    let mut count = 0;
    with_compiled(body, |bytecode, _| count = offsets_of(bytecode, opcode).len());
    count
}

fn frame_size(body: &str) -> u32 {
    let mut size = 0;
    with_compiled(body, |_, frame_size| size = frame_size);
    size
}

const EVERY_CONSTRUCT: &str = "
    outer: for (const [x = 1, ...y] of a) for await (const { p, [b]: q, ...r } of y) {
        try { if (p) continue outer; else if (q) break outer; yield* r } catch ({ message }) { return message } finally { await x }
    }
    for (let i = 0; i < 9; i++) b = () => i;
    for (var key in a) do { using u = a?.[key]?.(...b); await using v = u } while (yield key);
    switch (a) { case 1: case 2: case 3: case 4: break; default: with (b) c ??= `${d}` }
    return class extends a { #p = 1; static [b] = a ? b : !a };";

#[test]
fn only_a_scope_with_a_reachable_variable_has_an_environment() {
    for (body, environments) in [
        ("let x = a; { const y = x; var z = y }", 0),
        ("let x; return (x) => x", 0),
        ("return () => a", 1),
        ("let x; { let y; { let z; b = () => x + z } }", 2),
        ("let x; { let y; eval(a) } { let z }", 2),
        ("with (a) b", 1),
        ("return arguments", 1),
        ("'use strict'; return arguments", 0),
    ] {
        assert_eq!(count(body, Opcode::NewEnvironment), environments, "{body}");
    }
}

#[test]
fn a_variable_stays_in_a_register_beside_one_that_is_captured() {
    assert_eq!(count("let x = 1, y = 2; b(() => x); b(y, y)", Opcode::GetSlot), 0);
    assert_eq!(count("let x = 1, y = 2; b(() => x); b(x, y)", Opcode::GetSlot), 1);
}

#[test]
fn a_loop_copies_its_environment_only_for_a_captured_let() {
    assert_eq!(count("for (let i; a; ) b(i)", Opcode::CopyEnvironment), 0);
    assert_eq!(count("for (const i = 0; a; ) b(() => i)", Opcode::CopyEnvironment), 0);
    assert_eq!(count("for (let i; a; ) b(() => i)", Opcode::CopyEnvironment), 2);
}

#[test]
fn a_dead_zone_is_checked_only_where_it_can_be_met() {
    assert_eq!(count("let x = 1; b(x)", Opcode::CheckInitialized), 0);
    assert_eq!(count("b(x); let x = 1; b(x)", Opcode::CheckInitialized), 1);
    assert_eq!(count("switch (a) { case 0: let x; case 1: b(x) }", Opcode::CheckInitialized), 1);
}

#[test]
fn handlers_nest_and_the_inner_come_first() {
    with_compiled(EVERY_CONSTRUCT, |bytecode, _| {
        let (handlers, offsets) = (&bytecode.handlers, offsets(bytecode));
        assert_eq!(handlers.iter().filter(|handler| handler.is_catch_clause).count(), 1);
        for (position, inner) in handlers.iter().enumerate() {
            assert!(
                [inner.start, inner.end, inner.target].iter().all(|edge| offsets.contains(edge))
            );
            assert!(inner.start <= inner.end && inner.end <= inner.target);
            for later in &handlers[position + 1..] {
                assert!(
                    later.start >= inner.end
                        || (later.start <= inner.start && inner.end <= later.end)
                );
            }
        }
    });
}

#[test]
fn a_catch_clause_covers_its_block_alone() {
    with_compiled("a(); try { a() } catch { a() } a()", |bytecode, _| {
        let is_covered = |call: u32| bytecode.handlers[0].covers(call + Opcode::Call.size() as u32);
        let covered: Vec<bool> =
            offsets_of(bytecode, Opcode::Call).into_iter().map(is_covered).collect();
        assert_eq!(covered, [false, true, false, false]);
    });
}

#[test]
fn a_finalizer_is_compiled_once_however_it_is_reached() {
    let body = "for (;;) try { if (a) break; if (b) continue; return } finally { b() }";
    assert_eq!(count(body, Opcode::Call), 1);
}

#[test]
fn jumps_land_on_instructions_and_registers_are_in_the_frame() {
    with_compiled(EVERY_CONSTRUCT, |bytecode, frame_size| {
        let offsets = offsets(bytecode);
        for &offset in &offsets {
            for operand in bytecode.instructions.cursor(offset).named_operands() {
                match operand {
                    ("offset", Operand::Integer(distance)) => {
                        assert!(offsets.contains(&((i64::from(offset) + distance) as u32)));
                    }
                    // An empty series may start just past the last register.
                    ("first", Operand::Register(first)) => assert!(first.slot() <= frame_size),
                    (_, Operand::Register(register)) => assert!(register.slot() < frame_size),
                    _ => {}
                }
            }
        }
        assert!(bytecode.sites.is_sorted_by_key(|site| site.offset));
    });
}

#[test]
fn length_takes_no_more_registers() {
    for (piece, end) in
        [("{ let x = a(b); }", ""), ("a ? b() : ", "a"), ("a() + ", "b"), ("a.b(b).", "c")]
    {
        let size = |count| frame_size(&(piece.repeat(count) + end));
        assert!(size(2000) <= size(100).max(Register::COUNT / 32), "{piece}");
    }
}

#[test]
fn compiling_a_function_leaves_its_inner_ones_for_later() {
    in_new_realm(|cx| {
        let outer = first_function(cx, "function outer() { return () => 1 }");
        assert!(cx.heap[outer].bytecode.is_none());
        assert!(cx.compile(outer).is_ok());
        let inner = cx.heap[outer].compiled().functions[0];
        assert!(cx.heap[inner].bytecode.is_none());
        assert!(cx.heap[inner].frame_size > Register::COUNT, "no call may take the fast path");
    });
}

#[test]
fn every_self_hosted_function_parses_under_its_name() {
    in_new_realm(|cx| {
        for (function, _) in SOURCES {
            let code =
                cx.load_self_hosted(function.name).unwrap_or_else(|_| panic!("{}", function.name));
            let ast = &cx.heap[code].script().ast;
            let name = cx.heap[code].function.and_then(|function| ast[function].name);
            assert_eq!(name.map(|name| ast.names.display(name)).as_deref(), Some(function.name));
        }
    });
}
