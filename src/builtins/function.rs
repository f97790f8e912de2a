//! `Function` and the three other constructors of functions, with their prototypes.

use crate::bytecode::CodeFlags;
use crate::heap::{Attributes, ObjectData, ObjectFlags, ObjectId, Value, names};
use crate::runtime::{
    Blueprint, Completion, Context, Intrinsic, List, Member, NativeFunction, StringBuilder,
};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Function",
    1,
    |cx, call| create_dynamic_function(cx, call, "function", Intrinsic::FunctionPrototype),
    &[Member::prototype(Intrinsic::FunctionPrototype)],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::Custom(add_restricted_function_properties),
    Member::constructor(Intrinsic::Function),
    Member::method("apply", 2, apply),
    Member::method("bind", 1, bind),
    Member::method("call", 1, |cx, call| {
        cx.tail_call(call.this, call.arg(0), call.arguments_from(1))
    }),
    Member::method("toString", 0, to_string),
    Member::Intrinsic("@@hasInstance", Intrinsic::FunctionHasInstance, Attributes::empty()),
]);

pub(super) static HAS_INSTANCE: Blueprint = Blueprint::function(
    NativeFunction::new("@@hasInstance", 1, |cx, call| {
        Ok(cx.ordinary_has_instance(call.this, call.arg(0))?.into())
    }),
    &[],
);

pub(super) static THROW_TYPE_ERROR: Blueprint = Blueprint::function(
    NativeFunction::new("", 0, throw_type_error),
    &[Member::Custom(|cx, function| {
        cx.heap.change_attributes(function, 0..2, &|_| Attributes::empty());
        cx.ordinary_prevent_extensions(function);
    })],
);

/// Defines the constructor and the prototype for one more kind of function.
macro_rules! function_kind {
    ($statics:ident $prototype_statics:ident: $name:ident $prototype:ident $keywords:literal $($instances:ident)?) => {
        pub(super) static $statics: Blueprint = Blueprint::constructor(
            stringify!($name),
            1,
            |cx, call| create_dynamic_function(cx, call, $keywords, Intrinsic::$prototype),
            &[Member::prototype(Intrinsic::$prototype)],
        )
        .inheriting(Intrinsic::Function);

        pub(super) static $prototype_statics: Blueprint = Blueprint::object(&[
            $(Member::Intrinsic("prototype", Intrinsic::$instances, Attributes::CONFIGURABLE),)?
            Member::Intrinsic("constructor", Intrinsic::$name, Attributes::CONFIGURABLE),
            Member::string_tag(stringify!($name)),
        ])
        .inheriting(Intrinsic::FunctionPrototype);
    };
}

function_kind!(GENERATOR GENERATOR_PROTOTYPE: GeneratorFunction GeneratorFunctionPrototype "function*" GeneratorPrototype);
function_kind!(ASYNC ASYNC_PROTOTYPE: AsyncFunction AsyncFunctionPrototype "async function");
function_kind!(
    ASYNC_GENERATOR ASYNC_GENERATOR_PROTOTYPE:
    AsyncGeneratorFunction AsyncGeneratorFunctionPrototype "async function*" AsyncGeneratorPrototype
);

/// <https://tc39.es/ecma262/#sec-createdynamicfunction>
fn create_dynamic_function(
    cx: &mut Context,
    call: Call,
    keywords: &str,
    fallback: Intrinsic,
) -> Completion<Value> {
    let mut source = StringBuilder::default();
    source.push_str(keywords);
    source.push_str(" anonymous(");
    let (body, parameters) = call.arguments().split_last().unzip();
    cx.metered(parameters.unwrap_or_default().iter().enumerate()).for_each(
        |cx, (position, &parameter)| {
            source.push_str(if position == 0 { "" } else { "," });
            let parameter = cx.to_string(parameter)?;
            source.append_string(cx, parameter)
        },
    )?;
    source.push_str("\n");
    let parameters_end = source.len() as u32;
    source.push_str(") {\n");
    if let Some(&body) = body {
        let body = cx.to_string(body)?;
        source.append_string(cx, body)?;
    }
    source.push_str("\n}");
    let source = source.finish(cx)?;
    let function = cx.prepare_dynamic_function(source, parameters_end)?;
    cx.root(function);
    let prototype = cx.get_prototype_from_constructor(call.new_target, fallback)?;
    cx.ordinary_set_prototype_of(function, Some(prototype))?;
    Ok(function.into())
}

/// <https://tc39.es/ecma262/#sec-addrestrictedfunctionproperties>
fn add_restricted_function_properties(cx: &mut Context, prototype: ObjectId) {
    let thrower = Some(cx.intrinsic(Intrinsic::ThrowTypeError));
    for name in ["arguments", "caller"] {
        let (key, pair) = (cx.key(name), cx.heap.new_accessor_pair(thrower, thrower));
        cx.heap.add_property(prototype, key, pair, Attributes::ACCESSOR | Attributes::CONFIGURABLE);
    }
}

