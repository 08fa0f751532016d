//! What a commit is to change.

use super::snapshot::MemoEntry;
use super::sorted::Entry;
use crate::Result;
use crate::memory::{Buffer, Scratch};
use crate::table::{Space, Word};

pub struct Changes<'a, S> {
    /// Sorted, with [`Word::REMOVED`] for a name that is to go.
    pub names: Buffer<Entry<'a, Word<S>>>,
    /// Oldest first. An entry that the store has already stays as it is, unless it is cleared.
    pub memo: Buffer<MemoEntry<S>>,
    /// Operations that lose the entries that they have so far.
    pub cleared: Vec<Word<S>>,
}

impl<'a, S: Space> Changes<'a, S> {
    pub fn new(scratch: &Scratch) -> Self {
        Self { names: Buffer::new(scratch), memo: Buffer::new(scratch), cleared: Vec::new() }
    }

    /// Every term that the names and the entries hold.
    pub fn roots(&self) -> impl Iterator<Item = Word<S>> {
        let values = self.names.iter().map(|name| name.value);
        values.chain(self.memo.as_flattened().iter().copied())
    }

    /// The same names and entries, once their terms have been copied elsewhere.
    pub fn map<T: Space>(
        self,
        mut copy: impl FnMut(Word<S>) -> Result<Word<T>>,
    ) -> Result<Changes<'a, T>> {
        debug_assert!(self.cleared.is_empty());
        let mut copied = Changes::new(self.names.scratch());
        for Entry { key, value } in self.names {
            copied.names.push(Entry { key, value: copy(value)? })?;
        }
        for [operation, argument, result] in self.memo {
            copied.memo.push([copy(operation)?, copy(argument)?, copy(result)?])?;
        }
        Ok(copied)
    }
}
