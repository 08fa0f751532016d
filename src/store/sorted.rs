//! Immutable sorted runs of keys and terms: the names, the memo table and the named atoms.

use std::iter::Peekable;

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::flat::word;
use crate::table::{FileWord, InFile, Offset, Salt, Table, Word};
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
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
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
pub struct Entry<'a, S = InFile> {
    pub key: &'a [u8],
    pub value: Word<S>,
}

/// An entry's first word. Its place is in the checksum, so the directory needs none of its own.
fn first_word(salt: Salt, kind: Kind, place: Offset, key_bytes: u64, rest: &[u64]) -> u64 {
    let check = salt.hash().chain(&[kind as u64, place.get(), key_bytes]).chain(rest);
    key_bytes | u64::from(check.upper()) << 32
}

/// Appends a run to `words`, whose first word will lie at `base`.
pub fn write(
    words: &mut Vec<u64>,
    base: Offset,
    salt: Salt,
    kind: Kind,
    entries: &[Entry<'_>],
) -> SortedRun {
    let directory = words.len();
    let start = base + directory as u64;
    words.resize(directory + entries.len(), 0);
    for (index, entry) in entries.iter().enumerate() {
        let at = words.len();
        words[directory + index] = (at - directory) as u64;
        words.extend([0, entry.value.bits()]);
        word::push_bytes(words, entry.key);
        words[at] =
            first_word(salt, kind, start + index as u64, entry.key.len() as u64, &words[at + 1..]);
    }
    SortedRun::new(start, entries.len() as u64, (words.len() - directory) as u64)
}

/// Reads one run.
#[derive(Clone, Copy)]
pub struct Reader<'t> {
    pub table: &'t Table,
    pub kind: Kind,
    pub run: SortedRun,
}

impl<'t> Reader<'t> {
    /// An entry and its words, unchecked.
    #[inline]
    fn peek(&self, index: u64) -> Option<(Entry<'t>, &'t [u64])> {
        let run = self.table.tail(self.run.start).get(..self.run.words.get() as usize)?;
        let rest = run.get(*run.get(index as usize)? as usize..)?;
        let key_bytes = *rest.first()? as u32 as usize;
        let words = rest.get(..2 + key_bytes.div_ceil(8))?;
        let key = &bytemuck::cast_slice(&words[2..])[..key_bytes];
        (key_bytes as u64 <= limits::NAME_BYTES)
            .then_some((Entry { key, value: Word::from_bits(words[1]) }, words))
    }

    pub fn entry(&self, index: u64) -> Result<Entry<'t>> {
        let place = self.run.start + index;
        let is_term =
            |term: FileWord| term.is_inline() || term.is_stored() && term.target() < place;
        let is_sound = |&(Entry { key, value }, words): &(Entry<'_>, &[u64])| {
            words[0] == first_word(self.table.salt, self.kind, place, key.len() as u64, &words[1..])
                && match self.kind {
                    Kind::Names => value == Word::REMOVED || is_term(value),
                    Kind::Memo => {
                        key.len() == 16
                            && words[1..].iter().copied().map(Word::from_bits).all(is_term)
                    }
                    Kind::Atoms => key.len() == 32 && value.is_inline(),
                }
        };
        self.peek(index).filter(is_sound).map(|(entry, _)| entry).ok_or_else(|| self.fault(index))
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

    /// The first index whose key is not below `key`. The caller checks the entry there.
    ///
    /// The search reads unchecked entries. The two that bracket its answer prove it, since the run
    /// was written sorted.
    fn lower_bound(&self, key: &[u8]) -> Result<u64> {
        let (mut low, mut high) = (0, self.run.entries.get());
        while low < high {
            let middle = low.midpoint(high);
            match self.peek(middle).ok_or_else(|| self.fault(middle))?.0.key.cmp(key) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Ok(middle),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        low.checked_sub(1).map(|before| self.entry(before)).transpose()?;
        Ok(low)
    }

    /// The entries from `key` on.
    pub fn starting_at(
        self,
        key: &[u8],
    ) -> Result<impl Iterator<Item = Result<Entry<'t>>> + use<'t>> {
        Ok((self.lower_bound(key)?..self.run.entries.get()).map(move |index| self.entry(index)))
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
            if let Some(entry) = reader.starting_at(key)?.next().transpose()?
                && entry.key == key
            {
                return Ok(entry.value.present());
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
}

/// Merges sorted sequences, given newest first. The newest entry for a key wins.
pub fn merge<'a, I>(sources: Vec<I>) -> impl Iterator<Item = Result<Entry<'a>>> + use<'a, I>
where
    I: Iterator<Item = Result<Entry<'a>>>,
{
    let mut sources: Vec<Peekable<I>> = sources.into_iter().map(Iterator::peekable).collect();
    std::iter::from_fn(move || {
        let mut least: Option<Entry<'a>> = None;
        for source in &mut sources {
            match source.peek() {
                Some(Ok(entry)) if least.is_none_or(|least| entry.key < least.key) => {
                    least = Some(*entry)
                }
                Some(Err(_)) => return source.next(),
                _ => {}
            }
        }
        let least = least?;
        for source in &mut sources {
            source.next_if(|entry| entry.as_ref().is_ok_and(|entry| entry.key == least.key));
        }
        Some(Ok(least))
    })
}

/// How many of the oldest runs stay as they are when one of `new` entries is added.
///
/// Each run is in a higher power of two than the next, so there are few, and an entry is rewritten
/// once for each doubling.
pub fn runs_kept(
    sizes: impl DoubleEndedIterator<Item = u64> + ExactSizeIterator,
    new: u64,
) -> usize {
    let (mut kept, mut merged) = (sizes.len(), new);
    for size in sizes.rev() {
        if size.checked_ilog2() > merged.checked_ilog2() {
            break;
        }
        (kept, merged) = (kept - 1, merged + size);
    }
    kept
}
