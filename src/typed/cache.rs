//! Memoises a function over terms, in memory.

use std::cell::RefCell;
use std::fmt;
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashTable;

use super::field::Seal;
use super::nearby::{Nearby, TermWord};
use super::{Field, Language, Node};
use crate::table::checksum::random;
use crate::{Error, Pool, Result, Term};

/// The results of one function, by its arguments. A term takes eight bytes in it.
///
/// It is for one thread and one run. [`Store::memo`](crate::Store::memo) keeps results for others.
pub struct Cache<'p, K: Cached<'p>, V: Cached<'p>> {
    pool: &'p Pool,
    seed: u64,
    known: RefCell<HashTable<(K::Packed, V::Packed)>>,
}

/// An argument or a result in a [`Cache`]: a term, a node, a number, a `bool`, a `String`, anything
/// in an `Rc` or an `Arc`, or an option or a tuple of those. Only this crate implements it.
pub trait Cached<'p>: Sized {
    #[doc(hidden)]
    type Packed;
    #[doc(hidden)]
    fn pack(&self, pool: &'p Pool) -> Result<Self::Packed>;
    #[doc(hidden)]
    const SEAL: Seal;
    #[doc(hidden)]
    fn unpack(packed: &Self::Packed, pool: &'p Pool) -> Result<Self>;
}

impl<'p, K: Cached<'p, Packed: Hash + Eq>, V: Cached<'p>> Cache<'p, K, V> {
    /// An empty cache for the terms of `pool`.
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, seed: random(), known: RefCell::default() }
    }

    /// The result for `key`, which `compute` gives the first time. That may use the cache itself.
    /// An error is not kept.
    #[inline]
    pub fn get_or_compute<E: From<Error>>(
        &self,
        key: K,
        compute: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        let key = key.pack(self.pool)?;
        let hash = Nearby::hash(self.seed, &key);
        if let Some((_, known)) = self.known.borrow().find(hash, |entry| entry.0 == key) {
            return Ok(V::unpack(known, self.pool)?);
        }
        let value = compute()?;
        let entry = (key, value.pack(self.pool)?);
        self.known
            .borrow_mut()
            .insert_unique(hash, entry, |entry| Nearby::hash(self.seed, &entry.0));
        Ok(value)
    }
}

impl<'p, K: Cached<'p>, V: Cached<'p>> fmt::Debug for Cache<'p, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("results", &self.known.borrow().len()).finish()
    }
}

macro_rules! cached {
    ($([$($generics:tt)*] $type:ty => $packed:ty, |$value:ident, $pool:pat_param| $pack:expr, $unpack:expr;)*) => {$(
        impl<'p, $($generics)*> Cached<'p> for $type {
            type Packed = $packed;
            const SEAL: Seal = Seal;

            #[inline(always)]
            fn pack(&self, $pool: &'p Pool) -> Result<Self::Packed> {
                let $value = self;
                $pack
            }

            #[inline(always)]
            fn unpack($value: &Self::Packed, $pool: &'p Pool) -> Result<Self> {
                $unpack
            }
        }
    )*};
    (as they are: $($type:ty),*) => { cached! { $([] $type => Self, |value, _| Ok(value.to_owned()), Ok(value.to_owned());)* } };
    (tuple: $($part:ident $at:tt),*) => {
        cached! { [$($part: Cached<'p>),*] ($($part,)*) => ($($part::Packed,)*), |value, pool|
            Ok(($(value.$at.pack(pool)?,)*)), Ok(($($part::unpack(&value.$at, pool)?,)*)); }
    };
}

cached! {
    [] Term<'p> => TermWord, |value, pool| pool.word_of(*value).map(TermWord), Ok(pool.term(value.0));
    [T: Language<'p>] Node<'p, T> => TermWord, |value, pool| pool.word_of(value.term()).map(TermWord), Field::read(pool.term(value.0));
    [T: ?Sized] Rc<T> => Self, |value, _| Ok(value.clone()), Ok(value.clone());
    [T: ?Sized] Arc<T> => Self, |value, _| Ok(value.clone()), Ok(value.clone());
    [T: Cached<'p>] Option<T> => Option<T::Packed>, |value, pool|
        value.as_ref().map(|value| value.pack(pool)).transpose(), value.as_ref().map(|value| T::unpack(value, pool)).transpose();
}
cached!(as they are: bool, char, f64, i8, i16, i32, i64, isize, u8, u16, u32, u64, u128, usize, String);
cached!(tuple: A 0, B 1);
cached!(tuple: A 0, B 1, C 2);
cached!(tuple: A 0, B 1, C 2, D 3);
