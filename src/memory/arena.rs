//! Append-only words that threads share.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Pages;
use crate::{Result, limits};

const FIRST: u64 = 1 << 9;

/// Chunk `k` holds the offsets from `2^k` up to `2^(k+1)`, so nothing ever moves and no size is
/// chosen in advance.
pub struct Arena {
    chunks: [OnceLock<Pages>; 32],
    end: AtomicU64,
}

impl Arena {
    pub fn new() -> Self {
        Self { chunks: [const { OnceLock::new() }; 32], end: AtomicU64::new(FIRST) }
    }

    /// An offset above all that were given out.
    pub fn end(&self) -> u64 {
        self.end.load(Relaxed)
    }

    /// Appends `len` words, which `fill` writes, and returns their offset.
    #[inline]
    pub fn push(&self, len: usize, fill: impl FnOnce(&mut [u64])) -> Result<u64> {
        let mut end = self.end();
        let start = loop {
            let mut start = end;
            while start + len as u64 > 2 << start.ilog2() {
                start = 2 << start.ilog2();
            }
            limits::check("words in a pool", start + len as u64, limits::POOL_WORDS)?;
            match self.end.compare_exchange_weak(end, start + len as u64, Relaxed, Relaxed) {
                Ok(_) => break start,
                Err(moved) => end = moved,
            }
        };
        let level = start.ilog2() as usize;
        let chunk = match self.chunks[level].get() {
            Some(chunk) => chunk,
            None => self.allocate(level)?,
        };
        // SAFETY: the range lies within the chunk, and the exchange gave it to this call alone.
        fill(unsafe {
            let first = chunk.words().cast::<u64>().add(start as usize - (1 << level));
            std::slice::from_raw_parts_mut(first, len)
        });
        Ok(start)
    }

    #[cold]
    fn allocate(&self, level: usize) -> Result<&Pages> {
        let chunk = Pages::zeroed(1 << level)?;
        Ok(self.chunks[level].get_or_init(|| chunk))
    }

    /// The words of one `push`. `len` works out how many there are, reading them by index.
    ///
    /// # Safety
    ///
    /// A `push` on this arena returned `offset` before this call. `len` reads only words of that
    /// push, and returns no more than their number.
    #[inline]
    pub unsafe fn get(
        &self,
        offset: u64,
        len: impl FnOnce(&dyn Fn(usize) -> u64) -> usize,
    ) -> &[u64] {
        // SAFETY: by the contract, the chunk exists and the words are written and never change.
        unsafe {
            let level = offset.checked_ilog2().unwrap_unchecked() as usize;
            let chunk = self.chunks[level % 32].get().unwrap_unchecked();
            let first = chunk.words().cast::<u64>().add(offset as usize - (1 << level));
            std::slice::from_raw_parts(first, len(&|index| first.add(index).read()))
        }
    }
}
