//! Immutable sorted runs of keys and terms: the names, the memo table and the named atoms.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, transmute};

use super::output::Output;
use crate::progress::Ticker;
use crate::table::{FileWord, Offset, Salt, Table, Word};
use crate::{Error, Result, limits};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Names,
    /// The key is an operation's word, then an argument's.
    Memo,
    /// One-word atoms that have had a name, by address. They have no record for an index to find.
    Atoms,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Names, Self::Memo, Self::Atoms];
}

/// A directory with the offset of each entry from `start`, then the entries.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct SortedRun {
    pub start: Offset,
    pub entries: U64,
    pub words: U64,
}

impl SortedRun {
    pub fn new(start: Offset, entries: u64, words: u64) -> Self {
        Self { start, entries: entries.into(), words: words.into() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry<'a, V = FileWord> {
    pub key: &'a [u8],
    pub value: V,
}

impl<'a, V> Entry<'a, V> {
    #[inline]
    pub fn map<W>(self, change: impl FnOnce(V) -> W) -> Entry<'a, W> {
        Entry { key: self.key, value: change(self.value) }
    }
}

/// Sorted entries from any source.
pub type Entries<'a, V = FileWord> = Box<dyn Iterator<Item = Result<Entry<'a, V>>> + 'a>;

/// The length of an entry with this key.
#[inline]
fn entry_words(key_bytes: usize) -> usize {
    2 + key_bytes.div_ceil(8)
}

/// An entry's first word. Its value and its padded key follow.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct EntryHead {
    key_bytes: U32,
    check: U32,
}

impl EntryHead {
    /// `place` is that of the entry's word in the directory, which so needs no checksum of its own.
    #[inline]
    fn new(salt: Salt, kind: Kind, place: Offset, key: &[u8], value_and_key: &[u64]) -> Self {
        let check =
            salt.hash().chain(&[kind as u64, place.get(), key.len() as u64]).chain(value_and_key);
        Self { key_bytes: (key.len() as u32).into(), check: check.upper().into() }
    }
}

/// Appends a run.
pub fn write(
    output: &mut Output<'_>,
    salt: Salt,
    kind: Kind,
    entries: &[Entry<'_>],
) -> Result<SortedRun> {
    let (start, count) = (output.end(), entries.len() as u64);
    let mut words = count;
    for entry in entries {
        output.push(&[words])?;
        words += entry_words(entry.key.len()) as u64;
    }
    let mut ticker = Ticker::new("Writing names and memo entries", Some(count));
    for (&Entry { key, value }, index) in entries.iter().zip(0..) {
        let entry = output.extend_unsettled(entry_words(key.len()))?;
        let (head, value_and_key) = entry.split_at_mut(1);
        let (value_word, key_words) = value_and_key.split_at_mut(1);
        value_word.fill(value.bits());
        key_words.as_mut_bytes()[..key.len()].copy_from_slice(key);
        head.fill(transmute!(EntryHead::new(salt, kind, start + index, key, value_and_key)));
        output.settle(output.end())?;
        ticker.tick()?;
    }
    Ok(SortedRun::new(start, count, words))
}

/// Reads one run.
#[derive(Clone, Copy)]
pub struct Reader<'t> {
    pub table: &'t Table,
    pub kind: Kind,
    pub run: SortedRun,
}

impl<'t> Reader<'t> {
    /// An entry, its head, and the words after that, unchecked.
    #[inline]
    fn peek(&self, index: u64) -> Option<(Entry<'t>, EntryHead, &'t [u64])> {
        let run = self.table.tail(self.run.start).get(..self.run.words.get() as usize)?;
        let (&head, rest) = run.get(*run.get(index as usize)? as usize..)?.split_first()?;
        let head: EntryHead = transmute!(head);
        let key_bytes = head.key_bytes.get() as usize;
        let value_and_key = rest.get(..entry_words(key_bytes) - 1)?;
        let (&value, key_words) = value_and_key.split_first()?;
        let entry =
            Entry { key: &key_words.as_bytes()[..key_bytes], value: Word::from_bits(value) };
        (key_bytes as u64 <= limits::NAME_BYTES).then_some((entry, head, value_and_key))
    }

