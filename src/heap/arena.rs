//! Paged storage for cells that never move, named by typed 32-bit indices.
//!
//! On wasm32 the index of an `ADDRESSED` cell is its address, so reaching it costs no lookup.
//! Indices are not checked in release builds. The invariant is the collector's: every index in
//! use names a live cell. Debug builds check that on each access, and so that a stale index still
//! finds a free cell, they keep freed cells out of use: see [`Quarantine`].
#![allow(unsafe_code)]

use std::cell::Cell;
use std::collections::VecDeque;
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ptr;

const PAGE_CELLS: usize = 256;
const HAS_QUARANTINE: bool = cfg!(debug_assertions);
/// Of each arena. Natively a process has many heaps, each of a short life.
const QUARANTINED_CELLS: usize = if cfg!(target_arch = "wasm32") { 1 << 21 } else { 1 << 18 };

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Free,
    Unreached,
    Reached,
}

/// Each cell holds its own mark, where its layout has a byte to spare.
pub(crate) trait ArenaCell {
    /// False where indices must be small and predictable.
    const ADDRESSED: bool = true;

    /// A free cell. It owns no memory, since it is overwritten without being dropped.
    fn vacant() -> Self;

    fn mark(&self) -> &Cell<Mark>;

    /// Gives up what the cell owns.
    fn release(&mut self)
    where
        Self: Sized,
    {
        *self = Self::vacant();
    }
}

pub(crate) fn unreached() -> Cell<Mark> {
    Cell::new(Mark::Unreached)
}

#[repr(transparent)]
pub(crate) struct Id<T>(NonZeroU32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    /// Fills a field that is never read.
    pub const DANGLING: Id<T> = Id::from_bits(8);

    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.0.get()
    }

    #[inline(always)]
    pub(super) const fn non_zero(self) -> NonZeroU32 {
        self.0
    }

    /// # Safety
    /// The bits are those of a live cell of this type.
    #[inline(always)]
    pub unsafe fn from_compiled_code(bits: u32) -> Self {
        Id::from_bits(bits)
    }

    /// `bits` must have come from [`Id::bits`].
    #[inline(always)]
    pub(super) const fn from_bits(bits: u32) -> Self {
        debug_assert!(bits != 0);
        // SAFETY: no arena hands out index zero.
        Id(unsafe { NonZeroU32::new_unchecked(bits) }, PhantomData)
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> std::hash::Hash for Id<T> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u32(self.bits());
    }
}

/// A debug build's record of an arena. A freed cell waits here until very many others have been
/// freed. What that takes does not count as the heap's, so limits fall where they do in a release.
struct Quarantine<T> {
    freed: VecDeque<Id<T>>,
    /// Spares the sweep the pages of freed cells.
    in_use: Vec<Id<T>>,
}

pub(crate) struct Arena<T: ArenaCell> {
    /// Null where a page has been given back.
    pages: Vec<*mut T>,
    absent_pages: Vec<usize>,
    free: Vec<Id<T>>,
    quarantine: Quarantine<T>,
}

impl<T: ArenaCell> Default for Arena<T> {
    fn default() -> Self {
        let quarantine = Quarantine { freed: VecDeque::new(), in_use: Vec::new() };
        Arena { pages: Vec::new(), absent_pages: Vec::new(), free: Vec::new(), quarantine }
    }
}

impl<T: ArenaCell> Arena<T> {
    const INDEX_IS_ADDRESS: bool = T::ADDRESSED && cfg!(target_arch = "wasm32");

    #[inline(always)]
    fn address(&self, id: Id<T>) -> *mut T {
        if Self::INDEX_IS_ADDRESS {
            return ptr::with_exposed_provenance_mut(id.bits() as usize);
        }
        let index = id.bits() as usize;
        debug_assert!(index / PAGE_CELLS < self.pages.len());
        // SAFETY: the index came from `id_at`, so its page exists.
        unsafe { self.pages.get_unchecked(index / PAGE_CELLS).add(index % PAGE_CELLS) }
    }

    /// `None` for the one cell whose index would be zero.
    #[inline(always)]
    fn id_at(page: *mut T, page_number: usize, offset: usize) -> Option<Id<T>> {
        let bits = if Self::INDEX_IS_ADDRESS {
            page.wrapping_add(offset).expose_provenance()
        } else {
            page_number * PAGE_CELLS + offset
        };
        NonZeroU32::new(bits as u32).map(|bits| Id(bits, PhantomData))
    }

    #[inline(always)]
    pub fn get(&self, id: Id<T>) -> &T {
        // SAFETY: see the module's invariant.
        let cell = unsafe { &*self.address(id) };
        debug_assert!(cell.mark().get() != Mark::Free, "a collected cell is in use");
        cell
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: Id<T>) -> &mut T {
        // SAFETY: see the module's invariant.
        let cell = unsafe { &mut *self.address(id) };
        debug_assert!(cell.mark().get() != Mark::Free, "a collected cell is in use");
        cell
    }

