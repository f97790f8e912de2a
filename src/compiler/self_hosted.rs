//! Built-ins that are written in JavaScript: finding their source, what their free names mean, and
//! the calls in them that are instructions.

use super::calls::Target;
use super::emitter::Label;
use super::source::SourceOptions;
use super::{Compiler, Failure};
use crate::bytecode::instructions::{Match, Opcode, Store};
use crate::bytecode::{CodeId, Register};
use crate::heap::{Attributes, ObjectId, Text, Units, Value, names};
use crate::runtime::{Completion, Context, Intrinsic, NativeFunction};
use crate::syntax::ast::{ExprId, ExprKind, ScopeId};
use crate::syntax::names::Name;
use crate::syntax::options::Goal;

/// Each self-hosted function with its source, sorted by name. `build.rs` writes the table.
pub(super) static SOURCES: &[(NativeFunction, &str)] =
    include!(concat!(env!("OUT_DIR"), "/self_hosted.rs"));

fn find_source(name: &str) -> Option<&'static (NativeFunction, &'static str)> {
    SOURCES.get(SOURCES.binary_search_by(|(function, _)| function.name.cmp(name)).ok()?)
}

impl Context {
    /// The code for a self-hosted function, in the current realm. It is not rooted.
    pub fn load_self_hosted(&mut self, name: &str) -> Completion<CodeId> {
        let source = find_source(name).map_or("", |&(_, source)| source);
        let source = Text::from(["'use strict';", source].concat().as_str());
        let script = self.parse(
            source,
            SourceOptions {
                is_self_hosted: true,
                ..SourceOptions::new(Goal::Script, "native".into())
            },
        )?;
        let Some(declared) = script.ast[ScopeId::ROOT].functions.first() else {
            return Err(self.type_error(&["The built-in ", name, " is missing"].concat()));
        };
        Ok(self.new_code(&script, Some(declared.function), crate::heap::JsString::EMPTY))
    }

    /// A request, to be returned at once: the self-hosted function takes over from the native one.
    pub fn tail_call_self_hosted(&mut self, name: &str, arguments: &[Value]) -> Completion<Value> {
        let function = self.self_hosted_value(name);
        self.tail_call(function.into(), Value::UNDEFINED, arguments)
    }

    /// What a free name means to self-hosted code. Each realm keeps the ones that it has made.
    pub fn self_hosted_value(&mut self, name: &str) -> Option<ObjectId> {
        let (known, key) = (self.heap[self.realm()].self_hosted, self.key(name));
        if let Some(property) = self.stored_property(known, key) {
            return property.value.as_object();
        }
        let tables =
            crate::builtins::SELF_HOSTING_HELPERS.iter().chain(self.host.self_hosting_helpers());
        let mut helpers = tables.copied().flatten();
        let function = find_source(name)
            .map(|(function, _)| function)
            .or_else(|| helpers.find(|helper| helper.name == name));
        let object = match function {
            Some(function) => {
                self.create_builtin_function(function, names::EMPTY.to_compact_value())
            }
            None => self.intrinsic(Intrinsic::from_name(name)?),
        };
        self.heap.add_property(known, key, object.into(), Attributes::DEFAULT);
        Some(object)
    }
}

impl Compiler<'_> {
    pub(super) fn self_hosted_name(&mut self, name: Name, out: Register) {
        match self.cx.self_hosted_value(&String::from_utf16_lossy(&self.ast.names[name])) {
            Some(object) => {
                let object = self.keep(object);
                self.load(out, object);
            }
            None => self.failure = Some(Failure::UnknownBuiltin(name)),
        }
    }

    fn form_name(&self, callee: ExprId) -> Option<String> {
        let ExprKind::Identifier(name) = self.ast[callee].kind else { return None };
        self.script.is_self_hosted.then(|| Units::Utf16(&self.ast.names[name]).to_rust_string())
    }

    /// `isObject(x)` and `isCallable(x)` as jumps. False if the test is something else.
    pub(super) fn self_hosted_test(&mut self, test: ExprId, when: bool, target: Label) -> bool {
        let ExprKind::Call { callee, arguments, .. } = self.ast[test].kind else { return false };
        self.type_test(callee, &self.ast[arguments], when, target)
    }

    fn type_test(
        &mut self,
        callee: ExprId,
        arguments: &[ExprId],
        when: bool,
        target: Label,
    ) -> bool {
        let constant = match (self.form_name(callee).as_deref(), arguments) {
            (Some("isObject"), [_]) => Value::FALSE,
            (Some("isCallable"), [_]) => Value::TRUE,
            _ => return false,
        };
        let value = self.operand(arguments[0]);
        self.emit_jump(Opcode::JumpIfObject, Match { offset: 0, value, constant, when }, target);
        true
    }

    /// Compiles a call that is really an instruction. False if it is an ordinary call.
    pub(super) fn self_hosted_form(
        &mut self,
        callee: ExprId,
        arguments: &[ExprId],
        out: Register,
    ) -> bool {
        let Some(name) = self.form_name(callee) else { return false };
        let mut convert = |opcode, value| {
            let value = self.operand(value);
            self.unary(opcode, out, value);
        };
        match (name.as_str(), arguments) {
            ("toObject", &[value]) => convert(Opcode::ToObject, value),
            ("toText", &[value]) => convert(Opcode::ToString, value),
            ("toPropertyKey", &[value]) => convert(Opcode::ToPropertyKey, value),
            ("argumentCount", []) => self.single(Opcode::LoadArgumentCount, out),
            ("isObject" | "isCallable", [_]) => {
                self.truth_into(out, &mut |this, is_false| {
                    _ = this.type_test(callee, arguments, false, is_false)
                });
            }
            ("defineElement", &[object, key, value]) => {
                let (object, key) = (
                    self.operand_before(object, &[key, value], None),
                    self.operand_before(key, &[value], None),
                );
                let value = self.operand(value);
                self.emit(Opcode::DefineElement, Store { object, key, value });
            }
            ("callFunction", [function, this, list @ ..]) => {
                let window = self.window(list.len());
                let callee = self.operand_before(*function, &arguments[1..], Some(window.callee()));
                let this = Some(self.operand_before(*this, list, Some(window.this())));
                let list = self.argument_list(window, 0, list);
                self.apply(out, window, Target::Function { callee, this, is_tail: false }, list);
            }
            _ => return false,
        }
        true
    }
}
