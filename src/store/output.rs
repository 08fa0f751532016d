//! Writes a commit's words to the end of the file as they are settled, and keeps their checksum.

use crate::disk::DiskFile;
use crate::memory::{Buffer, Scratch};
use crate::table::{Hash, Offset, Salt};
use crate::{Error, Result, limits};

/// Writes end at multiples of this, but for the last. So a small commit is one write, and the system
/// can cache a large one in huge pages, which are quicker to map and to read.
const WRITE_BYTES: usize = 2 << 20;

/// ```text
/// start        written                 end
///   | in the file |  waiting in `words` |
/// ```
pub struct Output<'f> {
    file: &'f dyn DiskFile,
    pub start: Offset,
    written: Offset,
    words: Buffer<u64>,
    /// Over all that is written.
    check: Hash,
    write_words: u64,
    /// Whether the file has words of this commit and cannot have its manifest.
    is_abandonable: bool,
}

impl<'f> Output<'f> {
    pub fn new(file: &'f dyn DiskFile, start: Offset, salt: Salt, scratch: &Scratch) -> Self {
        Self {
            file,
            start,
            written: start,
            words: Buffer::new(scratch),
            check: salt.hash(),
            write_words: (scratch.share(WRITE_BYTES) as u64 / 8).max(128).next_power_of_two(),
            is_abandonable: false,
        }
    }

    #[inline]
    pub fn end(&self) -> Offset {
        self.written + self.words.len() as u64
    }

    /// Appends zeros, which the caller may change until it [settles](Self::settle) them.
    #[inline(always)]
    pub fn extend_unsettled(&mut self, words: usize) -> Result<&mut [u64]> {
        limits::check("words in a store", self.end().get() + words as u64, limits::STORE_WORDS)?;
        self.words.extend_with(words, 0)
    }

    /// The words from `at` on, which are not settled.
    #[inline]
    pub fn unsettled(&mut self, at: Offset) -> &mut [u64] {
        &mut self.words[(at - self.written) as usize..]
    }

    /// The words before `end` will not change any more.
    #[inline]
    pub fn settle(&mut self, end: Offset) -> Result<()> {
        if end - self.written < self.write_words / 8 {
            return Ok(());
        }
        // The first writes are shorter, so that the disk has work during a commit of a few megabytes.
        let unit = self.write_words / if end - self.start < 4 * self.write_words { 8 } else { 1 };
        let boundary = Offset::new(end.get() / unit * unit);
        if boundary > self.written { self.write_up_to(boundary) } else { Ok(()) }
    }

    /// Appends words, and settles them and all before.
    #[inline]
    pub fn push(&mut self, words: &[u64]) -> Result<()> {
        self.words.extend_from_slice(words)?;
        self.settle(self.end())
    }

    fn write_up_to(&mut self, end: Offset) -> Result<()> {
        let (at, len) = (self.written.bytes(), (end - self.written) as usize);
        self.is_abandonable = true;
        self.check = self.check.chain(&self.words[..len]);
        write(self.file, &self.words[..len], self.written)?;
        // The disk can work while the rest is made, which leaves little for the sync.
        self.file.start_syncing(at..end.bytes());
        self.words.copy_within(len.., 0);
        self.words.truncate(self.words.len() - len);
        self.written = end;
        Ok(())
    }

    /// Over every word so far.
    pub fn check(&self) -> Hash {
        self.check.chain(&self.words)
    }

    /// Writes what waits, and then `last`, which ends with the manifest.
    pub fn finish(mut self, last: &[u64]) -> Result<()> {
        self.extend_unsettled(last.len())?.copy_from_slice(last);
        self.is_abandonable = false;
        write(self.file, &self.words, self.written)
    }
}

impl Drop for Output<'_> {
    /// The file never shrinks, but a commit that failed need not keep the disk full.
    fn drop(&mut self) {
        if self.is_abandonable {
            self.file.discard(self.start.bytes()..self.end().bytes());
        }
    }
}

pub fn write(file: &dyn DiskFile, words: &[u64], at: Offset) -> Result<()> {
    file.write_at(bytemuck::cast_slice(words), at.bytes()).map_err(Error::io("write the store"))
}
