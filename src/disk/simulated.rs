//! A disk in memory that can lose power, fill up, and fail to sync.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;

use super::{Disk, DiskFile, Status};

#[derive(Clone, Default)]
struct Inode {
    /// What programs read.
    cached: Vec<u8>,
    durable: Vec<u8>,
    unsynced: Vec<(usize, Vec<u8>)>,
}

/// The disk at one moment.
#[derive(Clone, Default)]
pub struct Image {
    inodes: Vec<Inode>,
    names: BTreeMap<PathBuf, usize>,
    durable_names: BTreeMap<PathBuf, usize>,
    /// Each group of changes to the directory is atomic.
    unsynced_names: Vec<Vec<(PathBuf, Option<usize>)>>,
}

fn overwrite(file: &mut Vec<u8>, at: usize, bytes: &[u8]) {
    file.resize(file.len().max(at + bytes.len()), 0);
    file[at..at + bytes.len()].copy_from_slice(bytes);
}

fn apply(names: &mut BTreeMap<PathBuf, usize>, changes: &[(PathBuf, Option<usize>)]) {
    for (path, inode) in changes {
        match inode {
            Some(inode) => names.insert(path.clone(), *inode),
            None => names.remove(path),
        };
    }
}

impl Inode {
    /// Lets the unsynced writes reach the medium in any order: whole, in pieces, garbled, or not.
    fn settle(&mut self, rng: &mut Rng) {
        rng.shuffle(&mut self.unsynced);
        for (at, bytes) in self.unsynced.drain(..) {
            let piece = [bytes.len().max(1), 512, 24, 1][rng.usize(..4)];
            let (fate, cut) = (rng.u8(..6), rng.usize(..=bytes.len()));
            for (offset, piece) in (0..).step_by(piece).zip(bytes.chunks(piece)) {
                match fate {
                    0 => {}
                    1 if offset >= cut => {}
                    2 if offset < cut => {}
                    3 if rng.bool() => {}
                    4 if rng.u8(..4) == 0 => overwrite(
                        &mut self.durable,
                        at + offset,
                        &piece.iter().map(|_| rng.u8(..)).collect::<Vec<_>>(),
                    ),
                    _ => overwrite(&mut self.durable, at + offset, piece),
                }
            }
        }
    }
}

impl Image {
    /// One of the disks that a power loss at this moment could leave.
    pub fn after_power_loss(&self, rng: &mut Rng) -> SimulatedDisk {
        let mut image = self.clone();
        for inode in &mut image.inodes {
            inode.settle(rng);
            inode.cached.clone_from(&inode.durable);
        }
        for changes in image.unsynced_names.drain(..).filter(|_| rng.bool()) {
            apply(&mut image.durable_names, &changes);
        }
        image.names.clone_from(&image.durable_names);
        SimulatedDisk(Arc::new(Mutex::new(State { image, ..State::default() })))
    }

    fn change_names(&mut self, changes: Vec<(PathBuf, Option<usize>)>) {
        apply(&mut self.names, &changes);
        self.unsynced_names.push(changes);
    }
}

#[derive(Default)]
pub struct State {
    pub image: Image,
    /// The image after each step that changed it, failed steps too.
    pub history: Vec<Image>,
    /// The steps that fail, by their place in `history`.
    pub failing: std::ops::Range<usize>,
    pub spills: usize,
    pub locks_unsupported: bool,
    /// Runs once, when this lock is next asked for.
    pub before_lock: Option<(PathBuf, Box<dyn FnOnce() + Send>)>,
    locks: BTreeSet<PathBuf>,
}

#[derive(Clone, Default)]
pub struct SimulatedDisk(Arc<Mutex<State>>);

impl SimulatedDisk {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn files(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let image = &self.state().image;
        image
            .names
            .iter()
            .map(|(path, &inode)| (path.clone(), image.inodes[inode].cached.clone()))
            .collect()
    }