/// <https://tc39.es/ecma262/#sec-%throwtypeerror%>
///
/// Old code reads `caller` and `arguments` of sloppy functions, which browsers let it do. They are
/// `null` at rest. During a call they are withheld, as `undefined`: `null` would claim that there is no caller.
fn throw_type_error(cx: &mut Context, call: Call) -> Completion<Value> {
    if let Some(function) = call.this.as_object()
        && let ObjectData::Closure { code, .. } = cx.heap[function].data
        && cx.heap[code].flags.contains(CodeFlags::CONSTRUCTOR)
        && !cx.heap[code].flags.intersects(CodeFlags::STRICT | CodeFlags::CLASS_CONSTRUCTOR)
    {
        return Ok(if cx.is_running(function) { Value::UNDEFINED } else { Value::NULL });
    }
    Err(cx.type_error("'caller', 'callee' and 'arguments' cannot be accessed on strict functions or their arguments"))
}

/// <https://tc39.es/ecma262/#sec-function.prototype.apply>
fn apply(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_callable(call.this)?;
    if call.arg(1).is_nullish() {
        return cx.tail_call(call.this, call.arg(0), &[]);
    }
    request_with_arguments(cx, call.arg(1), &|cx, arguments| {
        cx.tail_call(call.this, call.arg(0), arguments)
    })
}

/// CreateListFromArrayLike for a request, which copies nothing from an array or an arguments object
/// without holes. `request` must neither collect nor run guest code.
pub(super) fn request_with_arguments(
    cx: &mut Context,
    array_like: Value,
    request: &dyn Fn(&mut Context, &[Value]) -> Completion<Value>,
) -> Completion<Value> {
    cx.charge_bytes(array_like.as_object().map_or(0, |object| cx.heap[object].elements.len()))?;
    let list = match array_like.as_object().filter(|&object| has_only_plain_elements(cx, object)) {
        Some(object) => List(object),
        None => cx.create_list_from_array_like(array_like)?,
    };
    let arguments = std::mem::take(&mut cx.heap[list.0].elements);
    let requested = request(cx, &arguments);
    cx.heap[list.0].elements = arguments;
    requested
}

fn has_only_plain_elements(cx: &Context, object: ObjectId) -> bool {
    let cell = &cx.heap[object];
    !cell.is(ObjectFlags::EXOTIC)
        && cx
            .stored_property(object, names::LENGTH)
            .is_some_and(|length| length.value == cell.elements.len().into())
        && !cell.elements.contains(&Value::EMPTY)
}

/// <https://tc39.es/ecma262/#sec-function.prototype.bind>
fn bind(cx: &mut Context, call: Call) -> Completion<Value> {
    let target = cx.require_callable(call.this)?;
    cx.reserve(size_of_val(call.arguments()))?;
    let bound = cx.list_from(if call.arguments().is_empty() {
        &[Value::UNDEFINED]
    } else {
        call.arguments()
    });
    let function = cx.bound_function_create(target, bound)?;
    let length = if cx.has_own_property(target, names::LENGTH)? {
        cx.get(target, names::LENGTH)?
    } else {
        Value::UNDEFINED
    };
    let unbound = length.as_number().unwrap_or(0.0).trunc() - call.arguments_from(1).len() as f64;
    cx.reset_function_property(
        function,
        names::LENGTH,
        if unbound > 0.0 { unbound } else { 0.0 }.into(),
    );
    let mut name = cx.new_string("bound ");
    if let Some(target_name) = cx.get(target, names::NAME)?.as_string() {
        name = cx.concatenate(name, target_name)?;
    }
    cx.reset_function_property(function, names::NAME, name.into());
    Ok(function.into())
}

/// <https://tc39.es/ecma262/#sec-function.prototype.tostring>
fn to_string(cx: &mut Context, call: Call) -> Completion<Value> {
    let function = cx.require_callable(call.this)?;
    let name = match cx.heap[function].data {
        ObjectData::Closure { code, .. } => {
            let code = &cx.heap[code];
            if let Some(function) =
                code.function.filter(|_| !code.flags.contains(CodeFlags::SELF_HOSTED))
            {
                let (script, span) = (code.script(), code.script().ast[function].span);
                let source = script.source.slice(span.start as usize..span.end as usize);
                return Ok(cx.string_from_text(source).into());
            }
            cx.excerpt(code.name)
        }
        ObjectData::Native { function, .. } => function.name.into(),
        _ => String::new(),
    };
    let [before, name, after] =
        name.strip_prefix("@@").map_or(["", &name, ""], |symbol| ["[Symbol.", symbol, "]"]);
    // Functions that the host lends, and legacy accessors, can have names that would not parse.
    let is_printable =
        name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_$[].".contains(letter));
    let name = if is_printable { name } else { "" };
    Ok(cx.new_string(&["function ", before, name, after, "() { [native code] }"].concat()).into())
}
