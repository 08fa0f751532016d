//! A store's file: finding it, locking it, and the order of writes that makes a commit durable.

use std::any::Any;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::StoreOptions;
use super::layout::{FileHeader, Slot};
use super::output::write;
use super::snapshot::{Opened, Snapshot};
use crate::disk::{Disk, DiskFile, beside};
use crate::memory::Scratch;
use crate::table::Offset;
use crate::table::checksum::random;
use crate::{Error, ErrorKind, Reason, Result, progress};

/// No descriptor is kept: each operation opens the path again. So it sees a file that `gc` put in
/// place, a fork shares no lock, and NFS revalidates its cache.
pub struct StoreFile {
    pub disk: Arc<dyn Disk>,
    /// As the user gave it, for messages.
    pub path: PathBuf,
    /// So that a change of directory does not change the store.
    pub absolute: PathBuf,
    pub options: StoreOptions,
    /// For all that grows with the store.
    pub scratch: Scratch,
}

impl StoreFile {
    pub fn new(disk: Arc<dyn Disk>, given: &Path, options: StoreOptions) -> Result<Self> {
        let absolute = std::path::absolute(given).map_err(Error::io("open the store"))?;
        let (its_disk, near) = (disk.clone(), absolute.clone());
        let scratch = Scratch::new(options.working_memory, move || its_disk.scratch(&near));
        Ok(Self { disk, path: given.to_owned(), absolute, options, scratch })
    }

    /// `None` if there is no file.
    pub fn open(&self, writable: bool) -> Result<Option<Box<dyn DiskFile>>> {
        match self.disk.open(&self.absolute, writable) {
            Ok(file) => Ok(Some(file)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) if writable => Err(Error::io("open the store for writing")(error)),
            Err(error) => Err(Error::io("open the store")(error)),
        }
    }

    pub fn open_existing(&self, writable: bool) -> Result<Box<dyn DiskFile>> {
        self.open(writable)?.ok_or_else(|| ErrorKind::NoStore.into())
    }

    /// Whether a store that is not there may be made. One that has vanished is not made again.
    pub fn may_create(&self, known: &Snapshot) -> Result<()> {
        let may = self.options.create && !self.options.read_only && !known.exists();
        if may { Ok(()) } else { Err(ErrorKind::NoStore.into()) }
    }

    /// The snapshot that a handle moves on to: the newest, unless its options name a commit.
    pub fn latest(&self, older: &Arc<Snapshot>) -> Result<Arc<Snapshot>> {
        if self.options.at.is_some() && older.exists() {
            return Ok(older.clone());
        }
        let Some(file) = self.open(false)? else {
            return self.may_create(older).map(|()| older.clone());
        };
        let opened = Opened::new(&*file, self.options.mmap)?;
        let newest = opened.latest(older)?;
        match self.options.at {
            None => Ok(newest),
            Some(sequence) => {
                opened.at(newest.commit_numbered(sequence)?.slot(), older).map(Arc::new)
            }
        }
    }

    pub fn resolved(&self) -> PathBuf {
        self.disk.resolve(&self.absolute)
    }

    /// Waits for the side file with this suffix, which is the only way to be allowed to write.
    pub fn lock(&self, suffix: &str) -> Result<Box<dyn Any>> {
        if self.options.read_only {
            return Err(ErrorKind::ReadOnly.into());
        }
        let (path, started) = (beside(&self.resolved(), suffix), Instant::now());
        loop {
            match self.disk.try_lock(&path) {
                Ok(Some(guard)) => return Ok(guard),
                Ok(None) => {}
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Err(Error::invalid(
                        Reason::BadPath,
                        "the store's directory does not exist",
                    ));
                }
                Err(error) => return Err(Error::io("take the store's lock")(error)),
            }
            let waited = started.elapsed();
            if waited >= self.options.lock_timeout {
                return Err(ErrorKind::LockTimeout { waited: self.options.lock_timeout }.into());
            }
            progress::report("Waiting for another writer", 0, None)?;
            // The system has no lock with a timeout. Uneven pauses keep waiters out of step.
            let longest = if waited < Duration::from_secs(1) { 500 } else { 5000 };
            std::thread::sleep(Duration::from_micros(20 + random() % longest));
        }
    }
}

fn sync(file: &dyn DiskFile) -> Result<()> {
    file.sync().map_err(Error::io("sync the store"))
}

/// Completes a file that has its first commit, and that nobody else can see yet. The caller syncs it.
pub fn write_fixed_parts(
    file: &dyn DiskFile,
    unborn: &Snapshot,
    first: Option<Slot>,
    mmap: bool,
) -> Result<Snapshot> {
    let (salt, first) = (unborn.table.salt, first.expect("a first commit is always written"));
    let lines = [FileHeader::new(salt).words(), first.encode(salt, 0), first.encode(salt, 1)];
    write(file, lines.as_flattened(), Offset::ZERO)?;
    Opened::new(file, mmap)?.at(first, unborn)
}

/// Comes before anything is appended. While a slot is bad, the last whole commit counts, even one
/// whose sync is yet to fail. The caller holds the lock.
pub fn mend_slots(opened: &mut Opened<'_>, snapshot: &Snapshot) -> Result<()> {
    while opened.head.slots.contains(&None) {
        sync(opened.file)?;
        name_in_slot(opened, snapshot.slot())?;
    }
    Ok(())
}

/// Syncs the commit that was `written` after `snapshot`, names it in a slot, and syncs again. The
/// caller holds the lock.
///
/// With none, the snapshot goes through the same steps: it may come from a writer that died before
/// its last sync.
pub fn publish(
    opened: &mut Opened<'_>,
    snapshot: &Snapshot,
    written: Option<Slot>,
) -> Result<Snapshot> {
    debug_assert!(!opened.head.slots.contains(&None));
    let slot = written.unwrap_or_else(|| snapshot.slot());
    opened.status.bytes = opened.status.bytes.max(slot.end.bytes());
    sync(opened.file)?;
    // Loaded first, so that nothing but the disk can fail once the commit is visible.
    let next = opened.at(slot, snapshot)?;
    name_in_slot(opened, slot).map(|()| next)
}

fn name_in_slot(opened: &mut Opened<'_>, slot: Slot) -> Result<()> {
    let spare = opened.head.spare();
    write(opened.file, &slot.encode(opened.head.salt, spare), Slot::offset(spare))?;
    sync(opened.file)?;
    opened.head.slots[spare] = Some(slot);
    Ok(())
}
