//! Lays out the records that a commit adds.

use super::snapshot::Snapshot;
use crate::address::{Batch, message};
use crate::flat::{Header, word};
use crate::table::buckets::{AwaitedEntry, Entry};
use crate::table::{Body, Folder, MAX_COST, Node, Source, Table, WordMap, fold, seal};
use crate::{Address, Error, Result, limits};

/// A term's word in the file. The rest has a meaning only during the commit that adds the term.
#[derive(Clone, Copy)]
pub struct Placed {
    pub word: u64,
    number: u32,
    /// Blocks to hash for its address: 0 if the record holds it.
    cost: u8,
}

impl Placed {
    #[inline]
    fn at(word: u64) -> Self {
        Self { word, number: 0, cost: 0 }
    }
}

/// Copies terms to the end of a snapshot, less the nodes that it has already.
pub struct Appender<'s> {
    table: &'s Table,
    start: u64,
    /// Whether the source's stored references are the snapshot's own.
    shares_records: bool,
    words: Vec<u64>,
    records: Vec<AwaitedEntry>,
    batch: Batch,
    /// The snapshot's nodes that are children of new ones.
    old: WordMap<Placed>,
    children: Vec<u64>,
    numbers: Vec<u32>,
}

impl<'s> Appender<'s> {
    pub fn new(snapshot: &'s Snapshot, start: u64, shares_records: bool) -> Self {
        let (words, records, batch, old, children, numbers) = Default::default();
        Self {
            table: &snapshot.table,
            start,
            shares_records,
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
        source: &impl Source,
        roots: &[u64],
        placed: &mut WordMap<Placed>,
    ) -> Result<Vec<u64>> {
        Ok(fold(source, roots, placed, self)?.iter().map(|root| root.word).collect())
    }

    fn old_child(&mut self, reference: u64) -> Result<Placed> {
        if let Some(&child) = self.old.get(reference) {
            return Ok(child);
        }
        let (address, cost) = self.table.address_and_cost(reference)?;
        let child =
            Placed { word: reference, number: self.batch.push_known(address)?, cost: cost as u8 };
        self.old.push(reference, child, self.table);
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

impl Folder<'_> for Appender<'_> {
    type Value = Placed;
    type Error = Error;
    const TASK: &'static str = "Writing nodes";

    #[inline]
    fn inline(&mut self, atom: u64) -> Result<Placed> {
        Ok(Placed::at(atom))
    }

    #[inline]
    fn known(&mut self, reference: u64) -> Result<Option<Placed>> {
        Ok((self.shares_records && word::tag(reference) == word::REF)
            .then(|| Placed::at(reference)))
    }

    #[inline]
    fn node(&mut self, _: u64, node: Node<'_>, children: &[Placed]) -> Result<Placed> {
        let mut words = std::mem::take(&mut self.children);
        words.clear();
        words.extend(children.iter().map(|child| child.word));
        let moved =
            Node { header: node.header, body: if node.is_call() { &words } else { node.body } };
        let placed = self.place(moved, children);
        self.children = words;
        placed
    }
}

impl Appender<'_> {
    #[inline]
    fn place(&mut self, node: Node<'_>, children: &[Placed]) -> Result<Placed> {
        let body = Body::from(node);
        let hash = body.hash(self.table.salt);
        if !self.table.runs.is_empty()
            && let Some(stored) = self.table.find(&body, hash)?
        {
            return Ok(Placed::at(stored));
        }
        self.numbers.clear();
        let mut cost = message::blocks(node.header, node.body);
        for &child in children.iter().filter(|child| word::is_ref(child.word)) {
            let child = if word::target(child.word) < self.start {
                self.old_child(child.word)?
            } else {
                child
            };
            cost += usize::from(child.cost);
            self.numbers.push(child.number);
        }
        let number = self.batch.push(node.header, node.body, &self.numbers)?;

        let first = self.words.len();
        let at = self.start + first as u64;
        limits::check("words in a store", at, limits::STORE_WORDS)?;
        self.words.resize(first + body.len(), 0);
        body.write(&mut self.words[first..]);
        if cost > MAX_COST {
            self.words[first] = body.shape.with_address().word();
            self.words.extend([0; Address::WORDS]);
            cost = 0;
        }
        debug_assert!(body.last_target().is_some_and(|last_child| last_child < at));
        self.records.push(AwaitedEntry { at, hash, number });
        Ok(Placed { word: node.header.reference(word::REF, at), number, cost: cost as u8 })
    }
}
