//! The fast, seeded hash behind interning and the store's checksums. `spec/store.md` defines it.

use std::hash::{BuildHasher, RandomState};

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
pub fn mix(state: u64, word: u64) -> u64 {
    // The fuzzers must get past the checksums to reach the rules behind them.
    if cfg!(fuzzing) {
        return 0;
    }
    let product = u128::from(state ^ word) * u128::from(MULTIPLIER);
    product as u64 ^ (product >> 64) as u64
}

/// A number that nobody can guess.
pub fn random() -> u64 {
    // The process id and the time tell a forked child from its parent.
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}

/// What every hash of one file or pool starts from, so that no input can be made to collide.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(transparent)]
pub struct Salt(U64);

impl Salt {
    /// For the file's header, which holds the salt itself.
    pub const NONE: Self = Self::new(0);

    pub const fn new(bits: u64) -> Self {
        Self(U64::new(bits))
    }

    pub fn random() -> Self {
        Self::new(random())
    }

    /// The hash of no words.
    #[inline(always)]
    pub fn hash(self) -> Hash {
        Hash(self.0)
    }
}

/// A salt, mixed with some words in turn.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(transparent)]
pub struct Hash(U64);

impl Hash {
    #[inline(always)]
    pub fn mix(self, word: u64) -> Self {
        Self(mix(self.bits(), word).into())
    }

    #[inline]
    pub fn chain(self, words: &[u64]) -> Self {
        words.iter().fold(self, |hash, &word| hash.mix(word))
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0.get()
    }

    /// The high half, which is the checksum of a record, a bucket or an entry.
    #[inline(always)]
    pub fn upper(self) -> u32 {
        (self.bits() >> 32) as u32
    }
}
