//! Pairs that are gathered in any order, and read back a narrow range of keys at a time.

use super::buckets::IndexKey;
use crate::Result;
use crate::memory::{Buffer, Scratch};

const PARTS: usize = 256;
const CHUNK_BYTES: usize = 2 << 20;

/// The pairs lie in chunks, each sorted by the top byte of its keys. So writing is sequential,
/// and reading one part takes one stretch of each chunk.
pub struct Partitioned<V> {
    /// The chunk that is being gathered.
    unsorted: Buffer<(IndexKey, V)>,
    chunks: Buffer<(IndexKey, V)>,
    /// For each chunk, where in it each part ends.
    ends: Buffer<[u32; PARTS]>,
    chunk_len: usize,
}

impl<V: Copy> Partitioned<V> {
    pub fn new(scratch: &Scratch) -> Self {
        Self {
            unsorted: Buffer::new(scratch),
            chunks: Buffer::new(scratch),
            ends: Buffer::new(scratch),
            chunk_len: (scratch.share(CHUNK_BYTES) / size_of::<(IndexKey, V)>()).max(4),
        }
    }

    pub fn len(&self) -> usize {
        self.chunks.len() + self.unsorted.len()
    }

    #[inline]
    pub fn push(&mut self, key: IndexKey, value: V) -> Result<()> {
        self.unsorted.push((key, value))?;
        if self.unsorted.len() == self.chunk_len { self.close_chunk() } else { Ok(()) }
    }

    #[inline(never)]
    fn close_chunk(&mut self) -> Result<()> {
        let mut next = [0u32; PARTS];
        self.unsorted.iter().for_each(|pair| next[pair.0.top_byte()] += 1);
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let start = self.chunks.len();
        self.chunks.extend_from_slice(&self.unsorted)?;
        let chunk = &mut self.chunks[start..];
        for &pair in self.unsorted.iter() {
            let place = &mut next[pair.0.top_byte()];
            chunk[*place as usize] = pair;
            *place += 1;
        }
        self.unsorted.clear();
        self.ends.push(next)
    }

    /// Gives `take` each part in turn, in the order of their keys, as stretches of pairs.
    pub fn drain(
        mut self,
        mut take: impl FnMut(&mut dyn Iterator<Item = &[(IndexKey, V)]>) -> Result<()>,
    ) -> Result<()> {
        if self.chunks.is_empty() {
            // One chunk fits the cache, so it can be one part.
            return take(&mut std::iter::once(&self.unsorted[..]));
        }
        self.close_chunk()?;
        for part in 0..PARTS {
            let mut stretches = self.ends.iter().enumerate().map(|(chunk, ends)| {
                let start = part.checked_sub(1).map_or(0, |before| ends[before]);
                &self.chunks[chunk * self.chunk_len..][start as usize..ends[part] as usize]
            });
            take(&mut stretches)?;
        }
        Ok(())
    }
}
