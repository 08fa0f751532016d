//! The committed words of a file that only grows.

use std::fs::File;
use std::sync::{Arc, Mutex, PoisonError};

use memmap2::{MmapOptions, MmapRaw};

use super::{Pages, Scratch};
use crate::{Error, Result};

/// The first words of a file, mapped or copied. Longer regions of one file share their backing.
#[derive(Clone)]
pub struct Region {
    words: *const [u64],
    backing: Option<Arc<Backing>>,
}

enum Backing {
    Mapped(MmapRaw),
    /// With the number of words that are filled.
    Copied(Pages, Mutex<usize>),
}

// SAFETY: the words never change, and `backing` keeps them alive.
unsafe impl Send for Region {}
// SAFETY: as above.
unsafe impl Sync for Region {}

impl Region {
    pub fn empty() -> Self {
        Self { words: &[], backing: None }
    }

    /// The words from `skip` on are those that may be read: earlier ones can change in the file.
    #[inline]
    pub fn words_from(&self, skip: usize) -> &[u64] {
        let Some(len) = self.words.len().checked_sub(skip) else { return &[] };
        // SAFETY: the range lies in the backing. A copy is never written again below its filled
        // mark. For a mapping, see `map`.
        unsafe { std::slice::from_raw_parts(self.words.cast::<u64>().add(skip), len) }
    }

    /// Maps `len` words of `file`, which has that many. `self` is empty, or a region of that file.
    ///
    /// Committed bytes never change and the file never shrinks, which is what makes the mapping
    /// sound. Another program that breaks this rule cannot be stopped: overwritten words fail their
    /// checksums, and touching a page that was cut off raises `SIGBUS`.
    pub fn map(&self, file: &File, len: usize) -> Result<Self> {
        let backing = match self.backing.as_ref() {
            Some(old) if matches!(&**old, Backing::Mapped(map) if map.len() >= len * 8) => {
                old.clone()
            }
            old => {
                // A file that has grown once will grow again. Unix can map past the end.
                let room = if old.is_some() && cfg!(unix) { 2 } else { 1 };
                let map = MmapOptions::new().len(len * 8 * room).map_raw_read_only(file);
                Arc::new(Backing::Mapped(map.map_err(Error::io("map the file"))?))
            }
        };
        let Backing::Mapped(map) = &*backing else { unreachable!("chosen above") };
        let words = std::ptr::slice_from_raw_parts(map.as_ptr().cast(), len);
        Ok(Self { words, backing: Some(backing) })
    }

    /// A copy of the words from `skip` on, at the same offsets.
    pub fn duplicate(&self, skip: usize, scratch: &Scratch) -> Result<Self> {
        let (source, len) = (self.words_from(skip), self.words.len());
        let pages = Pages::zeroed(scratch, len)?;
        let words = pages.words();
        // SAFETY: nothing else has seen these pages yet.
        let copy = unsafe { &mut *words };
        copy[len - source.len()..].copy_from_slice(source);
        Ok(Self { words, backing: Some(Arc::new(Backing::Copied(pages, Mutex::new(len)))) })
    }

    /// Copies `len` words of a file. `read` fills a buffer from a byte offset, and is asked only for
    /// what `self` lacks.
    pub fn copy(
        &self,
        len: usize,
        read: impl FnOnce(&mut [u8], u64) -> Result<()>,
    ) -> Result<Self> {
        let backing = match self.backing.as_ref() {
            Some(old) if matches!(&**old, Backing::Copied(pages, _) if pages.words().len() >= len) => {
                old.clone()
            }
            old => {
                let pages =
                    Pages::zeroed(&Scratch::default(), if old.is_some() { 2 * len } else { len })?;
                Arc::new(Backing::Copied(pages, Mutex::new(0)))
            }
        };
        let Backing::Copied(pages, filled) = &*backing else { unreachable!("chosen above") };
        let start = pages.words().cast::<u64>();
        let mut filled = filled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(missing @ 1..) = len.checked_sub(*filled) {
            // SAFETY: no region reaches past `filled`, and its lock is held.
            let tail = unsafe { std::slice::from_raw_parts_mut(start.add(*filled), missing) };
            read(bytemuck::cast_slice_mut(tail), *filled as u64 * 8)?;
            *filled = len;
        }
        drop(filled);
        Ok(Self { words: std::ptr::slice_from_raw_parts(start, len), backing: Some(backing) })
    }
}
