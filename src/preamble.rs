//! What stores and packs have in common: a signature, a version, and named features.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::{ErrorKind, Result};

pub(crate) const STORE_MAGIC: [u8; 8] = *b"\x89EXDB\r\n\x1a";
pub(crate) const PACK_MAGIC: [u8; 8] = *b"\x89EXPK\r\n\x1a";
const VERSION: u32 = 1;

/// The first two words of a store or a pack.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub(crate) struct Preamble {
    signature: [u8; 8],
    version: U32,
    /// How many a pack lists. A store lists its own in each commit, and has 0 here.
    pub features: U32,
}

impl Preamble {
    pub fn new(signature: [u8; 8]) -> Self {
        Self { signature, version: VERSION.into(), features: U32::ZERO }
    }
}

/// Checks that `bytes` start a file of the kind with this signature, whose header has `len` bytes.
pub(crate) fn check(bytes: &[u8], magic: [u8; 8], len: usize) -> Result<()> {
    let start = &bytes[..bytes.len().min(8)];
    if start.is_empty() || !magic.starts_with(start) {
        let expected = if magic == STORE_MAGIC { "a store" } else { "a pack" };
        let found = match start {
            [] => "the file is empty",
            _ if start == STORE_MAGIC => "this is a store; merge it with pull",
            _ if start == PACK_MAGIC => "this is a pack; import it into a store",
            _ => "the file is of another kind",
        };
        return Err(ErrorKind::WrongFormat { expected, found }.into());
    }
    match bytes.get(8..).and_then(<[u8]>::first_chunk).copied().map(u32::from_le_bytes) {
        Some(found) if found != VERSION => Err(ErrorKind::UnknownVersion { found }.into()),
        _ if bytes.len() < len => {
            Err(ErrorKind::Truncated { expected: len as u64, found: bytes.len() as u64 }.into())
        }
        _ => Ok(()),
    }
}

/// Refuses a file with features that are needed for this use. This release knows none.
///
/// A feature is two words: `W` if only writers need it, and then its name.
pub(crate) fn check_features(features: &[u64], writing: bool) -> Result<()> {
    let features: &[[u8; 16]] = bytemuck::cast_slice(features);
    match features.iter().find(|feature| writing || feature[0] != b'W') {
        Some([_, name @ ..]) => {
            let name = String::from_utf8_lossy(name).trim_end_matches('\0').to_owned();
            Err(ErrorKind::UnknownFeature { name }.into())
        }
        None => Ok(()),
    }
}
