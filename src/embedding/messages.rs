//! Messages of values to and from the embedder, with the handles of what crosses by reference.

use super::{calls, functions, host, promises};
use crate::heap::Value;
use crate::runtime::{Budget, Completion, Context, List};
use crate::web::clone::{self, Encoder, Reader, Reference, Tag, Writer};
use std::rc::Rc;

/// Registers the functions and promises of a message that is now sure to be sent.
pub(super) fn seal(cx: &mut Context, encoder: Encoder) -> Writer {
    let Encoder { mut writer, references, .. } = encoder;
    let mut has_lent = false;
    for (place, reference) in references {
        let (tag, handle) = match reference {
            Reference::Promise(promise) => {
                (Tag::Promise, calls::open_for_promise(cx, promise).into())
            }
            Reference::Function(method) => match functions::host_function_id(cx, method.function) {
                Some(id) => (Tag::HostFunction, id.into()),
                None => (Tag::GuestFunction, functions::lend(cx, method)),
            },
        };
        has_lent |= tag == Tag::GuestFunction;
        writer.fill_handle(place, tag, handle);
    }
    if has_lent {
        super::pressure::note_loan(cx);
    }
    writer
}

/// The values of the embedder's message. What follows a promise among them will run on `budget`.
pub(super) fn receive(cx: &mut Context, budget: &Rc<Budget>) -> Completion<List> {
    let embedder = host::embedder(cx);
    cx.reserve(embedder.message_length())?;
    let read_reference = |cx: &mut Context, tag, reader: &mut Reader| {
        let handle = reader.handle();
        Ok(match tag {
            Tag::Promise => promises::adopt(cx, handle as u32, budget),
            Tag::GuestFunction => functions::lent(cx, handle)?.function,
            _ => {
                let (length, name) = (reader.count(), cx.string_from_text(reader.text()));
                functions::host_function(cx, handle as u32, name, length)
            }
        })
    };
    clone::read_all(cx, &embedder.take_message(), Some(&read_reference))
}

/// A message of one value, or of what the embedder threw.
pub(super) fn receive_outcome(cx: &mut Context) -> Completion<Value> {
    let values = receive(cx, &cx.budget().clone())?;
    Ok(cx.items(values)[0])
}
