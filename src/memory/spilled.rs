//! A block of working memory in a file of its own.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::ptr::NonNull;

use memmap2::{MmapOptions, MmapRaw};

pub struct Spilled {
    map: MmapRaw,
    /// Only growing needs it.
    file: Option<File>,
}

impl Spilled {
    /// `file` is empty, and no other program can open it. The block is zeroed.
    pub fn new(file: File, bytes: usize) -> io::Result<Self> {
        Ok(Self { map: extend(&file, 0, bytes)?, file: Some(file) })
    }

    /// Moves the block, with no copying. After an error it is as it was, and so it is for `None`,
    /// which says that its file has been closed.
    pub fn grow(&mut self, bytes: usize) -> Option<io::Result<()>> {
        Some(extend(self.file.as_ref()?, self.map.len(), bytes).map(|map| self.map = map))
    }

    /// The mapping keeps the file alive without a descriptor.
    pub fn close(&mut self) {
        self.file = None;
    }

    pub fn block(&self) -> NonNull<[u8]> {
        let start = NonNull::new(self.map.as_mut_ptr()).expect("nothing is mapped at address 0");
        NonNull::slice_from_raw_parts(start, self.map.len())
    }
}

/// Takes the disk's room at once. Found wanting at a write to the mapping, it would be a `SIGBUS`.
fn extend(mut file: &File, from: usize, to: usize) -> io::Result<MmapRaw> {
    let (from, more) = (from as u64, (to - from) as u64);
    if !reserve(file, from, more)? {
        file.seek(io::SeekFrom::Start(from))?;
        let mut zeros = io::BufReader::with_capacity(1 << 20, io::repeat(0).take(more));
        io::copy(&mut zeros, &mut file)?;
    }
    let map = MmapOptions::new().len(to).map_raw(file)?;
    // Only a hint, which spares most page faults and misses of the TLB where it is taken.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

/// Returns whether the file system can do that without being written to.
#[cfg(target_os = "linux")]
fn reserve(file: &File, from: u64, bytes: u64) -> io::Result<bool> {
    use rustix::{fs, io::Errno};
    match rustix::io::retry_on_intr(|| {
        fs::fallocate(file, fs::FallocateFlags::empty(), from, bytes)
    }) {
        Err(Errno::OPNOTSUPP | Errno::NOSYS) => Ok(false),
        reserved => Ok(reserved.map(|()| true)?),
    }
}

#[cfg(not(target_os = "linux"))]
fn reserve(_: &File, _: u64, _: u64) -> io::Result<bool> {
    Ok(false)
}
