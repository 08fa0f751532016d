//! A place in a file or an overlay.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::Error;

/// The number of words before a place. A length in words is a plain `u64`.
#[derive(
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
)]
#[repr(transparent)]
pub struct Offset(U64);

impl Offset {
    /// The start of the file, where no part that an offset names can lie. So it stands for none.
    pub const ZERO: Self = Self::new(0);

    #[inline(always)]
    pub const fn new(words: u64) -> Self {
        Self(U64::new(words))
    }

    #[inline(always)]
    pub const fn get(self) -> u64 {
        self.0.get()
    }

    #[inline]
    pub fn bytes(self) -> u64 {
        self.get().saturating_mul(8)
    }

    /// The error for damage here.
    #[cold]
    pub fn damaged(self, cause: &'static str) -> Error {
        Error::damaged(self.get(), cause)
    }
}

impl Add<u64> for Offset {
    type Output = Self;

    #[inline(always)]
    fn add(self, words: u64) -> Self {
        Self::new(self.get() + words)
    }
}

impl AddAssign<u64> for Offset {
    #[inline(always)]
    fn add_assign(&mut self, words: u64) {
        *self = *self + words;
    }
}

impl Sub<u64> for Offset {
    type Output = Self;

    #[inline(always)]
    fn sub(self, words: u64) -> Self {
        Self::new(self.get() - words)
    }
}

impl Sub for Offset {
    type Output = u64;

    #[inline(always)]
    fn sub(self, earlier: Self) -> u64 {
        self.get() - earlier.get()
    }
}

impl fmt::Debug for Offset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}
