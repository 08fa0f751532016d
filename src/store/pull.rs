//! Merges another store, or named terms from anywhere, into this one.

use super::snapshot::Snapshot;
use super::sorted::Kind;
use super::state::{Condition, State};
use super::{Store, operation};
use crate::pool::Copier;
use crate::table::{FileWord, PoolWord, WordMap, fold};
use crate::{Error, ErrorKind, Result, Term, name};

/// What a pull does about a name that has different values on the two sides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnConflict {
    /// Stage nothing, and fail with [`ErrorKind::Conflict`].
    #[default]
    Fail,
    /// Keep this store's value.
    Ours,
    /// Take the other side's value.
    Theirs,
}

/// What a pull staged.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PullReport {
    /// Names that this store lacked.
    pub added: u64,
    /// Names that had the same value on both sides.
    pub unchanged: u64,
    /// Names that differed, and were settled as asked.
    pub conflicts: Vec<String>,
    /// Memo entries that this store lacked.
    pub memo_entries_added: u64,
}

impl Store {
    /// Stages the committed names and memo entries of another store. Commit to keep them.
    ///
    /// The walk stops at nodes that this store has, so its cost follows what is missing, plus the
    /// number of names and entries. The address of all that is copied is computed afresh.
    pub fn pull(&self, from: &Store, on_conflict: OnConflict) -> Result<PullReport> {
        let theirs = from.with_snapshot(|snapshot| Ok(snapshot.clone()))?;
        let in_theirs = |error: Error| error.in_file(from.path());
        let names =
            theirs.names("").and_then(Iterator::collect::<Result<Vec<_>>>).map_err(in_theirs)?;
        let mut roots: Vec<_> = names.iter().map(|name| name.1).collect();
        let mut memo = theirs.memo(&self.file.scratch).map_err(in_theirs)?;
        super::snapshot::sort_by_age(&mut memo);
        roots.extend(memo.as_flattened());
        self.with_state(|state| {
            let words = self.copy_missing(state, &theirs, &roots).map_err(in_theirs)?;
            let (values, memo) = words.split_at(names.len());
            let mut missing = Vec::new();
            for &entry @ [operation, argument, _] in memo.as_chunks().0 {
                if state.stored_result(&self.pool, operation, argument)?.is_none() {
                    missing.push(entry);
                }
            }
            let names = names.iter().zip(values).map(|(name, &value)| (name.0, value));
            let report = self.merge_names(state, names, on_conflict)?;
            missing.iter().for_each(|&entry| state.stage_memo(entry));
            let memo_entries_added = operation::results(&self.pool, &missing).count() as u64;
            Ok(PullReport { memo_entries_added, ..report })
        })
    }

    /// As [`pull`](Self::pull), for terms of this store's pool, such as the roots of a pack.
    pub fn pull_terms(
        &self,
        named: &[(impl AsRef<str>, Term<'_>)],
        on_conflict: OnConflict,
    ) -> Result<PullReport> {
        let checked = named.iter().map(|(name, term)| {
            name::check(name.as_ref()).and_then(|()| Ok((name.as_ref(), self.pool.word_of(*term)?)))
        });
        let names = checked.collect::<Result<Vec<_>>>()?;
        self.with_state(|state| self.merge_names(state, names.into_iter(), on_conflict))
    }

    /// The pool's words for `roots` of another snapshot.
    fn copy_missing(
        &self,
        state: &mut State,
        theirs: &Snapshot,
        roots: &[FileWord],
    ) -> Result<Vec<PoolWord>> {
        let (ours, theirs) = (state.latest.clone(), &*theirs.table);
        let false_address =
            |reference: FileWord| reference.target().damaged("a node's address is wrong");
        let known = |reference| {
            // Nodes with no stored address have little below them before one that has.
            let record = theirs.follow(reference)?;
            let Some(claimed) = record.address() else { return Ok(None) };
            let found = ours
                .table
                .find_addresses(&(claimed..=claimed), 1)
                .map_err(|error| error.in_file(self.path()))?;
            let Some(&stored) = found.first() else { return Ok(None) };
            if theirs.address_from_children(record.node)? != claimed {
                return Err(false_address(reference));
            }
            state.fetch(&self.pool, stored).map(Some).map_err(|error| error.in_file(self.path()))
        };
        let words =
            fold(theirs, roots, &mut WordMap::default(), &mut Copier { pool: &self.pool, known })?;
        let terms: Vec<_> = words.iter().map(|&word| self.pool.term(word)).collect();
        for (&root, address) in roots.iter().zip(self.pool.addresses(&terms)?) {
            if theirs.address(root)? != address {
                return Err(false_address(root));
            }
        }
        Ok(words.to_vec())
    }

    fn merge_names<'n>(
        &self,
        state: &mut State,
        theirs: impl Iterator<Item = (&'n str, PoolWord)>,
        on_conflict: OnConflict,
    ) -> Result<PullReport> {
        if self.file.options.read_only {
            return Err(ErrorKind::ReadOnly.into());
        }
        let (mut report, mut taken) = (PullReport::default(), Vec::new());
        for (name, value) in theirs {
            let agrees = match state.names.get(name) {
                Some(staged) => staged.value.map(|ours| ours == value),
                None => match state.latest.get(Kind::Names, name.as_bytes())? {
                    Some(ours) => Some(state.locate(&self.pool, value)? == Some(ours)),
                    None => None,
                },
            };
            match agrees {
                Some(true) => report.unchanged += 1,
                Some(false) => report.conflicts.push(name.to_owned()),
                None => report.added += 1,
            }
            if agrees.is_none() || on_conflict == OnConflict::Theirs {
                taken.push((name, value));
            }
        }
        let condition = match on_conflict {
            OnConflict::Fail if !report.conflicts.is_empty() => {
                return Err(ErrorKind::Conflict { names: report.conflicts }.into());
            }
            OnConflict::Theirs => Condition::Anything,
            // Another writer may take one of the new names before the commit.
            _ => Condition::IsOrAgrees(None),
        };
        state.must_sync = true;
        taken.into_iter().for_each(|(name, value)| state.stage(name, Some(value), condition));
        Ok(report)
    }
}
