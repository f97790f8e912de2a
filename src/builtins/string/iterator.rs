//! String Iterator objects, which yield code points.

use super::{piece, this_text};
use crate::heap::{InternalSlots, Text, Value, trace_fields};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member};
use crate::vm::Call;

struct StringIterator {
    text: Text,
    position: usize,
}

trace_fields!(StringIterator {} no_cells { text, position });
impl InternalSlots for StringIterator {}

pub(in crate::builtins) static PROTOTYPE: Blueprint =
    Blueprint::object(&[Member::iterator_next(next), Member::string_tag("String Iterator")])
        .inheriting(Intrinsic::IteratorPrototype);

/// <https://tc39.es/ecma262/#sec-string.prototype-%symbol.iterator%>
pub(super) fn create(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let prototype = cx.intrinsic(Intrinsic::StringIteratorPrototype);
    Ok(cx.new_with_slots(Some(prototype), StringIterator { text, position: 0 }).into())
}

fn next(cx: &mut Context, this: Value) -> Completion<Option<Value>> {
    let iterator = cx.require_slots::<StringIterator>(this, "String Iterator")?;
    let start = iterator.position;
    let Some((_, width)) = iterator.text.units().code_point_at(start) else { return Ok(None) };
    iterator.position += width;
    let text = iterator.text.clone();
    Ok(Some(piece(cx, &text, start..start + width)))
}
