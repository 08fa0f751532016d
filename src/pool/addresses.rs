//! Addresses of a pool's terms.

use std::sync::PoisonError;

use super::{Pool, Term};
use crate::address::{Batch, message};
use crate::table::{Folder, InPool, Node, PoolWord, WordMap, fold};
use crate::{Address, Error, Result};

/// The number of an inline atom, which has no place in a batch.
const INLINE: u32 = u32::MAX;

struct Hasher<'p> {
    pool: &'p Pool,
    cached: &'p WordMap<InPool, Address>,
    batch: Batch,
    numbers: Vec<u32>,
}

impl Folder<'_, InPool> for Hasher<'_> {
    type Value = u32;
    type Error = Error;
    const TASK: &'static str = "Computing addresses";

    #[inline]
    fn inline(&mut self, _: PoolWord) -> Result<u32> {
        Ok(INLINE)
    }

    #[inline]
    fn known(&mut self, reference: PoolWord) -> Result<Option<u32>> {
        let address = match reference.is_stored() {
            true => Some(self.pool.base.address(reference.in_base())?),
            false => self.cached.get(reference).copied(),
        };
        address.map(|address| self.batch.push_known(address)).transpose()
    }

    #[inline]
    fn node(&mut self, _: PoolWord, node: Node<'_, InPool>, children: &[u32]) -> Result<u32> {
        self.numbers.clear();
        self.numbers.extend(children.iter().filter(|&&number| number != INLINE));
        self.batch.push(node.header, node.body, &self.numbers)
    }
}

impl Pool {
    /// The addresses of many terms at once, which lets their nodes be hashed side by side.
    ///
    /// Those of nodes in memory are kept, at about 50 bytes each, until the next collection.
    pub fn addresses(&self, terms: &[Term<'_>]) -> Result<Vec<Address>> {
        let roots = self.words_of(terms)?;
        let mut cached = self.addresses.lock().unwrap_or_else(PoisonError::into_inner);
        let mut hasher =
            Hasher { pool: self, cached: &cached, batch: Batch::default(), numbers: Vec::new() };
        let mut numbers = WordMap::default();
        let root_numbers = fold(self, &roots, &mut numbers, &mut hasher)?;
        let addresses = hasher.batch.finish();
        for &(reference, number) in numbers.entries() {
            if reference.is_local() && cached.get(reference).is_none() {
                cached.push(reference, addresses[number as usize], self)?;
            }
        }
        let address = |(&root, number): (&PoolWord, u32)| match number {
            INLINE => message::of_inline(root.bits()),
            _ => addresses[number as usize],
        };
        Ok(roots.iter().zip(root_numbers).map(address).collect())
    }
}

impl Term<'_> {
    /// The address: in constant time for a stored term, and otherwise by hashing what is new.
    pub fn address(self) -> Result<Address> {
        match self.word().is_local() {
            true => Ok(self.pool().addresses(&[self])?[0]),
            false => self.pool().base.address(self.word().in_base()),
        }
    }
}
