//! What a module imports and exports, sorted as ParseModule sorts it.

use super::names::Name;
use super::rare::Blank;

#[derive(Default)]
pub(crate) struct ModuleEntries {
    /// In source order, without repeats. A `request` elsewhere is an index into this.
    pub requests: Vec<ModuleRequest>,
    /// For each request, the offset of its first specifier.
    pub request_positions: Vec<u32>,
    pub imports: Vec<ImportEntry>,
    pub local_exports: Vec<LocalExport>,
    pub indirect_exports: Vec<IndirectExport>,
    /// The requests of `export * from`.
    pub star_exports: Vec<u32>,
    pub has_top_level_await: bool,
}

impl Blank for ModuleEntries {
    const BLANK: &'static Self = &Self {
        requests: Vec::new(),
        request_positions: Vec::new(),
        imports: Vec::new(),
        local_exports: Vec::new(),
        indirect_exports: Vec::new(),
        star_exports: Vec::new(),
        has_top_level_await: false,
    };
}

/// Names are interned and attributes sorted, so `==` is ModuleRequestsEqual.
/// <https://tc39.es/ecma262/#sec-ModuleRequestsEqual>
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub(crate) struct ModuleRequest {
    pub specifier: Name,
    /// Keys and values, sorted by the text of the key.
    pub attributes: Vec<(Name, Name)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum ImportName {
    Named(Name),
    Namespace,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ImportEntry {
    pub request: u32,
    pub import_name: ImportName,
    pub local_name: Name,
    pub position: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalExport {
    pub export_name: Name,
    pub local_name: Name,
    pub position: u32,
}

/// A re-export, be it written with `from` or as an import (of a namespace too) and an export.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IndirectExport {
    pub export_name: Name,
    pub request: u32,
    pub import_name: ImportName,
    pub position: u32,
}