    pub fn entry(&self, index: u64) -> Result<Entry<'t>> {
        let place = self.run.start + index;
        let is_term =
            |term: FileWord| term.is_inline() || term.is_stored() && term.target() < place;
        let is_sound = |&(Entry { key, value }, head, words): &(Entry<'_>, EntryHead, &[u64])| {
            head.check == EntryHead::new(self.table.salt, self.kind, place, key, words).check
                && match self.kind {
                    Kind::Names => value == Word::REMOVED || is_term(value),
                    Kind::Memo => {
                        key.len() == 16 && words.iter().copied().map(Word::from_bits).all(is_term)
                    }
                    Kind::Atoms => key.len() == 32 && value.is_inline(),
                }
        };
        self.peek(index).filter(is_sound).map(|(entry, ..)| entry).ok_or_else(|| self.fault(index))
    }

    #[cold]
    fn fault(&self, index: u64) -> Error {
        let cause = match self.kind {
            Kind::Names => "an entry of the name index fails its checksum",
            Kind::Memo => "an entry of the memo table fails its checksum",
            Kind::Atoms => "an entry of the atom index fails its checksum",
        };
        (self.run.start + index).damaged(cause)
    }

    /// For a search, which goes on to check where it ends.
    #[inline]
    pub fn unchecked_key(&self, index: u64) -> Result<&'t [u8]> {
        Ok(self.peek(index).ok_or_else(|| self.fault(index))?.0.key)
    }

    /// The first index whose key is not below `key`, which lies in `range` or just after it. The
    /// caller checks the entry there.
    ///
    /// The search reads unchecked entries. The two that bracket its answer prove it, since the run
    /// was written sorted.
    pub fn lower_bound(&self, key: &[u8], range: Range<u64>) -> Result<u64> {
        let Range { start: mut low, end: mut high } = range;
        while low < high {
            let middle = low.midpoint(high);
            match self.unchecked_key(middle)?.cmp(key) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => high = middle,
            }
        }
        low.checked_sub(1).map(|before| self.entry(before)).transpose()?;
        Ok(low)
    }

    /// The value that this run gives the key, which may be a removal.
    pub fn get(self, key: &[u8]) -> Result<Option<FileWord>> {
        let next = self.starting_at(key)?.next().transpose()?;
        Ok(next.filter(|entry| entry.key == key).map(|entry| entry.value))
    }

    /// The entries from `key` on.
    pub fn starting_at(
        self,
        key: &[u8],
    ) -> Result<impl Iterator<Item = Result<Entry<'t>>> + use<'t>> {
        let len = self.run.entries.get();
        let first = if key.is_empty() { 0 } else { self.lower_bound(key, 0..len)? };
        Ok((first..len).map(move |index| self.entry(index)))
    }
}

/// The runs of one kind that a commit lists, read as one map.
#[derive(Clone, Copy)]
pub struct Index<'t> {
    pub table: &'t Table,
    pub kind: Kind,
    /// Oldest first.
    pub runs: &'t [SortedRun],
}

impl<'t> Index<'t> {
    /// Newest first.
    pub fn readers(self) -> impl DoubleEndedIterator<Item = Reader<'t>> {
        self.runs.iter().rev().map(move |&run| Reader { table: self.table, kind: self.kind, run })
    }

    pub fn get(self, key: &[u8]) -> Result<Option<FileWord>> {
        for reader in self.readers() {
            if let Some(value) = reader.get(key)? {
                return Ok(value.present());
            }
        }
        Ok(None)
    }

    /// The newest entry for each key from `from` on, in order, removals included.
    pub fn starting_at(
        self,
        from: &[u8],
    ) -> Result<impl Iterator<Item = Result<Entry<'t>>> + use<'t>> {
        Ok(merge(self.readers().map(|reader| reader.starting_at(from)).collect::<Result<_>>()?))
    }

    /// Each key whose value differs in `earlier`, with the value there and the one here. Only the
    /// runs that the two do not share are read through.
    pub fn changes_since(self, earlier: Self) -> Result<impl Iterator<Item = Result<Change<'t>>>> {
        let shared = earlier.runs.iter().zip(self.runs).take_while(|(a, b)| a == b).count();
        let [old, new] = [earlier, self].map(|index| Self { runs: &index.runs[shared..], ..index });
        let candidates = merge(vec![old.starting_at(&[])?, new.starting_at(&[])?]);
        let (mut before, mut after) = (earlier.cursor(), self.cursor());
        Ok(candidates
            .map(move |entry| {
                entry.and_then(|it| Ok((it.key, before.get(it.key)?, after.get(it.key)?)))
            })
            .filter(|change| !matches!(change, Ok((_, before, after)) if before == after)))
    }
}

/// A key, its value before, and its value after.
pub type Change<'t> = (&'t [u8], Option<FileWord>, Option<FileWord>);

/// The next entry of the source with this index. The least key of the newest source is greatest.
struct Head<'a, V>(Entry<'a, V>, usize);

impl<V> Ord for Head<'_, V> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.0.key, other.1).cmp(&(self.0.key, self.1))
    }
}

impl<V> PartialOrd for Head<'_, V> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<V> PartialEq for Head<'_, V> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<V> Eq for Head<'_, V> {}

/// Merges sorted sequences, given newest first. The newest entry for a key wins. A source is read
/// only as far as is needed, and its error ends the merge.
pub fn merge<'a, V: Copy, I>(
    mut sources: Vec<I>,
) -> impl Iterator<Item = Result<Entry<'a, V>>> + use<'a, V, I>
where
    I: Iterator<Item = Result<Entry<'a, V>>>,
{
    let (mut heads, mut given) = (BinaryHeap::<Head<'a, V>>::new(), None);
    let mut next = move || {
        match given {
            None => {
                for (index, source) in sources.iter_mut().enumerate() {
                    heads.extend(source.next().transpose()?.map(|entry| Head(entry, index)));
                }
            }
            Some(key) => {
                while let Some(mut head) = heads.peek_mut().filter(|head| head.0.key == key) {
                    match sources[head.1].next().transpose()? {
                        Some(entry) => head.0 = entry,
                        None => _ = PeekMut::pop(head),
                    }
                }
            }
        }
        let least = heads.peek().map(|head| head.0);
        given = least.map(|entry| entry.key);
        Ok(least)
    };
    let mut has_ended = false;
    std::iter::from_fn(move || {
        let entry = if has_ended { None } else { next().transpose() };
        has_ended = !matches!(entry, Some(Ok(_)));
        entry
    })
}
