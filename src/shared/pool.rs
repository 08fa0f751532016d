//! A pool or a store with many owners, which frees what none of them needs.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, PoisonError, RwLock, RwLockReadGuard};

use crate::{Pool, Result, Store};

/// A pool is collected when it has doubled, and grown by at least this many bytes.
const SLACK: usize = 16 << 20;

/// A [`Pool`] or a [`Store`] that its clones and its [`OwnedTerm`](crate::OwnedTerm)s keep alive.
///
/// When the pool has doubled in size and no thread is using it, it frees the terms that no
/// `OwnedTerm` or staged change reaches. Two values are equal if they are clones of one.
///
/// ```
/// use exprpack::{OwnedTerm, SharedPool, Store};
///
/// fn load(path: &std::path::Path, name: &str) -> exprpack::Result<Option<OwnedTerm>> {
///     SharedPool::from(Store::open(path)?).get(name)
/// }
/// # let folder = tempfile::tempdir().unwrap();
/// # assert!(load(&folder.path().join("work.exdb"), "energy")?.is_none());
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone)]
pub struct SharedPool(Arc<Shared>);

struct Shared {
    /// Nothing ever waits to write, so reading can nest.
    backing: RwLock<Backing>,
    has_store: bool,
    /// The size of the pool, in bytes, past which it is next collected.
    collect_at: AtomicUsize,
}

#[expect(clippy::large_enum_variant, reason = "each is behind an `Arc`")]
enum Backing {
    Pool(Pool),
    Store(Store),
}

impl Backing {
    fn pool(&self) -> &Pool {
        match self {
            Self::Pool(pool) => pool,
            Self::Store(store) => store.pool(),
        }
    }
}

impl SharedPool {
    /// An empty pool, with no store beneath it.
    pub fn new() -> Self {
        Pool::new().into()
    }

    /// The process's own pool, which holds the owned terms that are parsed or deserialized.
    pub fn global() -> &'static Self {
        static GLOBAL: LazyLock<SharedPool> = LazyLock::new(SharedPool::new);
        &GLOBAL
    }

    fn of(backing: Backing) -> Self {
        let has_store = matches!(backing, Backing::Store(_));
        Self(Arc::new(Shared { backing: backing.into(), has_store, collect_at: SLACK.into() }))
    }

    /// Gives the pool, for any work on borrowed terms. Nothing is freed while a guard lives.
    ///
    /// Any number of guards can live at once, on one thread too. This waits only for a collection.
    pub fn enter(&self) -> PoolGuard<'_> {
        let backing = self.0.backing.read().unwrap_or_else(PoisonError::into_inner);
        PoolGuard { backing, upkeep: Upkeep(self) }
    }

    /// Whether it was made of a store.
    pub fn has_store(&self) -> bool {
        self.0.has_store
    }

    /// Whether it has no clone, and no owned term.
    pub fn is_unique(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    /// Frees now what [`Pool::collect`] or [`Store::collect`] would, unless a guard lives. Returns
    /// whether it did.
    pub fn collect(&self) -> Result<bool> {
        let Ok(mut backing) = self.0.backing.try_write() else { return Ok(false) };
        let collected = match &mut *backing {
            Backing::Pool(pool) => pool.collect(),
            Backing::Store(store) => store.collect(),
        };
        let live = backing.pool().bytes_in_memory();
        self.0.collect_at.store(live + live.max(SLACK), Relaxed);
        collected.map(|()| true)
    }
}

/// A [`SharedPool`] while it is in use.
pub struct PoolGuard<'s> {
    /// Fields drop in their order, so the lock is free by the time of the upkeep.
    backing: RwLockReadGuard<'s, Backing>,
    upkeep: Upkeep<'s>,
}

impl PoolGuard<'_> {
    /// The pool.
    pub fn pool(&self) -> &Pool {
        self.backing.pool()
    }

    /// The store, if the pool is a store's.
    pub fn store(&self) -> Option<&Store> {
        if let Backing::Store(store) = &*self.backing { Some(store) } else { None }
    }

    /// What this is a guard of.
    pub fn shared(&self) -> &SharedPool {
        self.upkeep.0
    }
}

/// Collects a pool, if that is due when this is dropped.
struct Upkeep<'s>(&'s SharedPool);

impl Drop for Upkeep<'_> {
    fn drop(&mut self) {
        let Shared { backing, collect_at, .. } = &*self.0.0;
        let is_due = backing.try_read().is_ok_and(|backing| {
            // What a reader records can never be committed, and would only keep terms alive.
            if let Backing::Store(store) = &*backing
                && store.is_read_only()
            {
                store.rollback();
            }
            backing.pool().bytes_in_memory() > collect_at.load(Relaxed)
        });
        if is_due && !std::thread::panicking() {
            // A collection that fails changes nothing, and damage shows where it is read.
            let _ = self.0.collect();
        }
    }
}

impl From<Pool> for SharedPool {
    fn from(pool: Pool) -> Self {
        Self::of(Backing::Pool(pool))
    }
}

impl From<Store> for SharedPool {
    fn from(store: Store) -> Self {
        Self::of(Backing::Store(store))
    }
}

impl Default for SharedPool {
    fn default() -> Self {
        Self::new()
    }
}

impl PartialEq for SharedPool {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SharedPool {}

impl std::hash::Hash for SharedPool {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Debug for SharedPool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedPool").field("has_store", &self.has_store()).finish_non_exhaustive()
    }
}

impl fmt::Debug for PoolGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PoolGuard").field(self.shared()).finish()
    }
}
