//! The default order of a typed array, by a radix sort that can be metered as it goes.

use super::{View, element};
use crate::builtins::string::CHUNK;
use crate::runtime::{Completion, Context, ElementType};

/// <https://tc39.es/ecma262/#sec-comparetypedarrayelements>
pub(super) fn sort(cx: &mut Context, view: &View) -> Completion<()> {
    let (element_type, size) = (view.element_type, view.element_type.size());
    let mut bytes = view.to_vec(cx)?;
    if element::is_float(element_type) {
        for stored in bytes.chunks_exact_mut(size) {
            cx.charge_bytes(16)?;
            let number = element::raw_to_number(element_type, element::load(stored));
            // Without its sign, a NaN sorts last.
            if number.as_number().is_some_and(f64::is_nan) {
                stored[size - 1] &= 0x7F;
            }
        }
    }
    for place in 0..size {
        let pass = match size {
            1 => distribute::<1>,
            2 => distribute::<2>,
            4 => distribute::<4>,
            _ => distribute::<8>,
        };
        pass(cx, &bytes, &mut view.bytes(), place, masks(element_type, place))?;
        bytes.copy_from_slice(&view.bytes());
    }
    Ok(())
}

/// The bits to flip in one byte of an element, without and with its top bit set, for the bytes to
/// sort as the values do.
fn masks(element_type: ElementType, place: usize) -> [u8; 2] {
    let sign = if place + 1 == element_type.size() { 0x80 } else { 0 };
    match element_type {
        ElementType::Int8 | ElementType::Int16 | ElementType::Int32 | ElementType::BigInt64 => {
            [sign; 2]
        }
        _ if element::is_float(element_type) => [sign, 0xFF],
        _ => [0; 2],
    }
}

/// A stable counting sort on one byte.
fn distribute<const SIZE: usize>(
    cx: &mut Context,
    source: &[u8],
    target: &mut [u8],
    place: usize,
    masks: [u8; 2],
) -> Completion<()> {
    let (source, target) = (source.as_chunks::<SIZE>().0, target.as_chunks_mut::<SIZE>().0);
    let digit = |element: &[u8; SIZE]| {
        usize::from(element[place] ^ masks[usize::from(element[SIZE - 1] >> 7)])
    };
    let mut next = [0; 256];
    source.iter().for_each(|element| next[digit(element)] += 1);
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for chunk in source.chunks(CHUNK) {
        cx.charge_bytes(256 + chunk.len() * 8)?;
        for element in chunk {
            target[next[digit(element)]] = *element;
            next[digit(element)] += 1;
        }
    }
    Ok(())
}
