//! The nodes that a pool has made, and the concurrent table that keeps each once.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{MutexGuard, OnceLock, PoisonError};

use crate::flat::Header;
use crate::memory::sync::{AtomicU64, AtomicUsize, Mutex};
use crate::memory::{Arena, Pages, Scratch};
use crate::table::{AsWord, Body, InPool, Node, Offset, PoolWord, record_words};
use crate::{Result, limits};

/// The table is cut into this many parts, each with a lock for its writers.
const STRIPES: usize = 16;
const FIRST_LEVEL: usize = 8;

/// Most nodes never enter the table. The high half of a node's header links to its first parent
/// among those whose youngest child it is, and that parent is found or added there, in memory that
/// was just used. A look into the table nearly always misses the cache.
///
/// A slot of the table holds the high half of a node's hash, then its offset; zero is empty. The hash bits spare
/// nearly every look at a wrong record, and let the table grow without reading any.
///
/// Lookups take no lock. One that races with growth can only miss, and a miss is confirmed under
/// the stripe's lock.
pub struct Overlay {
    arena: Arena,
    /// Table `k` has `2^k` slots. Outgrown ones stay, as a reader may be in them, but are discarded.
    tables: [OnceLock<Pages>; 33],
    level: AtomicUsize,
    stripes: [Stripe; STRIPES],
    /// Records that lost a race for a link, and that nothing refers to.
    abandoned: AtomicUsize,
}

/// The nodes in one part, on a cache line of its own.
#[derive(Default)]
#[repr(align(64))]
struct Stripe(Mutex<usize>);

impl Stripe {
    #[inline]
    fn lock(&self) -> MutexGuard<'_, usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Where the probe for `hash` starts.
#[inline(always)]
fn first_slot(slots: &[AtomicU64], hash: u64) -> usize {
    (((hash >> 32) * slots.len() as u64) >> 32) as usize
}

/// The next slot, wrapping within the stripe's part.
#[inline(always)]
fn next(slots: &[AtomicU64], index: usize) -> usize {
    let part = slots.len() / STRIPES - 1;
    index & !part | (index + 1) & part
}

impl Overlay {
    pub fn new(scratch: Scratch) -> Self {
        let (level, stripes, abandoned) = Default::default();
        Self {
            arena: Arena::new(scratch),
            tables: [const { OnceLock::new() }; 33],
            level,
            stripes,
            abandoned,
        }
    }

    pub fn scratch(&self) -> &Scratch {
        &self.arena.scratch
    }

    pub fn len(&self) -> usize {
        self.arena.pushes().saturating_sub(self.abandoned.load(Relaxed))
    }

    pub fn end(&self) -> u64 {
        self.arena.end()
    }

    /// The header and the body at an offset that this overlay gave out.
    #[allow(unsafe_code)]
    #[inline(always)]
    fn record(&self, offset: Offset) -> (&AtomicU64, &[u64]) {
        let mut prefix = 0;
        // SAFETY: offsets come from `push` alone. They reach here through a slot or a link, read with
        // `Acquire`, or in a `LOCAL` word: files cannot hold that tag, and a `Term` is checked
        // against its pool and borrows it. `Body::write` laid the record out as it is read here.
        let (header, rest) = unsafe {
            self.arena.get(offset.get(), |header, second| {
                let body;
                (prefix, body) = record_words(Header::from_word(header.load(Relaxed)), || second);
                prefix - 1 + body
            })
        };
        (header, &rest[prefix - 1..])
    }

    #[inline(always)]
    pub fn node(&self, offset: Offset) -> Node<'_, InPool> {
        let (header, body) = self.record(offset);
        Node::new(Header::from_word(header.load(Relaxed)), body)
    }

