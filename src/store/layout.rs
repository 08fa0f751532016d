//! The fixed parts of a store file: header, commit slots and manifest. See `spec/store.md`.

use bytemuck::{Pod, Zeroable};

use super::sorted::SortedRun;
use crate::disk::DiskFile;
use crate::preamble::{self, STORE_MAGIC, VERSION};
use crate::table::buckets::{BUCKET_WORDS, NodeRun};
use crate::table::checksum::{chain, mix};
use crate::table::{FIRST_WORD, Table};
use crate::{Error, Result, limits};

pub const MANIFEST_MAGIC: u64 = u64::from_le_bytes(*b"\x00COMMIT\x00");
pub const MANIFEST_WORDS: u64 = 16;
/// Commits start and end on cache lines.
pub const ALIGN: u64 = 8;

pub fn header(salt: u64) -> [u64; 8] {
    let mut words = [u64::from_le_bytes(STORE_MAGIC), VERSION.into(), salt, 0, 0, 0, 0, 0];
    words[7] = chain(0, &words[..7]);
    words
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

    pub fn encode(&self, salt: u64, which: usize) -> [u64; 8] {
        let mut words = [self.sequence, self.end, self.manifest_check, 0, 0, 0, 0, 0];
        words[7] = chain(mix(salt, Self::offset(which)), &words[..7]);
        words
    }

    pub fn decode(head: &[u64; FIRST_WORD as usize], salt: u64, which: usize) -> Option<Self> {
        let words = &head[Self::offset(which) as usize..][..8];
        let slot = Self { sequence: words[0], end: words[1], manifest_check: words[2] };
        let in_range = (FIRST_WORD..=limits::STORE_WORDS).contains(&slot.end);
        (in_range && slot.encode(salt, which) == words).then_some(slot)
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
            let mut words = [0; FIRST_WORD as usize];
            let bytes = bytemuck::cast_slice_mut(&mut words);
            let read = file.read_at(bytes, 0).map_err(Error::io("read the store"))?;
            preamble::check(&bytes[..read], STORE_MAGIC, bytes.len())?;
            let salt = words[2];
            if words[..8] != header(salt) {
                return Err(Error::damaged(0, "the header fails its checksum"));
            }
            Ok(Self { salt, slots: [0, 1].map(|which| Slot::decode(&words, salt, which)) })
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
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Manifest {
    pub magic: u64,
    pub salt: u64,
    pub sequence: u64,
    /// Where the commit before ends; 0 for the first.
    pub previous: u64,
    pub previous_check: u64,
    /// Where this commit, and its records, start.
    pub start: u64,
    pub records_end: u64,
    /// In the whole store.
    pub nodes: u64,
    pub node_runs: u64,
    pub sorted_runs: [u64; 3],
    pub features: u64,
    pub reserved: u64,
    /// Over every earlier word of the commit.
    pub commit_check: u64,
    /// Over the lists and every earlier word of the manifest.
    pub check: u64,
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
        let sorted = self.sorted_runs.iter().fold(0u64, |sum, &runs| sum.saturating_add(runs));
        [(self.node_runs, 4), (sorted, 3), (self.features, 2)]
            .into_iter()
            .fold(0, |sum, (count, words)| count.saturating_mul(words).saturating_add(sum))
    }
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
        let manifest: &Manifest =
            bytemuck::from_bytes(bytemuck::cast_slice(table.words(at, MANIFEST_WORDS)?));
        let lists = manifest.list_words();
        let words = (manifest.magic == MANIFEST_MAGIC && lists <= Self::MAX_LIST_WORDS.min(at))
            .then(|| table.words(at - lists, lists + MANIFEST_WORDS - 1).ok())
            .flatten()
            .filter(|words| manifest_check(table.salt, end, words) == manifest.check)
            .ok_or_else(|| bad("a manifest fails its checksum"))?;

        let mut rest = words;
        let mut take = |len: u64| rest.split_off(..len as usize).unwrap_or_default();
        let commit = Self {
            manifest,
            end,
            node_runs: bytemuck::cast_slice(take(4 * manifest.node_runs)),
            sorted_runs: manifest.sorted_runs.map(|runs| bytemuck::cast_slice(take(3 * runs))),
            features: take(2 * manifest.features),
        };
        if commit.fits(at - lists) { Ok(commit) } else { Err(bad("a manifest is inconsistent")) }
    }

    /// Whether every part lies before `limit`, so that no later sum or loop can run away.
    fn fits(&self, limit: u64) -> bool {
        let manifest = self.manifest;
        let within =
            |start: u64, words: u64| start >= FIRST_WORD && start.saturating_add(words) <= limit;
        [manifest.previous.max(FIRST_WORD), manifest.start, manifest.records_end, limit].is_sorted()
            && (1..self.end).contains(&manifest.sequence)
            && manifest.nodes <= limit
            && self.node_runs.iter().all(|run| {
                let words = run.buckets.saturating_mul(2 * BUCKET_WORDS);
                within(run.start, words) && (1..=words).contains(&run.nodes)
            })
            && self.sorted_runs.iter().copied().flatten().all(|run| {
                within(run.start, run.words) && (1..=run.words / 3).contains(&run.entries)
            })
    }

    pub fn slot(&self) -> Slot {
        Slot {
            sequence: self.manifest.sequence,
            end: self.end,
            manifest_check: self.manifest.check,
        }
    }

    /// Whether every word of the commit is as it was written. This reads them all.
    pub fn is_whole(&self, table: &Table) -> bool {
        let Manifest { start, commit_check, .. } = *self.manifest;
        table
            .words(start, self.end - 2 - start)
            .is_ok_and(|words| chain(table.salt, words) == commit_check)
    }

    /// The commit that ends at `end` and those before it, newest first, up to the first error.
    pub fn history(table: &'t Table, end: u64) -> impl Iterator<Item = Result<Self>> {
        let first = (end > FIRST_WORD).then(|| Self::read(table, end));
        std::iter::successors(first, |later| match later.as_ref().ok()?.manifest.previous {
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
