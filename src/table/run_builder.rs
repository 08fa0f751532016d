//! Builds the two tables of a node run, in any amount of memory.

use zerocopy::transmute_mut;

use super::buckets::{BUCKET_WORDS, Bucket, ENTRIES, IndexKey, Key, NodeRun, buckets_for};
use super::{Hash, Offset, Partitioned, Salt};
use crate::address::Listener;
use crate::memory::{Buffer, Scratch};
use crate::{Address, Result, parallel, progress};

type BucketWords = [u64; BUCKET_WORDS as usize];

/// Buckets are handed on this many at a time.
const WRITTEN_TOGETHER: usize = 1024;
const WORTH_A_THREAD: u64 = 1 << 14;

/// A record that is to be indexed, with its structure hash.
#[derive(Clone, Copy)]
pub struct Unindexed {
    pub at: Offset,
    pub hash: Hash,
}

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

    #[inline]
    pub fn push(&mut self, record: Unindexed, by_address: IndexKey) -> Result<()> {
        self.first = self.first.min(record.at);
        self.by_structure.push(record.hash.into(), record.at)?;
        self.by_address.push(by_address, record.at)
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
        let run =
            NodeRun { start, buckets: buckets.into(), nodes: nodes.into(), first: self.first };
        let Self { by_structure, by_address, scratch, .. } = self;
        let build = |entries, which| table(entries, &run, which, salt, &scratch);
        let mut write_all = |table: Buffer<BucketWords>| {
            table.chunks(WRITTEN_TOGETHER).try_for_each(|stretch| write(stretch.as_flattened()))
        };
        let ((), second) = parallel::both(
            nodes > WORTH_A_THREAD,
            || write_all(build(by_structure, Key::Structure)?),
            || build(by_address, Key::Address),
        )?;
        write_all(second).map(|()| run)
    }
}

impl Listener<Unindexed> for RunBuilder {
    fn take(&mut self, records: &[Unindexed], addresses: &[Address]) -> Result<()> {
        records
            .iter()
            .zip(addresses)
            .try_for_each(|(&record, address)| self.push(record, address.into()))
    }
}

fn table(
    entries: Partitioned<Offset>,
    run: &NodeRun,
    which: Key,
    salt: Salt,
    scratch: &Scratch,
) -> Result<Buffer<BucketWords>> {
    let mut table = Buffer::<BucketWords>::zeroed(scratch, run.buckets.get() as usize)?;
    fill(&mut table, entries)?;
    for (words, index) in table.iter_mut().zip(0..) {
        let bucket: &mut Bucket = transmute_mut!(words);
        bucket.seal(salt, run.bucket(which, index));
    }
    Ok(table)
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
