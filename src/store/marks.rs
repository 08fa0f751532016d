//! Marks, by which a program says which of an operation's tables its present code looks in.

use super::operation::{self, IN_USE};
use super::{Memo, Store};
use crate::{Builtin, Error, Reason, Result};

impl Store {
    /// Stages a note that `user`, such as a source file, now looks in just these tables of one
    /// operation. Returns whether that is news, and so whether there is anything to commit.
    ///
    /// This is for an operation whose options stand for its code. Once it has such notes, its
    /// entries in a table that no user's latest note lists are
    /// [superseded](crate::DropMemo::Superseded). Lookups never depend on them.
    pub fn mark_in_use(&self, operation: &str, user: &str, tables: &[Memo<'_>]) -> Result<bool> {
        let pool = self.pool();
        let marks =
            self.memo(operation, 0, &[pool.call(pool.string(IN_USE)?, &[pool.string(user)?])?])?;
        let tables: Vec<_> = tables.iter().map(Memo::operation).collect();
        let in_use = pool.apply(Builtin::List, &tables)?;

        let committed = self.with_state(|state| {
            let entries = state.stored_entries(pool, pool.word_of(marks.operation())?)?;
            let counts =
                entries.iter().map(|entry| operation::integer(&*state.latest.table, entry[1]));
            Ok(counts.collect::<Result<Vec<_>>>()?.into_iter().flatten().max())
        })?;
        let (mut count, mut latest) = (committed.unwrap_or(0), None);
        // Any that follow the committed ones are staged.
        while let Some(listed) = marks.get(pool.atom(count)?)? {
            latest = Some(listed);
            count = count
                .checked_add(1)
                .ok_or_else(|| Error::invalid(Reason::Internal, "a mark's count is too high"))?;
        }
        if latest == Some(in_use) {
            return Ok(false);
        }
        marks.insert(pool.atom(count)?, in_use).map(|_| true)
    }
}
