//! The handle of a typed term.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::field::{Checker, Seal, key};
use super::{Field, Handle, Language, Normal};
use crate::{Error, Pool, Reason, Result, Term};

/// An interned value of a [`Language`]. Copying, comparing, ordering and hashing it take constant time.
///
/// `Ord` follows where terms lie, and so differs between runs. Whatever decides a term's structure,
/// such as the order of its operands, must use [`canonical_cmp`](Self::canonical_cmp).
pub struct Node<'p, T>(Term<'p>, PhantomData<fn() -> T>);

impl<'p, T: Language<'p>> Node<'p, T> {
    /// Normalises and interns a value. It allocates nothing if the term exists, in memory or in the store.
    #[inline(always)]
    pub fn new(pool: &'p Pool, value: T) -> Result<Self> {
        match value.normalize(pool)? {
            Normal::New(value) => Ok(Self(value.write(pool)?, PhantomData)),
            Normal::Same(node) => pool.word_of(node.0).map(|_| node),
        }
    }

    /// The top level, to `match` on.
    #[inline(always)]
    pub fn view(self) -> Result<T> {
        T::read(self.0)
    }

    /// Checks that a term and all below it have their shapes and are in normal form, in time that
    /// follows its distinct nodes.
    pub fn from_term(term: Term<'p>) -> Result<Self> {
        Checker::run::<Self>(term).map(|()| Self(term, PhantomData))
    }

    /// As [`from_term`](Self::from_term), in constant time. A wrong shape below the top is an error
    /// when it is viewed, and the term is trusted to be in normal form.
    pub fn from_term_lazily(term: Term<'p>) -> Result<Self> {
        T::read(term).map(|_| Self(term, PhantomData))
    }
}

impl<'p, T> Node<'p, T> {
    /// The ordinary term, to store, address or print.
    #[inline(always)]
    pub fn term(self) -> Term<'p> {
        self.0
    }

    /// The order that depends on content alone.
    #[inline]
    pub fn canonical_cmp(self, other: Self) -> Result<Ordering> {
        self.0.canonical_cmp(other.0)
    }
}

impl<'p, T: Language<'p>> Field<'p> for Node<'p, T> {
    #[inline(always)]
    fn to_term(self, _: &'p Pool) -> Result<Term<'p>> {
        Ok(self.0)
    }

    #[inline(always)]
    fn read(term: Term<'p>) -> Result<Self> {
        Ok(Self(term, PhantomData))
    }

    fn check(term: Term<'p>, checker: &mut Checker<'p>) -> Result<()> {
        if Self::new(term.pool(), T::read(term)?)?.0 != term {
            return Err(Error::invalid(
                Reason::malformed(term),
                format!("{term:?} is not in its language's normal form"),
            ));
        }
        T::check_fields(term, checker)
    }
}

impl<'p, T> Handle<'p> for Node<'p, T> {
    const SEAL: Seal = Seal;

    #[inline(always)]
    fn handle(self) -> Term<'p> {
        self.0
    }
}

impl<T> Clone for Node<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Node<'_, T> {}

impl<T> PartialEq for Node<'_, T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Node<'_, T> {}

impl<T> Ord for Node<'_, T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        key(self.0).cmp(&key(other.0))
    }
}

impl<T> PartialOrd for Node<'_, T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Node<'_, T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T> fmt::Display for Node<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl<T> fmt::Debug for Node<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}
