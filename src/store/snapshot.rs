//! A store as one commit left it.

use std::sync::Arc;

use zerocopy::FromZeros;

use super::layout::{Commit, Head, Manifest, Slot};
use super::sorted::{Entry, Index, Kind, Reader, SortedRun};
use crate::disk::{DiskFile, Status};
use crate::memory::{Buffer, Region, Scratch};
use crate::table::{FIRST_WORD, FileWord, InFile, Offset, Salt, Space, Table, Word};
use crate::{Error, ErrorKind, Result, limits, name, preamble};

/// A memo entry's operation, argument and result.
pub type MemoEntry<S = InFile> = [Word<S>; 3];

pub struct Snapshot {
    pub table: Arc<Table>,
    pub manifest: Manifest,
    /// By kind, oldest first.
    pub sorted_runs: [Vec<SortedRun>; 3],
    pub features: Vec<u64>,
    pub file_id: Option<(u64, u64)>,
}

/// A store file that is open, and what its start said just now.
pub struct Opened<'f> {
    pub file: &'f dyn DiskFile,
    pub head: Head,
    pub status: Status,
    pub mmap: bool,
}

impl<'f> Opened<'f> {
    pub fn new(file: &'f dyn DiskFile, mmap: bool) -> Result<Self> {
        // The length is taken second, so that it covers whatever the slots name.
        let head = Head::read(file)?;
        Ok(Self { file, head, status: file.status().map_err(Error::io("read the store"))?, mmap })
    }

    /// The first `end` words. `older` is empty, or a region of this file.
    pub fn region(&self, older: &Region, end: Offset) -> Result<Region> {
        let truncated = |found| Error::from(ErrorKind::Truncated { expected: end.bytes(), found });
        if end.bytes() > self.status.bytes {
            return Err(truncated(self.status.bytes));
        }
        let mappable = self.file.mappable().filter(|_| self.mmap);
        // A file system that cannot map can still be read.
        if let Some(Ok(mapped)) = mappable.map(|file| older.map(file, end.get() as usize)) {
            return Ok(mapped);
        }
        older.copy(end.get() as usize, |bytes, offset| {
            let read = self.file.read_at(bytes, offset).map_err(Error::io("read the store"))?;
            if read == bytes.len() { Ok(()) } else { Err(truncated(offset + read as u64)) }
        })
    }

    /// Every word of the file, committed or not.
    pub fn whole(&self) -> Result<Table> {
        let end = Offset::new((self.status.bytes / 8).min(limits::STORE_WORDS));
        Ok(Table::new(self.region(&Region::empty(), end)?, self.head.salt, Vec::new()))
    }

    /// The commit that the store is at.
    fn current(&self) -> Result<Slot> {
        let newest = self.head.newest();
        if let Some(newest) = newest.filter(|_| !self.head.slots.contains(&None)) {
            return Ok(newest);
        }
        // An unreadable slot may have named a later commit, which must not be undone.
        let table = self.whole()?;
        let later = Commit::search(&table, newest.map_or(Offset::ZERO, |slot| slot.end))
            .find(|commit| commit.is_whole(&table));
        let lost = || Slot::offset(0).damaged("both commit slots fail their checksums");
        later.map(|commit| commit.slot()).or(newest).ok_or_else(lost)
    }

    /// The current snapshot, which is `older` itself if nothing has changed.
    pub fn latest(&self, older: &Arc<Snapshot>) -> Result<Arc<Snapshot>> {
        let slot = self.current()?;
        if older.slot() == slot
            && older.file_id == self.status.id
            && slot.end.bytes() <= self.status.bytes
        {
            return Ok(older.clone());
        }
        self.at(slot, older).map(Arc::new)
    }

    /// The snapshot of one commit. It shares the mapping or the copy of `older` where it can.
    pub fn at(&self, slot: Slot, older: &Snapshot) -> Result<Snapshot> {
        if self.status.id.is_some()
            && (older.file_id, older.table.salt) == (self.status.id, self.head.salt)
            && let Ok(extended) = self.load(slot, &older.table)
            && extended.descends_from(older)
        {
            return Ok(extended);
        }
        self.load(slot, &Table::empty(self.head.salt))
    }

    fn load(&self, slot: Slot, older: &Table) -> Result<Snapshot> {
        let table = Table::new(self.region(&older.region, slot.end)?, self.head.salt, Vec::new());
        let commit = Commit::read(&table, slot.end)?;
        if commit.slot() != slot {
            return Err(slot.end.damaged("the manifest is not the one that the slot names"));
        }
        preamble::check_features(commit.features, false)?;
        Ok(Snapshot {
            table: Arc::new(Table {
                region: table.region.clone(),
                salt: table.salt,
                runs: commit.node_runs.to_vec(),
                checked: older.checked.clone(),
            }),
            manifest: *commit.manifest,
            sorted_runs: commit.sorted_runs.map(<[_]>::to_vec),
            features: commit.features.to_vec(),
            file_id: self.status.id,
        })
    }
}

