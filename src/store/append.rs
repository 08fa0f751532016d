//! The records that a commit adds: each node is found or placed, hashed, sealed and written.

use super::output::Output;
use crate::address::{Child, Hasher, message};
use crate::flat::Header;
use crate::memory::Scratch;
use crate::table::{
    Body, FileWord, InFile, MAX_COST, Node, RunBuilder, Table, Unindexed, WordMap, record_words,
    seal,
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

/// Adds nodes to the end of a table, less those that it has. No node may be given twice.
pub struct Appender<'s> {
    table: &'s Table,
    hasher: Hasher<Unindexed, RunBuilder>,
    output: Output<'s>,
    /// The address and cost of the table's nodes that are children of new ones.
    old: WordMap<InFile, (Address, u8)>,
}

/// Completes consecutive records, whose addresses are now known.
fn seal_all(output: &mut Output<'_>, records: &[Unindexed], addresses: &[Address]) -> Result<()> {
    for (&Unindexed { at, hash }, address) in records.iter().zip(addresses) {
        let record = output.unsettled(at);
        let header = Header::from_word(record[0]);
        let sealed = if header.has_address() {
            let (prefix, body) = record_words(header, || record[1]);
            record[prefix + body..][..Address::WORDS].copy_from_slice(&address.words());
            seal(header, hash, &address.words(), at)
        } else {
            seal(header, hash, &[], at)
        };
        record[0] = sealed.word();
    }
    records.last().map_or(Ok(()), |last| output.settle(last.at))
}

impl<'s> Appender<'s> {
    pub fn new(table: &'s Table, output: Output<'s>, scratch: &Scratch) -> Self {
        let hasher = Hasher::new(RunBuilder::new(scratch), scratch);
        Self { table, hasher, output, old: WordMap::new(scratch) }
    }

    /// Promises that every node will come with its address.
    pub fn expect_only_known(&mut self) {
        self.hasher.expect_only_known();
    }

    /// The place of a node whose children have theirs. `address` spares hashing it.
    #[inline(always)]
    pub fn place(
        &mut self,
        node: Node<'_, InFile>,
        children: &[Placed],
        address: Option<Address>,
    ) -> Result<Placed> {
        let (body, start) = (Body::from(node), self.output.start);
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

        let (at, holds_address) = (self.output.end(), cost > MAX_COST);
        debug_assert!(body.last_target().is_some_and(|last_child| last_child < at));
        let len = body.len() + if holds_address { Address::WORDS } else { 0 };
        let record = self.output.extend_unsettled(len)?;
        body.write(&mut record[..body.len()]);
        if holds_address {
            record[0] = body.shape.with_address().word();
        }

        let unsealed = Unindexed { at, hash };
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
        self.hasher.deliver(|records, addresses| seal_all(&mut self.output, records, addresses))?;
        let cost = if holds_address { 0 } else { cost as u8 };
        Ok(Placed { word: FileWord::stored(node.header, at), number, cost })
    }

    /// The cost of the children that the table had before, which are then all in `old`.
    fn cost_of_old(&mut self, children: &[Placed]) -> Result<usize> {
        let (start, mut total) = (self.output.start, 0);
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
        let Self { hasher, mut output, .. } = self;
        let (_, index) =
            hasher.finish(|records, addresses| seal_all(&mut output, records, addresses))?;
        Ok((output, index))
    }
}
