//! A term as one word, in a type that says where its reference leads.

use std::fmt;
use std::hash::Hash;
use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};

use super::Offset;
use crate::flat::{Header, word};

/// Where references hold.
pub trait Space: Pod + Ord + Hash + Send + Sync {}

/// A pool: its overlay, and the snapshot that it lies on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct InPool;

/// A store's file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct InFile;

impl Space for InPool {}
impl Space for InFile {}

/// An inline atom, which is the same in every space, or a reference, which holds only in its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Word<S>(u64, PhantomData<S>);

pub type PoolWord = Word<InPool>;
/// Its tag is never `LOCAL`.
pub type FileWord = Word<InFile>;

impl<S: Space> Word<S> {
    /// No term, since its tag is reserved. As a name's value, it hides the name's older entries.
    pub const REMOVED: Self = Self::from_bits(0);

    #[inline(always)]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits, PhantomData)
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn tag(self) -> u64 {
        word::tag(self.0)
    }

    #[inline(always)]
    pub fn is_inline(self) -> bool {
        word::is_inline(self.0)
    }

    #[inline(always)]
    pub fn is_ref(self) -> bool {
        word::is_ref(self.0)
    }

    /// Whether it refers to a record of a file.
    #[inline(always)]
    pub fn is_stored(self) -> bool {
        self.tag() == word::REF
    }

    #[inline(always)]
    pub fn height(self) -> u64 {
        word::height(self.0)
    }

    /// Where the node that a reference stands for starts.
    #[inline(always)]
    pub fn target(self) -> Offset {
        Offset::new(word::target(self.0))
    }

    /// `None` for [`REMOVED`](Self::REMOVED).
    #[inline]
    pub fn present(self) -> Option<Self> {
        (self != Self::REMOVED).then_some(self)
    }

    /// A word that is no reference, in another space.
    #[inline(always)]
    pub fn anywhere<T: Space>(self) -> Word<T> {
        debug_assert!(!self.is_ref());
        Word::from_bits(self.0)
    }
}

impl<S> fmt::Debug for Word<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl PoolWord {
    /// A reference to the node of an overlay that has this header.
    #[inline(always)]
    pub fn local(header: Header, at: Offset) -> Self {
        Self::from_bits(header.reference(word::LOCAL, at.get()))
    }

    #[inline(always)]
    pub fn is_local(self) -> bool {
        self.tag() == word::LOCAL
    }

    /// The same term in the snapshot that the pool lies on, or in one that descends from it.
    #[inline(always)]
    pub fn in_base(self) -> FileWord {
        debug_assert!(!self.is_local());
        Word::from_bits(self.0)
    }
}

impl FileWord {
    /// A reference to the record that has this header.
    #[inline(always)]
    pub fn stored(header: Header, at: Offset) -> Self {
        Self::from_bits(header.reference(word::REF, at.get()))
    }

    /// The same term in a pool whose snapshot has it.
    #[inline(always)]
    pub fn in_pool(self) -> PoolWord {
        Word::from_bits(self.0)
    }
}

/// Something that stands for a word, so that callers' slices need not be copied to be interned.
pub trait AsWord: Copy {
    fn bits(self) -> u64;
}

impl AsWord for u64 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self
    }
}

impl<S: Space> AsWord for Word<S> {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.0
    }
}
