//! `Symbol`, its prototype, and the registry behind `Symbol.for`.

use crate::heap::{Attributes, JsString, ObjectId, Symbol, SymbolKind, Value, names, trace_fields};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member, NativeFunction};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Symbol",
    0,
    construct,
    &[
        Member::prototype(Intrinsic::SymbolPrototype),
        Member::method("for", 1, symbol_for),
        Member::method("keyFor", 1, key_for),
        Member::Custom(add_well_known_symbols),
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Symbol),
    Member::getter("description", |cx, call| {
        let symbol = this_symbol_value(cx, call.this)?;
        Ok(cx.heap.symbol_description(symbol).into())
    }),
    Member::method("toString", 0, |cx, call| {
        let symbol = this_symbol_value(cx, call.this)?;
        Ok(symbol_descriptive_string(cx, symbol)?.into())
    }),
    Member::method("valueOf", 0, value_of),
    Member::Method(NativeFunction::new("@@toPrimitive", 1, value_of), Attributes::CONFIGURABLE),
    Member::string_tag("Symbol"),
]);

/// The GlobalSymbolRegistry, as an object whose keys are the descriptions.
#[derive(Default)]
struct Registry(Option<ObjectId>);

trace_fields!(Registry(traced));

fn add_well_known_symbols(cx: &mut Context, constructor: ObjectId) {
    for (position, description) in (0..).zip(names::SYMBOLS) {
        let key = cx.key(description.trim_start_matches("Symbol."));
        cx.heap.add_property(
            constructor,
            key,
            names::symbol(position).to_compact_value(),
            Attributes::empty(),
        );
    }
}

/// <https://tc39.es/ecma262/#sec-symbol-description>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.new_target.is_some() {
        return Err(cx.type_error("Symbol is not a constructor"));
    }
    let description =
        if call.arg(0).is_undefined() { None } else { Some(cx.to_string(call.arg(0))?) };
    Ok(cx.heap.new_symbol(description, SymbolKind::Unique).into())
}

/// <https://tc39.es/ecma262/#sec-symbol.for>
fn symbol_for(cx: &mut Context, call: Call) -> Completion<Value> {
    let description = cx.to_string(call.arg(0))?;
    let key = cx.string_to_key(description)?;
    let registry = cx.agent_state::<Registry>().0.unwrap_or_else(|| cx.new_object(None));
    cx.agent_state::<Registry>().0 = Some(registry);
    if let Some(registered) = cx.stored_property(registry, key) {
        return Ok(registered.value);
    }
    let symbol = cx.heap.new_symbol(Some(description), SymbolKind::Registered).into();
    cx.root(symbol);
    cx.create_data_property(registry, key, symbol)?;
    Ok(symbol)
}

/// <https://tc39.es/ecma262/#sec-symbol.keyfor>
fn key_for(cx: &mut Context, call: Call) -> Completion<Value> {
    let symbol = call
        .arg(0)
        .as_symbol()
        .ok_or_else(|| cx.type_error_about("{} is not a symbol", call.arg(0)))?;
    Ok(cx.heap.symbol_description(symbol).filter(|_| is_registered(cx, symbol)).into())
}

pub(super) fn is_registered(cx: &Context, symbol: Symbol) -> bool {
    matches!(cx.heap.symbol_kind(symbol), SymbolKind::Registered)
}

/// <https://tc39.es/ecma262/#sec-thissymbolvalue>
fn this_symbol_value(cx: &mut Context, this: Value) -> Completion<Symbol> {
    cx.unwrap_primitive(this)
        .and_then(Value::as_symbol)
        .ok_or_else(|| cx.incompatible_receiver("Symbol", this))
}

fn value_of(cx: &mut Context, call: Call) -> Completion<Value> {
    this_symbol_value(cx, call.this).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-symboldescriptivestring>
pub(crate) fn symbol_descriptive_string(cx: &mut Context, symbol: Symbol) -> Completion<JsString> {
    let (opening, closing) = (cx.new_string("Symbol("), cx.new_string(")"));
    let opened =
        cx.concatenate(opening, cx.heap.symbol_description(symbol).unwrap_or(JsString::EMPTY))?;
    cx.concatenate(opened, closing)
}
