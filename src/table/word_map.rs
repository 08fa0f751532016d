//! Maps and sets keyed by a term's word.
//!
//! Both start as hash tables, so that a small walk in a huge store stays small. Once they hold a
//! fair share of the table they index by offset, which keeps neighbours in one cache line.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashSet, HashTable};

use super::{Source, Space, Visited, Word};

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

/// A map that keeps its entries in the order of insertion.
#[derive(Clone)]
pub struct WordMap<S, V> {
    entries: Vec<(Word<S>, V)>,
    /// By layer and place: one more than the entry's index.
    dense: [Vec<u32>; 2],
    sparse: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

impl<S, V> Default for WordMap<S, V> {
    fn default() -> Self {
        let (dense, sparse, hasher) = Default::default();
        Self { entries: Vec::new(), dense, sparse, hasher }
    }
}

impl<S: Space, V> WordMap<S, V> {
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

    /// Adds a key that the map does not have.
    #[inline(always)]
    pub fn push(&mut self, key: Word<S>, value: V, source: &impl Source) {
        self.entries.push((key, value));
        if !self.link_dense(self.entries.len() - 1) {
            self.link_sparse(self.entries.len() - 1);
            // Rebuilding reads every entry, so the hashed ones must be a fair share of them.
            if self.sparse.len() * 4 >= self.entries.len()
                && let Some(extents) = extents_if_dense(self.sparse.len(), 512, source)
            {
                self.densify(extents);
            }
        }
    }

    #[inline(always)]
    fn link_dense(&mut self, index: usize) -> bool {
        let key = self.entries[index].0;
        match self.dense[layer(key)].get_mut(place(key)) {
            Some(number @ 0) if key.is_ref() && index < u32::MAX as usize => {
                *number = index as u32 + 1;
                true
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn link_sparse(&mut self, index: usize) {
        let hash = |&index: &usize| self.hasher.hash_one(self.entries[index].0);
        self.sparse.insert_unique(hash(&index), index, hash);
    }

    #[cold]
    fn densify(&mut self, [stored, local]: [u64; 2]) {
        // The overlay may be growing, so it gets room to double.
        self.dense = [vec![0; stored.div_ceil(2) as usize], vec![0; local as usize]];
        self.sparse = HashTable::new();
        for index in 0..self.entries.len() {
            if !self.link_dense(index) {
                self.link_sparse(index);
            }
        }
    }
}

impl<S: Space, V: Clone> Visited<S, V> for WordMap<S, V> {
    #[inline(always)]
    fn recall(&self, reference: Word<S>) -> Option<V> {
        self.get(reference).cloned()
    }

    #[inline(always)]
    fn remember(&mut self, reference: Word<S>, value: &V, source: &impl Source) {
        self.push(reference, value.clone(), source);
    }
}

/// A set of references.
pub struct Marks<S> {
    /// A bit for every two words, since no record is shorter.
    dense: [Vec<u64>; 2],
    sparse: HashSet<Word<S>>,
}

impl<S> Default for Marks<S> {
    fn default() -> Self {
        Self { dense: Default::default(), sparse: HashSet::new() }
    }
}

impl<S: Space> Marks<S> {
    #[inline(always)]
    fn mark_dense(&mut self, reference: Word<S>) -> bool {
        let at = place(reference);
        self.dense[layer(reference)].get_mut(at / 64).map(|bits| *bits |= 1 << (at % 64)).is_some()
    }

    #[inline(never)]
    fn mark_sparse(&mut self, reference: Word<S>, source: &impl Source) {
        self.sparse.insert(reference);
        if let Some(extents) = extents_if_dense(self.sparse.len(), 16_384, source) {
            for (bits, extent) in self.dense.iter_mut().zip(extents) {
                bits.resize(bits.len().max(extent.div_ceil(128) as usize), 0);
            }
            let mut sparse = std::mem::take(&mut self.sparse);
            sparse.retain(|&reference| !self.mark_dense(reference));
            self.sparse = sparse;
        }
    }
}

impl<S: Space> Visited<S, ()> for Marks<S> {
    #[inline(always)]
    fn recall(&self, reference: Word<S>) -> Option<()> {
        let at = place(reference);
        match self.dense[layer(reference)].get(at / 64) {
            Some(bits) => bits >> (at % 64) & 1 == 1,
            None => self.sparse.contains(&reference),
        }
        .then_some(())
    }

    #[inline(always)]
    fn remember(&mut self, reference: Word<S>, (): &(), source: &impl Source) {
        if !self.mark_dense(reference) {
            self.mark_sparse(reference, source);
        }
    }
}
