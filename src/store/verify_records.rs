//! The one pass of `verify` over the records. Two threads share it, and each looks in one index.

use std::sync::Arc;

use super::faults::{Faults, HELD_TWICE, WRONG_ADDRESS, WRONG_FLAG};
use super::intact::Intact;
use super::layout::Commit;
use crate::address::{Child, Hasher, Listener};
use crate::memory::Scratch;
use crate::progress::Ticker;
use crate::table::buckets::{IndexKey, Key, NodeRun};
use crate::table::{Body, FIRST_WORD, Offset, Table, Unindexed};
use crate::{Address, Result};

/// Reads each record, works out its address from the leaves up, and looks it up in both indexes.
/// Also returns where the records with a false address lie, in order.
///
/// `commits` are newest first, and stop early if a manifest is damaged.
pub fn check_records(
    table: &Arc<Table>,
    commits: &[Commit<'_>],
    faults: &mut Faults,
    scratch: &Scratch,
) -> Result<(Intact, Vec<Offset>)> {
    let by_address =
        ByAddress { table: table.clone(), faults: Faults::default(), false_addresses: Vec::new() };
    let (mut intact, mut hasher) = (Intact::new(table, scratch)?, Hasher::new(by_address, scratch));
    let mut ticker = Ticker::new("Checking nodes", Some(table.end().get()));
    // Before a lost manifest, records cannot be told from indexes, so faults mean nothing.
    let unlisted = commits.last().map(|oldest| (FIRST_WORD..oldest.manifest.previous, false));
    let listed = commits.iter().rev().map(|it| (it.manifest.start..it.manifest.records_end, true));
    for stretch in unlisted.into_iter().chain(listed) {
        intact.scan(table, stretch, faults, &mut ticker, |at, record, admitted, faults| {
            if !admitted.flag_is_right {
                faults.add(at, WRONG_FLAG);
            }
            let (node, hash) = (record.node, Body::from(record.node).hash(table.salt));
            let child = |place: usize| Ok(Child::Numbered(admitted.numbers[place]));
            hasher.push(Unindexed { at, hash }, node.header, node.body, child)?;
            hasher.deliver(|records, _| check_by_structure(table, records, faults))
        })?;
    }
    let (_, by_address) = hasher.finish(|records, _| check_by_structure(table, records, faults))?;
    faults.append(by_address.faults);
    Ok((intact, by_address.false_addresses))
}

fn check_by_structure(table: &Table, records: &[Unindexed], faults: &mut Faults) -> Result<()> {
    let key = |index: usize| records[index].hash.into();
    with_buckets_at_hand(table, records, Key::Structure, key, |index, _| {
        let Unindexed { at, hash } = records[index];
        let body = Body::from(table.checked_before(at)?.node);
        match faults.note(table.find_record(&body, hash, at))? {
            Some(Some(found)) if found != at => faults.add(at, HELD_TWICE),
            Some(None) => faults.add(at, "a node is missing from the index by structure"),
            _ => {}
        }
        Ok(())
    })
}

/// The checks that need a record's address.
struct ByAddress {
    table: Arc<Table>,
    faults: Faults,
    false_addresses: Vec<Offset>,
}

impl Listener<Unindexed> for ByAddress {
    fn take(&mut self, records: &[Unindexed], addresses: &[Address]) -> Result<()> {
        let Self { table, faults, false_addresses } = self;
        let key = |index: usize| IndexKey::from(&addresses[index]);
        with_buckets_at_hand(table, records, Key::Address, key, |index, run| {
            let at = records[index].at;
            if table.checked_before(at)?.address().is_some_and(|stored| stored != addresses[index])
            {
                faults.add(at, WRONG_ADDRESS);
                false_addresses.push(at);
            }
            let is_this = |record| Ok((record == at).then_some(()));
            let probe = |run| table.probe(run, Key::Address, key(index)..=key(index), is_this);
            if faults.note(run.map_or(Ok(None), probe))? == Some(None) {
                faults.add(at, "a node is missing from the index by address");
            }
            Ok(())
        })
    }
}

/// Visits each record, by its index, with the run that should have it. The buckets for a group of
/// them are asked for in a loop of its own, so that those misses overlap.
#[inline(always)]
fn with_buckets_at_hand<'t>(
    table: &'t Table,
    records: &[Unindexed],
    which: Key,
    key: impl Fn(usize) -> IndexKey,
    mut visit: impl FnMut(usize, Option<&'t NodeRun>) -> Result<()>,
) -> Result<()> {
    const GROUP: usize = 64;
    let mut runs = &table.runs[..];
    for start in (0..records.len()).step_by(GROUP) {
        let group = start..records.len().min(start + GROUP);
        if let Some(run) = runs.iter().find(|run| run.start > records[start].at) {
            group.clone().for_each(|index| table.prefetch_bucket(run, which, key(index)));
        }
        for index in group {
            runs = &runs[runs.iter().take_while(|run| run.start <= records[index].at).count()..];
            visit(index, runs.first())?;
        }
    }
    Ok(())
}
