//! The parts of sorting that call no comparator. The rest is in `sorting.js`.

use super::elements::{Holes, copy_elements, get_present, is_dense_up_to, set_or_delete};
use crate::heap::{Text, Value};
use crate::runtime::{Completion, Context, List};
use crate::vm::Call;

pub(super) fn new_list(cx: &mut Context, call: Call) -> Completion<Value> {
    let length = usize::try_from(cx.to_length(call.arg(0))?).unwrap_or(usize::MAX);
    let list = cx.new_list();
    cx.resize_elements(list.0, length)?;
    cx.items_mut(list).fill(Value::UNDEFINED);
    cx.sync_array_length(list.0);
    Ok(list.into())
}

/// The first half of <https://tc39.es/ecma262/#sec-sortindexedproperties>.
pub(super) fn list_elements(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = (cx.require_object(call.arg(0))?, cx.to_length(call.arg(1))?);
    if call.arg(2) != Value::TRUE {
        let list = cx.array_create(length, None)?;
        return copy_elements(cx, object, 0..length, list, 0, Holes::ReadThrough)
            .map(|()| list.into());
    }
    let list = cx.new_list();
    cx.reserve_elements(list.0, cx.heap[object].elements.len())?;
    cx.metered(0..length).for_each(|cx, index| {
        get_present(cx, object, index)?.map_or(Ok(()), |element| cx.append(list, element))
    })?;
    Ok(list.into())
}

pub(super) fn replace_elements(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = (cx.require_object(call.arg(0))?, cx.to_length(call.arg(1))?);
    let list = List(cx.require_object(call.arg(2))?);
    let count = cx.items(list).len() as u64;
    let copied = if is_dense_up_to(cx, object, length) { count } else { 0 };
    copy_elements(cx, list.0, 0..copied, object, 0, Holes::Skip)?;
    cx.metered(copied..length).for_each(|cx, index| {
        let element = (index < count).then(|| cx.items(list)[index as usize]);
        set_or_delete(cx, object, index, element)
    })?;
    Ok(Value::UNDEFINED)
}

/// The default order. Each value is converted once.
pub(super) fn sort_as_strings(cx: &mut Context, call: Call) -> Completion<Value> {
    let (list, count) =
        (List(cx.require_object(call.arg(0))?), cx.to_length(call.arg(1))? as usize);
    if count < 2 {
        return Ok(Value::UNDEFINED);
    }
    cx.reserve(
        count.saturating_mul(size_of::<Text>() + size_of::<Value>() + 2 * size_of::<u32>()),
    )?;
    let mut texts = Vec::with_capacity(count);
    cx.metered(0..count).for_each(|cx, position| {
        texts.push(cx.to_text(cx.items(list)[position])?);
        Ok(())
    })?;
    let mut order: Vec<u32> = (0..count as u32).collect();
    let mut merged = order.clone();
    let mut width = 1;
    while width < count {
        for (runs, output) in order.chunks(2 * width).zip(merged.chunks_mut(2 * width)) {
            merge(cx, &texts, runs.split_at(width.min(runs.len())), output)?;
        }
        std::mem::swap(&mut order, &mut merged);
        width *= 2;
    }
    let unsorted = cx.items(list)[..count].to_vec();
    for (item, position) in cx.items_mut(list).iter_mut().zip(order) {
        *item = unsorted[position as usize];
    }
    Ok(Value::UNDEFINED)
}

fn merge(
    cx: &mut Context,
    texts: &[Text],
    (mut left, mut right): (&[u32], &[u32]),
    output: &mut [u32],
) -> Completion<()> {
    for slot in output {
        let takes_right = match (left.first(), right.first()) {
            (Some(&earlier), Some(&later)) => {
                let (earlier, later) =
                    (texts[earlier as usize].units(), texts[later as usize].units());
                cx.charge_bytes(32 + earlier.len().min(later.len()))?;
                earlier.compare(later).is_gt()
            }
            (earlier, _) => earlier.is_none(),
        };
        let run = if takes_right { &mut right } else { &mut left };
        (*slot, *run) = (run[0], &run[1..]);
    }
    Ok(())
}
