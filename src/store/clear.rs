//! Takes one operation's entries out of the memo table, without rewriting the file.

use std::sync::Arc;

use super::Store;
use super::changes::Changes;
use super::draft::Draft;
use super::file::publish;
use super::operation::{self, Operations};
use super::state::State;
use crate::Result;

impl Store {
    /// Drops the memo entries of the operation with this name, whatever their version and options,
    /// and returns how many committed ones there were.
    ///
    /// It is a commit of its own, and all else that is staged stays so. Other handles see it when
    /// they refresh, and the next [`gc`](Self::gc) frees the entries' nodes. It rewrites the memo
    /// table's index at most, which has 40 bytes for each entry.
    pub fn clear_memo(&self, operation: &str) -> Result<u64> {
        self.with_state(|state| {
            let _lock = self.file.lock(".lock")?;
            let staged = Operations::of(&self.pool, &state.memo)?;
            state.memo.retain(|entry| staged.get(entry).name != operation);
            state.index_memo();
            state.bulks.iter_mut().try_for_each(|staged| staged.clear_memo(operation))?;
            self.clear_committed(state, operation)
        })
    }

    fn clear_committed(&self, state: &mut State, operation: &str) -> Result<u64> {
        let Some(file) = self.file.open(true)? else { return Ok(0) };
        let mut opened = self.catch_up(state, &*file)?;
        let (latest, table) = (&state.latest, &*state.latest.table);
        let mut entries = latest.memo(&self.file.scratch)?;
        let operations = Operations::of(table, &entries)?;
        entries.retain(|entry| operations.get(entry).name == operation);
        let results = operation::results(table, &entries).count() as u64;

        let scratch = &self.file.scratch;
        let changes =
            Changes { cleared: operations.named(operation).collect(), ..Changes::new(scratch) };
        self.prepare_to_append(state, &mut opened)?;
        let written = Draft::new(&*file, opened.status.bytes, latest, scratch).finish(changes)?;
        state.latest = Arc::new(publish(&mut opened, latest, written)?);
        state.directory_synced = true;
        Ok(results)
    }
}
