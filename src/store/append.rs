//! The records that a commit adds: each node is found or placed, hashed, sealed and written.

use super::output::Output;
use crate::address::{Child, Hasher, message};
use crate::flat::Header;
use crate::memory::Scratch;
use crate::table::{
    Body, FileWord, Hash, InFile, MAX_COST, Node, Offset, RunBuilder, Table, WordMap, seal,
};
use crate::{Address, Result};

/// A term's word in the file. The rest has a meaning only during the commit that adds the term.
#[derive(Clone, Copy)]
pub struct Placed {
    pub word: FileWord,
    /// The hasher's.
    number: u32,
    /// Blocks to hash for its address: 0 if the record holds it.
    cost: u8,
}

impl Placed {
    /// An inline atom, or a node that the file had before.
    #[inline]
    pub fn at(word: FileWord) -> Self {
        Self { word, number: 0, cost: 0 }
    }
}

/// A record that waits for its address.
#[derive(Clone, Copy)]
struct Unsealed {
    at: Offset,
    end: Offset,
    /// The structure hash.
    hash: Hash,
}

/// Adds nodes to the end of a table, less those that it has. No node may be given twice.
pub struct Appender<'s> {
    table: &'s Table,
    hasher: Hasher<Unsealed>,
    sink: Sink<'s>,
    /// The address and cost of the table's nodes that are children of new ones.
    old: WordMap<InFile, (Address, u8)>,
}

/// Where records go once their addresses are known.
struct Sink<'s> {
    output: Output<'s>,
    index: RunBuilder,
}

impl Sink<'_> {
    fn take(&mut self, records: &[Unsealed], addresses: &[Address]) -> Result<()> {
        for (&Unsealed { at, end, hash }, address) in records.iter().zip(addresses) {
            let record = &mut self.output.unsettled(at)[..(end - at) as usize];
            let (header, words) = (Header::from_word(record[0]), address.words());
            let stored = match record.last_chunk_mut().filter(|_| header.has_address()) {
                Some(hole) => {
                    *hole = words;
                    &words[..]
                }
                None => &[],
            };
            record[0] = seal(header, hash, stored, at).word();
            self.index.push(at, hash, address)?;
        }
        records.last().map_or(Ok(()), |last| self.output.settle(last.end))
    }
}

impl<'s> Appender<'s> {
    pub fn new(table: &'s Table, output: Output<'s>, scratch: &Scratch) -> Self {
        let sink = Sink { output, index: RunBuilder::new(scratch) };
        Self { table, hasher: Hasher::new(scratch), sink, old: WordMap::new(scratch) }
    }

    /// The place of a node whose children have theirs. `address` spares hashing it.
    #[inline(always)]
    pub fn place(
        &mut self,
        node: Node<'_, InFile>,
        children: &[Placed],
        address: Option<Address>,
    ) -> Result<Placed> {
        let (body, start) = (Body::from(node), self.sink.output.start);
        let hash = body.hash(self.table.salt);
        let mut cost = message::blocks(node.header, node.body);
        if !self.table.runs.is_empty() {
            if let Some(stored) = self.table.find(&body, hash)? {
                return Ok(Placed::at(stored));
            }
            cost += self.cost_of_old(children)?;
        }
        // What an earlier commit placed may still have the cost that it had then.
        let is_new = |child: &&Placed| child.word.target() >= start;
        cost += children.iter().filter(is_new).map(|child| usize::from(child.cost)).sum::<usize>();

        let (at, holds_address) = (self.sink.output.end(), cost > MAX_COST);
        debug_assert!(body.last_target().is_some_and(|last_child| last_child < at));
        let len = body.len() + if holds_address { Address::WORDS } else { 0 };
        let record = self.sink.output.extend_unsettled(len)?;
        body.write(&mut record[..body.len()]);
        if holds_address {
            record[0] = body.shape.with_address().word();
        }

        let unsealed = Unsealed { at, end: at + len as u64, hash };
        let child = |place: usize| {
            let Placed { word, number, .. } = children[place];
            Ok(match (word.target() < start).then(|| self.old.get(word)).flatten() {
                Some(&(address, _)) => Child::Known(address),
                None => Child::Numbered(number),
            })
        };
        let number = match address {
            Some(address) => self.hasher.push_known(unsealed, address)?,
            None => self.hasher.push(unsealed, node.header, node.body, child)?,
        };
        self.hasher.deliver(|records, addresses| self.sink.take(records, addresses))?;
        let cost = if holds_address { 0 } else { cost as u8 };
        Ok(Placed { word: FileWord::stored(node.header, at), number, cost })
    }

    /// The cost of the children that the table had before, which are then all in `old`.
    fn cost_of_old(&mut self, children: &[Placed]) -> Result<usize> {
        let (start, mut total) = (self.sink.output.start, 0);
        let words = children.iter().map(|child| child.word);
        for child in words.filter(|child| child.is_ref() && child.target() < start) {
            total += match self.old.get(child) {
                Some(&(_, cost)) => usize::from(cost),
                None => {
                    let (address, cost) = self.table.address_and_cost(child)?;
                    self.old.push(child, (address, cost as u8), self.table)?;
                    cost
                }
            };
        }
        Ok(total)
    }

    /// The output, which now has every record, and those records' index entries.
    pub fn finish(self) -> Result<(Output<'s>, RunBuilder)> {
        let Self { hasher, mut sink, .. } = self;
        hasher.finish(|records, addresses| sink.take(records, addresses))?;
        Ok((sink.output, sink.index))
    }
}
