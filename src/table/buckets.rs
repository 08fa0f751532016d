//! The immutable hash tables that find a store's nodes, by structure and by address.

use std::ops::RangeInclusive;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, transmute, transmute_ref};

pub use super::node_run::NodeRun;
use super::{AsWord, Body, FileWord, Hash, Offset, Salt, Table};
use crate::{Address, Result};

/// A bucket is one cache line.
pub const BUCKET_WORDS: u64 = 8;
pub(super) const ENTRIES: usize = 10;
/// The top bit of each of the first `ENTRIES` bytes.
const ALL_PLACES: u128 = u128::from_le_bytes([0x80; 16]) >> (8 * (16 - ENTRIES));
const OFFSET_BYTES: usize = 5;

impl NodeRun {
    /// Where the bucket with this index lies in one of the tables.
    #[inline]
    pub fn bucket(&self, which: Key, index: u64) -> Offset {
        self.start + (which as u64 * self.buckets.get() + index) * BUCKET_WORDS
    }
}

#[derive(Clone, Copy)]
pub enum Key {
    Structure,
    Address,
}

/// Buckets are filled to 85%, which keeps both tables within 16 bytes a node.
pub fn buckets_for(nodes: u64) -> u64 {
    (2 * nodes).div_ceil(17)
}

/// What a table finds a record by: its structure hash, or the start of its address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct IndexKey(u64);

impl IndexKey {
    /// The bucket that the record belongs in. Buckets are in the order of their keys.
    #[inline]
    pub(super) fn bucket(self, buckets: u64) -> u64 {
        ((u128::from(self.0) * u128::from(buckets)) >> 64) as u64
    }

    #[inline]
    pub(super) fn top_byte(self) -> usize {
        (self.0 >> 56) as usize
    }

    /// A hash for a table in memory, whose keys may all have one top byte.
    #[inline]
    pub fn scattered(self) -> u64 {
        super::checksum::mix(0, self.0)
    }

    #[inline]
    fn fingerprint(self) -> u8 {
        self.0 as u8
    }
}

impl From<Hash> for IndexKey {
    #[inline]
    fn from(hash: Hash) -> Self {
        Self(hash.bits())
    }
}

impl From<&Address> for IndexKey {
    /// Big-endian, so that keys sort as addresses do.
    #[inline]
    fn from(address: &Address) -> Self {
        Self(address.words()[0].swap_bytes())
    }
}

/// Its places fill from the first, and an unused one is all zeros.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Bucket {
    /// The low byte of each key.
    fingerprints: [u8; ENTRIES],
    offsets: [[u8; OFFSET_BYTES]; ENTRIES],
    /// Until the bucket is sealed, the number of places that are used.
    check: U32,
}

impl Bucket {
    /// What `check` must be, for a bucket at the offset `at`.
    #[inline]
    fn checksum(&self, salt: Salt, at: Offset) -> u32 {
        let words: [u64; BUCKET_WORDS as usize] = transmute!(Self { check: U32::ZERO, ..*self });
        salt.hash().chain(&words).mix(at.get()).upper()
    }

    /// Zero for an unused place.
    #[inline]
    fn offset(&self, place: usize) -> Offset {
        let mut bytes = [0; 8];
        bytes[..OFFSET_BYTES].copy_from_slice(&self.offsets[place]);
        Offset::new(u64::from_le_bytes(bytes))
    }

    #[inline]
    pub fn unsealed_len(&self) -> usize {
        self.check.get() as usize
    }

    /// `at` is where the bucket is to lie.
    #[inline]
    pub fn seal(&mut self, salt: Salt, at: Offset) {
        self.check = self.checksum(salt, at).into();
    }

    /// Adds to a bucket that is not sealed, and has room.
    #[inline]
    pub fn push(&mut self, key: IndexKey, offset: Offset) {
        let place = self.unsealed_len();
        self.check += 1;
        debug_assert!(offset != Offset::ZERO && offset.get() >> (8 * OFFSET_BYTES) == 0);
        debug_assert_eq!(self.offset(place), Offset::ZERO);
        self.fingerprints[place] = key.fingerprint();
        self.offsets[place].copy_from_slice(&offset.as_bytes()[..OFFSET_BYTES]);
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.offset(ENTRIES - 1) != Offset::ZERO
    }

    /// The top bit of a byte for each place with this fingerprint.
    #[inline(always)]
    fn matching(&self, fingerprint: u8) -> u128 {
        const LOW_BITS: u128 = u128::from_le_bytes([0x7f; 16]);
        let bytes = self.as_bytes().first_chunk().copied().unwrap_or_default();
        let differences = u128::from_le_bytes(bytes) ^ u128::from_le_bytes([fingerprint; 16]);
        // Adding carries into a byte's top bit unless its low bits are zero.
        !(((differences & LOW_BITS) + LOW_BITS) | differences) & ALL_PLACES
    }
}

