//! The fixed parts of a store file: header, commit slots and manifest. See `spec/store.md`.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, transmute};

use super::sorted::SortedRun;
use crate::disk::DiskFile;
use crate::preamble::{self, Preamble, STORE_MAGIC};
use crate::table::buckets::{BUCKET_WORDS, NodeRun};
use crate::table::{FIRST_WORD, Hash, Offset, Salt, Table};
use crate::{Error, Result, limits};

pub const MANIFEST_MAGIC: u64 = u64::from_le_bytes(*b"\x00COMMIT\x00");
pub const MANIFEST_WORDS: u64 = 16;
pub const MAX_LIST_WORDS: u64 = 2048;
const FEATURE_BYTES: usize = 16;
/// Commits start and end on cache lines.
pub const ALIGN: u64 = 8;

/// One cache line, which is the size of the header and of a slot.
type Line = [u64; ALIGN as usize];

/// The chain over all the words of a line but the last, which holds it.
fn line_check(start: Hash, [words @ .., _]: Line) -> Hash {
    start.chain(&words)
}

/// The file's first line.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FileHeader {
    preamble: Preamble,
    pub salt: Salt,
    reserved: [U64; 4],
    pub check: Hash,
}

impl FileHeader {
    pub fn new(salt: Salt) -> Self {
        let preamble = Preamble::new(STORE_MAGIC);
        let unchecked = Self { preamble, salt, ..Self::new_zeroed() };
        Self { check: line_check(Salt::NONE.hash(), unchecked.words()), ..unchecked }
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
    end: Offset,
    manifest_check: Hash,
    reserved: [U64; 4],
    check: Hash,
}

/// All that lies before the first commit.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct FixedParts {
    pub header: FileHeader,
    slots: [StoredSlot; 2],
}

const _: () = assert!(size_of::<FixedParts>() as u64 == 8 * FIRST_WORD.get());

impl FixedParts {
    /// With how many of its bytes the file has. The others are zero.
    pub fn read(file: &dyn DiskFile) -> Result<(Self, usize)> {
        let mut parts = Self::new_zeroed();
        let read = file.read_at(parts.as_mut_bytes(), 0).map_err(Error::io("read the store"))?;
        Ok((parts, read))
    }

    /// `None` for one that fails its checksum.
    pub fn slots(&self, salt: Salt) -> [Option<Slot>; 2] {
        [0, 1].map(|which| Slot::decode(self.slots[which], salt, which))
    }
}

/// Names one commit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub sequence: u64,
    pub end: Offset,
    pub manifest_check: Hash,
}

impl Slot {
    pub fn offset(which: usize) -> Offset {
        Offset::new(ALIGN) + ALIGN * which as u64
    }

    pub fn encode(&self, salt: Salt, which: usize) -> Line {
        let unchecked = StoredSlot {
            sequence: self.sequence.into(),
            end: self.end,
            manifest_check: self.manifest_check,
            ..StoredSlot::new_zeroed()
        };
        let check = line_check(salt.hash().mix(Self::offset(which).get()), transmute!(unchecked));
        transmute!(StoredSlot { check, ..unchecked })
    }

    fn decode(stored: StoredSlot, salt: Salt, which: usize) -> Option<Self> {
        let slot = Self {
            sequence: stored.sequence.get(),
            end: stored.end,
            manifest_check: stored.manifest_check,
        };
        let in_range = (FIRST_WORD..=Offset::new(limits::STORE_WORDS)).contains(&slot.end);
        (in_range && slot.encode(salt, which).as_bytes() == stored.as_bytes()).then_some(slot)
    }
}

/// The start of the file, which is read and never mapped, since the slots change.
#[derive(Clone, Copy)]
pub struct Head {
    pub salt: Salt,
    /// `None` for one that fails its checksum.
    pub slots: [Option<Slot>; 2],
}

