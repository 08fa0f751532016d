//! Walks a pack in place.

use std::fmt;

use crate::Atom;
use crate::flat::{nested, word};

/// A subterm of a pack, where it lies. Back-references are followed for you.
#[derive(Clone, Copy)]
pub struct PackTerm<'a> {
    pack: &'a [u64],
    at: usize,
}

impl<'a> PackTerm<'a> {
    #[inline]
    pub(super) fn at(pack: &'a [u64], at: usize) -> Self {
        Self { pack, at: if word::is_ref(pack[at]) { word::target(pack[at]) as usize } else { at } }
    }

    #[inline]
    fn words(self) -> &'a [u64] {
        nested::subterm(self.pack, self.at)
    }

    /// The place in the pack, in words. Every occurrence of a shared subterm has the same one, so a
    /// walk that remembers it visits each distinct call once.
    #[inline]
    pub fn offset(self) -> usize {
        self.at
    }

    /// The value of an atom; `None` for a call.
    #[inline]
    pub fn as_atom(self) -> Option<Atom<'a>> {
        nested::atom(self.words())
    }

    /// The head of a call; `None` for an atom.
    #[inline]
    pub fn head(self) -> Option<Self> {
        (word::tag(self.pack[self.at]) == word::CALL).then(|| Self::at(self.pack, self.at + 1))
    }

    /// The number of arguments; an atom has none.
    #[inline]
    pub fn arity(self) -> usize {
        nested::arity(self.words())
    }

    /// One argument, in constant time.
    #[inline]
    pub fn arg(self, index: usize) -> Option<Self> {
        nested::argument(self.words(), index).map(|offset| Self::at(self.pack, self.at + offset))
    }

    /// The arguments.
    #[inline]
    pub fn args(self) -> impl ExactSizeIterator<Item = Self> + Clone {
        nested::arguments(self.words()).map(move |offset| Self::at(self.pack, self.at + offset))
    }
}

impl fmt::Debug for PackTerm<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PackTerm").field("offset", &self.at).finish()
    }
}