    /// The head and arguments of a call that is not wide, which is all that most reads need.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub fn narrow_call(&self, offset: Offset) -> Option<&[PoolWord]> {
        let mut is_narrow = false;
        // SAFETY: as in `record`, which reads as many words of a narrow call, and no fewer of any other.
        let (_, children) = unsafe {
            self.arena.get(offset.get(), |header, _| {
                let header = Header::from_word(header.load(Relaxed));
                is_narrow = header.is_call() && !header.is_wide();
                if is_narrow { header.arity_field() + 1 } else { 0 }
            })
        };
        is_narrow.then_some(bytemuck::cast_slice(children))
    }

    #[inline(always)]
    fn push<W: AsWord>(&self, body: &Body<'_, W>) -> Result<Offset> {
        self.arena.push(body.len(), |record| body.write(record)).map(Offset::new)
    }

    /// Finds or adds a call through the link of `child`, the youngest of its children. `None` if
    /// another call has that link.
    #[inline(always)]
    pub fn intern_by_link<W: AsWord>(
        &self,
        body: &Body<'_, W>,
        child: PoolWord,
    ) -> Result<Option<PoolWord>> {
        let link = self.record(child.target()).0;
        let mut header = Header::from_word(link.load(Acquire));
        if header.upper() == 0 {
            let offset = self.push(body)?;
            match link.compare_exchange(
                header.word(),
                header.with_upper(offset.get()).word(),
                Release,
                Acquire,
            ) {
                Ok(_) => return Ok(Some(PoolWord::local(body.shape, offset))),
                Err(taken) => header = Header::from_word(taken),
            }
            self.abandoned.fetch_add(1, Relaxed);
        }
        let parent = Offset::new(header.upper());
        Ok(body.equals(self.node(parent)).then(|| PoolWord::local(body.shape, parent)))
    }

    /// The call that has the link of `child`, if that is this one.
    pub fn find_by_link<W: AsWord>(&self, body: &Body<'_, W>, child: PoolWord) -> Option<PoolWord> {
        let link = Header::from_word(self.record(child.target()).0.load(Acquire)).upper();
        let parent = (link != 0).then(|| Offset::new(link))?;
        body.equals(self.node(parent)).then(|| PoolWord::local(body.shape, parent))
    }

    #[inline(always)]
    fn slots(&self) -> Option<&[AtomicU64]> {
        Some(self.tables.get(self.level.load(Acquire))?.get()?.atomics())
    }

    /// The node's reference, or else the empty slot where the search ended.
    #[inline(always)]
    fn search<W: AsWord>(
        &self,
        slots: &[AtomicU64],
        body: &Body<'_, W>,
        hash: u64,
    ) -> Result<PoolWord, usize> {
        let mut index = first_slot(slots, hash);
        loop {
            let slot = slots[index].load(Acquire);
            if slot == 0 {
                return Err(index);
            }
            let offset = Offset::new(u64::from(slot as u32));
            if (slot ^ hash) >> 32 == 0 && body.equals(self.node(offset)) {
                return Ok(PoolWord::local(body.shape, offset));
            }
            index = next(slots, index);
        }
    }

    #[inline(always)]
    pub fn find<W: AsWord>(&self, body: &Body<'_, W>, hash: u64) -> Option<PoolWord> {
        self.search(self.slots()?, body, hash).ok()
    }

    #[inline]
    pub fn insert<W: AsWord>(&self, body: &Body<'_, W>, hash: u64) -> Result<PoolWord> {
        loop {
            let mut len = self.stripes[(hash >> 60) as usize].lock();
            let slots = self.slots().unwrap_or_default();
            if *len >= slots.len() / STRIPES / 8 * 5 {
                drop(len);
                self.grow(slots.len())?;
                continue;
            }
            return self.search(slots, body, hash).or_else(|empty| {
                let offset = self.push(body)?;
                slots[empty].store(hash >> 32 << 32 | offset.get(), Release);
                *len += 1;
                Ok(PoolWord::local(body.shape, offset))
            });
        }
    }

    /// Doubles the table, unless another thread already has.
    #[cold]
    fn grow(&self, outgrown: usize) -> Result<()> {
        let _writers = self.stripes.each_ref().map(Stripe::lock);
        let old = self.slots().unwrap_or_default();
        if old.len() != outgrown {
            return Ok(());
        }
        let level = (self.level.load(Relaxed) + 1).max(FIRST_LEVEL);
        limits::check("words in a pool", (1 << level) - 1, limits::POOL_WORDS)?;
        let pages = Pages::zeroed(self.scratch(), 1 << level)?;
        let new = self.tables[level].get_or_init(|| pages).atomics();
        // Slots are nearly in hash order, so both tables are passed through once, front to back.
        for part in old.chunks(256) {
            // Gathering first avoids a branch on each slot, which no predictor could learn.
            let (mut full, mut count) = ([0; 257], 0);
            for slot in part {
                full[count] = slot.load(Relaxed);
                count += usize::from(full[count] != 0);
            }
            for &slot in &full[..count] {
                let mut index = first_slot(new, slot);
                while new[index].load(Relaxed) != 0 {
                    index = next(new, index);
                }
                new[index].store(slot, Relaxed);
            }
        }
        self.level.store(level, Release);
        self.tables[level - 1].get().into_iter().for_each(Pages::discard);
        Ok(())
    }
}
