//! The global `eval`, when it is not called directly.

use crate::heap::Value;
use crate::runtime::{Blueprint, Completion, Context, NativeFunction};
use crate::vm::Call;

pub(super) static EVAL: Blueprint = Blueprint::function(NativeFunction::new("eval", 1, eval), &[]);

/// <https://tc39.es/ecma262/#sec-eval-x>
fn eval(cx: &mut Context, call: Call) -> Completion<Value> {
    let Some(source) = call.arg(0).as_string() else { return Ok(call.arg(0)) };
    let code = cx.prepare_eval(source, None)?;
    cx.tail_call(code.into(), Value::UNDEFINED, &[])
}