    /// `change` is told whether the step is to fail, with a source of chance for how.
    fn step(&self, change: impl FnOnce(&mut Image, Option<&mut Rng>)) -> io::Result<()> {
        let state = &mut *self.state();
        let fails = state.failing.contains(&state.history.len());
        let seed = state.image.inodes.iter().map(|inode| inode.cached.len()).sum::<usize>()
            + state.failing.end;
        change(&mut state.image, fails.then_some(&mut Rng::with_seed(seed as u64)));
        state.history.push(state.image.clone());
        if fails { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn inode(&self, path: &Path) -> io::Result<usize> {
        Ok(*self.state().image.names.get(path).ok_or(ErrorKind::NotFound)?)
    }

    fn change_names(&self, changes: Vec<(PathBuf, Option<usize>)>) -> io::Result<()> {
        self.step(|image, failure| {
            if failure.is_none() {
                image.change_names(changes)
            }
        })
    }
}

struct Lock(SimulatedDisk, PathBuf);

impl Drop for Lock {
    fn drop(&mut self) {
        self.0.state().locks.remove(&self.1);
    }
}

impl Disk for SimulatedDisk {
    fn open(&self, path: &Path, _: bool) -> io::Result<Box<dyn DiskFile>> {
        Ok(Box::new(File(self.clone(), self.inode(path)?)))
    }

    fn create(&self, path: &Path, _: &Path) -> io::Result<Box<dyn DiskFile>> {
        if self.inode(path).is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let inode = self.state().image.inodes.len();
        self.state().image.inodes.push(Inode::default());
        self.change_names(vec![(path.to_owned(), Some(inode))])?;
        self.open(path, true)
    }

    /// A real file, since it must be mapped. No crash can leave it, but a full disk can refuse it.
    fn scratch(&self, _: &Path) -> io::Result<std::fs::File> {
        self.state().spills += 1;
        self.step(|_, _| {}).and_then(|()| tempfile::tempfile())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.change_names(vec![(from.to_owned(), None), (to.to_owned(), Some(self.inode(from)?))])
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.inode(path).and_then(|_| self.change_names(vec![(path.to_owned(), None)]))
    }

    fn sync_directory(&self, _: &Path) -> io::Result<()> {
        self.step(|image, failure| {
            if failure.is_none() {
                image.unsynced_names.clear();
                image.durable_names.clone_from(&image.names);
            }
        })
    }

    fn try_lock(&self, path: &Path) -> io::Result<Option<Box<dyn Any>>> {
        let hook = self.state().before_lock.take_if(|hook| hook.0 == path);
        hook.into_iter().for_each(|hook| hook.1());
        if self.state().locks_unsupported {
            return Err(ErrorKind::Unsupported.into());
        }
        let taken = self.state().locks.insert(path.to_owned());
        Ok(taken.then(|| Box::new(Lock(self.clone(), path.to_owned())) as Box<dyn Any>))
    }

    fn resolve(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

struct File(SimulatedDisk, usize);

impl DiskFile for File {
    fn status(&self) -> io::Result<Status> {
        Ok(Status {
            bytes: self.0.state().image.inodes[self.1].cached.len() as u64,
            id: Some((0, self.1 as u64)),
        })
    }

    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<usize> {
        let state = self.0.state();
        io::Read::read(
            &mut state.image.inodes[self.1].cached.get(offset as usize..).unwrap_or_default(),
            bytes,
        )
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        assert!(!self.0.state().locks.is_empty() || offset == 0, "a write without a lock");
        self.0.step(|image, failure| {
            let written = &bytes[..failure.map_or(bytes.len(), |rng| rng.usize(..bytes.len()))];
            overwrite(&mut image.inodes[self.1].cached, offset as usize, written);
            image.inodes[self.1].unsynced.push((offset as usize, written.to_vec()));
        })
    }

    fn sync(&self) -> io::Result<()> {
        self.0.step(|image, failure| {
            let inode = &mut image.inodes[self.1];
            // As on Linux, what a failed sync did not write stays readable, and is never tried again.
            failure.into_iter().for_each(|rng| inode.settle(rng));
            inode
                .unsynced
                .drain(..)
                .for_each(|(at, bytes)| overwrite(&mut inode.durable, at, &bytes));
        })
    }

    fn mappable(&self) -> Option<&std::fs::File> {
        None
    }
}
