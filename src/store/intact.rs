//! Sorts the records of a store that may be damaged into those that are intact, and the rest.

use std::ops::Range;

use super::faults::{Faults, NOT_A_NODE};
use crate::address::message;
use crate::flat::Header;
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::table::{BATCH, FileWord, MAX_COST, Offset, Record, Selection, Table};
use crate::{Atom, Result};

/// The nodes that are sound and reach only sound ones, numbered in file order.
pub struct Intact {
    pub records: Selection,
    /// By number.
    summaries: Buffer<Summary>,
    /// The number of each child of the node that was admitted last. That of an atom means nothing.
    numbers: Buffer<u32>,
}

/// What a parent needs to know of a node: its height, and above that its cost.
#[derive(Clone, Copy)]
struct Summary(u32);

impl Summary {
    const HEIGHT_BITS: u32 = 20;

    #[inline]
    fn new(height: u64, cost: usize) -> Self {
        Self(height as u32 | (cost.min(MAX_COST) as u32) << Self::HEIGHT_BITS)
    }

    #[inline]
    fn height(self) -> u64 {
        u64::from(self.0 % (1 << Self::HEIGHT_BITS))
    }

    #[inline]
    fn cost(self) -> usize {
        (self.0 >> Self::HEIGHT_BITS) as usize
    }
}

/// A node that has just been found intact.
pub struct Admitted<'a> {
    /// Of each child, as [`Intact`] has them.
    pub numbers: &'a [u32],
    /// Whether it holds an address just where the format says so.
    pub flag_is_right: bool,
}

impl Intact {
    pub fn new(table: &Table, scratch: &Scratch) -> Result<Self> {
        let records = Selection::new(table, Offset::ZERO, scratch)?;
        Ok(Self { records, summaries: Buffer::new(scratch), numbers: Buffer::new(scratch) })
    }

    #[inline(always)]
    fn find(&self, reference: FileWord) -> Option<(u32, Summary)> {
        let number = self.records.number(reference.target())?;
        let summary = *self.summaries.get(number as usize)?;
        (summary.height() == reference.height()).then_some((number, summary))
    }

    pub fn has(&self, term: FileWord) -> bool {
        match term.is_ref() {
            true => self.find(term).is_some(),
            false => Atom::decode(term.bits(), &[]).is_ok(),
        }
    }

    pub fn warm(&self, batch: &[(Offset, Record<'_>)]) {
        self.records.warm(batch, &self.summaries);
    }

    /// Takes a record that holds its address as intact, whatever lies below it.
    pub fn assume(&mut self, at: Offset, record: &Record<'_>) -> Result<()> {
        self.push(at, record, 0)
    }

    #[inline(always)]
    fn push(&mut self, at: Offset, record: &Record<'_>, cost: usize) -> Result<()> {
        let height = FileWord::stored(record.node.header, at).height();
        self.summaries.push(Summary::new(height, cost))?;
        self.records.push(at);
        Ok(())
    }

    /// Adds a record that has passed its checksum, and lies after the others. It is an error if the
    /// record itself breaks a rule, and `None` if a child is not intact.
    #[inline(always)]
    pub fn admit(&mut self, at: Offset, record: &Record<'_>) -> Result<Option<Admitted<'_>>> {
        let node = record.node;
        node.check_atoms(at)?;
        if node.is_call() && node.shape() != Header::over(node.body) {
            return Err(at.damaged("a node has a wrong height"));
        }
        let mut cost = message::blocks(node.header, node.body);
        self.numbers.clear();
        for &child in node.children() {
            let found = if child.is_ref() { self.find(child) } else { Some((0, Summary(0))) };
            let Some((number, summary)) = found else { return Ok(None) };
            cost += summary.cost();
            self.numbers.push(number)?;
        }
        let has_address = node.header.has_address();
        self.push(at, record, if has_address { 0 } else { cost })?;
        Ok(Some(Admitted {
            numbers: &self.numbers,
            flag_is_right: has_address == (cost > MAX_COST),
        }))
    }

    /// Reads the records in `range`, and gives `visit` the intact ones. After a fault it tries each
    /// word until a checksum holds again. Faults are noted only if the range is `all_records`.
    pub fn scan<'t>(
        &mut self,
        table: &'t Table,
        (range, all_records): (Range<Offset>, bool),
        faults: &mut Faults,
        ticker: &mut Ticker,
        mut visit: impl FnMut(Offset, &Record<'t>, Admitted<'_>, &mut Faults) -> Result<()>,
    ) -> Result<()> {
        let (mut at, mut lost, mut batch) = (range.start, false, Vec::new());
        let mut unheard = Faults::default();
        while at < range.end {
            batch.clear();
            while at < range.end && batch.len() < BATCH {
                ticker.tick_at(at.get())?;
                let record = table.record_in_passing(at);
                let noted = if lost || !all_records { record.ok() } else { faults.note(record)? };
                batch.extend(noted.map(|record| (at, record)));
                (at, lost) = noted.map_or((at + 1, true), |record| (record.end, false));
            }
            self.warm(&batch);
            for (at, record) in &batch {
                let listener = if all_records { &mut *faults } else { &mut unheard };
                match listener.note(self.admit(*at, record))? {
                    Some(Some(admitted)) => visit(*at, record, admitted, faults)?,
                    // After other damage this is a consequence, not a fault of its own.
                    Some(None) if listener.is_empty() => listener.add(*at, NOT_A_NODE),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Those that are neither among the sorted `offsets` nor above one of them.
    pub fn without(&self, table: &Table, offsets: &[Offset]) -> Result<Self> {
        let mut kept = Self::new(table, self.summaries.scratch())?;
        for at in self.records.offsets().filter(|at| offsets.binary_search(at).is_err()) {
            kept.admit(at, &table.checked_before(at)?)?;
        }
        Ok(kept)
    }
}
