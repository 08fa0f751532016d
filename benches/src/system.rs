//! Files, processes and memory. The readings are Linux's.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

/// A folder on the disk that holds the build, since the temporary one may be in memory.
pub fn folder() -> tempfile::TempDir {
    tempfile::tempdir_in(std::env::current_exe().unwrap().parent().unwrap()).unwrap()
}

/// Maps a file that nothing changes.
#[allow(unsafe_code)]
pub fn map(path: &Path) -> memmap2::Mmap {
    // SAFETY: the benchmarks own their files, and leave them alone while they are mapped.
    unsafe { memmap2::Mmap::map(&File::open(path).unwrap()).unwrap() }
}

/// The least that any mapped format does: open, map, touch, and let go.
pub fn bare_open(path: &Path) -> u8 {
    let bytes = map(path);
    bytes[bytes.len() / 2]
}

/// Drops a file from the page cache.
#[allow(unsafe_code)]
pub fn evict(path: &Path) {
    let file = File::open(path).unwrap();
    file.sync_all().unwrap();
    // SAFETY: the descriptor is open.
    let status = unsafe {
        libc::posix_fadvise(std::os::fd::AsRawFd::as_raw_fd(&file), 0, 0, libc::POSIX_FADV_DONTNEED)
    };
    assert_eq!(status, 0);
}

/// Makes this process's private memory fail beyond `bytes`.
#[allow(unsafe_code)]
pub fn cap_private_memory(bytes: u64) {
    // SAFETY: the limit outlives the call.
    let status = unsafe {
        libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes })
    };
    assert_eq!(status, 0);
}

/// The nanoseconds that `work` takes, the bytes that it adds to the peak, and its result.
pub fn measured<T>(work: impl FnOnce() -> T) -> (f64, f64, T) {
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let (before, start) = (status_bytes("VmRSS"), std::time::Instant::now());
    let result = work();
    (start.elapsed().as_nanos() as f64, status_bytes("VmHWM") - before, result)
}

/// A size from this process's status, such as `VmHWM` or `RssAnon`.
pub fn status_bytes(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    1024.0 * line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap()
}

/// Starts this program again with a job, for a reading that a used heap would spoil. The closure
/// waits for the numbers that it prints.
pub fn child(job: &[&str]) -> impl FnOnce() -> Vec<f64> + use<> {
    let child = Command::new(std::env::current_exe().unwrap())
        .arg("job")
        .args(job)
        .stdout(Stdio::piped())
        .spawn();
    move || {
        let output = child.unwrap().wait_with_output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout)
            .unwrap()
            .split_whitespace()
            .map(|number| number.parse().unwrap())
            .collect()
    }
}

/// The job that [`child`] gave this process.
pub fn child_job() -> Option<Vec<String>> {
    let mut args = std::env::args().skip(1);
    (args.next()? == "job").then(|| args.collect())
}
