//! A map keyed by term.

use std::fmt;

use super::{Pool, Term};
use crate::Result;
use crate::table::{InPool, PoolWord, WordMap};

/// A map from the terms of one pool, which iterates in the order of insertion.
///
/// When it covers much of the pool it finds a key by position, which is faster than hashing.
#[derive(Clone)]
pub struct TermMap<'p, V> {
    pub(super) pool: &'p Pool,
    /// Only a `Vec` lets a map outlive what its values borrow, as users may expect.
    pub(super) words: WordMap<InPool, V, Vec<(PoolWord, V)>>,
}

impl<'p, V> TermMap<'p, V> {
    /// An empty map for the terms of `pool`.
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, words: WordMap::with_any_entries(pool.scratch()) }
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.words.entries().len()
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The value for `key`.
    #[inline]
    pub fn get(&self, key: Term<'_>) -> Option<&V> {
        self.words.get(key.word()).filter(|_| self.pool.owns(key))
    }

    /// The value for `key`, to change.
    #[inline]
    pub fn get_mut(&mut self, key: Term<'_>) -> Option<&mut V> {
        self.words.get_mut(key.word()).filter(|_| self.pool.owns(key))
    }

    /// Sets the value for `key`, and returns the one it had. A term of another pool is an error.
    #[inline]
    pub fn insert(&mut self, key: Term<'_>, value: V) -> Result<Option<V>> {
        let word = self.pool.word_of(key)?;
        if let Some(old) = self.words.get_mut(word) {
            return Ok(Some(std::mem::replace(old, value)));
        }
        self.words.push(word, value, self.pool)?;
        Ok(None)
    }

    /// The keys and values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Term<'p>, &V)> + DoubleEndedIterator {
        self.words.entries().iter().map(|(word, value)| (self.pool.term(*word), value))
    }
}

impl<V: fmt::Debug> fmt::Debug for TermMap<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
