//! The fast, seeded hash behind interning and the store's checksums. `spec/store.md` defines it.

use std::hash::{BuildHasher, RandomState};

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

#[inline]
pub fn chain(state: u64, words: &[u64]) -> u64 {
    words.iter().fold(state, |state, &word| mix(state, word))
}

/// A seed that nobody can guess, so that no input can be made to collide.
pub fn random_salt() -> u64 {
    // The process id and the time tell a forked child from its parent.
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}
