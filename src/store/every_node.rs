//! Visits all that a store holds, in the order that it lies.

use super::{Snapshot, Store, scan};
use crate::table::{FileWord, Offset};
use crate::{Error, ErrorKind, Reason, Term, View};

impl Store {
    /// Visits each committed call and long atom once, children before their parents.
    ///
    /// It reads the file from start to end, which is several times as fast as a
    /// [walk](crate::Pool::walk), and remembers nothing. It also meets the nodes that only earlier
    /// commits reach, until a [`gc`](Self::gc), and its order depends on the store's history.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let store = exprpack::Store::open(folder.path().join("work.exdb"))?;
    /// store.set("wave", store.pool().parse("sin(k*x) + cos(k*x)")?)?;
    /// store.commit()?;
    /// let mut products = 0;
    /// store.for_each_node(|_, view| {
    ///     if let exprpack::View::Call(call) = view {
    ///         products += u64::from(call.head().as_builtin() == Some(exprpack::Builtin::Mul));
    ///     }
    ///     Ok::<_, exprpack::Error>(())
    /// })?;
    /// assert_eq!(products, 1);
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    #[inline]
    pub fn for_each_node<'s, E: From<Error>>(
        &'s self,
        mut visit: impl FnMut(Term<'s>, View<'s>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (snapshot, shares_records) = {
            let state = self.lock_state();
            (state.latest.clone(), state.shares_records)
        };
        let (pool, scratch, mut failure) = (&self.pool, &self.file.scratch, None);
        let mut visit = |term, view| {
            visit(term, view).map_err(|error| {
                failure = Some(error);
                Error::from(ErrorKind::Interrupted)
            })
        };
        let mut scan_all = || {
            let mut newer = Offset::ZERO;
            if shares_records {
                scan::records(pool.base(), Offset::ZERO, "Walking", scratch, |at, record| {
                    let term = pool.term(FileWord::stored(record.node.header, at).in_pool());
                    visit(term, term.view_of(record.node.in_pool())?)
                })?;
                newer = pool.base().end();
            }
            scan::records(&snapshot.table, newer, "Walking", scratch, |at, record| {
                let term = self.fetch_from(&snapshot, FileWord::stored(record.node.header, at))?;
                visit(term, term.view()?)
            })
        };
        let scanned = scan_all();
        failure.map_or_else(|| Ok(scanned.map_err(|error| error.in_file(self.path()))?), Err)
    }

    /// Copies in a term that is newer than the pool.
    #[cold]
    fn fetch_from(&self, snapshot: &Snapshot, stored: FileWord) -> crate::Result<Term<'_>> {
        self.with_state(|state| match state.latest.descends_from(snapshot) {
            true => Ok(self.pool.term(state.fetch(&self.pool, stored)?)),
            false => Err(Error::invalid(
                Reason::FileReplaced,
                "the handle moved on to a collected file during the walk",
            )),
        })
    }
}
