//! All file access that must survive a crash, behind traits that tests can make fail.

#[cfg(unix)]
mod attributes;
mod real;
mod replace;
#[cfg(test)]
pub mod simulated;
#[cfg(windows)]
mod windows;

use std::any::Any;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use real::RealDisk;
pub use replace::Replacement;
#[cfg(any(feature = "formats", test))]
pub use replace::write_whole;

pub trait Disk: Send + Sync {
    fn open(&self, path: &Path, writable: bool) -> io::Result<Box<dyn DiskFile>>;

    /// Makes a file that does not exist, with the permissions and attributes of the one at `like`, if there is one.
    fn create(&self, path: &Path, like: &Path) -> io::Result<Box<dyn DiskFile>>;

    /// Makes an empty file that has no name, and so vanishes with its process, for work on `near`.
    fn scratch(&self, near: &Path) -> io::Result<std::fs::File>;

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;

    fn remove(&self, path: &Path) -> io::Result<()>;

    /// Makes the entry of `path` in its directory durable.
    fn sync_directory(&self, path: &Path) -> io::Result<()>;

    /// Takes the lock file at `path` until the guard drops, unless someone else has it.
    fn try_lock(&self, path: &Path) -> io::Result<Option<Box<dyn Any>>>;

    /// Follows symbolic links, so that all paths to a store share one lock.
    fn resolve(&self, path: &Path) -> PathBuf;
}

pub trait DiskFile {
    fn status(&self) -> io::Result<Status>;

    /// Fills `bytes`, or as much as the file has. Returns how much that was.
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<usize>;

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;

    fn sync(&self) -> io::Result<()>;

    /// A hint that these bytes are as they will be at the next sync.
    fn start_syncing(&self, _bytes: Range<u64>) {}

    /// A hint that these bytes mean nothing. They may then read as zeros, and the length stays.
    fn discard(&self, _bytes: Range<u64>) {}

    fn mappable(&self) -> Option<&std::fs::File>;
}

#[derive(Clone, Copy)]
pub struct Status {
    pub bytes: u64,
    /// The same for every path to one file, where the system can tell.
    pub id: Option<(u64, u64)>,
}

/// The bytes in a file's name that common file systems allow.
const NAME_BYTES: usize = 255;

/// The path of a side file. Where the name would be too long, its end gives way to a hash of it.
pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let own = path.file_name().unwrap_or_default();
    if own.len() + suffix.len() <= NAME_BYTES {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        return name.into();
    }
    let (text, hash) = (own.to_string_lossy(), blake3::hash(own.as_encoded_bytes()).to_hex());
    let start = &text[..text.floor_char_boundary(NAME_BYTES / 2)];
    path.with_file_name(format!("{start}.{}{suffix}", &hash[..16]))
}
