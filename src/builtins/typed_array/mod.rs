//! The typed array constructors, and the ways in which methods make new typed arrays.

pub(super) mod element;
pub(crate) mod encoding;
mod exotic;
mod prototype;
mod sorting;
mod view;

pub(super) use prototype::PROTOTYPE;
pub(crate) use view::{View, typed_array};

use super::array_buffer::{Buffer, optional_index, require_attached, require_new_target};
use crate::heap::{Family, ObjectData, ObjectId, Value, names};
use crate::runtime::{
    Blueprint, Completion, Context, ElementType, Intrinsic, Member, NativeFunction, TypedArray,
};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "TypedArray",
    0,
    |cx, _| Err(cx.type_error("Abstract class TypedArray not directly constructable")),
    &[
        Member::prototype(Intrinsic::TypedArrayPrototype),
        Member::self_hosted("from", 1, "typedArrayFrom"),
        Member::method("of", 0, of),
        Member::SPECIES,
    ],
);

/// For `callbacks.js`.
pub(super) static HELPERS: [NativeFunction; 4] = [
    NativeFunction::new("typedArrayLength", 1, |cx, call| {
        Ok(View::validate(cx, call.arg(0))?.length.into())
    }),
    NativeFunction::new("typedArrayCreate", 2, |cx, call| {
        let constructor = cx.require_constructor(call.arg(0))?;
        Ok(typed_array_create_from_ctor(cx, constructor, &[call.arg(1)])?.object.into())
    }),
    NativeFunction::new("typedArraySpeciesCreate", 2, |cx, call| {
        Ok(typed_array_species_create(cx, call.arg(0), &[call.arg(1)])?.object.into())
    }),
    NativeFunction::new("typedArraySortNumerically", 1, |cx, call| {
        let view = View::validate(cx, call.arg(0))?;
        sorting::sort(cx, &view).map(|()| call.arg(0))
    }),
];

/// One of the concrete classes.
pub(crate) struct Class {
    pub name: &'static str,
    constructor: Intrinsic,
    prototype: Intrinsic,
    pub(super) constructor_blueprint: Blueprint,
    pub(super) prototype_blueprint: Blueprint,
}

macro_rules! classes {
    ($($element:ident $constructor:ident $prototype:ident $(($statics:path, $methods:path))?;)*) => {
        [$(Class {
            name: stringify!($constructor),
            constructor: Intrinsic::$constructor,
            prototype: Intrinsic::$prototype,
            constructor_blueprint: Blueprint::constructor(
                stringify!($constructor),
                3,
                |cx, call| construct(cx, call, ElementType::$element),
                &[
                    Member::prototype(Intrinsic::$prototype),
                    bytes_per_element(ElementType::$element),
                    $(Member::Custom(|cx, constructor| cx.add_members(constructor, &$statics)))?
                ],
            )
            .inheriting(Intrinsic::TypedArray),
            prototype_blueprint: Blueprint::object(&[
                Member::constructor(Intrinsic::$constructor),
                bytes_per_element(ElementType::$element),
                $(Member::Custom(|cx, prototype| cx.add_members(prototype, &$methods)))?
            ])
            .inheriting(Intrinsic::TypedArrayPrototype),
        }),*]
    };
}

/// In the order of [`ElementType`].
pub(crate) static CLASSES: [Class; 12] = classes! {
    Int8 Int8Array Int8ArrayPrototype;
    Uint8 Uint8Array Uint8ArrayPrototype (encoding::STATICS, encoding::METHODS);
    Uint8Clamped Uint8ClampedArray Uint8ClampedArrayPrototype;
    Int16 Int16Array Int16ArrayPrototype;
    Uint16 Uint16Array Uint16ArrayPrototype;
    Int32 Int32Array Int32ArrayPrototype;
    Uint32 Uint32Array Uint32ArrayPrototype;
    Float16 Float16Array Float16ArrayPrototype;
    Float32 Float32Array Float32ArrayPrototype;
    Float64 Float64Array Float64ArrayPrototype;
    BigInt64 BigInt64Array BigInt64ArrayPrototype;
    BigUint64 BigUint64Array BigUint64ArrayPrototype;
};

const fn bytes_per_element(element_type: ElementType) -> Member {
    Member::Constant("BYTES_PER_ELEMENT", Value::int(element_type.size() as i32))
}

pub(crate) fn class(element_type: ElementType) -> &'static Class {
    &CLASSES[element_type as usize]
}

/// What a new typed array is to be.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    element_type: ElementType,
    prototype: ObjectId,
}

impl Plan {
    pub fn new(cx: &mut Context, element_type: ElementType) -> Plan {
        Plan { element_type, prototype: cx.intrinsic(class(element_type).prototype) }
    }

    /// <https://tc39.es/ecma262/#sec-initializetypedarrayfromarraybuffer>, once the arguments are converted.
    pub fn over(
        self,
        cx: &mut Context,
        buffer: ObjectId,
        offset: u64,
        length: Option<u64>,
    ) -> Completion<View> {
        let Buffer { bytes, max_length, .. } = require_attached(cx, buffer.into())?;
        let (size, available) = (self.element_type.size() as u64, bytes.borrow().len() as u64);
        let end = length
            .map(|length| offset + length * size)
            .or(max_length.is_none().then_some(available));
        if !offset.is_multiple_of(size) || end.is_some_and(|end| !end.is_multiple_of(size)) {
            return Err(misaligned(cx));
        }
        if offset.max(end.unwrap_or(0)) > available {
            return Err(cx.range_error("The typed array would reach past the end of its buffer"));
        }
        let array = TypedArray {
            element_type: self.element_type,
            buffer,
            bytes,
            byte_offset: offset as usize,
            byte_end: end.map(|end| end as usize),
            methods: &exotic::METHODS,
            window: Default::default(),
        };
        array.refresh_window();
        let object = cx.new_with_data(
            Some(self.prototype),
            Family::Indexed,
            ObjectData::TypedArray(Box::new(array)),
        );
        View::validate(cx, object.into())
    }

