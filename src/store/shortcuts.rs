//! Hash tables over the sorted runs that a handle searches often.
//!
//! A binary search misses the cache at nearly every step. So once a run's searches have cost about
//! as much as reading it through, it is read through, and later lookups take three misses.

use super::sorted::{Index, Reader, SortedRun};
use crate::Result;
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::table::{FileWord, Salt};

/// A search takes about as long as putting this many entries in a table.
const ENTRIES_PER_SEARCH: u64 = 12;
/// A table takes 12 bytes an entry, and making it holds up one lookup.
const MOST_ENTRIES: u64 = 1 << 24;

/// For the runs of one kind, oldest first.
#[derive(Default)]
pub struct Shortcuts(Vec<Shortcut>);

struct Shortcut {
    run: SortedRun,
    searches: u64,
    table: Option<KeyTable>,
}

impl Shortcuts {
    /// As [`Index::get`]. `index` is that of the last call, or of a commit that descends from it.
    #[inline]
    pub fn get(
        &mut self,
        index: Index<'_>,
        key: &[u8],
        scratch: &Scratch,
    ) -> Result<Option<FileWord>> {
        let same =
            self.0.iter().zip(index.runs).take_while(|(known, run)| known.run == **run).count();
        self.0.truncate(same);
        self.0.extend(index.runs[same..].iter().map(|&run| Shortcut {
            run,
            searches: 0,
            table: None,
        }));

        let hash = KeyHash::of(key, index.table.salt);
        self.0
            .iter()
            .filter_map(|shortcut| shortcut.table.as_ref())
            .for_each(|table| table.warm(hash));
        for (shortcut, reader) in self.0.iter_mut().rev().zip(index.readers()) {
            let found = match &shortcut.table {
                Some(table) => table.get(reader, key, hash)?,
                None => shortcut.search(reader, key, scratch)?,
            };
            if let Some(value) = found {
                return Ok(value.present());
            }
        }
        Ok(None)
    }
}

impl Shortcut {
    fn search(
        &mut self,
        reader: Reader<'_>,
        key: &[u8],
        scratch: &Scratch,
    ) -> Result<Option<FileWord>> {
        let entries = self.run.entries.get();
        self.searches += 1;
        if self.searches == 16 + entries / ENTRIES_PER_SEARCH && entries <= MOST_ENTRIES {
            // After damage or a lack of room, searching still works wherever it did.
            self.table = match KeyTable::of(reader, scratch) {
                Err(error) if matches!(error.kind(), crate::ErrorKind::Interrupted) => {
                    return Err(error);
                }
                table => table.ok(),
            };
        }
        reader.get(key)
    }
}

#[derive(Clone, Copy)]
struct KeyHash(u64);

impl KeyHash {
    #[inline]
    fn of(key: &[u8], salt: Salt) -> Self {
        let (words, rest) = key.as_chunks();
        let last = rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
        let hash = words.iter().fold(salt.hash(), |hash, &word| hash.mix(u64::from_le_bytes(word)));
        // A last word that differs in few bits needs a second round to spread.
        Self(hash.mix(last).mix(0).bits())
    }

    #[inline]
    fn tag(self) -> u32 {
        self.0 as u32 | 1
    }
}

/// An entry's index, and a part of its key's hash that is never 0. An empty slot has zeros.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Slot {
    tag: u32,
    index: u32,
}

/// Every entry passed its checksum on the way in, so a key that is not here is not in the run.
struct KeyTable(Buffer<Slot>);

impl KeyTable {
    #[cold]
    fn of(reader: Reader<'_>, scratch: &Scratch) -> Result<Self> {
        let entries = reader.run.entries.get();
        let mut table = Self(Buffer::zeroed(scratch, (entries + entries / 2 + 1) as usize)?);
        let mut ticker = Ticker::new("Indexing", Some(entries));
        for index in 0..entries {
            let hash = KeyHash::of(reader.entry(index)?.key, reader.table.salt);
            let empty = table.places(hash).find(|&place| table.0[place].tag == 0);
            table.0[empty.expect("a third of the slots stay empty")] =
                Slot { tag: hash.tag(), index: index as u32 };
            ticker.tick()?;
        }
        Ok(table)
    }

    #[inline]
    fn first_place(&self, hash: KeyHash) -> usize {
        (((hash.0 >> 32) * self.0.len() as u64) >> 32) as usize
    }

    #[inline]
    fn places(&self, hash: KeyHash) -> impl Iterator<Item = usize> + use<> {
        let first = self.first_place(hash);
        (first..self.0.len()).chain(0..first)
    }

    #[inline]
    fn warm(&self, hash: KeyHash) {
        crate::memory::prefetch(&self.0, self.first_place(hash));
    }

    #[inline]
    fn get(&self, reader: Reader<'_>, key: &[u8], hash: KeyHash) -> Result<Option<FileWord>> {
        let slots = self.places(hash).map(|place| self.0[place]).take_while(|slot| slot.tag != 0);
        for slot in slots.filter(|slot| slot.tag == hash.tag()) {
            let entry = reader.entry(slot.index.into())?;
            if entry.key == key {
                return Ok(Some(entry.value));
            }
        }
        Ok(None)
    }
}
