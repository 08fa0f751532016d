//! Append-only words that threads share.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::sync::{AtomicPtr, AtomicU64};
use super::{Pages, Scratch};
use crate::{Result, limits};

const FIRST: u64 = 1 << 9;

/// Chunk `k` holds the offsets from `2^k` up to `2^(k+1)`, so nothing ever moves and no size is
/// chosen in advance.
pub struct Arena {
    chunks: [OnceLock<Pages>; 32],
    /// Where offset 0 would lie, going by each chunk. It spares a read the look into `chunks`.
    origins: [AtomicPtr<u64>; 32],
    /// The number of pushes in the high half, and the end in the low: one exchange moves both.
    tally: AtomicU64,
    pub scratch: Scratch,
}

impl Arena {
    pub fn new(scratch: Scratch) -> Self {
        Self {
            scratch,
            chunks: [const { OnceLock::new() }; 32],
            origins: Default::default(),
            tally: AtomicU64::new(FIRST),
        }
    }

    /// An offset above all that were given out.
    pub fn end(&self) -> u64 {
        u64::from(self.tally.load(Relaxed) as u32)
    }

    pub fn pushes(&self) -> usize {
        (self.tally.load(Relaxed) >> 32) as usize
    }

    /// Appends `len` words, which `fill` writes, and returns their offset.
    #[inline(always)]
    pub fn push(&self, len: usize, fill: impl FnOnce(&mut [u64])) -> Result<u64> {
        let mut tally = self.tally.load(Relaxed);
        let start = loop {
            let mut start = u64::from(tally as u32);
            while start + len as u64 > 2 << start.ilog2() {
                start = 2 << start.ilog2();
            }
            limits::check("words in a pool", start + len as u64, limits::POOL_WORDS)?;
            let next = ((tally >> 32) + 1) << 32 | (start + len as u64);
            match self.tally.compare_exchange_weak(tally, next, Relaxed, Relaxed) {
                Ok(_) => break start,
                Err(moved) => tally = moved,
            }
        };
        let level = start.ilog2() as usize % 32;
        if self.origins[level].load(Acquire).is_null() {
            self.allocate(level)?;
        }
        let first = self.origins[level].load(Relaxed).wrapping_add(start as usize);
        // SAFETY: the range lies within the chunk, and the exchange gave it to this call alone.
        fill(unsafe { std::slice::from_raw_parts_mut(first, len) });
        Ok(start)
    }

    #[cold]
    fn allocate(&self, level: usize) -> Result<()> {
        let chunk = Pages::zeroed(&self.scratch, 1 << level)?;
        let start = self.chunks[level].get_or_init(|| chunk).words().cast::<u64>();
        self.origins[level].store(start.wrapping_sub(1 << level), Release);
        Ok(())
    }

    /// The first word of one `push`, which alone may still change, and the rest. `len` works out
    /// how many those are, from the first word and the second.
    ///
    /// # Safety
    ///
    /// A `push` of two words or more on this arena returned `offset` before this call, and `len`
    /// returns no more than the number that followed the first.
    #[inline(always)]
    pub unsafe fn get(
        &self,
        offset: u64,
        len: impl FnOnce(&AtomicU64, u64) -> usize,
    ) -> (&AtomicU64, &[u64]) {
        // SAFETY: by the contract, the chunk exists and the words are written. Only the first is
        // ever written again, and it is lent as an atomic.
        unsafe {
            let level = offset.checked_ilog2().unwrap_unchecked() as usize;
            let start = self.origins[level % 32].load(Relaxed).wrapping_add(offset as usize);
            let first = AtomicU64::from_ptr(start);
            (first, std::slice::from_raw_parts(start.add(1), len(first, start.add(1).read())))
        }
    }
}
