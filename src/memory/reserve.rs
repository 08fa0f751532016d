//! Turns a lack of memory into an error, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::loans;

static IS_SHORT: AtomicBool = AtomicBool::new(false);

thread_local!(static CAN_FAIL: Cell<bool> = const { Cell::new(false) });

/// The system's allocator, with a reserve for when that refuses.
///
/// Stores, pools, parsers and walks give [`ErrorKind::OutOfMemory`](crate::ErrorKind::OutOfMemory)
/// with any allocator. The rest of the toolkit uses Rust's collections, which abort. With this
/// allocator they get a loan, and the operation ends with that error a moment later. The command,
/// the C library and the Python package use it.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: exprpack::ReserveAllocator = exprpack::ReserveAllocator;
/// # fn main() {}
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ReserveAllocator;

impl ReserveAllocator {
    #[cold]
    fn borrow(layout: Layout) -> *mut u8 {
        if CAN_FAIL.get() {
            return std::ptr::null_mut();
        }
        IS_SHORT.store(true, Relaxed);
        loans::take(layout)
    }

    #[inline]
    fn or_borrow(block: *mut u8, layout: Layout) -> *mut u8 {
        loans::prepare();
        if block.is_null() { Self::borrow(layout) } else { block }
    }
}

// SAFETY: each block is the system's or a loan, and `loans` tells which. A loan is zeroed and aligned.
unsafe impl GlobalAlloc for ReserveAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        Self::or_borrow(unsafe { System.alloc(layout) }, layout)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        Self::or_borrow(unsafe { System.alloc_zeroed(layout) }, layout)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if loans::has(block) {
            // SAFETY: it is a loan that is not used again.
            unsafe { loans::repay(block) }
        } else {
            // SAFETY: it came from the system with this layout.
            unsafe { System.dealloc(block, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a valid new layout. A block that the system could not resize
        // is still whole, and is freed only once it has been copied.
        unsafe {
            if !loans::has(block) {
                let resized = System.realloc(block, layout, size);
                if !resized.is_null() {
                    return resized;
                }
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

/// Runs an allocation whose failure is handled, and which therefore gets no loan.
#[inline]
pub fn without_loans<T>(allocate: impl FnOnce() -> T) -> T {
    let outer = CAN_FAIL.replace(true);
    let result = allocate();
    CAN_FAIL.set(outer);
    result
}

/// Whether a loan has been taken that no operation has yet failed for.
#[inline]
pub fn is_short() -> bool {
    IS_SHORT.load(Relaxed)
}

/// As [`is_short`], and the caller answers for it.
pub fn take_shortage() -> bool {
    is_short() && IS_SHORT.swap(false, Relaxed)
}
