//! Module Records: loading, linking and evaluation.
//!
//! A record is a heap object that no guest sees. The specification's recursive algorithms are loops
//! over explicit stacks here, so the depth of a graph is bounded by memory alone.

mod commonjs;
mod evaluation;
mod exports;
mod import;
mod linking;
mod loading;
mod map;
mod namespace;
mod record;
#[cfg(test)]
mod tests;

pub(crate) use commonjs::explain_missing_global;
pub(crate) use evaluation::{fail_interrupted_modules, note_terminated_body};
pub(crate) use import::{ModuleEntry, evaluate_import_call, import_meta, import_module};
pub(crate) use map::{
    LoadTicket, ModuleSource, ModuleType, cyclic_modules, finish_loading_imported_module,
    requested_urls, withdraw_unwanted_load,
};
pub(crate) use namespace::is_module_namespace;
pub(crate) use record::{AsyncOrder, Module, as_module};
