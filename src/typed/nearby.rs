//! A hash that puts keys near each other if only their youngest terms differ, and lie near each other.
//!
//! A recursion meets terms in about the order that they were made, so its table is then read in
//! order too, instead of missing the cache at each step.

use std::hash::{Hash, Hasher};

use crate::flat::word;
use crate::table::PoolWord;
use crate::table::checksum::mix;

/// The table takes its place from a hash's low bits, and tells entries apart by its top seven.
const TAG: u64 = !(u64::MAX >> 7);

/// A term's word in a cache.
#[derive(PartialEq, Eq)]
pub struct TermWord(pub(super) PoolWord);

impl Hash for TermWord {
    /// No other key has this width, which tells the hasher that it is a term.
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_i128(self.0.bits().into());
    }
}

pub struct Nearby {
    all: u64,
    others: u64,
    youngest: u64,
}

impl Nearby {
    #[inline(always)]
    pub fn hash(seed: u64, key: &impl Hash) -> u64 {
        let mut hasher = Self { all: seed, others: seed, youngest: 0 };
        key.hash(&mut hasher);
        hasher.finish()
    }
}

impl Hasher for Nearby {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline(always)]
    fn write_u32(&mut self, value: u32) {
        self.write_u64(value.into());
    }

    #[inline(always)]
    fn write_u64(&mut self, value: u64) {
        (self.all, self.others) = (mix(self.all, value), mix(self.others, value));
    }

    #[inline(always)]
    fn write_i128(&mut self, term: i128) {
        let value = term as u64;
        let is_youngest = word::is_ref(value) && value > self.youngest;
        let (youngest, other) =
            if is_youngest { (value, self.youngest) } else { (self.youngest, value) };
        *self = Self { all: mix(self.all, value), others: mix(self.others, other), youngest };
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        // Each stretch of offsets gets a place of its own, so that no input can crowd the table.
        let offset = word::target(self.youngest);
        self.all & TAG | mix(self.others, offset >> 8).wrapping_add((offset & 255) >> 1) & !TAG
    }
}
