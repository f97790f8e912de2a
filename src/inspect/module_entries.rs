//! A view of a module's ImportEntry and ExportEntry Records.

use super::spell;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::Ast;
use crate::syntax::module_entries::ImportName;
use crate::syntax::names::Name;
use serde::Serialize;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct EntriesView {
    requested_modules: Vec<String>,
    import_entries: Vec<EntryView>,
    local_export_entries: Vec<EntryView>,
    indirect_export_entries: Vec<EntryView>,
    star_export_entries: Vec<EntryView>,
}

/// Each kind of entry has some of these.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct EntryView {
    #[serde(skip_serializing_if = "Option::is_none")]
    export_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    module_request: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    import_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    local_name: Option<String>,
}

#[derive(Default)]
struct Entry {
    export_name: Option<Name>,
    request: Option<u32>,
    import_name: Option<ImportName>,
    local_name: Option<Name>,
}

pub(super) fn view_entries(cx: &mut Context, ast: &Ast) -> Completion<EntriesView> {
    let (entries, mut view) = (&ast.module, EntriesView::default());
    for request in &entries.requests {
        view.requested_modules.push(spell(cx, ast, request.specifier)?);
    }
    for import in &entries.imports {
        let entry = Entry {
            request: Some(import.request),
            import_name: Some(import.import_name),
            local_name: Some(import.local_name),
            export_name: None,
        };
        add_entry(cx, ast, &mut view.import_entries, entry)?;
    }
    for export in &entries.local_exports {
        let (export_name, local_name) = (Some(export.export_name), Some(export.local_name));
        let entry = Entry { export_name, local_name, ..Entry::default() };
        add_entry(cx, ast, &mut view.local_export_entries, entry)?;
    }
    for export in &entries.indirect_exports {
        let entry = Entry {
            export_name: Some(export.export_name),
            request: Some(export.request),
            import_name: Some(export.import_name),
            local_name: None,
        };
        add_entry(cx, ast, &mut view.indirect_export_entries, entry)?;
    }
    for &request in &entries.star_exports {
        let entry = Entry { request: Some(request), ..Entry::default() };
        add_entry(cx, ast, &mut view.star_export_entries, entry)?;
    }
    Ok(view)
}

fn add_entry(
    cx: &mut Context,
    ast: &Ast,
    views: &mut Vec<EntryView>,
    entry: Entry,
) -> Completion<()> {
    let mut text = |name: Option<Name>| name.map(|name| spell(cx, ast, name)).transpose();
    let specifier = entry.request.map(|request| ast.module.requests[request as usize].specifier);
    views.push(EntryView {
        export_name: text(entry.export_name)?,
        module_request: text(specifier)?,
        import_name: match entry.import_name {
            Some(ImportName::Named(name)) => text(Some(name))?,
            namespace => namespace.map(|_| "*".into()),
        },
        local_name: text(entry.local_name)?,
    });
    Ok(())
}
