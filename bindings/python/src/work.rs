//! What owns Python's terms: a store's pool, or the one pool for all others.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use exprpack::algebra::Algebra;
use exprpack::eval::Compiler;
use exprpack::text::Parser;
use exprpack::{Pool, Result, Store, Term};
use pyo3::prelude::*;

use crate::{gate, term};

/// A pool is collected when it has doubled, and grown by at least this many bytes.
const SLACK: usize = 16 << 20;

#[expect(clippy::large_enum_variant, reason = "each is behind an `Arc`")]
enum Place {
    Pool(Pool),
    Store(Store),
}

pub struct Owner {
    /// Nothing ever waits to write, so reading can nest.
    place: RwLock<Place>,
    collect_at: AtomicUsize,
    pub has_store: bool,
    read_only: bool,
}

/// An owner while it is in use.
#[derive(Clone, Copy)]
pub struct Work<'p> {
    pub owner: &'p Arc<Owner>,
    pub pool: &'p Pool,
    pub store: Option<&'p Store>,
}

pub static LOOSE: LazyLock<Arc<Owner>> =
    LazyLock::new(|| Owner::new(Place::Pool(Pool::new()), false));

impl Place {
    fn pool(&self) -> &Pool {
        match self {
            Self::Pool(pool) => pool,
            Self::Store(store) => store.pool(),
        }
    }
}

impl Owner {
    fn new(place: Place, read_only: bool) -> Arc<Self> {
        let has_store = matches!(place, Place::Store(_));
        Arc::new(Self { place: RwLock::new(place), collect_at: SLACK.into(), has_store, read_only })
    }

    pub fn of_store(store: Store, read_only: bool) -> Arc<Self> {
        Self::new(Place::Store(store), read_only)
    }

    /// For use inside the gate.
    pub fn with<T>(
        self: &Arc<Self>,
        work: impl for<'p> FnOnce(Work<'p>) -> Result<T>,
    ) -> Result<T> {
        let place = self.place.read().unwrap_or_else(PoisonError::into_inner);
        let store = if let Place::Store(store) = &*place { Some(store) } else { None };
        let result = work(Work { owner: self, pool: place.pool(), store });
        // What a reader records can never be committed, and would only keep terms alive.
        store.filter(|_| self.read_only).inspect(|store| store.rollback());
        let is_due = place.pool().bytes_in_memory() > self.collect_at.load(Relaxed);
        drop(place);
        if is_due {
            // The result stands either way, and damage shows where it is read.
            let _ = self.collect();
        }
        result
    }

    /// Frees what no term of Python reaches, unless another thread is at work here.
    pub fn collect(&self) -> Result<()> {
        let Ok(mut place) = self.place.try_write() else { return Ok(()) };
        let result = match &mut *place {
            Place::Pool(pool) => pool.collect(),
            Place::Store(store) => store.collect(),
        };
        let live = place.pool().bytes_in_memory();
        self.collect_at.store(live + live.max(SLACK), Relaxed);
        result
    }

    pub fn run<T: Send>(
        self: &Arc<Self>,
        py: Python<'_>,
        work: impl for<'p> FnOnce(Work<'p>) -> Result<T> + Send,
    ) -> PyResult<T> {
        gate::run(py, || self.with(work))
    }
}

impl<'p> Work<'p> {
    pub fn keep(self, term: Term<'_>) -> term::Term {
        term::Term::new(self.owner.clone(), term.pin())
    }

    pub fn parser(self) -> Parser<'p> {
        self.store.map_or_else(|| Parser::new(self.pool), Parser::with_store)
    }

    /// Uses the memo table, where there is one.
    pub fn recording(self, threads: usize) -> Algebra<'p> {
        self.store.map_or_else(|| Algebra::new(self.pool), Algebra::with_store).threads(threads)
    }

    pub fn compiler(self) -> Compiler<'p> {
        self.store.map_or_else(Compiler::new, Compiler::with_store)
    }
}

/// Frees now the terms outside stores that nothing refers to, and returns the bytes that stay.
#[pyfunction]
pub fn collect(py: Python<'_>) -> PyResult<usize> {
    gate::run(py, || {
        LOOSE.collect().and_then(|()| LOOSE.with(|work| Ok(work.pool.bytes_in_memory())))
    })
}
