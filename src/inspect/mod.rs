//! What a debugger is shown: views of the engine's records, in the forms that `debug.d.ts` gives.
//!
//! An agent with a debugger compiles its code with every binding in an environment, and with an
//! instruction before each statement. An agent without one runs neither. No view runs guest code.
//!
//! A view is plain data that holds no cell. A field that is `None` becomes `null`, unless it is
//! marked to be skipped.

mod analysis;
mod contexts;
mod disassembly;
mod environments;
mod handles;
mod jobs;
mod module_entries;
mod tree;
mod values;

pub(crate) use analysis::{Analysis, AnalysisRequest, analyze};
pub(crate) use contexts::{Location, prepare_evaluation, view_pause, view_stack};
#[cfg(feature = "test262")]
pub(crate) use environments::EnvironmentView;
pub(crate) use environments::view_environments;
pub(crate) use handles::{Lifetime, resume};
pub(crate) use jobs::{JobView, view_job_site, view_jobs};
pub(crate) use values::{ValueView, view_properties, view_value, view_value_for};

use crate::heap::Units;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::Ast;
use crate::syntax::names::Name;

/// A name can be as long as its source, and be shown many times over.
fn spell(cx: &mut Context, ast: &Ast, name: Name) -> Completion<String> {
    let units = &ast.names[name];
    cx.reserve(units.len() * 3)?;
    Ok(Units::Utf16(units).to_rust_string())
}
