//! Looks up ascending keys in sorted runs, at a cost that follows the distance between them.

use super::sorted::{Entry, Index, Reader};
use crate::Result;
use crate::table::FileWord;

pub struct Cursor<'t> {
    /// Newest first.
    runs: Vec<Position<'t>>,
}

struct Position<'t> {
    reader: Reader<'t>,
    index: u64,
    /// The entry at `index`, which is the first that is not below the last key. `None` before the
    /// first lookup, and at the end.
    entry: Option<Entry<'t>>,
}

impl<'t> Index<'t> {
    pub fn cursor(self) -> Cursor<'t> {
        let runs = self.readers().map(|reader| Position { reader, index: 0, entry: None });
        Cursor { runs: runs.collect() }
    }
}

impl Cursor<'_> {
    /// `key` is not below any that was asked for before.
    pub fn get(&mut self, key: &[u8]) -> Result<Option<FileWord>> {
        for run in &mut self.runs {
            if let Some(entry) = run.seek(key)?.filter(|entry| entry.key == key) {
                return Ok(entry.value.present());
            }
        }
        Ok(None)
    }
}

impl<'t> Position<'t> {
    fn seek(&mut self, key: &[u8]) -> Result<Option<Entry<'t>>> {
        let len = self.reader.run.entries.get();
        let range = match self.entry {
            Some(entry) if entry.key >= key => return Ok(self.entry),
            None if self.index == len => return Ok(None),
            None => 0..len,
            Some(_) => {
                let (mut low, mut step) = (self.index + 1, 1);
                while low + step <= len && self.reader.unchecked_key(low + step - 1)? < key {
                    (low, step) = (low + step, 2 * step);
                }
                low..len.min(low + step - 1)
            }
        };
        self.index = self.reader.lower_bound(key, range)?;
        self.entry = (self.index < len).then(|| self.reader.entry(self.index)).transpose()?;
        Ok(self.entry)
    }
}
