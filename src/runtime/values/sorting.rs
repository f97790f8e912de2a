//! One sort for the engine's own lists. Each instance of the standard library's costs several
//! kilobytes of wasm, so these share one over integers.

/// A stable sort by a number.
pub(crate) fn sort_by_number<T: Clone>(items: &mut Vec<T>, number: &dyn Fn(&T) -> u32) {
    if items.len() > 1 {
        let order = sorted(
            items
                .iter()
                .zip(0..)
                .map(|(item, position)| u64::from(number(item)) << 32 | position)
                .collect(),
        );
        *items = order.into_iter().map(|entry| items[entry as u32 as usize].clone()).collect();
    }
}

#[inline(never)]
fn sorted(mut numbers: Vec<u64>) -> Vec<u64> {
    numbers.sort_unstable();
    numbers
}
