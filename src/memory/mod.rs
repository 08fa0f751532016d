//! Where data lies: mapped from a store, in arenas that never move, or in scratch that can spill.

#![allow(unsafe_code)]

mod arena;
mod buffer;
mod loans;
mod pages;
mod region;
mod reserve;
mod scratch;
mod spilled;
pub mod sync;
#[cfg(test)]
mod tests;

pub use arena::Arena;
pub use buffer::{Buffer, Growable};
pub use pages::Pages;
pub use region::Region;
pub use reserve::{ReserveAllocator, is_short, take_shortage};
pub use scratch::{Scratch, WORKING_MEMORY};

/// Asks for the cache line this many items past the start of `items`, which need not exist.
#[inline(always)]
pub fn prefetch<T>(items: &[T], ahead: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(ahead).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, ahead);
}
