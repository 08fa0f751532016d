//! Where the index of some records lies, as a manifest states it.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::Offset;

/// Two tables of equal size over the records of consecutive commits.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct NodeRun {
    /// Where the table by structure starts. The table by address follows it.
    pub start: Offset,
    /// In each table.
    pub buckets: U64,
    pub nodes: U64,
    /// The first record that the run covers.
    pub first: Offset,
}
