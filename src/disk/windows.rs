//! What Windows needs done in its own way. `docs/platforms.md` gives the reasons.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

const ERROR_SHARING_VIOLATION: i32 = 32;
/// With the pauses below, about a second and a half in all.
const RETRIES: u32 = 10;
const FIRST_PAUSE: Duration = Duration::from_millis(25);

fn is_in_use(error: &io::Error) -> bool {
    error.kind() == ErrorKind::PermissionDenied
        || error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// Tries again for a while, since virus scanners and indexers briefly hold each new file.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    for attempt in 1..=RETRIES {
        match fs::rename(from, to) {
            Err(error) if is_in_use(&error) => std::thread::sleep(FIRST_PAUSE * attempt),
            done => return done,
        }
    }
    fs::rename(from, to).map_err(|error| match is_in_use(&error) {
        true => io::Error::new(
            error.kind(),
            format!(
                "{error}; if this file system cannot replace a file that is in use, \
                 close its other users and try again with mapping turned off"
            ),
        ),
        false => error,
    })
}

/// A file's name is part of its metadata, which is flushed with the file. That needs leave to write.
pub fn sync_name(path: &Path) -> io::Result<()> {
    File::options().write(true).open(path)?.sync_all()
}

/// The volume's serial number, and the file's index on it.
pub fn identity(file: &File) -> Option<(u64, u64)> {
    let information = winapi_util::file::information(file).ok()?;
    Some((information.volume_serial_number(), information.file_index()))
}
