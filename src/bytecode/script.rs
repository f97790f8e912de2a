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

/// What the embedder is told of where an error is. Lines and columns count from one.
#[derive(Clone, serde::Serialize)]
pub(crate) struct Place {
    pub url: Rc<str>,
    pub line: u32,
    pub column: u32,
}

impl Place {
    /// `:line:column`
    pub fn write_numbers(&self, text: &mut String) {
        for number in [self.line, self.column] {
            text.push(':');
            text.push_str(itoa::Buffer::new().format(number));
        }
    }
}

impl Script {
    /// The name of text that the guest made at run time.
    pub const DYNAMIC_URL: &str = "<anonymous>";

    pub fn is_dynamic(&self) -> bool {
        &*self.url == Self::DYNAMIC_URL
    }

    /// What stack traces call it.
    pub fn shown_url(&self) -> &Rc<str> {
        self.ast.source_url.as_ref().unwrap_or(&self.url)
    }

    /// A comment can name text that has only a `<…>` of the engine's, but cannot move an error out
    /// of the text that the embedder named.
    pub fn place(&self, position: u32) -> Place {
        let (line, column) = self.locate(position);
        let url = if self.url.starts_with('<') { self.shown_url() } else { &self.url };
        Place { url: url.clone(), line, column }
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
