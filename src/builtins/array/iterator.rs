//! Array Iterator objects, which typed arrays use too.

use crate::builtins::object::Part;
use crate::builtins::typed_array::View;
use crate::heap::{InternalSlots, ObjectData, ObjectId, Value, trace_fields};
use crate::runtime::{Blueprint, Body, Completion, Context, Intrinsic, Member, NativeFunction};

pub(crate) static ITERATOR_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::intrinsic("next", Intrinsic::ArrayIteratorNext),
    Member::string_tag("Array Iterator"),
])
.inheriting(Intrinsic::IteratorPrototype);

pub(crate) static ITERATOR_NEXT: Blueprint = Blueprint::function(
    NativeFunction { name: "next", length: 0, body: Body::IteratorNext(next) },
    &[],
);

#[derive(Clone, Copy)]
struct ArrayIterator {
    /// `None` once the end has been reached.
    object: Option<ObjectId>,
    index: u64,
    part: Part,
}

trace_fields!(ArrayIterator { object } no_cells { index, part });
impl InternalSlots for ArrayIterator {}

/// <https://tc39.es/ecma262/#sec-createarrayiterator>
pub(crate) fn create_array_iterator(cx: &mut Context, object: ObjectId, part: Part) -> Value {
    let prototype = cx.intrinsic(Intrinsic::ArrayIteratorPrototype);
    cx.new_with_slots(Some(prototype), ArrayIterator { object: Some(object), index: 0, part })
        .into()
}

/// <https://tc39.es/ecma262/#sec-%arrayiteratorprototype%.next>
fn next(cx: &mut Context, this: Value) -> Completion<Option<Value>> {
    let ArrayIterator { object, index, part } = *cx.require_slots(this, "Array Iterator")?;
    let Some(object) = cx.root(object) else { return Ok(None) };
    let length = match &cx.heap[object].data {
        ObjectData::TypedArray(array) => match array.length() {
            0 => View::validate(cx, object.into())?.length as u64,
            length => length as u64,
        },
        _ => cx.length_of_array_like(object)?,
    };
    let iterator = cx.require_slots::<ArrayIterator>(this, "Array Iterator")?;
    if index >= length {
        iterator.object = None;
        return Ok(None);
    }
    iterator.index = index + 1;
    let element = if part == Part::Key { Value::UNDEFINED } else { cx.get_index(object, index)? };
    Ok(Some(part.of(cx, index.into(), element)))
}