    /// A fresh arena hands out the indices 1, 2, 3 … to cells that are not `ADDRESSED`.
    #[inline(always)]
    pub fn insert(&mut self, cell: T) -> Id<T> {
        let id = loop {
            match self.free.pop() {
                Some(id) => break id,
                None => self.add_page(),
            }
        };
        // SAFETY: the index names a vacant cell of a live page.
        unsafe { self.address(id).write(cell) };
        if HAS_QUARANTINE {
            self.quarantine.in_use.push(id);
        }
        id
    }

    #[cold]
    #[inline(never)]
    fn add_page(&mut self) {
        if HAS_QUARANTINE && self.quarantine.freed.len() > QUARANTINED_CELLS {
            return self.free.extend(self.quarantine.freed.drain(..PAGE_CELLS));
        }
        let cells: Box<[T]> = (0..PAGE_CELLS).map(|_| T::vacant()).collect();
        let page = Box::into_raw(cells).cast::<T>();
        let number = self.absent_pages.pop().unwrap_or_else(|| {
            self.pages.push(ptr::null_mut());
            self.pages.len() - 1
        });
        self.pages[number] = page;
        self.free.extend((0..PAGE_CELLS).rev().filter_map(|cell| Self::id_at(page, number, cell)));
    }

    /// Bytes that are allocated but hold no cell.
    pub fn spare_bytes(&self) -> usize {
        self.free.len() * size_of::<T>()
    }

    /// Bytes that only a debug build holds.
    pub fn quarantined_bytes(&self) -> usize {
        let Quarantine { freed, in_use } = &self.quarantine;
        let lists = (freed.capacity() + in_use.capacity()) * size_of::<Id<T>>();
        if HAS_QUARANTINE { freed.len() * size_of::<T>() + lists } else { 0 }
    }

    /// Visits the free cells too.
    pub fn for_each_cell(&mut self, visit: impl FnMut(&mut T)) {
        let pages = self.pages.iter().filter(|page| !page.is_null());
        // SAFETY: each page has this many cells, and nothing else borrows the arena.
        pages
            .flat_map(|&page| unsafe { std::slice::from_raw_parts_mut(page, PAGE_CELLS) })
            .for_each(visit);
    }

    fn sweep_into_quarantine(&mut self) {
        let mut in_use = std::mem::take(&mut self.quarantine.in_use);
        in_use.retain(|&id| {
            let cell = self.get_mut(id);
            let is_reached = cell.mark().replace(Mark::Unreached) == Mark::Reached;
            if !is_reached {
                cell.release();
                self.quarantine.freed.push_back(id);
            }
            is_reached
        });
        self.quarantine.in_use = in_use;
    }

    /// Frees unreached cells and clears the marks of the rest. Empty pages are given back once
    /// `keep_bytes` of free cells have been found.
    pub fn sweep(&mut self, keep_bytes: usize) {
        if HAS_QUARANTINE {
            return self.sweep_into_quarantine();
        }
        self.free.clear();
        for number in (0..self.pages.len()).rev() {
            let page = self.pages[number];
            if page.is_null() {
                continue;
            }
            let free_before = self.free.len();
            self.free.reserve(PAGE_CELLS);
            for offset in (0..PAGE_CELLS).rev() {
                // SAFETY: the offset is inside the page, and nothing else borrows the arena.
                let cell = unsafe { &mut *page.add(offset) };
                match cell.mark().get() {
                    Mark::Reached => {
                        cell.mark().set(Mark::Unreached);
                        continue;
                    }
                    Mark::Unreached => cell.release(),
                    Mark::Free => {}
                }
                self.free.extend(Self::id_at(page, number, offset));
            }
            let is_empty = self.free.len() - free_before == PAGE_CELLS;
            if is_empty && free_before * size_of::<T>() >= keep_bytes {
                self.free.truncate(free_before);
                self.drop_page(number);
                self.absent_pages.push(number);
            }
        }
        if self.free.capacity() > 4 * (self.free.len() + PAGE_CELLS) {
            self.free.shrink_to_fit();
        }
    }

    fn drop_page(&mut self, number: usize) {
        let page = std::mem::replace(&mut self.pages[number], ptr::null_mut());
        if !page.is_null() {
            // SAFETY: `add_page` made this box, and the table no longer names it.
            drop(unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(page, PAGE_CELLS)) });
        }
    }
}

impl<T: ArenaCell> Drop for Arena<T> {
    fn drop(&mut self) {
        (0..self.pages.len()).for_each(|number| self.drop_page(number));
    }
}
