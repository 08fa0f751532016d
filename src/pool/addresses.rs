//! Addresses of a pool's terms.

use std::sync::PoisonError;

use super::{Pool, Term};
use crate::address::{Child, Hasher, message};
use crate::memory::Buffer;
use crate::table::{Folder, InPool, Node, PoolWord, WordMap, fold};
use crate::{Address, Error, Result};

struct Numberer<'p> {
    pool: &'p Pool,
    cached: &'p WordMap<InPool, Address>,
    hasher: Hasher<(), ()>,
}

/// Gives each node its number in the hasher. An inline atom has none, and gets 0.
impl Folder<'_, InPool> for Numberer<'_> {
    type Value = u32;
    type Error = Error;
    const TASK: &'static str = "Computing addresses";

    #[inline]
    fn inline(&mut self, _: PoolWord) -> Result<u32> {
        Ok(0)
    }

    #[inline]
    fn known(&mut self, reference: PoolWord) -> Result<Option<u32>> {
        let address = match reference.is_stored() {
            true => Some(self.pool.base.address(reference.in_base())?),
            false => self.cached.get(reference).copied(),
        };
        let Some(address) = address else { return Ok(None) };
        let number = self.hasher.push_known((), address)?;
        self.hasher.deliver(|_, _| Ok(())).map(|()| Some(number))
    }

    #[inline]
    fn node(&mut self, _: PoolWord, node: Node<'_, InPool>, children: &[u32]) -> Result<u32> {
        let child = |place: usize| Ok(Child::Numbered(children[place]));
        let number = self.hasher.push((), node.header, node.body, child)?;
        self.hasher.deliver(|_, _| Ok(())).map(|()| number)
    }
}

impl Pool {
    /// The addresses of many terms at once, which lets their nodes be hashed side by side.
    ///
    /// Those of nodes in memory are kept, at about 50 bytes each, until the next collection.
    pub fn addresses(&self, terms: &[Term<'_>]) -> Result<Vec<Address>> {
        let roots = self.words_of(terms)?;
        let mut cached = self.addresses.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(self.addresses_with(&roots, &mut cached)?.to_vec())
    }

    /// As [`addresses`](Self::addresses), with the caller's cache.
    pub(crate) fn addresses_with(
        &self,
        roots: &[PoolWord],
        cached: &mut WordMap<InPool, Address>,
    ) -> Result<Buffer<Address>> {
        let (numbers, addresses) = self.hash_new(roots, cached)?;
        for &(reference, number) in numbers.entries() {
            if reference.is_local() && cached.get(reference).is_none() {
                cached.push(reference, addresses[number as usize], self)?;
            }
        }
        Buffer::of(self.scratch(), roots.iter().map(|&root| address_of(root, &numbers, &addresses)))
    }

    /// A number for each node that was met, and the address for each number.
    fn hash_new(
        &self,
        roots: &[PoolWord],
        cached: &WordMap<InPool, Address>,
    ) -> Result<(WordMap<InPool, u32>, Buffer<Address>)> {
        let mut numberer = Numberer { pool: self, cached, hasher: Hasher::new((), self.scratch()) };
        let mut numbers = WordMap::new(self.scratch());
        fold(self, roots, &mut numbers, &mut numberer)?;
        Ok((numbers, numberer.hasher.finish(|_, _| Ok(()))?.0))
    }
}

fn address_of(term: PoolWord, numbers: &WordMap<InPool, u32>, addresses: &[Address]) -> Address {
    let number = numbers.get(term);
    number.map_or_else(|| message::of_inline(term.bits()), |&number| addresses[number as usize])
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
