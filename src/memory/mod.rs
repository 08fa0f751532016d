//! Words that never move: mapped from a file, or allocated and then filled once.

#![allow(unsafe_code)]

mod arena;
mod pages;
mod region;

pub use arena::Arena;
pub use pages::Pages;
pub use region::Region;

/// Asks for the cache line this many words past the start of `words`, which need not exist.
#[inline(always)]
pub fn prefetch(words: &[u64], ahead: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(words.as_ptr().wrapping_add(ahead).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (words, ahead);
}
