//! Finds the records of another store that this one lacks, and checks them where they lie.

use std::sync::Arc;

use hashbrown::HashTable;

use super::faults::{HELD_TWICE, NOT_A_NODE, WRONG_ADDRESS, WRONG_FLAG};
use super::feed::Extract;
use super::intact::Intact;
use crate::address::{Child, Hasher, Listener};
use crate::memory::{Buffer, Scratch};
use crate::table::buckets::IndexKey;
use crate::table::{FileWord, InFile, Offset, Partitioned, Record, Selection, Table, WordMap};
use crate::{Address, Result};

/// A term's address, which is checked against those of its children if the record holds it.
pub fn checked_address(table: &Table, term: FileWord) -> Result<Address> {
    if term.is_ref() {
        check_claim(table, term.target(), &table.follow(term)?)?;
    }
    table.address(term)
}

fn check_claim(table: &Table, at: Offset, record: &Record<'_>) -> Result<()> {
    match record.address() {
        Some(claimed) if table.address_from_children(record.node)? != claimed => {
            Err(at.damaged(WRONG_ADDRESS))
        }
        _ => Ok(()),
    }
}

/// What `roots` reach in `theirs`, down to the nodes that `find` has a word for, by their address.
/// Every rule of the format is checked, and every address worked out afresh.
pub fn extract(
    theirs: &Arc<Table>,
    roots: impl Iterator<Item = FileWord>,
    find: impl Fn(Address) -> Result<Option<FileWord>>,
    scratch: &Scratch,
) -> Result<Extract> {
    let mut present = WordMap::new(scratch);
    let records = Selection::reached(theirs, roots, scratch, |at, record| {
        // Nodes with no stored address have little below them before one that has.
        let Some(ours) = record.address().map(&find).transpose()?.flatten() else {
            return Ok(true);
        };
        check_claim(theirs, at, record)?;
        present.push(FileWord::stored(record.node.header, at), ours, &**theirs).map(|()| false)
    })?;
    let addresses = audit(theirs, &records, &present, scratch)?;
    Ok(Extract { records, present, addresses: Some(addresses) })
}

/// The address of each record, by number.
fn audit(
    table: &Arc<Table>,
    records: &Selection,
    present: &WordMap<InFile, FileWord>,
    scratch: &Scratch,
) -> Result<Buffer<Address>> {
    let claims = Claims { table: table.clone(), by_address: Partitioned::new(scratch) };
    let (mut intact, mut hasher) = (Intact::new(table, scratch)?, Hasher::new(claims, scratch));
    records.batches(table, "Checking nodes", |batch| {
        intact.warm(batch);
        for (at, record) in batch {
            let node = record.node;
            if let Some(claimed) = record.address()
                && present.get(FileWord::stored(node.header, *at)).is_some()
            {
                intact.assume(*at, record)?;
                hasher.push_known(*at, claimed)?;
            } else {
                let admitted = intact.admit(*at, record)?.ok_or_else(|| at.damaged(NOT_A_NODE))?;
                if !admitted.flag_is_right {
                    return Err(at.damaged(WRONG_FLAG));
                }
                let child = |place: usize| Ok(Child::Numbered(admitted.numbers[place]));
                hasher.push(*at, node.header, node.body, child)?;
            }
            hasher.deliver(|_, _| Ok(()))?;
        }
        Ok(())
    })?;
    let (addresses, Claims { by_address, .. }) = hasher.finish(|_, _| Ok(()))?;
    let address = |at| records.number(at).map(|number| addresses[number as usize]);
    check_distinct(by_address, |a, b| address(a) == address(b), scratch)?;
    Ok(addresses)
}

/// Compares the addresses that records hold with those that were worked out, and gathers them all.
struct Claims {
    table: Arc<Table>,
    by_address: Partitioned<Offset>,
}

impl Listener<Offset> for Claims {
    fn take(&mut self, records: &[Offset], addresses: &[Address]) -> Result<()> {
        records.iter().zip(addresses).try_for_each(|(&at, address)| {
            match self.table.checked_before(at)?.address() {
                Some(claimed) if claimed != *address => Err(at.damaged(WRONG_ADDRESS)),
                _ => self.by_address.push(address.into(), at),
            }
        })
    }
}

/// A faulty writer's duplicate must not pass into a sound store, where equal terms have one word.
fn check_distinct(
    by_address: Partitioned<Offset>,
    are_equal: impl Fn(Offset, Offset) -> bool,
    scratch: &Scratch,
) -> Result<()> {
    let mut seen = HashTable::new_in(scratch.clone());
    let hash = |&(key, _): &(IndexKey, Offset)| key.scattered();
    by_address.drain(|part| {
        seen.clear();
        for stretch in part {
            seen.try_reserve(stretch.len(), hash).map_err(|_| scratch.refusal())?;
            for pair @ &(key, at) in stretch {
                let is_equal =
                    |other: &(IndexKey, Offset)| other.0 == key && are_equal(other.1, at);
                if seen.entry(hash(pair), is_equal, hash).or_insert(*pair).get().1 != at {
                    return Err(at.damaged(HELD_TWICE));
                }
            }
        }
        Ok(())
    })
}
