//! The fixed parts of a store file: header, commit slots and manifest. See `spec/store.md`.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, transmute};

use super::sorted::SortedRun;
use crate::disk::DiskFile;
use crate::preamble::{self, Preamble, STORE_MAGIC};
use crate::table::buckets::{BUCKET_WORDS, NodeRun};
use crate::table::checksum::{chain, mix};
use crate::table::{FIRST_WORD, Table};
use crate::{Error, Result, limits};

pub const MANIFEST_MAGIC: u64 = u64::from_le_bytes(*b"\x00COMMIT\x00");
pub const MANIFEST_WORDS: u64 = 16;
const FEATURE_BYTES: usize = 16;
/// Commits start and end on cache lines.
pub const ALIGN: u64 = 8;

/// One cache line, which is the size of the header and of a slot.
type Line = [u64; ALIGN as usize];

/// The chain over all the words of a line but the last, which holds it.
fn line_check(state: u64, [words @ .., _]: Line) -> U64 {
    chain(state, &words).into()
}

/// The file's first line.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FileHeader {
    preamble: Preamble,
    pub salt: U64,
    reserved: [U64; 4],
    pub check: U64,
}

impl FileHeader {
    pub fn new(salt: u64) -> Self {
        let preamble = Preamble::new(STORE_MAGIC);
        let unchecked = Self { preamble, salt: salt.into(), ..Self::new_zeroed() };
        Self { check: line_check(0, unchecked.words()), ..unchecked }
    }

    pub fn words(self) -> Line {
        transmute!(self)
    }
}

/// A [`Slot`] as the file holds it.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct StoredSlot {
    sequence: U64,
    end: U64,
    manifest_check: U64,
    reserved: [U64; 4],
    check: U64,
}

/// All that lies before the first commit.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FixedParts {
    pub header: FileHeader,
    slots: [StoredSlot; 2],
}

const _: () = assert!(size_of::<FixedParts>() as u64 == 8 * FIRST_WORD);

impl FixedParts {
    /// With how many of its bytes the file has. The others are zero.
    pub fn read(file: &dyn DiskFile) -> Result<(Self, usize)> {
        let mut parts = Self::new_zeroed();
        let read = file.read_at(parts.as_mut_bytes(), 0).map_err(Error::io("read the store"))?;
        Ok((parts, read))
    }

    /// `None` for one that fails its checksum.
    pub fn slots(&self, salt: u64) -> [Option<Slot>; 2] {
        [0, 1].map(|which| Slot::decode(self.slots[which], salt, which))
    }
}

/// Names one commit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub sequence: u64,
    pub end: u64,
    pub manifest_check: u64,
}

impl Slot {
    pub fn offset(which: usize) -> u64 {
        8 + 8 * which as u64
    }

    pub fn encode(&self, salt: u64, which: usize) -> Line {
        let unchecked = StoredSlot {
            sequence: self.sequence.into(),
            end: self.end.into(),
            manifest_check: self.manifest_check.into(),
            ..StoredSlot::new_zeroed()
        };
        let check = line_check(mix(salt, Self::offset(which)), transmute!(unchecked));
        transmute!(StoredSlot { check, ..unchecked })
    }

    fn decode(stored: StoredSlot, salt: u64, which: usize) -> Option<Self> {
        let slot = Self {
            sequence: stored.sequence.get(),
            end: stored.end.get(),
            manifest_check: stored.manifest_check.get(),
        };
        let in_range = (FIRST_WORD..=limits::STORE_WORDS).contains(&slot.end);
        (in_range && slot.encode(salt, which).as_bytes() == stored.as_bytes()).then_some(slot)
    }
}

/// The start of the file, which is read and never mapped, since the slots change.
#[derive(Clone, Copy)]
pub struct Head {
    pub salt: u64,
    /// `None` for one that fails its checksum.
    pub slots: [Option<Slot>; 2],
}

impl Head {
    pub fn read(file: &dyn DiskFile) -> Result<Self> {
        let once = || {
            let (parts, read) = FixedParts::read(file)?;
            preamble::check(&parts.as_bytes()[..read], STORE_MAGIC, size_of::<FixedParts>())?;
            let salt = parts.header.salt.get();
            if parts.header != FileHeader::new(salt) {
                return Err(Error::damaged(0, "the header fails its checksum"));
            }
            Ok(Self { salt, slots: parts.slots(salt) })
        };
        // A read can overlap a writer's update of a slot, but hardly twice.
        once().and_then(|head| if head.slots.contains(&None) { once() } else { Ok(head) })
    }

    pub fn newest(&self) -> Option<Slot> {
        self.slots.into_iter().flatten().max_by_key(|slot| slot.sequence)
    }

    /// The slot to write next: never the only one that names the newest commit.
    pub fn spare(&self) -> usize {
        let [first, second] = self.slots.map(|slot| slot.map(|slot| slot.sequence));
        usize::from(second < first)
    }
}

/// The last words of a commit. The lists of runs and features lie just before it.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Manifest {
    pub magic: U64,
    pub salt: U64,
    pub sequence: U64,
    /// Where the commit before ends; 0 for the first.
    pub previous: U64,
    pub previous_check: U64,
    /// Where this commit, and its records, start.
    pub start: U64,
    pub records_end: U64,
    /// In the whole store.
    pub nodes: U64,
    pub node_runs: U64,
    pub sorted_runs: [U64; 3],
    pub features: U64,
    pub reserved: U64,
    /// Over every earlier word of the commit.
    pub commit_check: U64,
    /// Over the lists and every earlier word of the manifest.
    pub check: U64,
}