impl Snapshot {
    /// That of a file that is yet to be made.
    pub fn unborn() -> Self {
        Self {
            table: Arc::new(Table::empty(Salt::random())),
            manifest: Manifest::new_zeroed(),
            sorted_runs: Default::default(),
            features: Vec::new(),
            file_id: None,
        }
    }

    pub fn exists(&self) -> bool {
        self.table.end() > FIRST_WORD
    }

    pub fn slot(&self) -> Slot {
        Slot {
            sequence: self.manifest.sequence.get(),
            end: self.table.end(),
            manifest_check: self.manifest.check,
        }
    }

    /// This commit and those before it, newest first.
    pub fn history(&self) -> impl Iterator<Item = Result<Commit<'_>>> {
        Commit::history(&self.table, self.table.end())
    }

    /// Whether every reference that holds in `older` holds here. It does not after a `gc`, or after
    /// a backup was put back.
    pub fn descends_from(&self, older: &Self) -> bool {
        let old = &older.manifest;
        if !older.exists()
            || (self.table.salt, self.manifest.check) == (older.table.salt, old.check)
        {
            return true;
        }
        let mut manifests = self.history().map_while(Result::ok).map(|commit| commit.manifest);
        self.table.salt == older.table.salt
            && manifests
                .find(|manifest| manifest.sequence.get() <= old.sequence.get() + 1)
                .is_some_and(|child| child.previous_check == old.check)
    }

    pub fn index(&self, kind: Kind) -> Index<'_> {
        Index { table: &self.table, kind, runs: &self.sorted_runs[kind as usize] }
    }

    /// Newest first.
    pub fn readers(&self, kind: Kind) -> impl DoubleEndedIterator<Item = Reader<'_>> {
        self.index(kind).readers()
    }

    pub fn get(&self, kind: Kind, key: &[u8]) -> Result<Option<FileWord>> {
        self.index(kind).get(key)
    }

    /// The live entries from `from` on, in order, for as long as their keys are `wanted`.
    pub fn entries<W: Fn(&[u8]) -> bool>(
        &self,
        kind: Kind,
        from: &[u8],
        wanted: W,
    ) -> Result<impl Iterator<Item = Result<Entry<'_>>> + use<'_, W>> {
        Ok(self
            .index(kind)
            .starting_at(from)?
            .take_while(move |entry| entry.as_ref().map_or(true, |entry| wanted(entry.key)))
            .filter(|entry| !entry.as_ref().is_ok_and(|entry| entry.value == Word::REMOVED)))
    }

    pub fn all(&self, kind: Kind) -> Result<impl Iterator<Item = Result<Entry<'_>>>> {
        self.entries(kind, &[], |_| true)
    }

    pub fn names(&self, prefix: &str) -> Result<impl Iterator<Item = Result<(&str, FileWord)>>> {
        let (prefix, end) = (prefix.as_bytes(), self.table.end().get());
        let entries = self.entries(Kind::Names, prefix, move |key| key.starts_with(prefix))?;
        Ok(entries
            .map(move |entry| entry.and_then(|it| Ok((name::decode(it.key, end)?, it.value)))))
    }

    /// In the order of their keys, so those of one operation are together.
    pub fn memo(&self, scratch: &Scratch) -> Result<Buffer<MemoEntry>> {
        Buffer::collect(scratch, self.all(Kind::Memo)?.map(|entry| Ok(memo_words(&entry?))))
    }
}

/// Puts the oldest of a file's entries first. An entry has no date, so its age is that of its newest
/// node. Commits, `gc` and `pull` all write entries' nodes in this order.
pub fn sort_by_age<S: Space>(entries: &mut [MemoEntry<S>]) {
    let offset = |term: Word<S>| term.is_ref().then(|| term.target());
    entries.sort_unstable_by_key(|entry| (entry.map(offset).into_iter().max(), *entry));
}

pub fn memo_key(operation: FileWord, argument: FileWord) -> [u8; 16] {
    bytemuck::cast([operation, argument])
}

pub fn memo_words(entry: &Entry<'_>) -> MemoEntry {
    let [operation, argument] = bytemuck::pod_read_unaligned::<[FileWord; 2]>(entry.key);
    [operation, argument, entry.value]
}
