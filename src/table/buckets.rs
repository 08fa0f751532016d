//! The immutable hash tables that find a store's nodes, by structure and by address.

use std::ops::RangeInclusive;

use super::checksum::{chain, mix};
use super::{Body, Table, Word};
use crate::flat::word;
use crate::{Address, Error, Result};

/// A bucket is one cache line: ten fingerprints, ten 5-byte offsets and a checksum.
pub const BUCKET_WORDS: u64 = 8;
const ENTRIES: usize = 10;

/// Two tables of equal size over the records of consecutive commits.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct NodeRun {
    /// Where the table by structure starts. The table by address follows it.
    pub start: u64,
    /// In each table.
    pub buckets: u64,
    pub nodes: u64,
    /// The first record that the run covers.
    pub first: u64,
}

/// A record's offset and its key in each table.
#[derive(Clone, Copy)]
pub struct Entry {
    pub at: u64,
    pub keys: [u64; 2],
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

#[inline]
fn first_bucket(key: u64, buckets: u64) -> u64 {
    ((u128::from(key) * u128::from(buckets)) >> 64) as u64
}

#[inline]
fn checksum(salt: u64, at: u64, bucket: &[u64; 8]) -> u64 {
    mix(mix(chain(salt, &bucket[..7]), bucket[7] & u64::from(u32::MAX)), at) >> 32
}

#[inline]
fn offset(bucket: &[u64; 8], entry: usize) -> u64 {
    let bytes: &[u8; 64] = bytemuck::cast_ref(bucket);
    bytemuck::pod_read_unaligned::<u64>(&bytes[ENTRIES + 5 * entry..][..8]) & ((1 << 40) - 1)
}

/// Fills zeroed `words`, which will lie at `start`, with both tables.
pub fn build(words: &mut [u64], start: u64, salt: u64, entries: &[Entry]) {
    let buckets = buckets_for(entries.len() as u64) as usize;
    let all: &mut [[u64; 8]] = words.as_chunks_mut().0;
    for (which, table) in all.chunks_exact_mut(buckets).enumerate() {
        let mut used = vec![0u8; buckets];
        for entry in entries {
            let key = entry.keys[which];
            let mut bucket = first_bucket(key, buckets as u64) as usize;
            while usize::from(used[bucket]) == ENTRIES {
                bucket = if bucket + 1 == buckets { 0 } else { bucket + 1 };
            }
            let place = usize::from(used[bucket]);
            used[bucket] += 1;
            let bytes: &mut [u8; 64] = bytemuck::cast_mut(&mut table[bucket]);
            bytes[place] = key as u8;
            bytes[ENTRIES + 5 * place..][..5].copy_from_slice(&entry.at.to_le_bytes()[..5]);
        }
    }
    for (bucket, at) in all.iter_mut().zip((start..).step_by(8)) {
        bucket[7] |= checksum(salt, at, bucket) << 32;
    }
}

impl Table {
    #[inline]
    fn bucket(&self, at: u64) -> Result<&[u64; 8]> {
        self.tail(at)
            .first_chunk()
            .ok_or_else(|| Error::damaged(at, "an index lies outside the file"))
    }

    #[inline]
    fn check(&self, at: u64, bucket: &[u64; 8]) -> Result<()> {
        match checksum(self.salt, at, bucket) == bucket[7] >> 32 {
            true => Ok(()),
            false => Err(Error::damaged(at, "a node index fails its checksum")),
        }
    }

    /// The offsets in the bucket at `at`, once it has passed its checksum.
    pub fn bucket_offsets(&self, at: u64) -> Result<impl Iterator<Item = u64>> {
        let bucket = self.bucket(at)?;
        self.check(at, bucket)?;
        Ok((0..ENTRIES).map(|entry| offset(bucket, entry)).filter(|&offset| offset != 0))
    }

    /// Offers `accept` the records that may have a key in `keys`, until it gives an answer.
    ///
    /// A record vouches for itself, so a bucket is checked only where it is to prove an absence.
    #[inline]
    pub fn probe<T>(
        &self,
        run: &NodeRun,
        which: Key,
        keys: RangeInclusive<u64>,
        mut accept: impl FnMut(u64) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (low, high) = keys.into_inner();
        let table = run.start + which as u64 * run.buckets * BUCKET_WORDS;
        let (first, last) = (first_bucket(low, run.buckets), first_bucket(high, run.buckets));
        for index in first..first + run.buckets {
            let wrapped = if index < run.buckets { index } else { index - run.buckets };
            let at = table + wrapped * BUCKET_WORDS;
            let bucket = self.bucket(at)?;
            let mut candidates =
                if low == high { matching(bucket, low as u8) } else { (1 << ENTRIES) - 1 };
            while candidates != 0 {
                let record = offset(bucket, candidates.trailing_zeros() as usize);
                candidates &= candidates - 1;
                if record != 0
                    && let Some(answer) = accept(record)?
                {
                    return Ok(Some(answer));
                }
            }
            self.check(at, bucket)?;
            if index >= last && offset(bucket, ENTRIES - 1) == 0 {
                break;
            }
        }
        Ok(None)
    }

    /// The reference to a node, if the table holds it. `hash` is its structure hash.
    #[inline]
    pub fn find<W: Word>(&self, body: &Body<'_, W>, hash: u64) -> Result<Option<u64>> {
        let Some(last_child) = body.last_target() else { return Ok(None) };
        // A node lies after its children, so older runs cannot have it.
        for run in self.runs.iter().filter(|run| run.start > last_child) {
            let found = self.probe(run, Key::Structure, hash..=hash, |at| {
                Ok(body
                    .equals(self.record(at)?.node)
                    .then(|| word::reference(word::REF, body.shape, at)))
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// References to up to `most` nodes whose addresses lie in `range`.
    pub fn find_addresses(&self, range: &RangeInclusive<Address>, most: usize) -> Result<Vec<u64>> {
        let mut found = Vec::new();
        let keys = range.start().index_key()..=range.end().index_key();
        for run in &self.runs {
            let enough = self.probe(run, Key::Address, keys.clone(), |at| {
                let reference = word::reference(word::REF, self.record(at)?.node.header, at);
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

/// A bit for each entry with this fingerprint.
#[inline]
fn matching(bucket: &[u64; 8], fingerprint: u8) -> u32 {
    let bytes: &[u8; 64] = bytemuck::cast_ref(bucket);
    let all = (0..16).fold(0, |bits, entry| bits | u32::from(bytes[entry] == fingerprint) << entry);
    all & ((1 << ENTRIES) - 1)
}
