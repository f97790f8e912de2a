//! The hash table behind all four collections: seeded, in order of insertion, and safe to change
//! while it is being iterated over.

use crate::heap::{Heap, Value};
use crate::runtime::{Completion, Context};

const NO_ENTRY: u32 = u32::MAX;
const MIN_CAPACITY: usize = 4;

/// A key in the one form that equal keys share, but for BigInts and strings that spell an index.
#[derive(Clone, Copy)]
pub(super) struct Key {
    value: Value,
    hash: u32,
}

impl Key {
    /// CanonicalizeKeyedCollectionKey, and the hash.
    #[inline]
    pub fn new(cx: &mut Context, mut value: Value) -> Completion<Key> {
        let mut word = value.bits();
        if let Some(string) = value.as_string() {
            let key = cx.string_to_key(string)?;
            (value, word) = (key.as_atom().unwrap_or(string).into(), key.bits().into());
        } else if let Some(number) = value.as_number().filter(|_| value.is_double()) {
            value = Value::number(number + 0.0);
            word = value.bits();
        } else if let Some(short) = value.as_bigint().and_then(|bigint| cx.heap[bigint].short()) {
            word = cx.heap.seed.word(short as u64) ^ (short >> 64) as u64;
        } else if let Some(bigint) = value.as_bigint() {
            let bigint = cx.heap.bigint(bigint);
            cx.charge_bytes((bigint.bits() / 8) as usize)?;
            word = bigint.iter_u64_digits().fold(0, |word, digit| cx.heap.seed.word(word ^ digit));
        }
        Ok(Key { value, hash: cx.heap.seed.word(word) as u32 })
    }

    #[inline]
    fn matches(self, entry: &Entry, heap: &Heap) -> bool {
        entry.key == self.value
            || (entry.hash == self.hash && has_same_content(entry.key, self.value, heap))
    }
}

#[inline(never)]
fn has_same_content(left: Value, right: Value, heap: &Heap) -> bool {
    match (left.as_bigint(), right.as_bigint()) {
        (Some(left), Some(right)) => heap[left].equals(&heap[right]),
        _ => heap.fast_strict_equality(left, right) == Some(true),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Empty once the entry has been deleted.
    pub key: Value,
    pub value: Value,
    /// Rises with each insertion, so that a cursor can find its place after entries have moved.
    serial: u64,
    hash: u32,
    /// The next entry in the same bucket.
    next: u32,
}

/// A place in a table.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    /// Entries from this one on have yet to be visited.
    serial: u64,
    /// Where they begin, unless the table has been rebuilt.
    position: usize,
}

#[derive(Clone, Default)]
pub(super) struct Table {
    entries: Vec<Entry>,
    /// A power of two, and never fewer than the entries.
    buckets: Vec<u32>,
    size: usize,
    /// All before it are deleted. It keeps a cache that evicts its oldest key from rescanning them.
    first: usize,
    next_serial: u64,
}

impl Table {
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn bytes(&self) -> usize {
        self.buckets.len() * (size_of::<Entry>() + size_of::<u32>())
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| !entry.key.is_empty())
    }

    #[inline]
    fn bucket(&self, hash: u32) -> usize {
        hash as usize & self.buckets.len().wrapping_sub(1)
    }

    #[inline]
    pub fn find(&self, key: Key, heap: &Heap) -> Option<usize> {
        let mut position = *self.buckets.get(self.bucket(key.hash))? as usize;
        loop {
            let entry = self.entries.get(position)?;
            if key.matches(entry, heap) {
                return Some(position);
            }
            position = entry.next as usize;
        }
    }

    pub fn value(&self, position: usize) -> Value {
        self.entries[position].value
    }

    pub fn replace(&mut self, position: usize, value: Value) {
        self.entries[position].value = value;
    }

    /// Whether the next insertion rebuilds the table, at up to twice its size.
    pub fn is_full(&self) -> bool {
        self.entries.len() == self.buckets.len()
    }

    /// The table must lack the key.
    pub fn insert(&mut self, key: Key, value: Value) {
        if self.is_full() {
            self.rebuild();
        }
        let bucket = self.bucket(key.hash);
        let next = std::mem::replace(&mut self.buckets[bucket], self.entries.len() as u32);
        self.entries.push(Entry {
            key: key.value,
            value,
            serial: self.next_serial,
            hash: key.hash,
            next,
        });
        self.next_serial += 1;
        self.size += 1;
    }

    pub fn remove(&mut self, position: usize) {
        let Entry { hash, next, .. } = self.entries[position];
        let bucket = self.bucket(hash);
        let mut link = &mut self.buckets[bucket];
        while *link as usize != position {
            let earlier = *link as usize;
            link = &mut self.entries[earlier].next;
        }
        *link = next;
        self.entries[position].key = Value::EMPTY;
        self.size -= 1;
        while self.entries.get(self.first).is_some_and(|entry| entry.key.is_empty()) {
            self.first += 1;
        }
        if self.buckets.len() > 16 && self.size < self.buckets.len() / 8 {
            self.rebuild();
        }
    }

    pub fn clear(&mut self) {
        *self = Table { next_serial: self.next_serial, ..Table::default() };
    }

    pub fn retain(&mut self, is_kept: &dyn Fn(Value) -> bool) {
        let size = self.size;
        for entry in
            self.entries.iter_mut().filter(|entry| !entry.key.is_empty() && !is_kept(entry.key))
        {
            entry.key = Value::EMPTY;
            self.size -= 1;
        }
        if self.size != size {
            self.rebuild();
        }
    }

    /// Drops the deleted entries, and leaves room for half as many again as remain.
    #[inline(never)]
    fn rebuild(&mut self) {
        let capacity = (self.size + self.size / 2).next_power_of_two().max(MIN_CAPACITY);
        self.entries.retain(|entry| !entry.key.is_empty());
        self.entries.shrink_to(capacity);
        self.entries.reserve_exact(capacity - self.size);
        self.buckets = vec![NO_ENTRY; capacity];
        self.first = 0;
        for (position, entry) in (0..).zip(&mut self.entries) {
            entry.next = std::mem::replace(
                &mut self.buckets[entry.hash as usize & (capacity - 1)],
                position,
            );
        }
    }

    /// The next entry, and how many deleted ones were passed in looking for it.
    #[inline]
    pub fn advance(&self, cursor: &mut Cursor) -> (Option<Entry>, usize) {
        let last_visited = self.entries.get(cursor.position.wrapping_sub(1));
        let start = match last_visited {
            Some(entry) if entry.serial + 1 == cursor.serial => cursor.position,
            _ => self.entries.partition_point(|entry| entry.serial < cursor.serial),
        };
        let start = start.max(self.first);
        let rest = &self.entries[start..];
        let Some(skipped) = rest.iter().position(|entry| !entry.key.is_empty()) else {
            return (None, rest.len());
        };
        *cursor = Cursor { serial: rest[skipped].serial + 1, position: start + skipped + 1 };
        (Some(rest[skipped]), skipped)
    }
}
