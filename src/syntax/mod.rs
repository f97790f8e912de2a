//! Source text to syntax tree and scope tree, with every early error. Uses nothing else of the crate.

mod arena;
pub(crate) mod ast;
pub(crate) mod line_index;
pub(crate) mod module_entries;
pub(crate) mod names;
pub(crate) mod options;
pub(crate) mod scope;