    /// <https://tc39.es/ecma262/#sec-allocatetypedarray>
    pub fn allocate(self, cx: &mut Context, length: u64) -> Completion<View> {
        let buffer = Buffer::zeroed(cx, length * self.element_type.size() as u64)?.into_object(cx);
        self.over(cx, buffer, 0, None)
    }

    /// <https://tc39.es/ecma262/#sec-initializetypedarrayfromtypedarray>
    fn copy_of(self, cx: &mut Context, source: &View) -> Completion<View> {
        let copy = self.allocate(cx, source.length as u64)?;
        copy.copy_from(cx, source).map(|()| copy)
    }

    /// What the constructor makes of a length, or of a buffer, an offset and perhaps a length, all
    /// of them integers that the engine has worked out.
    fn with_arguments(self, cx: &mut Context, arguments: &[Value]) -> Completion<View> {
        let integer = |at: usize| arguments.get(at)?.as_number().map(|number| number as u64);
        match arguments[0].as_object() {
            Some(buffer) => self.over(cx, buffer, integer(1).unwrap_or(0), integer(2)),
            None => self.allocate(cx, integer(0).unwrap_or(0)),
        }
    }

    /// From an iterable, or failing that an array-like object.
    fn with_items(self, cx: &mut Context, mut source: ObjectId) -> Completion<View> {
        // Converting numbers runs no guest code, so a plain array of them needs no copy.
        let is_ready = cx.as_dense_array(source.into()).is_some()
            && cx.iterates_as_plain_array(source.into())
            && cx.heap[source].elements.iter().all(|element| element.is_number());
        if !is_ready && let Some(method) = cx.get_method(source.into(), names::SYMBOL_ITERATOR)? {
            let iterator = cx.get_iterator_from_method(source.into(), method)?;
            source = cx.iterator_to_list(iterator)?.0;
        }
        let length = cx.length_of_array_like(source)?;
        let view = self.allocate(cx, length)?;
        view.fill_from(cx, source, 0, view.length).map(|()| view)
    }
}

fn misaligned(cx: &mut Context) -> crate::runtime::Throw {
    cx.range_error(
        "The offset and byte length of a typed array must be multiples of its element size",
    )
}

/// <https://tc39.es/ecma262/#sec-typedarray>
#[inline(never)]
fn construct(cx: &mut Context, call: Call, element_type: ElementType) -> Completion<Value> {
    require_new_target(cx, &call, class(element_type).name)?;
    let first = call.arg(0);
    let length = if first.is_object() { 0 } else { cx.to_index(first, "typed array length")? };
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, class(element_type).prototype)?;
    let plan = Plan { element_type, prototype };
    let view = match first.as_object() {
        None => plan.allocate(cx, length),
        Some(_) if typed_array(cx, first).is_some() => {
            View::validate(cx, first).and_then(|source| plan.copy_of(cx, &source))
        }
        Some(buffer) if cx.slots::<Buffer>(buffer).is_some() => {
            let offset = cx.to_index(call.arg(1), "typed array offset")?;
            if !offset.is_multiple_of(element_type.size() as u64) {
                return Err(misaligned(cx));
            }
            let length = optional_index(cx, call.arg(2), "typed array length")?;
            plan.over(cx, buffer, offset, length)
        }
        Some(source) => plan.with_items(cx, source),
    };
    Ok(view?.object.into())
}

/// <https://tc39.es/ecma262/#sec-typedarraycreatefromctor>
fn typed_array_create_from_ctor(
    cx: &mut Context,
    constructor: ObjectId,
    arguments: &[Value],
) -> Completion<View> {
    let object = cx.construct(constructor, arguments, constructor)?;
    let view = View::validate(cx, object.into())?;
    if matches!(arguments, [wanted] if wanted.as_number().is_some_and(|wanted| (view.length as f64) < wanted))
    {
        return Err(cx.type_error("The constructor made a typed array that is too short"));
    }
    Ok(view)
}

/// <https://tc39.es/ecma262/#typedarray-species-create>
fn typed_array_species_create(
    cx: &mut Context,
    exemplar: Value,
    arguments: &[Value],
) -> Completion<View> {
    let (element_type, object) =
        (view::require_typed_array(cx, exemplar)?.element_type, cx.require_object(exemplar)?);
    let constructor = cx.species_constructor(object, class(element_type).constructor)?;
    if constructor == cx.intrinsic(class(element_type).constructor) {
        return Plan::new(cx, element_type).with_arguments(cx, arguments);
    }
    let view = typed_array_create_from_ctor(cx, constructor, arguments)?;
    view.require_content_type(cx, element_type).map(|()| view)
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.of>
fn of(cx: &mut Context, call: Call) -> Completion<Value> {
    let (constructor, count) = (cx.require_constructor(call.this)?, call.arguments().len());
    let object = typed_array_create_from_ctor(cx, constructor, &[count.into()])?.object;
    cx.metered(0..count).for_each(|cx, index| {
        exotic::typed_array_set_element(cx, object, index as f64, call.arg(index))
    })?;
    Ok(object.into())
}
