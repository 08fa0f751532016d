//! Owned handles, and the collection of what no handle reaches.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::{Copier, Pool, Term};
use crate::table::{PoolWord, Table, WordMap, fold};
use crate::{ErrorKind, Result};

/// A handle that borrows nothing, and keeps its term alive through [`Pool::collect`].
#[derive(Clone, Debug)]
pub struct Pinned(Arc<Pin>);

#[derive(Debug)]
struct Pin {
    pool: u64,
    /// Written only while the pool is borrowed mutably, which orders it with every read.
    word: AtomicU64,
}

impl Pin {
    #[inline]
    fn word(&self) -> PoolWord {
        PoolWord::from_bits(self.word.load(Relaxed))
    }
}

pub(super) struct Pins {
    pool: u64,
    all: Mutex<Vec<Weak<Pin>>>,
}

impl Default for Pins {
    fn default() -> Self {
        static POOLS: AtomicU64 = AtomicU64::new(0);
        Self { pool: POOLS.fetch_add(1, Relaxed), all: Mutex::default() }
    }
}

impl Pins {
    fn lock(&self) -> MutexGuard<'_, Vec<Weak<Pin>>> {
        self.all.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Term<'_> {
    /// An owned handle to the term. [`Pool::resolve`] gives the term back.
    pub fn pin(self) -> Pinned {
        let pins = &self.pool().pins;
        let pin = Arc::new(Pin { pool: pins.pool, word: self.word().bits().into() });
        if self.word().is_ref() {
            let mut all = pins.lock();
            if all.len() == all.capacity() {
                all.retain(|pin| pin.strong_count() > 0);
                let live = all.len();
                all.reserve(live);
            }
            all.push(Arc::downgrade(&pin));
        }
        Pinned(pin)
    }
}

impl Pool {
    /// The term that a handle holds. A handle of another pool is an error.
    #[inline]
    pub fn resolve(&self, pinned: &Pinned) -> Result<Term<'_>> {
        match pinned.0.pool == self.pins.pool {
            true => Ok(self.term(pinned.0.word())),
            false => Err(ErrorKind::ForeignTerm.into()),
        }
    }

    /// Frees every term that no [`Pinned`] reaches, in time that follows those that stay.
    ///
    /// ```
    /// let mut pool = exprpack::Pool::new();
    /// let kept = pool.parse("f(x)")?.pin();
    /// pool.parse("g(h(x))")?;
    /// pool.collect()?;
    /// assert_eq!(pool.nodes_in_memory(), 1);
    /// assert_eq!(pool.resolve(&kept)?.to_string(), "f(x)");
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    ///
    /// A [`Term`] borrows its pool, so none from before can be used afterwards:
    ///
    /// ```compile_fail,E0502
    /// let mut pool = exprpack::Pool::new();
    /// let stale = pool.parse("f(x)").unwrap();
    /// pool.collect().unwrap();
    /// stale.view().unwrap();
    /// ```
    pub fn collect(&mut self) -> Result<()> {
        self.rebase(self.base.clone(), true, &[]).map(drop)
    }

    /// Collects onto another base, and returns the new words of `roots`, which also stay.
    /// `extends` says that the old base's references hold in the new one.
    pub(crate) fn rebase(
        &mut self,
        base: Arc<Table>,
        extends: bool,
        roots: &[PoolWord],
    ) -> Result<Vec<PoolWord>> {
        let live: Vec<_> = self.pins.lock().iter().filter_map(Weak::upgrade).collect();
        let mut words = roots.to_vec();
        words.extend(live.iter().map(|pin| pin.word()));

        let mut fresh = Self::over(base);
        let known = |term: PoolWord| Ok((extends && term.is_stored()).then_some(term));
        let mut copier = Copier { pool: &fresh, known };
        let moved = fold(self, &words, &mut WordMap::default(), &mut copier)?;
        let kept = moved[..roots.len()].to_vec();

        for (pin, word) in live.iter().zip(&moved[roots.len()..]) {
            pin.word.store(word.bits(), Relaxed);
        }
        let all = Mutex::new(live.iter().map(Arc::downgrade).collect());
        fresh.pins = Pins { pool: self.pins.pool, all };
        *self = fresh;
        Ok(kept)
    }
}
