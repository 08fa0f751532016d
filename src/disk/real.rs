//! The operating system's files.

use std::any::Any;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
#[cfg(unix)]
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, fchown};
#[cfg(windows)]
use std::os::windows::fs::FileExt;
use std::path::{Path, PathBuf};

use super::{Disk, DiskFile, Status};

pub struct RealDisk;

struct Lock(File);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough: a child forked meanwhile shares the descriptor.
        let _ = self.0.unlock();
    }
}

/// On macOS a sync is `F_FULLFSYNC`, which some file systems lack. They still have `fsync`.
#[cfg(target_vendor = "apple")]
#[allow(unsafe_code)]
fn sync_plainly(file: &File, error: io::Error) -> io::Result<()> {
    if !matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY | libc::EINVAL)) {
        return Err(error);
    }
    // SAFETY: the descriptor is open.
    match unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(target_vendor = "apple"))]
fn sync_plainly(_: &File, error: io::Error) -> io::Result<()> {
    Err(error)
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Disk for RealDisk {
    fn open(&self, path: &Path, writable: bool) -> io::Result<Box<dyn DiskFile>> {
        match File::options().read(true).write(writable).open(path) {
            // Windows says only that access is denied.
            Err(_) if cfg!(windows) && path.is_dir() => Err(ErrorKind::IsADirectory.into()),
            file => Ok(Box::new(file?)),
        }
    }

    fn create(&self, path: &Path, like: &Path) -> io::Result<Box<dyn DiskFile>> {
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        let Ok(model) = fs::metadata(like) else { return Ok(Box::new(options.open(path)?)) };
        #[cfg(unix)]
        options.mode(0o600);
        let file = options.open(path)?;
        #[cfg(unix)]
        // Only root may give a file away; a member of its group can still keep the group.
        let _ = fchown(&file, Some(model.uid()), Some(model.gid()))
            .or_else(|_| fchown(&file, None, Some(model.gid())));
        #[cfg(unix)]
        super::attributes::copy(like, &file)?;
        file.set_permissions(model.permissions())?;
        Ok(Box::new(file))
    }

    fn scratch(&self, near: &Path) -> io::Result<File> {
        if let Some(chosen) = std::env::var_os("EXPRPACK_SCRATCH").filter(|path| !path.is_empty()) {
            return tempfile::tempfile_in(chosen);
        }
        // The system's temporary directory comes second, since it often lies in memory.
        tempfile::tempfile_in(directory_of(&self.resolve(near))).or_else(|_| tempfile::tempfile())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        #[cfg(windows)]
        return super::windows::rename(from, to);
        #[cfg(unix)]
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    #[cfg(windows)]
    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        super::windows::sync_name(path)
    }

    #[cfg(unix)]
    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        let directory = File::open(directory_of(path))?;
        match directory.sync_all().or_else(|error| sync_plainly(&directory, error)) {
            // Some file systems have no such operation, and need none.
            Err(error)
                if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) =>
            {
                Ok(())
            }
            result => result,
        }
    }

    fn try_lock(&self, path: &Path) -> io::Result<Option<Box<dyn Any>>> {
        // NFS locks only a file that is open for writing; locally, another user's file will do.
        let writable = File::options().write(true).create(true).truncate(false).open(path);
        let file = writable.or_else(|error| File::open(path).map_err(|_| error))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Box::new(Lock(file)))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn resolve(&self, path: &Path) -> PathBuf {
        // `canonicalize` fails on a link to a file that is yet to be made.
        let mut path = path.to_owned();
        for _ in 0..40 {
            let Ok(target) = fs::read_link(&path) else { break };
            path.pop();
            path.push(target);
        }
        path
    }
}

impl DiskFile for File {
    fn status(&self) -> io::Result<Status> {
        let metadata = self.metadata()?;
        #[cfg(unix)]
        let id = Some((metadata.dev(), metadata.ino()));
        #[cfg(windows)]
        let id = super::windows::identity(self);
        Ok(Status { bytes: metadata.len(), id })
    }

    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut done = 0;
        while done < bytes.len() {
            #[cfg(unix)]
            let read = FileExt::read_at(self, &mut bytes[done..], offset + done as u64);
            #[cfg(windows)]
            let read = self.seek_read(&mut bytes[done..], offset + done as u64);
            match read {
                Ok(0) => break,
                Ok(count) => done += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(done)
    }

    #[cfg(unix)]
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.write_all_at(bytes, offset)
    }

    #[cfg(windows)]
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let mut file = self;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Write::write_all(&mut file, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_data().or_else(|error| sync_plainly(self, error))
    }

    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    fn start_syncing(&self, bytes: std::ops::Range<u64>) {
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(self);
        let (start, len) = (bytes.start as i64, (bytes.end - bytes.start) as i64);
        // SAFETY: the descriptor is open. The call waits for nothing, so it takes no error from the sync.
        unsafe { libc::sync_file_range(descriptor, start, len, libc::SYNC_FILE_RANGE_WRITE) };
    }

    #[cfg(target_os = "linux")]
    fn discard(&self, bytes: std::ops::Range<u64>) {
        use rustix::fs::{FallocateFlags, fallocate};
        let hole = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
        let _ = fallocate(self, hole, bytes.start, bytes.end - bytes.start);
    }

    fn mappable(&self) -> Option<&File> {
        Some(self)
    }
}
