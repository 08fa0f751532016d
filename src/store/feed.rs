//! The two ways in which nodes reach a commit: by a walk from some roots, or in another file's order.

use super::append::{Appender, Placed};
use crate::memory::{Buffer, Scratch};
use crate::table::{
    FileWord, Folder, InFile, Node, Selection, Source, Space, Table, Visited, Word, WordMap, fold,
};
use crate::{Address, Error, Result};

/// Terms that are found by a walk, at a cost that follows what is new.
pub struct Origin<'a, T: Source, K> {
    /// It has each node once.
    pub source: &'a T,
    /// Gives the file's word for a reference, where that is known without a look below it.
    pub known: K,
    /// Its terms whose place is known. After a failure this holds places that do not exist.
    pub placed: &'a mut WordMap<T::Space, Placed>,
}

impl<T: Source, K: Fn(Word<T::Space>) -> Option<FileWord>> Origin<'_, T, K> {
    /// The place of each root.
    pub fn feed(
        &mut self,
        appender: &mut Appender<'_>,
        roots: &[Word<T::Space>],
    ) -> Result<Buffer<Placed>> {
        let words = Buffer::new(self.placed.scratch());
        fold(self.source, roots, self.placed, &mut Walk { appender, known: &self.known, words })
    }
}

struct Walk<'a, 's, K> {
    appender: &'a mut Appender<'s>,
    known: K,
    words: Buffer<FileWord>,
}

impl<S: Space, K: Fn(Word<S>) -> Option<FileWord>> Folder<'_, S> for Walk<'_, '_, K> {
    type Value = Placed;
    type Error = Error;
    const TASK: &'static str = "Writing nodes";

    #[inline]
    fn inline(&mut self, atom: Word<S>) -> Result<Placed> {
        Ok(Placed::at(atom.anywhere()))
    }

    #[inline]
    fn known(&mut self, reference: Word<S>) -> Result<Option<Placed>> {
        Ok((self.known)(reference).map(Placed::at))
    }

    #[inline]
    fn node(&mut self, _: Word<S>, node: Node<'_, S>, children: &[Placed]) -> Result<Placed> {
        self.words.clear();
        children.iter().try_for_each(|child| self.words.push(child.word))?;
        self.appender.place(node.with_children(&self.words), children, None)
    }
}

/// Records of a table that are to be copied in the order that they lie, which keeps the ages of
/// memo entries. The children of each are among them, unless it is `present`.
pub struct Extract {
    pub records: Selection,
    /// The receiving file's word for those that it has.
    pub present: WordMap<InFile, FileWord>,
    /// By number, if they have been worked out. Otherwise the stored ones are trusted.
    pub addresses: Option<Buffer<Address>>,
}

/// Where the records of an [`Extract`] went.
pub struct Moved<'e> {
    records: &'e Selection,
    places: Buffer<Placed>,
}

impl Extract {
    pub fn feed(
        &self,
        table: &Table,
        appender: &mut Appender<'_>,
        scratch: &Scratch,
    ) -> Result<Moved<'_>> {
        let mut moved = Moved { records: &self.records, places: Buffer::new(scratch) };
        moved.places.reserve(self.records.len() as usize)?;
        let (mut children, mut words) = (Buffer::new(scratch), Buffer::new(scratch));
        if self.addresses.is_some() {
            appender.expect_only_known();
        }
        let has_present = !self.present.entries().is_empty();
        self.records.batches(table, "Writing nodes", |batch| {
            self.records.warm(batch, &moved.places);
            for (at, record) in batch {
                // Another store may have been overwritten since it was checked.
                let record =
                    &if self.addresses.is_some() { table.record_in_passing(*at)? } else { *record };
                let reference = FileWord::stored(record.node.header, *at);
                if has_present && let Some(&word) = self.present.get(reference) {
                    moved.places.push(Placed::at(word))?;
                    continue;
                }
                children.clear();
                words.clear();
                for &child in record.node.children() {
                    let placed = moved.place(child)?;
                    children.push(placed)?;
                    words.push(placed.word)?;
                }
                let address = match &self.addresses {
                    Some(addresses) => Some(addresses[moved.places.len()]),
                    None => record.address(),
                };
                let placed =
                    appender.place(record.node.with_children(&words), &children, address)?;
                moved.places.push(placed)?;
            }
            Ok(())
        })?;
        Ok(moved)
    }
}

impl Moved<'_> {
    #[inline(always)]
    fn find(&self, term: FileWord) -> Option<Placed> {
        if !term.is_ref() {
            return Some(Placed::at(term));
        }
        let placed = self.places.get(self.records.number(term.target())? as usize)?;
        (placed.word.height() == term.height()).then_some(*placed)
    }

    #[inline(always)]
    fn place(&self, term: FileWord) -> Result<Placed> {
        self.find(term)
            .ok_or_else(|| term.target().damaged("a reference to this node has a wrong height"))
    }

    /// The new word for a term, if it was copied.
    pub fn get(&self, term: FileWord) -> Option<FileWord> {
        self.find(term).map(|placed| placed.word)
    }

    /// The new word for a term that was copied.
    pub fn word(&self, term: FileWord) -> Result<FileWord> {
        Ok(self.place(term)?.word)
    }
}
