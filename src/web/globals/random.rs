//! The helpers of `crypto`.

use crate::builtins::Request;
use crate::heap::{Units, Value};
use crate::runtime::{Completion, Context, NativeFunction};
use crate::vm::Call;

pub(crate) static HELPERS: [NativeFunction; 2] = [
    NativeFunction::new("randomBytes", 1, |cx, call| {
        let count = cx.to_uint32(call.arg(0))? as usize;
        Request::default().send(cx, &|cx, platform| {
            cx.reserve(count)?;
            let mut bytes = vec![0; count];
            platform.fill_random(cx, &mut bytes)?;
            Ok(cx.string_from_units(Units::Latin1(&bytes))?.into())
        })
    }),
    NativeFunction::new("randomUuid", 0, random_uuid),
];

fn random_uuid(cx: &mut Context, _: Call) -> Completion<Value> {
    Request::default().send(cx, &|cx, platform| {
        let (mut text, mut bytes) = (*b"xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx", [0; 31]);
        platform.fill_random(cx, &mut bytes)?;
        let places = text.iter_mut().rev().filter(|place| place.is_ascii_alphabetic());
        for (place, byte) in places.zip(bytes) {
            let digit = if *place == b'x' { byte & 15 } else { 8 | byte & 3 };
            *place = b"0123456789abcdef"[usize::from(digit)];
        }
        Ok(cx.string_from_units(Units::Latin1(&text))?.into())
    })
}
