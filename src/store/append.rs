//! Lays out the records that a commit adds.

use super::snapshot::Snapshot;
use crate::address::{Batch, message};
use crate::flat::Header;
use crate::table::buckets::{AwaitedEntry, Entry};
use crate::table::{
    Body, FileWord, Folder, InFile, MAX_COST, Node, Offset, Source, Space, Table, Word, WordMap,
    fold, seal,
};
use crate::{Address, Error, Result, limits};

/// A term's word in the file. The rest has a meaning only during the commit that adds the term.
#[derive(Clone, Copy)]
pub struct Placed {
    pub word: FileWord,
    number: u32,
    /// Blocks to hash for its address: 0 if the record holds it.
    cost: u8,
}

impl Placed {
    #[inline]
    fn at(word: FileWord) -> Self {
        Self { word, number: 0, cost: 0 }
    }
}

/// Gives a stored reference of the source as the snapshot's own, if the two share their records.
pub type Shared<S> = Option<fn(Word<S>) -> FileWord>;

/// Copies terms to the end of a snapshot, less the nodes that it has already.
pub struct Appender<'s, S> {
    table: &'s Table,
    start: Offset,
    shared: Shared<S>,
    words: Vec<u64>,
    records: Vec<AwaitedEntry>,
    batch: Batch,
    /// The snapshot's nodes that are children of new ones.
    old: WordMap<InFile, Placed>,
    children: Vec<FileWord>,
    numbers: Vec<u32>,
}

impl<'s, S: Space> Appender<'s, S> {
    pub fn new(snapshot: &'s Snapshot, start: Offset, shared: Shared<S>) -> Self {
        let (words, records, batch, old, children, numbers) = Default::default();
        Self {
            table: &snapshot.table,
            start,
            shared,
            words,
            records,
            batch,
            old,
            children,
            numbers,
        }
    }

    /// The file's word for each root. `source` is maximally shared, so new nodes are distinct.
    pub fn add(
        &mut self,
        source: &impl Source<Space = S>,
        roots: &[Word<S>],
        placed: &mut WordMap<S, Placed>,
    ) -> Result<Vec<FileWord>> {
        Ok(fold(source, roots, placed, self)?.iter().map(|root| root.word).collect())
    }

    fn old_child(&mut self, reference: FileWord) -> Result<Placed> {
        if let Some(&child) = self.old.get(reference) {
            return Ok(child);
        }
        let (address, cost) = self.table.address_and_cost(reference)?;
        let child =
            Placed { word: reference, number: self.batch.push_known(address)?, cost: cost as u8 };
        self.old.push(reference, child, self.table)?;
        Ok(child)
    }

    /// The records, with their addresses and checksums, and their index entries.
    pub fn finish(mut self) -> (Vec<u64>, Vec<Entry>) {
        let addresses = self.batch.finish();
        let ends = self.records.iter().skip(1).map(|next| next.at);
        let ends = ends.chain([self.start + self.words.len() as u64]);
        for (&unsealed, end) in self.records.iter().zip(ends) {
            let (first, end) = ((unsealed.at - self.start) as usize, (end - self.start) as usize);
            let (record, address) =
                (&mut self.words[first..end], &addresses[unsealed.number as usize]);
            let header = Header::from_word(record[0]);
            let stored = if header.has_address() { &address.words() } else { &[][..] };
            let hole = record.len() - stored.len();
            record[hole..].copy_from_slice(stored);
            record[0] = seal(header, unsealed.hash, stored, unsealed.at).word();
        }
        (self.words, AwaitedEntry::finish(self.records, &addresses))
    }
}

impl<S: Space> Folder<'_, S> for Appender<'_, S> {
    type Value = Placed;
    type Error = Error;
    const TASK: &'static str = "Writing nodes";

    #[inline]
    fn inline(&mut self, atom: Word<S>) -> Result<Placed> {
        Ok(Placed::at(atom.anywhere()))
    }

    #[inline]
    fn known(&mut self, reference: Word<S>) -> Result<Option<Placed>> {
        Ok(self.shared.filter(|_| reference.is_stored()).map(|own| Placed::at(own(reference))))
    }

    #[inline]
    fn node(&mut self, _: Word<S>, node: Node<'_, S>, children: &[Placed]) -> Result<Placed> {
        let mut words = std::mem::take(&mut self.children);
        words.clear();
        words.extend(children.iter().map(|child| child.word));
        let placed = self.place(node.with_children(&words), children);
        self.children = words;
        placed
    }
}

impl<S: Space> Appender<'_, S> {
    #[inline]
    fn place(&mut self, node: Node<'_, InFile>, children: &[Placed]) -> Result<Placed> {
        let body = Body::from(node);
        let hash = body.hash(self.table.salt);
        if !self.table.runs.is_empty()
            && let Some(stored) = self.table.find(&body, hash)?
        {
            return Ok(Placed::at(stored));
        }
        self.numbers.clear();
        let mut cost = message::blocks(node.header, node.body);
        for &child in children.iter().filter(|child| child.word.is_ref()) {
            let child =
                if child.word.target() < self.start { self.old_child(child.word)? } else { child };
            cost += usize::from(child.cost);
            self.numbers.push(child.number);
        }
        let number = self.batch.push(node.header, node.body, &self.numbers)?;

        let first = self.words.len();
        let at = self.start + first as u64;
        limits::check("words in a store", at.get(), limits::STORE_WORDS)?;
        self.words.resize(first + body.len(), 0);
        body.write(&mut self.words[first..]);
        if cost > MAX_COST {
            self.words[first] = body.shape.with_address().word();
            self.words.extend([0; Address::WORDS]);
            cost = 0;
        }
        debug_assert!(body.last_target().is_some_and(|last_child| last_child < at));
        self.records.push(AwaitedEntry { at, hash, number });
        Ok(Placed { word: FileWord::stored(node.header, at), number, cost: cost as u8 })
    }
}
