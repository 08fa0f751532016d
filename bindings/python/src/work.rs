//! Work in the pool of some terms: a store's, or the global one for all others.

use exprpack::algebra::Algebra;
use exprpack::eval::Compiler;
use exprpack::text::Parser;
use exprpack::{Pool, PoolGuard, Result, SharedPool, Store};
use pyo3::prelude::*;

use crate::gate;
use crate::term::Term;

/// A shared pool while it is in use.
#[derive(Clone, Copy)]
pub struct Work<'p> {
    pub guard: &'p PoolGuard<'p>,
    pub pool: &'p Pool,
    pub store: Option<&'p Store>,
}

pub fn run<T: Send>(
    py: Python<'_>,
    shared: &SharedPool,
    work: impl for<'p> FnOnce(Work<'p>) -> Result<T> + Send,
) -> PyResult<T> {
    gate::run(py, || {
        let guard = shared.enter();
        work(Work { guard: &guard, pool: guard.pool(), store: guard.store() })
    })
}

impl Term {
    pub fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl for<'p> FnOnce(Work<'p>, exprpack::Term<'p>) -> Result<T> + Send,
    ) -> PyResult<T> {
        run(py, self.owned.pool(), |work| read(work, work.guard.term(&self.owned)?))
    }
}

impl<'p> Work<'p> {
    pub fn keep(self, term: exprpack::Term<'_>) -> Term {
        self.guard.own(term).expect("a term of this pool is not copied").into()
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
    let global = SharedPool::global();
    gate::run(py, || global.collect().map(|_| global.enter().pool().bytes_in_memory()))
}
