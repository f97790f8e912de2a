//! A parsed source text, which its functions share so that each can be compiled later.

use crate::heap::{Text, Value};
use crate::syntax::ast::{Ast, ScopeId};
use crate::syntax::line_index::LineIndex;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

/// Where the bindings of a scope are in its environment.
#[derive(Default)]
pub(crate) struct ScopeLayout {
    /// By binding; `None` for one that is in a register, or is not this scope's to hold.
    pub slots: Vec<Option<u32>>,
    /// Zero if the scope needs no environment.
    pub length: u32,
    /// The slots below this start as `undefined`, and the rest uninitialised.
    pub initialized: u32,
    /// The slots from here on are nameless: the object of a `with` or of an eval's variables, or a
    /// class's computed keys.
    pub first_hidden: u32,
}

/// The place of a direct eval.
#[derive(Clone)]
pub(crate) struct OuterScope {
    pub script: Rc<Script>,
    pub scope: ScopeId,
    pub position: u32,
}

pub(crate) struct Script {
    /// What stack traces call it.
    pub url: Rc<str>,
    pub source: Text,
    pub ast: Ast,
    pub outer: Option<OuterScope>,
    /// The Script or Module Record, in the form that `modules` gives it; eval code has its caller's.
    pub owner: Cell<Value>,
    pub is_self_hosted: bool,
    pub is_debugged: bool,
    /// By scope, filled in as each is compiled.
    pub layouts: Vec<OnceCell<ScopeLayout>>,
    pub lines: OnceCell<LineIndex>,
}

impl Script {
    /// `url:line:column`
    pub fn write_place(&self, position: u32, text: &mut String) {
        let (line, column) = self.locate(position);
        text.push_str(&self.url);
        for number in [line, column] {
            text.push(':');
            text.push_str(itoa::Buffer::new().format(number));
        }
    }

    /// The line and the column, from one.
    pub fn locate(&self, position: u32) -> (u32, u32) {
        self.lines.get_or_init(|| LineIndex::new(&self.source.units().to_utf16())).locate(position)
    }
}

/// Evals can nest as deeply as calls, so the chain is dropped in a loop.
impl Drop for Script {
    fn drop(&mut self) {
        let mut outer = self.outer.take();
        while let Some(mut script) = outer.and_then(|outer| Rc::into_inner(outer.script)) {
            outer = script.outer.take();
        }
    }
}
