//! Puts a whole file in place, or nothing.

use std::path::{Path, PathBuf};

use super::{Disk, DiskFile, beside};
use crate::{Error, Result};

/// A temporary file that is removed unless it is installed.
pub struct Replacement<'d> {
    disk: &'d dyn Disk,
    pub file: Box<dyn DiskFile>,
    temporary: Option<PathBuf>,
    target: PathBuf,
}

impl<'d> Replacement<'d> {
    /// The caller has `suffix` to itself, so a file with it was left by a crash.
    pub fn new(disk: &'d dyn Disk, target: &Path, suffix: &str) -> Result<Self> {
        let temporary = beside(target, suffix);
        let _ = disk.remove(&temporary);
        let file = disk.create(&temporary, target).map_err(Error::io("create the file"))?;
        Ok(Self { disk, file, temporary: Some(temporary), target: target.to_owned() })
    }

    pub fn install(mut self) -> Result<()> {
        self.file.sync().map_err(Error::io("sync the file"))?;
        if let Some(temporary) = &self.temporary {
            self.disk.rename(temporary, &self.target).map_err(Error::io("rename the new file"))?;
        }
        self.temporary = None;
        self.disk.sync_directory(&self.target).map_err(Error::io("sync the directory"))
    }
}

impl Drop for Replacement<'_> {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            let _ = self.disk.remove(temporary);
        }
    }
}

/// Makes what `write` writes the content of `path`. After a failure or a crash it has that, or what it had.
#[cfg(any(feature = "formats", test))]
pub fn write_whole(
    disk: &dyn Disk,
    path: &Path,
    write: impl FnOnce(&mut dyn std::io::Write) -> Result<()>,
) -> Result<()> {
    use std::io;

    /// A file, and how much has been written to it.
    struct Appending<'f>(&'f dyn DiskFile, u64);

    impl io::Write for Appending<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let (start, piece) = (self.1, &bytes[..bytes.len().min(1 << 20)]);
            self.0.write_at(piece, start)?;
            self.1 += piece.len() as u64;
            self.0.start_syncing(start..self.1);
            Ok(piece.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let suffix = format!(".{:08x}.tmp", crate::table::checksum::random() as u32);
    let replacement = Replacement::new(disk, &disk.resolve(path), &suffix)?;
    let mut out = io::BufWriter::with_capacity(1 << 20, Appending(&*replacement.file, 0));
    let written = write(&mut out)
        .and_then(|()| io::Write::flush(&mut out).map_err(Error::io("write the file")));
    // Dropping it whole would try a failed write again.
    drop(out.into_parts());
    written?;
    replacement.install()
}
