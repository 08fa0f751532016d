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

/// Makes `bytes` the content of `path`. After a failure or a crash it has that, or what it had.
#[cfg(any(feature = "formats", test))]
pub fn write_whole(disk: &dyn Disk, path: &Path, bytes: &[u8]) -> Result<()> {
    let suffix = format!(".{:08x}.tmp", crate::table::checksum::random() as u32);
    let replacement = Replacement::new(disk, &disk.resolve(path), &suffix)?;
    replacement.file.write_at(bytes, 0).map_err(Error::io("write the file"))?;
    replacement.install()
}
