//! A set of a table's records, which numbers them in file order.

use bytemuck::Zeroable;

use super::{FileWord, Offset, Record, Table};
use crate::Result;
use crate::memory::{Buffer, Scratch, prefetch};
use crate::progress::Ticker;

/// Records are read this many at a time, so that what their children need can be asked for ahead.
pub const BATCH: usize = 128;

/// Takes two bits for each word of the file, and a page of them only once it is touched.
pub struct Selection {
    /// Nothing before this can be selected.
    base: Offset,
    blocks: Buffer<Block>,
    len: u32,
}

/// 64 words of the file.
#[derive(Clone, Copy, Zeroable)]
struct Block {
    /// Set where a selected record starts.
    starts: u64,
    /// How many records are selected before the block. It means nothing in an empty one.
    before: u32,
}

impl Selection {
    /// An empty one, for the records from `base` on.
    pub fn new(table: &Table, base: Offset, scratch: &Scratch) -> Result<Self> {
        let words = table.end().get().saturating_sub(base.get());
        Ok(Self { base, blocks: Buffer::zeroed(scratch, words.div_ceil(64) as usize)?, len: 0 })
    }

    /// All that `roots` reach, each checked against its checksum. `enter` is asked whether to go on
    /// below a record.
    ///
    /// Children lie before their parents, so this is one sweep from the end of the file.
    pub fn reached(
        table: &Table,
        roots: impl IntoIterator<Item = FileWord>,
        scratch: &Scratch,
        mut enter: impl FnMut(Offset, &Record<'_>) -> Result<bool>,
    ) -> Result<Self> {
        let mut all = Self::new(table, Offset::ZERO, scratch)?;
        for root in roots {
            if root.is_ref() {
                table.follow(root)?;
                all.mark(root.target());
            } else {
                crate::Atom::decode(root.bits(), &[])
                    .map_err(|cause| table.end().damaged(cause))?;
            }
        }
        let end = table.end().get();
        let mut ticker = Ticker::new("Finding what is reached", Some(end));
        for index in (0..all.blocks.len()).rev() {
            let mut unread = u64::MAX;
            while let Some(bit) = (all.blocks[index].starts & unread).checked_ilog2() {
                unread = (1 << bit) - 1;
                let at = Offset::new(index as u64 * 64 + u64::from(bit));
                let record = table.record_in_passing(at)?;
                if enter(at, &record)? {
                    record.node.children().iter().for_each(|&child| all.mark_child(child));
                }
                ticker.tick_at(end - at.get())?;
            }
        }
        for block in all.blocks.iter_mut().filter(|block| block.starts != 0) {
            block.before = all.len;
            all.len = all.len.saturating_add(block.starts.count_ones());
        }
        Ok(all)
    }

    #[inline(always)]
    fn place(&self, at: Offset) -> (usize, u64) {
        let words = at.get().wrapping_sub(self.base.get());
        ((words / 64) as usize, 1 << (words % 64))
    }

    #[inline(always)]
    fn mark(&mut self, at: Offset) {
        let (index, bit) = self.place(at);
        self.blocks[index].starts |= bit;
    }

    /// An atom sets no bit of the first block, which spares a branch that could not be predicted.
    #[inline(always)]
    fn mark_child(&mut self, child: FileWord) {
        let (index, bit) =
            std::hint::select_unpredictable(child.is_ref(), self.place(child.target()), (0, 0));
        self.blocks[index].starts |= bit;
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    /// Adds a record that lies after all the others.
    #[inline]
    pub fn push(&mut self, at: Offset) {
        let (index, bit) = self.place(at);
        let block = &mut self.blocks[index];
        debug_assert!(block.starts < bit);
        block.before = if block.starts == 0 { self.len } else { block.before };
        block.starts |= bit;
        self.len = self.len.saturating_add(1);
    }

    /// How many selected records lie before the one at `at`, if that is selected.
    #[inline(always)]
    pub fn number(&self, at: Offset) -> Option<u32> {
        let (index, bit) = self.place(at);
        let block = self.blocks.get(index).filter(|block| block.starts & bit != 0)?;
        Some(block.before.wrapping_add((block.starts & (bit - 1)).count_ones()))
    }

    /// Where the records lie, in order.
    pub fn offsets(&self) -> impl Iterator<Item = Offset> {
        self.blocks.iter().zip(0..).flat_map(move |(block, index)| {
            let mut starts = block.starts;
            std::iter::from_fn(move || {
                let bit = (starts != 0).then(|| starts.trailing_zeros())?;
                starts &= starts - 1;
                Some(self.base + (index * 64 + u64::from(bit)))
            })
        })
    }

    /// Gives `visit` the records in order, a batch at a time. They have been checked before.
    pub fn batches<'t>(
        &self,
        table: &'t Table,
        task: &'static str,
        mut visit: impl FnMut(&[(Offset, Record<'t>)]) -> Result<()>,
    ) -> Result<()> {
        let mut ticker = Ticker::new(task, Some(self.len.into()));
        let mut batch = Vec::with_capacity(BATCH);
        for at in self.offsets() {
            batch.push((at, table.checked_before(at)?));
            if batch.len() == BATCH {
                visit(&batch)?;
                batch.clear();
            }
            ticker.tick()?;
        }
        visit(&batch)
    }

    /// Asks the cache for the items, by number, of the children of these records. In a loop of its
    /// own, many such misses are under way at once.
    #[inline]
    pub fn warm<T>(&self, batch: &[(Offset, Record<'_>)], items: &[T]) {
        /// What lies within this many words was used a moment ago.
        const NEAR: u64 = 1 << 12;
        let Some(&(first, _)) = batch.first() else { return };
        let (mut far, mut count) = ([Offset::ZERO; 2 * BATCH], 0);
        for (_, record) in batch {
            for child in record.node.children().iter().take(8) {
                far[count % far.len()] = child.target();
                count += usize::from(child.is_ref() & (child.target() + NEAR < first));
            }
        }
        let far = &far[..count.min(far.len())];
        far.iter().for_each(|&at| prefetch(&self.blocks, self.place(at).0));
        far.iter().filter_map(|&at| self.number(at)).for_each(|at| prefetch(items, at as usize));
    }
}
