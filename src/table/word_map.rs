//! Maps and sets keyed by a term's word.
//!
//! Both start as hash tables, so that a small walk in a huge store stays small. Once they hold a
//! fair share of the table they index by offset, which keeps neighbours in one cache line.

use std::hash::BuildHasher;
use std::marker::PhantomData;

use hashbrown::{DefaultHashBuilder, HashSet, HashTable};

use super::{Source, Space, Visited, Word};
use crate::Result;
use crate::memory::{Buffer, Growable, Scratch};

/// 0 for a stored node and 1 for an overlay's.
#[inline(always)]
fn layer(reference: Word<impl Space>) -> usize {
    (reference.tag() >> 3) as usize
}

/// No two nodes of a layer have one place, since a record has two words or more.
#[inline(always)]
fn place(reference: Word<impl Space>) -> usize {
    reference.target().get() as usize / 2
}

/// Whether a hash table of `len` keys should give way to an array with `cost` words for each key.
#[inline]
fn extents_if_dense(len: usize, cost: u64, source: &impl Source) -> Option<[u64; 2]> {
    if len < 32 || !len.is_power_of_two() {
        return None;
    }
    Some(source.extents()).filter(|[stored, local]| stored + local <= len as u64 * cost)
}

/// A map that keeps its entries in the order of insertion, in an `E`.
#[derive(Clone)]
pub struct WordMap<S, V, E = Buffer<(Word<S>, V)>> {
    entries: E,
    /// By layer and place: one more than the entry's index.
    dense: [Buffer<u32>; 2],
    sparse: HashTable<usize, Scratch>,
    hasher: DefaultHashBuilder,
    entry: PhantomData<(S, V)>,
}

impl<S: Space, V> Default for WordMap<S, V> {
    fn default() -> Self {
        Self::new(&Scratch::default())
    }
}

impl<S: Space, V> WordMap<S, V> {
    pub fn new(scratch: &Scratch) -> Self {
        Self::with_any_entries(scratch)
    }
}

impl<S: Space, V, E: Growable<(Word<S>, V)>> WordMap<S, V, E> {
    pub fn with_any_entries(scratch: &Scratch) -> Self {
        Self {
            entries: E::new_in(scratch),
            dense: [Buffer::new(scratch), Buffer::new(scratch)],
            sparse: HashTable::new_in(scratch.clone()),
            hasher: DefaultHashBuilder::default(),
            entry: PhantomData,
        }
    }

    pub fn entries(&self) -> &[(Word<S>, V)] {
        &self.entries
    }

    #[inline(always)]
    fn position(&self, key: Word<S>) -> Option<usize> {
        if key.is_ref()
            && let Some(&number) = self.dense[layer(key)].get(place(key))
        {
            let index = (number as usize).checked_sub(1)?;
            // In a damaged file two references can claim one place.
            if self.entries[index].0 == key {
                return Some(index);
            }
        }
        self.sparse.find(self.hasher.hash_one(key), |&index| self.entries[index].0 == key).copied()
    }

    #[inline(always)]
    pub fn get(&self, key: Word<S>) -> Option<&V> {
        self.position(key).map(|index| &self.entries[index].1)
    }

    #[inline]
    pub fn get_mut(&mut self, key: Word<S>) -> Option<&mut V> {
        self.position(key).map(|index| &mut self.entries[index].1)
    }

    /// Adds a key that the map does not have. After an error the map is as it was.
    #[inline(always)]
    pub fn push(&mut self, key: Word<S>, value: V, source: &impl Source) -> Result<()> {
        let index = self.entries.len();
        self.entries.try_push((key, value))?;
        if link_dense(&mut self.dense, key, index) { Ok(()) } else { self.link_sparse(source) }
    }

    /// Links the last entry, or takes it out again.
    #[inline(never)]
    fn link_sparse(&mut self, source: &impl Source) -> Result<()> {
        let index = self.entries.len() - 1;
        let hash = |&index: &usize| self.hasher.hash_one(self.entries[index].0);
        if self.sparse.try_reserve(1, hash).is_err() {
            self.entries.truncate(index);
            return Err(self.sparse.allocator().refusal());
        }
        self.sparse.insert_unique(hash(&index), index, hash);
        // Rebuilding reads every entry, so the hashed ones must be a fair share of them.
        if self.sparse.len() * 4 >= self.entries.len()
            && let Some(extents) = extents_if_dense(self.sparse.len(), 512, source)
        {
            // Without room for the arrays, the hash table will do.
            let _ = self.densify(extents);
        }
        Ok(())
    }

