//! Recognises CommonJS, which cannot be imported, so that the errors that it leads to can say so.

use super::record::{ModuleRecord, as_module};
use crate::heap::PropertyKey;
use crate::runtime::Context;
use crate::syntax::ast::ScopeId;

/// What Node binds around a CommonJS file.
const WRAPPER_NAMES: [&str; 5] = ["exports", "require", "module", "__dirname", "__filename"];

pub(super) const ADVICE: &str = " is CommonJS, and only ES modules can be imported: use an ES module build of it, or convert it with a bundler";

/// It has no `import` or `export` declaration, mentions `exports` or `require`, and relies on the wrapper.
pub(super) fn is_commonjs(record: &ModuleRecord) -> bool {
    let Some(script) = &record.script else { return false };
    let ast = &script.ast;
    let find = |text: &&str| ast.names.find(&text.encode_utf16().collect::<Vec<_>>());
    ast.module.requests.is_empty()
        && ast.module.local_exports.is_empty()
        && WRAPPER_NAMES[..2].iter().any(|text| find(text).is_some())
        && WRAPPER_NAMES.iter().filter_map(find).any(|name| ast[ScopeId::ROOT].find(name).is_none())
}

/// What to add to "… is not defined", if a module has asked for one of the wrapper's names.
pub(crate) fn explain_missing_global(cx: &mut Context, key: PropertyKey) -> Option<String> {
    WRAPPER_NAMES.iter().find(|name| cx.key(name) == key)?;
    let record = &cx[as_module(cx, cx.get_active_script_or_module()?.owner.get())?];
    let advice = match is_commonjs(record) {
        true => ADVICE,
        false => {
            " is an ES module, which has import, export and import.meta in place of CommonJS's names"
        }
    };
    Some([": ", &record.url, advice].concat())
}
