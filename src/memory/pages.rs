//! Zeroed words at a fixed place.

use std::io;
use std::ptr::NonNull;

use memmap2::{MmapOptions, MmapRaw};

use super::sync::AtomicU64;
use super::{Buffer, Scratch};
use crate::{ErrorKind, Result};

const HUGE_PAGE: usize = 2 << 20;
/// Smaller blocks come from the allocator, which has them ready without a system call.
const MAPPED_BYTES: usize = 128 << 10;

/// A zeroed block. Large ones use huge pages, since page faults are most of the cost of filling it.
pub struct Pages {
    start: NonNull<AtomicU64>,
    len: usize,
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "it owns the words"))]
    backing: Backing,
}

enum Backing {
    Allocated(#[expect(dead_code, reason = "it owns the words")] Buffer<u64>),
    Mapped(#[cfg_attr(not(target_os = "linux"), expect(dead_code))] MmapRaw),
}

// SAFETY: the block is owned, and it is shared only as atomics or through raw pointers.
unsafe impl Send for Pages {}
// SAFETY: as above.
unsafe impl Sync for Pages {}

impl Pages {
    pub fn zeroed(scratch: &Scratch, len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(8);
        if bytes < MAPPED_BYTES || scratch.has_budget() {
            let mut words = Buffer::zeroed(scratch, len)?;
            let start = NonNull::from(&mut *words).cast();
            return Ok(Self { start, len, backing: Backing::Allocated(words) });
        }
        Self::mapped(len, bytes).map_err(|_| ErrorKind::OutOfMemory.into())
    }

    fn mapped(len: usize, bytes: usize) -> io::Result<Self> {
        let align = if bytes < HUGE_PAGE { 8 } else { HUGE_PAGE };
        let mut options = MmapOptions::new();
        if align < HUGE_PAGE {
            // One call for all the pages is far cheaper than a fault for each.
            options.populate();
        }
        let map = MmapRaw::from(options.len(bytes.saturating_add(align)).map_anon()?);
        let skipped = map.as_ptr().addr().wrapping_neg() % align;
        #[cfg(target_os = "linux")]
        if align == HUGE_PAGE {
            // Only a hint: the kernel may lack huge pages.
            let _ = map.advise_range(memmap2::Advice::HugePage, skipped, bytes);
        }
        let start = NonNull::new(map.as_mut_ptr().wrapping_add(skipped).cast());
        Ok(Self {
            start: start.ok_or(io::ErrorKind::OutOfMemory)?,
            len,
            backing: Backing::Mapped(map),
        })
    }

    #[inline]
    pub fn atomics(&self) -> &[AtomicU64] {
        // SAFETY: `backing` keeps `len` aligned and initialised words at `start`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }

    #[inline]
    pub(super) fn words(&self) -> *mut [u64] {
        std::ptr::slice_from_raw_parts_mut(self.start.as_ptr().cast(), self.len)
    }

    /// Gives the memory back where the system allows. Each word then reads as before, or as zero.
    pub fn discard(&self) {
        #[cfg(target_os = "linux")]
        if let Backing::Mapped(map) = &self.backing {
            // SAFETY: outside this module the words are seen only as atomics, which may change.
            let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        }
    }
}
