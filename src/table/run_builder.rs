//! Builds the two tables of a node run, in any amount of memory.

use zerocopy::transmute_mut;

use super::buckets::{BUCKET_WORDS, Bucket, ENTRIES, NodeRun, buckets_for};
use super::{Hash, Offset, Partitioned, Salt};
use crate::memory::{Buffer, Scratch};
use crate::{Address, Result, progress};

type BucketWords = [u64; BUCKET_WORDS as usize];

/// Buckets are sealed and handed on this many at a time, while they are in the cache.
const SEALED_TOGETHER: usize = 1024;

pub struct RunBuilder {
    by_structure: Partitioned<Offset>,
    by_address: Partitioned<Offset>,
    first: Offset,
    scratch: Scratch,
}

impl RunBuilder {
    pub fn new(scratch: &Scratch) -> Self {
        Self {
            by_structure: Partitioned::new(scratch),
            by_address: Partitioned::new(scratch),
            first: Offset::new(u64::MAX),
            scratch: scratch.clone(),
        }
    }

    pub fn nodes(&self) -> u64 {
        self.by_structure.len() as u64
    }

    /// Adds the record at `at`, whose structure hash is `hash`.
    #[inline]
    pub fn push(&mut self, at: Offset, hash: Hash, address: &Address) -> Result<()> {
        self.first = self.first.min(at);
        self.by_structure.push(hash.into(), at)?;
        self.by_address.push(address.into(), at)
    }

    /// Gives `write` the words of the run, in order. They are to lie at `start`.
    pub fn finish(
        self,
        start: Offset,
        salt: Salt,
        mut write: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<NodeRun> {
        let (nodes, buckets) = (self.nodes(), buckets_for(self.nodes()));
        debug_assert!(nodes > 0 && start.get().is_multiple_of(BUCKET_WORDS));
        let mut table = Buffer::<BucketWords>::zeroed(&self.scratch, buckets as usize)?;
        let mut at = start;
        for entries in [self.by_structure, self.by_address] {
            fill(&mut table, entries)?;
            for stretch in table.chunks_mut(SEALED_TOGETHER) {
                for words in stretch.iter_mut() {
                    let bucket: &mut Bucket = transmute_mut!(words);
                    bucket.seal(salt, at);
                    at += BUCKET_WORDS;
                }
                write(stretch.as_flattened())?;
                stretch.fill(Default::default());
            }
        }
        Ok(NodeRun { start, buckets: buckets.into(), nodes: nodes.into(), first: self.first })
    }
}

/// Entries come in about the order of their buckets, so the table is passed through once.
fn fill(table: &mut [BucketWords], entries: Partitioned<Offset>) -> Result<()> {
    let (buckets, total, mut done) = (table.len(), entries.len() as u64, 0);
    entries.drain(|part| {
        for &(key, at) in part.flatten() {
            let mut index = key.bucket(buckets as u64) as usize;
            loop {
                let bucket: &mut Bucket = transmute_mut!(&mut table[index]);
                if bucket.unsealed_len() < ENTRIES {
                    bucket.push(key, at);
                    break;
                }
                index = if index + 1 == buckets { 0 } else { index + 1 };
            }
            done += 1;
        }
        if done < total { progress::report("Indexing", done, Some(total)) } else { Ok(()) }
    })
}
