//! The helpers of `intl.js`.

use crate::builtins::locale::intl::{call_intl, read_settings, request_with};
use crate::heap::{BoxedSlots, InternalSlots, ObjectData, Value, trace_fields};
use crate::host::{IntlClass, IntlMethod, IntlSettings};
use crate::runtime::{Completion, Context, NativeFunction};
use crate::vm::Call;
use std::rc::Rc;

/// An object of `Intl` keeps this, and nothing of the host's.
struct KeptSettings {
    settings: Rc<IntlSettings>,
}

trace_fields!(KeptSettings {} no_cells { settings });
impl InternalSlots for KeptSettings {}

pub(crate) static HELPERS: [NativeFunction; 4] = [
    NativeFunction::new("intlSettings", 3, |cx, call| {
        let settings = Rc::new(settings_of_class(cx, &call)?);
        request_with(&settings).send(cx, &|cx, platform| {
            platform.check_intl_settings(cx, &settings).map(|()| Value::UNDEFINED)
        })?;
        let object = cx.new_plain_object();
        cx.heap[object].data = ObjectData::Slots(BoxedSlots::new(KeptSettings { settings }));
        Ok(object.into())
    }),
    NativeFunction::new("callIntl", 4, |cx, call| {
        let method = IntlMethod::from_name(&cx.to_text(call.arg(1))?);
        let kept = call.arg(0).as_object().and_then(|object| cx.slots::<KeptSettings>(object));
        let Some((settings, method)) = kept.map(|kept| kept.settings.clone()).zip(method) else {
            return Err(cx.incompatible_receiver("Intl", call.arg(0)));
        };
        call_intl(cx, &settings, method, [call.arg(2), call.arg(3)])
    }),
    NativeFunction::new("supportedLocales", 2, |cx, call| {
        let settings = settings_of_class(cx, &call)?;
        request_with(&settings).send(cx, &|cx, platform| platform.supported_locales(cx, &settings))
    }),
    NativeFunction::new("canonicalLocales", 1, |cx, call| {
        let settings = read_settings(cx, IntlClass::Collator, call.arg(0), Value::UNDEFINED)?;
        request_with(&settings)
            .send(cx, &|cx, platform| platform.canonical_locales(cx, &settings.locales))
    }),
];

/// The arguments are the class's name, the locales and the options.
fn settings_of_class(cx: &mut Context, call: &Call) -> Completion<IntlSettings> {
    let Some(class) = IntlClass::from_name(&cx.to_text(call.arg(0))?) else { unreachable!() };
    read_settings(cx, class, call.arg(1), call.arg(2))
}