impl Table {
    #[inline]
    fn bucket(&self, at: Offset) -> Result<&Bucket> {
        let words = self.tail(at).first_chunk::<{ BUCKET_WORDS as usize }>();
        let words = words.ok_or_else(|| at.damaged("an index lies outside the file"))?;
        Ok(transmute_ref!(words))
    }

    #[inline]
    fn check(&self, at: Offset, bucket: &Bucket) -> Result<()> {
        match bucket.checksum(self.salt, at) == bucket.check.get() {
            true => Ok(()),
            false => Err(at.damaged("a node index fails its checksum")),
        }
    }

    /// The offsets in the bucket at `at`, once it has passed its checksum.
    pub fn bucket_offsets(&self, at: Offset) -> Result<impl Iterator<Item = Offset>> {
        let bucket = self.bucket(at)?;
        self.check(at, bucket)?;
        Ok((0..ENTRIES).map(|place| bucket.offset(place)).filter(|&offset| offset != Offset::ZERO))
    }

    /// Asks the cache for where a search for `key` starts.
    #[inline]
    pub fn prefetch_bucket(&self, run: &NodeRun, which: Key, key: IndexKey) {
        let words = self.tail(run.bucket(which, key.bucket(run.buckets.get())));
        // A third of the buckets are full, so the next one is often needed too.
        crate::memory::prefetch(words, 0);
        crate::memory::prefetch(words, BUCKET_WORDS as usize);
    }

    /// Offers `accept` the records that may have a key in `keys`, until it gives an answer.
    ///
    /// A record vouches for itself, so a bucket is checked only where it is to prove an absence.
    #[inline]
    pub fn probe<T>(
        &self,
        run: &NodeRun,
        which: Key,
        keys: RangeInclusive<IndexKey>,
        mut accept: impl FnMut(Offset) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (low, high) = keys.into_inner();
        let buckets = run.buckets.get();
        let (first, last) = (low.bucket(buckets), high.bucket(buckets));
        for index in first..first + buckets {
            let at = run.bucket(which, if index < buckets { index } else { index - buckets });
            let bucket = self.bucket(at)?;
            let mut candidates =
                if low == high { bucket.matching(low.fingerprint()) } else { ALL_PLACES };
            while candidates != 0 {
                let record = bucket.offset(candidates.trailing_zeros() as usize / 8);
                candidates &= candidates - 1;
                if record != Offset::ZERO
                    && let Some(answer) = accept(record)?
                {
                    return Ok(Some(answer));
                }
            }
            self.check(at, bucket)?;
            if index >= last && !bucket.is_full() {
                break;
            }
        }
        Ok(None)
    }

    /// The reference to a node, if the table holds it. `hash` is its structure hash.
    #[inline]
    pub fn find<W: AsWord>(&self, body: &Body<'_, W>, hash: Hash) -> Result<Option<FileWord>> {
        let found = self.find_record(body, hash, Offset::ZERO)?;
        Ok(found.map(|at| FileWord::stored(body.shape, at)))
    }

    /// Where the index finds a node first. The record at `equal` is known to hold it.
    #[inline(always)]
    pub fn find_record<W: AsWord>(
        &self,
        body: &Body<'_, W>,
        hash: Hash,
        equal: Offset,
    ) -> Result<Option<Offset>> {
        let Some(last_child) = body.last_target() else { return Ok(None) };
        // A node lies after its children, so older runs cannot have it.
        for run in self.runs.iter().filter(|run| run.start > last_child) {
            let found = self.probe(run, Key::Structure, hash.into()..=hash.into(), |at| {
                Ok((at == equal || body.equals(self.record(at)?.node)).then_some(at))
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// References to up to `most` nodes whose addresses lie in `range`.
    pub fn find_addresses(
        &self,
        range: &RangeInclusive<Address>,
        most: usize,
    ) -> Result<Vec<FileWord>> {
        let mut found = Vec::new();
        let keys = range.start().into()..=range.end().into();
        for run in &self.runs {
            let enough = self.probe(run, Key::Address, keys.clone(), |at| {
                let reference = FileWord::stored(self.record(at)?.node.header, at);
                if range.contains(&self.address(reference)?) && !found.contains(&reference) {
                    found.push(reference);
                }
                Ok((found.len() == most).then_some(()))
            })?;
            if enough.is_some() {
                break;
            }
        }
        Ok(found)
    }
}