    #[cold]
    fn densify(&mut self, [stored, local]: [u64; 2]) -> Result<()> {
        let scratch = self.sparse.allocator();
        let zeroed = |len| Buffer::zeroed(scratch, len as usize);
        // The overlay may be growing, so it gets room to double.
        let mut dense = [zeroed(stored.div_ceil(2))?, zeroed(local)?];
        let mut sparse = HashTable::new_in(scratch.clone());
        let hash = |&index: &usize| self.hasher.hash_one(self.entries[index].0);
        for (index, &(key, _)) in self.entries.iter().enumerate() {
            if !link_dense(&mut dense, key, index) {
                sparse.try_reserve(1, hash).map_err(|_| scratch.refusal())?;
                sparse.insert_unique(hash(&index), index, hash);
            }
        }
        (self.dense, self.sparse) = (dense, sparse);
        Ok(())
    }
}

/// Returns whether the key has a free place.
#[inline(always)]
fn link_dense(dense: &mut [Buffer<u32>; 2], key: Word<impl Space>, index: usize) -> bool {
    match dense[layer(key)].get_mut(place(key)) {
        Some(number @ 0) if key.is_ref() && index < u32::MAX as usize => {
            *number = index as u32 + 1;
            true
        }
        _ => false,
    }
}

impl<S: Space, V: Clone, E: Growable<(Word<S>, V)>> Visited<S, V> for WordMap<S, V, E> {
    #[inline(always)]
    fn recall(&self, reference: Word<S>) -> Option<V> {
        self.get(reference).cloned()
    }

    #[inline(always)]
    fn remember(&mut self, reference: Word<S>, value: &V, source: &impl Source) -> Result<()> {
        self.push(reference, value.clone(), source)
    }

    fn scratch(&self) -> &Scratch {
        self.sparse.allocator()
    }
}

/// A set of references.
pub struct Marks<S> {
    /// A bit for each layer and place.
    dense: [Buffer<u64>; 2],
    sparse: HashSet<Word<S>, DefaultHashBuilder, Scratch>,
}

impl<S: Space> Marks<S> {
    pub fn new(scratch: &Scratch) -> Self {
        let dense = [Buffer::new(scratch), Buffer::new(scratch)];
        Self { dense, sparse: HashSet::new_in(scratch.clone()) }
    }

    #[inline(always)]
    pub fn contains(&self, reference: Word<S>) -> bool {
        let at = place(reference);
        match self.dense[layer(reference)].get(at / 64) {
            Some(bits) => bits >> (at % 64) & 1 == 1,
            None => self.sparse.contains(&reference),
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, reference: Word<S>, source: &impl Source) -> Result<()> {
        if mark_dense(&mut self.dense, reference) {
            return Ok(());
        }
        self.mark_sparse(reference, source)
    }

    #[inline(never)]
    fn mark_sparse(&mut self, reference: Word<S>, source: &impl Source) -> Result<()> {
        self.sparse.try_reserve(1).map_err(|_| self.scratch().refusal())?;
        self.sparse.insert(reference);
        if let Some(extents) = extents_if_dense(self.sparse.len(), 16_384, source) {
            for (bits, extent) in self.dense.iter_mut().zip(extents) {
                let missing = (extent.div_ceil(128) as usize).saturating_sub(bits.len());
                bits.extend_with(missing, 0)?;
            }
            self.sparse.retain(|&reference| !mark_dense(&mut self.dense, reference));
        }
        Ok(())
    }
}

/// Returns whether the reference has a bit.
#[inline(always)]
fn mark_dense(dense: &mut [Buffer<u64>; 2], reference: Word<impl Space>) -> bool {
    let at = place(reference);
    dense[layer(reference)].get_mut(at / 64).map(|bits| *bits |= 1 << (at % 64)).is_some()
}

impl<S: Space> Visited<S, ()> for Marks<S> {
    #[inline(always)]
    fn recall(&self, reference: Word<S>) -> Option<()> {
        self.contains(reference).then_some(())
    }

    #[inline(always)]
    fn remember(&mut self, reference: Word<S>, (): &(), source: &impl Source) -> Result<()> {
        self.insert(reference, source)
    }

    fn scratch(&self) -> &Scratch {
        self.sparse.allocator()
    }
}
