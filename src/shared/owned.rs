//! The owned handle of a term.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;
use std::str::FromStr;
use std::sync::OnceLock;

use super::pool::{PoolGuard, SharedPool};
use crate::{Address, Error, Pinned, Result, Term, with_progress};

/// An expression that borrows nothing: it can be cloned, kept in a map, and sent to other threads.
///
/// It keeps its [`SharedPool`] alive, and so a store's file mapped. A clone takes constant time.
/// Handles are equal when their structure is, whatever their pools, and hash by their address,
/// which is worked out once. A term too damaged to have an address equals only itself.
///
/// ```
/// use std::collections::HashSet;
///
/// use exprpack::{Builtin, OwnedTerm};
///
/// let wave: OwnedTerm = "sin(k*x)".parse()?;
/// let negate = move || wave.map(|term| term.pool().apply(Builtin::Neg, &[term]));
/// let negated = std::thread::spawn(negate).join().unwrap()?;
/// assert!(HashSet::from([negated]).contains(&"-sin(k*x)".parse()?));
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone)]
pub struct OwnedTerm {
    shared: SharedPool,
    pin: Pinned,
    address: OnceLock<Address>,
}

impl OwnedTerm {
    /// The pool that holds it.
    pub fn pool(&self) -> &SharedPool {
        &self.shared
    }

    /// Lends the term to `read`.
    pub fn with<T>(&self, read: impl FnOnce(Term<'_>) -> Result<T>) -> Result<T> {
        read(self.shared.enter().term(self)?)
    }

    /// Lends the term to `change`, and owns what that makes of it.
    pub fn map(&self, change: impl FnOnce(Term<'_>) -> Result<Term<'_>>) -> Result<Self> {
        let guard = self.shared.enter();
        guard.own(change(guard.term(self)?)?)
    }

    /// As [`Term::address`].
    pub fn address(&self) -> Result<Address> {
        if let Some(known) = self.known_address() {
            return Ok(known);
        }
        let address = self.with(|term| term.address())?;
        Ok(*self.address.get_or_init(|| address))
    }

    /// The address, if this handle has worked it out already. It takes no lock.
    pub fn known_address(&self) -> Option<Address> {
        self.address.get().copied()
    }

    /// Comparing and hashing cannot fail, so no observer may interrupt them.
    fn sure_address(&self) -> Option<Address> {
        let work_out = || with_progress(|_| ControlFlow::Continue(()), || self.address().ok());
        self.known_address().or_else(work_out)
    }

    fn show(&self, write: impl FnOnce(Term<'_>) -> fmt::Result) -> fmt::Result {
        self.with(|term| Ok(write(term))).unwrap_or(Err(fmt::Error))
    }
}

impl PoolGuard<'_> {
    /// An owned handle in this pool. A term of another pool is copied.
    pub fn own(&self, term: Term<'_>) -> Result<OwnedTerm> {
        let is_here = std::ptr::eq(term.pool(), self.pool());
        let pin = if is_here { term.pin() } else { self.pool().import(term)?.pin() };
        Ok(OwnedTerm { shared: self.shared().clone(), pin, address: OnceLock::new() })
    }

    /// The handle's term in this pool. That of another pool is copied.
    pub fn term(&self, owned: &OwnedTerm) -> Result<Term<'_>> {
        match owned.shared == *self.shared() {
            true => self.pool().resolve(&owned.pin),
            false => owned.with(|term| self.pool().import(term)),
        }
    }
}

impl SharedPool {
    /// As [`Pool::parse`](crate::Pool::parse).
    pub fn parse(&self, text: &str) -> Result<OwnedTerm> {
        let guard = self.enter();
        guard.own(guard.pool().parse(text)?)
    }

    /// As [`Store::get`](crate::Store::get). A pool with no store has no names.
    pub fn get(&self, name: &str) -> Result<Option<OwnedTerm>> {
        let guard = self.enter();
        let found = guard.store().map(|store| store.get(name)).transpose()?.flatten();
        found.map(|term| guard.own(term)).transpose()
    }
}

impl PartialEq for OwnedTerm {
    fn eq(&self, other: &Self) -> bool {
        if self.shared != other.shared {
            return self.sure_address().is_some_and(|ours| other.sure_address() == Some(ours));
        }
        let guard = self.shared.enter();
        guard.term(self).ok() == guard.term(other).ok()
    }
}

impl Eq for OwnedTerm {}

impl Hash for OwnedTerm {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.sure_address().hash(state);
    }
}

/// Parses into [the global pool](SharedPool::global).
impl FromStr for OwnedTerm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        SharedPool::global().parse(text)
    }
}

/// As for a [`Term`].
impl fmt::Display for OwnedTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show(|term| fmt::Display::fmt(&term, f))
    }
}

/// As for a [`Term`].
impl fmt::Debug for OwnedTerm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show(|term| fmt::Debug::fmt(&term, f))
    }
}