impl Head {
    pub fn read(file: &dyn DiskFile) -> Result<Self> {
        let once = || {
            let (parts, read) = FixedParts::read(file)?;
            preamble::check(&parts.as_bytes()[..read], STORE_MAGIC, size_of::<FixedParts>())?;
            let salt = parts.header.salt;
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
    pub salt: Salt,
    pub sequence: U64,
    /// Where the commit before ends; 0 for the first.
    pub previous: Offset,
    pub previous_check: Hash,
    /// Where this commit, and its records, start.
    pub start: Offset,
    pub records_end: Offset,
    /// In the whole store.
    pub nodes: U64,
    pub node_runs: U64,
    pub sorted_runs: [U64; 3],
    pub features: U64,
    pub reserved: U64,
    /// Over every earlier word of the commit.
    pub commit_check: Hash,
    /// Over the lists and every earlier word of the manifest.
    pub check: Hash,
}

/// A manifest that has passed its checksum, with its lists.
#[derive(Clone, Copy)]
pub struct Commit<'t> {
    pub manifest: &'t Manifest,
    pub end: Offset,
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
pub fn manifest_check(salt: Salt, end: Offset, words: &[u64]) -> Hash {
    salt.hash().mix(end.get()).chain(words)
}

impl<'t> Commit<'t> {
    /// The commit that ends at `end`.
    pub fn read(table: &'t Table, end: Offset) -> Result<Self> {
        let at = Offset::new(end.get().saturating_sub(MANIFEST_WORDS));
        let bad = |cause| at.damaged(cause);
        let manifest = Manifest::ref_from_bytes(table.words(at, MANIFEST_WORDS)?.as_bytes())
            .map_err(|_| bad("a manifest is cut short"))?;
        let lists = manifest.list_words();
        let words = (manifest.magic.get() == MANIFEST_MAGIC
            && lists <= MAX_LIST_WORDS.min(at.get()))
        .then(|| table.words(at - lists, lists + MANIFEST_WORDS - 1).ok())
        .flatten()
        .filter(|words| manifest_check(table.salt, end, words) == manifest.check)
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
    fn fits(&self, limit: Offset) -> bool {
        let manifest = self.manifest;
        let within = |start: Offset, words: u64| {
            start >= FIRST_WORD && start <= limit && words <= limit - start
        };
        [manifest.previous.max(FIRST_WORD), manifest.start, manifest.records_end, limit].is_sorted()
            && (1..self.end.get()).contains(&manifest.sequence.get())
            && manifest.nodes.get() <= limit.get()
            && self.node_runs.iter().all(|run| {
                let words = run.buckets.get().saturating_mul(2 * BUCKET_WORDS);
                within(run.start, words) && (1..=words).contains(&run.nodes.get())
            })
            && self.sorted_runs.iter().copied().flatten().all(|run| {
                within(run.start, run.words.get())
                    && (1..=run.words.get() / 3).contains(&run.entries.get())
            })
    }

    pub fn slot(&self) -> Slot {
        Slot {
            sequence: self.manifest.sequence.get(),
            end: self.end,
            manifest_check: self.manifest.check,
        }
    }

    /// Whether every word of the commit is as it was written. This reads them all.
    pub fn is_whole(&self, table: &Table) -> bool {
        let (start, commit_check) = (self.manifest.start, self.manifest.commit_check);
        table
            .words(start, self.end - 2 - start)
            .is_ok_and(|words| table.salt.hash().chain(words) == commit_check)
    }

    /// The commit that ends at `end` and those before it, newest first, up to the first error.
    pub fn history(table: &'t Table, end: Offset) -> impl Iterator<Item = Result<Self>> {
        let first = (end > FIRST_WORD).then(|| Self::read(table, end));
        std::iter::successors(first, |later| match later.as_ref().ok()?.manifest.previous {
            Offset::ZERO => None,
            previous => Some(Self::read(table, previous)),
        })
    }

    /// Every manifest that ends after `after`, last first, found without the slots or the chain.
    pub fn search(table: &'t Table, after: Offset) -> impl Iterator<Item = Self> {
        (after.get() / ALIGN + 1..=table.end().get() / ALIGN)
            .rev()
            .map(|line| Offset::new(line * ALIGN))
            .filter(|&end| {
                end > FIRST_WORD
                    && table.tail(end - MANIFEST_WORDS).first() == Some(&MANIFEST_MAGIC)
            })
            .filter_map(|end| Self::read(table, end).ok())
    }
}
