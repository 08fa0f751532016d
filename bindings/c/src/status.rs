//! Errors, and the checks on what crosses the boundary.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use exprpack::ErrorKind;

/// How a call ended. Later releases may add codes.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum XpStatus {
    XpOk = 0,
    /// There is no such store, name, address, built-in or argument.
    XpNotFound = 1,
    /// An argument that the function cannot take, such as a term of another store.
    XpInvalid = 2,
    /// The operating system refused an operation.
    XpIo = 3,
    /// The file is of another kind, or needs a later release.
    XpFormat = 4,
    /// The file is cut short, or fails a checksum.
    XpDamaged = 5,
    /// Text cannot be read.
    XpSyntax = 6,
    /// A size is past a stated limit.
    XpLimit = 7,
    /// The store was opened for reading.
    XpReadOnly = 8,
    /// Another writer held the lock for the whole timeout.
    XpBusy = 9,
    /// A callback asked to stop.
    XpStopped = 10,
    /// A fault in exprpack itself. Please report it.
    XpInternal = 11,
}

pub struct Failure(pub XpStatus, pub String);

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<exprpack::Error> for Failure {
    fn from(error: exprpack::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NoStore => XpStatus::XpNotFound,
            ErrorKind::Io { .. } | ErrorKind::OutOfMemory => XpStatus::XpIo,
            ErrorKind::WrongFormat { .. }
            | ErrorKind::UnknownVersion { .. }
            | ErrorKind::UnknownFeature { .. } => XpStatus::XpFormat,
            ErrorKind::Truncated { .. } | ErrorKind::Damaged { .. } => XpStatus::XpDamaged,
            ErrorKind::Syntax(_) => XpStatus::XpSyntax,
            ErrorKind::Limit { .. } => XpStatus::XpLimit,
            ErrorKind::ReadOnly => XpStatus::XpReadOnly,
            ErrorKind::LockTimeout { .. } => XpStatus::XpBusy,
            _ => XpStatus::XpInvalid,
        };
        Self(status, error.to_string())
    }
}

thread_local!(static MESSAGE: RefCell<CString> = RefCell::default());

/// The message of this thread's last failure. It lasts until the next one.
#[unsafe(no_mangle)]
pub extern "C" fn xp_last_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn guard(work: impl FnOnce() -> Outcome) -> XpStatus {
    let Failure(status, message) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return XpStatus::XpOk,
        Ok(Err(failure)) => failure,
        Err(_) => Failure(XpStatus::XpInternal, "exprpack panicked".into()),
    };
    let _ = MESSAGE.try_with(|last| last.replace(CString::new(message).unwrap_or_default()));
    status
}

/// As `guard`, for a call with one result. Nothing is done if it has no place.
pub fn give<T>(out: Option<&mut MaybeUninit<T>>, work: impl FnOnce() -> Outcome<T>) -> XpStatus {
    guard(|| {
        needed(out)?.write(work()?);
        Ok(())
    })
}

pub fn invalid(message: &str) -> Failure {
    Failure(XpStatus::XpInvalid, message.into())
}

pub fn needed<T>(pointer: Option<T>) -> Outcome<T> {
    pointer.ok_or_else(|| invalid("a pointer that is needed is null"))
}

pub fn found<T>(value: Option<T>, what: &str, key: impl std::fmt::Debug) -> Outcome<T> {
    value.ok_or_else(|| Failure(XpStatus::XpNotFound, format!("there is no {what} {key:?}")))
}

pub fn go_on(verdict: bool) -> Outcome {
    if verdict {
        Ok(())
    } else {
        Err(Failure(XpStatus::XpStopped, "the callback asked to stop".into()))
    }
}

pub unsafe fn slice<'a, T>(start: *const T, len: usize) -> Outcome<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    needed((!start.is_null()).then(|| unsafe { std::slice::from_raw_parts(start, len) }))
}

pub fn utf8(bytes: &[u8]) -> Outcome<&str> {
    str::from_utf8(bytes)
        .map_err(|error| invalid(&format!("the text is not UTF-8 at byte {}", error.valid_up_to())))
}

pub unsafe fn bytes<'a>(text: *const c_char) -> Outcome<&'a [u8]> {
    needed((!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes()))
}

pub unsafe fn text<'a>(text: *const c_char) -> Outcome<&'a str> {
    utf8(unsafe { bytes(text) }?)
}
