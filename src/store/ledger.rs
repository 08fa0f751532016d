//! Works out which bytes of a store each of several owners keeps alive.

use super::snapshot::Snapshot;
use super::sorted::Kind;
use crate::Result;
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::table::{FileWord, InFile, Table, WordMap};

/// A node's places in the two tables of its index run, whose buckets are 85% full.
const INDEX_BYTES_PER_NODE: u64 = 15;
/// A memo entry's directory word, check, result and key.
pub const MEMO_ENTRY_BYTES: u64 = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// The one with this number, and no other.
    Only(usize),
    /// A name, or more than one owner.
    Shared,
}

/// Whatever is below a shared node is shared. So a node changes hands at most twice, and all
/// claims together take linear time.
pub struct Ledger<'t> {
    table: &'t Table,
    /// Each node's owner and bytes.
    nodes: WordMap<InFile, (Owner, u64)>,
    pending: Buffer<(FileWord, Owner)>,
    ticker: Ticker,
}

impl<'t> Ledger<'t> {
    /// One in which all that the names reach is shared.
    pub fn of_names(snapshot: &'t Snapshot, scratch: &Scratch) -> Result<Self> {
        let (nodes, pending) = (WordMap::new(scratch), Buffer::new(scratch));
        let ticker = Ticker::new("Measuring", None);
        let mut ledger = Self { table: &snapshot.table, nodes, pending, ticker };
        for name in snapshot.all(Kind::Names)? {
            ledger.claim(Owner::Shared, &[name?.value])?;
        }
        Ok(ledger)
    }

    /// Notes that `owner` needs `roots`, and returns the bytes that nothing needed before.
    pub fn claim(&mut self, owner: Owner, roots: &[FileWord]) -> Result<u64> {
        roots.iter().try_for_each(|&root| self.pending.push((root, owner)))?;
        let mut new_bytes = 0;
        while let Some((term, claimant)) = self.pending.pop() {
            let known = self.nodes.get(term).map(|node| node.0);
            if !term.is_ref() || known == Some(claimant) || known == Some(Owner::Shared) {
                continue;
            }
            let record = self.table.follow(term)?;
            let holder = if let Some(node) = self.nodes.get_mut(term) {
                node.0 = Owner::Shared;
                Owner::Shared
            } else {
                let bytes = 8 * (record.end - term.target()) + INDEX_BYTES_PER_NODE;
                self.nodes.push(term, (claimant, bytes), self.table)?;
                new_bytes += bytes;
                claimant
            };
            record
                .node
                .children()
                .iter()
                .try_for_each(|&child| self.pending.push((child, holder)))?;
            self.ticker.tick()?;
        }
        Ok(new_bytes)
    }

    /// The bytes of each node that only one owner needs, with that owner's number.
    pub fn exclusive(&self) -> impl Iterator<Item = (usize, u64)> {
        self.nodes.entries().iter().filter_map(|&(_, (owner, bytes))| match owner {
            Owner::Only(number) => Some((number, bytes)),
            Owner::Shared => None,
        })
    }
}
