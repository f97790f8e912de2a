//! Module Records: loading, linking and evaluation.
//!
//! A record is a heap object that no guest sees. The specification's recursive algorithms are loops
//! over explicit stacks here, so the depth of a graph is bounded by memory alone.

mod evaluation;
mod exports;
mod import;
mod linking;
mod loading;
mod map;
mod namespace;
mod record;

pub(crate) use import::ModuleEntry;
pub(crate) use map::{LoadTicket, ModuleSource, ModuleType};
pub(crate) use record::{AsyncOrder, Module};
