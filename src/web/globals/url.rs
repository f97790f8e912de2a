//! The helpers of `url.js`.

use crate::builtins::Request;
use crate::heap::Value;
use crate::host::{QueryPair, UrlPart};
use crate::runtime::{Completion, Context, List, NativeFunction};

pub(crate) static HELPERS: [NativeFunction; 5] = [
    NativeFunction::new("parseUrl", 2, |cx, call| {
        let mut request = Request::default();
        let text = request.string(cx, call.arg(0))?;
        let base =
            if call.arg(1).is_undefined() { None } else { Some(request.string(cx, call.arg(1))?) };
        request.send(cx, &|cx, platform| platform.parse_url(cx, &text, base.as_deref()))
    }),
    NativeFunction::new("changeUrl", 3, |cx, call| {
        let Some(part) = UrlPart::from_name(&cx.to_text(call.arg(1))?) else { unreachable!() };
        let mut request = Request::default();
        let (href, value) = (request.string(cx, call.arg(0))?, request.string(cx, call.arg(2))?);
        request.send(cx, &|cx, platform| platform.change_url(cx, &href, part, &value))
    }),
    NativeFunction::new("parseQuery", 1, |cx, call| {
        let mut request = Request::default();
        let text = request.string(cx, call.arg(0))?;
        request.send(cx, &|cx, platform| platform.parse_query(cx, &text))
    }),
    NativeFunction::new("sortQuery", 1, |cx, call| {
        let (request, pairs) = read_pairs(cx, call.arg(0))?;
        request.send(cx, &|cx, platform| platform.sort_query(cx, &pairs))
    }),
    NativeFunction::new("writeQuery", 1, |cx, call| {
        let (request, pairs) = read_pairs(cx, call.arg(0))?;
        request.send(cx, &|cx, platform| platform.write_query(cx, &pairs))
    }),
];

fn read_pairs(cx: &mut Context, list: Value) -> Completion<(Request, Vec<QueryPair>)> {
    let (list, mut request, mut pairs) =
        (List(cx.require_object(list)?), Request::default(), Vec::new());
    let count = cx.items(list).len();
    cx.reserve_in(&mut pairs, count)?;
    for position in 0..count {
        cx.charge(2)?;
        let pair = cx.require_object(cx.items(list)[position])?;
        let &[name, value] = cx.items(List(pair)) else { unreachable!() };
        pairs.push([request.opaque_text(cx, name)?, request.opaque_text(cx, value)?]);
    }
    Ok((request, pairs))
}
