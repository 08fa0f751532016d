//! Sorts the records of a store that may be damaged into those that are intact, and the rest.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::flat::Header;
use crate::progress::Ticker;
use crate::table::{FileWord, InFile, Node, Offset, Table, WordMap};
use crate::{Error, ErrorKind, Result};

/// Damage found so far: the first cause at each byte offset.
#[derive(Default)]
pub struct Faults(BTreeMap<u64, &'static str>);

impl Faults {
    pub fn add(&mut self, at: Offset, cause: &'static str) {
        self.0.entry(at.bytes()).or_insert(cause);
    }

    /// Notes damage and goes on. Any other error is passed up.
    pub fn note<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        result.map(Some).or_else(|error| match *error.kind() {
            ErrorKind::Damaged { offset, cause } => {
                self.0.entry(offset).or_insert(cause);
                Ok(None)
            }
            _ => Err(error),
        })
    }

    pub fn any_in(&self, words: Range<Offset>) -> bool {
        self.0.range(words.start.bytes()..words.end.bytes()).next().is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_errors(self) -> Vec<Error> {
        self.0
            .into_iter()
            .map(|(offset, cause)| ErrorKind::Damaged { offset, cause }.into())
            .collect()
    }
}

/// The nodes that are sound and reach only sound ones, in file order, each with its number.
#[derive(Default)]
pub struct Intact(pub WordMap<InFile, u32>);

impl Intact {
    pub fn has(&self, term: FileWord) -> bool {
        match term.is_ref() {
            true => self.0.get(term).is_some(),
            false => crate::Atom::decode(term.bits(), &[]).is_ok(),
        }
    }

    /// Reads the records in `range`. After a fault it tries each word until a checksum holds again.
    pub fn scan(
        &mut self,
        table: &Table,
        range: Range<Offset>,
        faults: &mut Faults,
        ticker: &mut Ticker,
    ) -> Result<()> {
        let (mut at, mut lost) = (range.start, false);
        while at < range.end {
            ticker.tick_at(at.get())?;
            let record = table.record(at);
            let Some(record) = (if lost { record.ok() } else { faults.note(record)? }) else {
                (at, lost) = (at + 1, true);
                continue;
            };
            if self.admits(record.node, at, faults)? {
                let number = self.0.entries().len() as u32;
                self.0.push(FileWord::stored(record.node.header, at), number, table)?;
            }
            (at, lost) = (record.end, false);
        }
        Ok(())
    }

    fn admits(&self, node: Node<'_, InFile>, at: Offset, faults: &mut Faults) -> Result<bool> {
        if faults.note(node.check_atoms(at))?.is_none() {
            return Ok(false);
        }
        if node.is_call() && node.shape() != Header::over(node.body) {
            faults.add(at, "a node has a wrong height");
            return Ok(false);
        }
        let whole = node.children().iter().all(|&child| !child.is_ref() || self.has(child));
        // After other damage this is a consequence, not a fault of its own.
        if !whole && faults.is_empty() {
            faults.add(at, "a node refers to something that is not a node");
        }
        Ok(whole)
    }
}
