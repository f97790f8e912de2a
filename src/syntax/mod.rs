//! Source text to syntax tree and scope tree, with every early error. Uses nothing else of the crate.
//!
//! [`parser::parse`] is the way in. It reads the text once, declaring names as it meets them and
//! logging their uses; `resolver` then replays that log to finish the scope tree.

mod arena;
pub(crate) mod ast;
mod lexer;
pub(crate) mod line_index;
pub(crate) mod module_entries;
pub(crate) mod names;
pub(crate) mod options;
pub(crate) mod parser;
mod rare;
mod resolver;
pub(crate) mod scope;
#[cfg(test)]
mod tests;
