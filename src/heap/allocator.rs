//! The global allocator: it counts every byte for the memory limit, and keeps freed small blocks
//! in lists by size, since the collector frees them in bulk just before they are wanted again.
//!
//! A sandbox is one wasm instance, so there the count is the sandbox's. Natively it is the thread's.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;

const GRANULE: usize = 8;
const LARGEST_CACHED: usize = 272;
/// What the system allocator spends on a block's header and padding.
const BLOCK_OVERHEAD: usize = 8;

struct Ledger {
    /// Wraps, since natively a block may be freed by another thread than its maker.
    held: Cell<usize>,
    cached: Cell<usize>,
    /// Each free block begins with a pointer to the next.
    free_lists: [Cell<*mut u8>; LARGEST_CACHED / GRANULE + 1],
}

thread_local! {
    static LEDGER: Ledger = const {
        Ledger {
            held: Cell::new(0),
            cached: Cell::new(0),
            free_lists: [const { Cell::new(ptr::null_mut()) }; LARGEST_CACHED / GRANULE + 1],
        }
    };
}

thread_local! {
    static ON_EXHAUSTION: Cell<fn()> = const { Cell::new(|| {}) };
}

/// `report` is called when the system has no more memory to give. It must allocate nothing.
pub(crate) fn on_exhaustion(report: fn()) {
    ON_EXHAUSTION.set(report);
}

#[inline(always)]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        ON_EXHAUSTION.get()();
    }
    block
}

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

#[inline(always)]
fn size_class(layout: Layout) -> Option<usize> {
    (layout.size() <= LARGEST_CACHED && layout.align() <= GRANULE)
        .then(|| layout.size().div_ceil(GRANULE))
}

fn class_layout(class: usize) -> Layout {
    // SAFETY: the alignment is a power of two and the size is small.
    unsafe { Layout::from_size_align_unchecked(class * GRANULE, GRANULE) }
}

#[inline(always)]
fn adjust(counter: &Cell<usize>, added: usize, removed: usize) {
    counter.set(counter.get().wrapping_add(added).wrapping_sub(removed));
}

#[inline(never)]
unsafe fn allocate_block(layout: Layout) -> *mut u8 {
    LEDGER.with(|ledger| adjust(&ledger.held, layout.size() + BLOCK_OVERHEAD, 0));
    #[cfg(target_arch = "wasm32")]
    let pages = std::arch::wasm32::memory_size::<0>();
    // SAFETY: the caller's layout has a non-zero size.
    let block = checked(unsafe { System.alloc(layout) });
    #[cfg(target_arch = "wasm32")]
    if std::arch::wasm32::memory_size::<0>() != pages {
        grow_ahead(pages);
    }
    block
}

/// The system allocator grows the memory a page at a time, and each growth is slow and may set off
/// the host's collector. A block that is freed untouched leaves it room, and costs the host nothing.
#[cfg(target_arch = "wasm32")]
#[cold]
fn grow_ahead(pages: usize) {
    let layout = class_layout((pages / 4).min(512) * (1 << 16) / GRANULE + 1);
    // SAFETY: the layout has a non-zero size, and the block is freed with it.
    unsafe {
        let block = std::hint::black_box(System.alloc(layout));
        if !block.is_null() {
            System.dealloc(block, layout);
        }
    }
}

#[inline(never)]
unsafe fn free_block(block: *mut u8, layout: Layout) {
    LEDGER.with(|ledger| adjust(&ledger.held, 0, layout.size() + BLOCK_OVERHEAD));
    // SAFETY: the caller's block came from `allocate_block` with this layout.
    unsafe { System.dealloc(block, layout) }
}

// SAFETY: a small block is always made and freed with its class's layout, which covers the
// requested one, and a block on a free list is in no one's hands.
unsafe impl GlobalAlloc for CountingAllocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(class) = size_class(layout) else { return unsafe { allocate_block(layout) } };
        LEDGER.with(|ledger| {
            let block = ledger.free_lists[class].get();
            if block.is_null() {
                return unsafe { allocate_block(class_layout(class)) };
            }
            ledger.free_lists[class].set(unsafe { block.cast::<*mut u8>().read() });
            adjust(&ledger.cached, 0, class * GRANULE + BLOCK_OVERHEAD);
            block
        })
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some(class) = size_class(layout) else { return unsafe { free_block(block, layout) } };
        LEDGER.with(|ledger| {
            unsafe { block.cast::<*mut u8>().write(ledger.free_lists[class].replace(block)) };
            adjust(&ledger.cached, class * GRANULE + BLOCK_OVERHEAD, 0);
        });
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let resized = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        if size_class(layout).is_none() && size_class(resized).is_none() {
            LEDGER.with(|ledger| adjust(&ledger.held, size, layout.size()));
            return checked(unsafe { System.realloc(block, layout, size) });
        }
        let moved = unsafe { self.alloc(resized) };
        if !moved.is_null() {
            unsafe {
                ptr::copy_nonoverlapping(block, moved, layout.size().min(size));
                self.dealloc(block, layout);
            }
        }
        moved
    }
}

/// All that has been taken from the system, cached blocks included.
pub(crate) fn held_bytes() -> usize {
    LEDGER.with(|ledger| ledger.held.get())
}

pub(super) fn cached_bytes() -> usize {
    LEDGER.with(|ledger| ledger.cached.get())
}

/// Hands the cached blocks back, so that they can merge and serve other sizes.
pub(super) fn flush_cache() {
    LEDGER.with(|ledger| {
        for (class, list) in ledger.free_lists.iter().enumerate() {
            let mut block = list.replace(ptr::null_mut());
            while !block.is_null() {
                // SAFETY: the block is on this class's free list, which we now own.
                unsafe {
                    let next = block.cast::<*mut u8>().read();
                    free_block(block, class_layout(class));
                    block = next;
                }
            }
        }
        ledger.cached.set(0);
    });
}
