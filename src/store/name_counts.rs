//! Counts names without reading the oldest run.

use super::sorted::{Entry, Index};
use crate::Result;
use crate::progress::Ticker;
use crate::table::{Offset, Word};

/// For each run of names, by where it starts: how many names it and the older ones hold together.
#[derive(Default)]
pub struct NameCounts(Vec<(Offset, u64)>);

impl NameCounts {
    pub fn of(&mut self, index: Index<'_>) -> Result<u64> {
        let same = self.0.iter().zip(index.runs).take_while(|(known, run)| known.0 == run.start);
        self.0.truncate(same.count());
        for (place, reader) in index.readers().rev().enumerate().skip(self.0.len()) {
            let count = match self.0.last() {
                // The oldest run has no removals.
                None => reader.run.entries.get(),
                Some(&(_, before)) => {
                    let entries = reader.starting_at(&[])?;
                    let entries =
                        entries.map(|entry| Ok(entry?.map(|value| value != Word::REMOVED)));
                    count_after(before, Index { runs: &index.runs[..place], ..index }, entries)?
                }
            };
            self.0.push((reader.run.start, count));
        }
        Ok(self.0.last().map_or(0, |last| last.1))
    }
}

/// How many names there are once sorted `changes` are made to the `count` of `index`. Each says
/// whether its name then has a value.
pub fn count_after<'a>(
    mut count: u64,
    index: Index<'_>,
    changes: impl Iterator<Item = Result<Entry<'a, bool>>>,
) -> Result<u64> {
    let (mut before, mut ticker) = (index.cursor(), Ticker::new("Counting", None));
    for change in changes {
        let Entry { key, value: has_value } = change?;
        count = (count + u64::from(has_value)).saturating_sub(before.get(key)?.is_some().into());
        ticker.tick()?;
    }
    Ok(count)
}