/// A manifest that has passed its checksum, with its lists.
#[derive(Clone, Copy)]
pub struct Commit<'t> {
    pub manifest: &'t Manifest,
    pub end: u64,
    pub node_runs: &'t [NodeRun],
    pub sorted_runs: [&'t [SortedRun]; 3],
    pub features: &'t [u64],
}

impl Manifest {
    pub fn list_words(&self) -> u64 {
        let sorted = self.sorted_runs.map(|runs| (runs, size_of::<SortedRun>()));
        let others = [(self.node_runs, size_of::<NodeRun>()), (self.features, FEATURE_BYTES)];
        let words = |(count, bytes): (U64, usize)| count.get().saturating_mul(bytes as u64 / 8);
        sorted.into_iter().chain(others).map(words).fold(0, u64::saturating_add)
    }

    /// All its words but the two checksums at its end.
    pub fn checked_words(self) -> [u64; MANIFEST_WORDS as usize - 2] {
        let [words @ .., _, _]: [u64; MANIFEST_WORDS as usize] = transmute!(self);
        words
    }
}

/// Takes so many of a structure from the front of `bytes`, or none if it has too few.
fn take_list<'t, T: FromBytes + Immutable>(bytes: &mut &'t [u8], count: U64) -> &'t [T] {
    let split = <[T]>::ref_from_prefix_with_elems(bytes, count.get() as usize);
    let (list, rest) = split.unwrap_or_default();
    *bytes = rest;
    list
}

/// The manifest's own checksum. `words` are the lists and the manifest, up to that checksum.
pub fn manifest_check(salt: u64, end: u64, words: &[u64]) -> u64 {
    chain(mix(salt, end), words)
}

impl<'t> Commit<'t> {
    /// Geometric merging leaves at most 64 runs of a kind.
    const MAX_LIST_WORDS: u64 = 2048;

    /// The commit that ends at `end`.
    pub fn read(table: &'t Table, end: u64) -> Result<Self> {
        let at = end.saturating_sub(MANIFEST_WORDS);
        let bad = |cause| Error::damaged(at, cause);
        let manifest = Manifest::ref_from_bytes(table.words(at, MANIFEST_WORDS)?.as_bytes())
            .map_err(|_| bad("a manifest is cut short"))?;
        let lists = manifest.list_words();
        let words = (manifest.magic.get() == MANIFEST_MAGIC
            && lists <= Self::MAX_LIST_WORDS.min(at))
        .then(|| table.words(at - lists, lists + MANIFEST_WORDS - 1).ok())
        .flatten()
        .filter(|words| manifest_check(table.salt, end, words) == manifest.check.get())
        .ok_or_else(|| bad("a manifest fails its checksum"))?;

        let mut rest = words.as_bytes();
        let commit = Self {
            manifest,
            end,
            node_runs: take_list(&mut rest, manifest.node_runs),
            sorted_runs: manifest.sorted_runs.map(|runs| take_list(&mut rest, runs)),
            features: take_list(&mut rest, manifest.features * 2),
        };
        if commit.fits(at - lists) { Ok(commit) } else { Err(bad("a manifest is inconsistent")) }
    }

    /// Whether every part lies before `limit`, so that no later sum or loop can run away.
    fn fits(&self, limit: u64) -> bool {
        let manifest = self.manifest;
        let within =
            |start: u64, words: u64| start >= FIRST_WORD && start.saturating_add(words) <= limit;
        [
            manifest.previous.get().max(FIRST_WORD),
            manifest.start.get(),
            manifest.records_end.get(),
            limit,
        ]
        .is_sorted()
            && (1..self.end).contains(&manifest.sequence.get())
            && manifest.nodes.get() <= limit
            && self.node_runs.iter().all(|run| {
                let words = run.buckets.get().saturating_mul(2 * BUCKET_WORDS);
                within(run.start.get(), words) && (1..=words).contains(&run.nodes.get())
            })
            && self.sorted_runs.iter().copied().flatten().all(|run| {
                within(run.start.get(), run.words.get())
                    && (1..=run.words.get() / 3).contains(&run.entries.get())
            })
    }

    pub fn slot(&self) -> Slot {
        Slot {
            sequence: self.manifest.sequence.get(),
            end: self.end,
            manifest_check: self.manifest.check.get(),
        }
    }

    /// Whether every word of the commit is as it was written. This reads them all.
    pub fn is_whole(&self, table: &Table) -> bool {
        let (start, commit_check) = (self.manifest.start.get(), self.manifest.commit_check.get());
        table
            .words(start, self.end - 2 - start)
            .is_ok_and(|words| chain(table.salt, words) == commit_check)
    }

    /// The commit that ends at `end` and those before it, newest first, up to the first error.
    pub fn history(table: &'t Table, end: u64) -> impl Iterator<Item = Result<Self>> {
        let first = (end > FIRST_WORD).then(|| Self::read(table, end));
        std::iter::successors(first, |later| match later.as_ref().ok()?.manifest.previous.get() {
            0 => None,
            previous => Some(Self::read(table, previous)),
        })
    }

    /// Every manifest that ends after `after`, last first, found without the slots or the chain.
    pub fn search(table: &'t Table, after: u64) -> impl Iterator<Item = Self> {
        (after / ALIGN + 1..=table.end() / ALIGN)
            .rev()
            .map(|line| line * ALIGN)
            .filter(|end| {
                table.tail(end.wrapping_sub(MANIFEST_WORDS)).first() == Some(&MANIFEST_MAGIC)
            })
            .filter_map(|end| Self::read(table, end).ok())
    }
}
