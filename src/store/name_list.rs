//! Any number of names and their values, with all the text in one buffer.

use std::ops::Range;

use super::sorted::Entry;
use crate::Result;
use crate::memory::{Buffer, Scratch};
use crate::table::PoolWord;

pub struct NameList {
    text: Buffer<u8>,
    entries: Buffer<(Range<usize>, PoolWord)>,
}

impl NameList {
    pub fn new(scratch: &Scratch) -> Self {
        Self { text: Buffer::new(scratch), entries: Buffer::new(scratch) }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn push(&mut self, name: &str, value: PoolWord) -> Result<()> {
        let start = self.text.len();
        self.text.extend_from_slice(name.as_bytes())?;
        self.entries.push((start..self.text.len(), value))
    }

    fn entry(&self, index: usize) -> Entry<'_, PoolWord> {
        let (name, value) = self.entries[index].clone();
        Entry { key: &self.text[name], value }
    }

    #[cfg(feature = "cli")]
    pub fn set(&mut self, index: usize, value: PoolWord) {
        self.entries[index].1 = value;
    }

    #[cfg(feature = "formats")]
    pub fn append(&mut self, other: &Self) -> Result<()> {
        let shift = self.text.len();
        self.text.extend_from_slice(&other.text)?;
        let mut entries = other.entries.iter();
        entries.try_for_each(|(name, value)| {
            self.entries.push((name.start + shift..name.end + shift, *value))
        })
    }

    /// Visits the names in the order that they were pushed, even after a sort.
    #[cfg(feature = "formats")]
    pub fn in_given_order(
        &self,
        mut visit: impl FnMut(String, PoolWord) -> Result<()>,
    ) -> Result<()> {
        let mut entries = Buffer::of(self.text.scratch(), self.entries.iter().cloned())?;
        entries.sort_unstable_by_key(|(name, _)| name.start);
        let text = |name| String::from_utf8_lossy(&self.text[name]).into_owned();
        entries.into_iter().try_for_each(|(name, value)| visit(text(name), value))
    }

    /// Of equal names, the one that was pushed first stays. Returns one that was repeated, if any.
    pub fn sort(&mut self) -> Option<String> {
        let text = &self.text[..];
        self.entries.sort_unstable_by_key(|(name, _)| (&text[name.clone()], name.start));
        let (mut previous, mut repeated) = (None, None);
        self.entries.retain(|(name, _)| {
            let name = Some(&text[name.clone()]);
            let is_new = std::mem::replace(&mut previous, name) != name;
            repeated = if is_new { repeated } else { repeated.or(name) };
            is_new
        });
        repeated.map(|name| String::from_utf8_lossy(name).into_owned())
    }

    /// Of a sorted list.
    pub fn starting_at(&self, from: &[u8]) -> impl Iterator<Item = Entry<'_, PoolWord>> + use<'_> {
        let first = self.entries.partition_point(|(name, _)| self.text[name.clone()] < *from);
        (first..self.len()).map(|index| self.entry(index))
    }

    /// Of a sorted list.
    pub fn get(&self, name: &[u8]) -> Option<PoolWord> {
        self.starting_at(name).next().filter(|entry| entry.key == name).map(|entry| entry.value)
    }
}
