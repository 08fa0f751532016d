//! Merges another store, or named terms from anywhere, into this one.

use super::bulk::Bulk;
use super::condition::Condition;
use super::missing::{self, checked_address};
use super::name_list::NameList;
use super::snapshot::{MemoEntry, Snapshot, memo_key};
use super::sorted::Kind;
use super::staged_bulk::StagedAddresses;
use super::{Store, operation};
use crate::memory::Buffer;
use crate::table::{FileWord, InPool};
use crate::{Address, Error, ErrorKind, Pool, Result, Term, name};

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

/// When a pull is to be committed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WhenCommitted {
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    AtOnce,
    /// The other file may have been overwritten by then.
    Later,
}

impl Store {
    /// Stages the committed names and memo entries of another store. Commit to keep them.
    ///
    /// It stops at nodes that this store has, so its cost follows what is missing, plus the number
    /// of names and entries. The address of all that is copied is computed afresh. The nodes stay in
    /// a scratch file until the commit, so a pull of any size takes little memory.
    pub fn pull(&self, from: &Store, on_conflict: OnConflict) -> Result<PullReport> {
        self.pull_for_commit(from, on_conflict, WhenCommitted::Later)
    }

    pub(crate) fn pull_for_commit(
        &self,
        from: &Store,
        on_conflict: OnConflict,
        commit: WhenCommitted,
    ) -> Result<PullReport> {
        let theirs = from.snapshot();
        let in_theirs = |error: Error| error.in_file(from.path());
        let their_address = |term| checked_address(&theirs.table, term).map_err(in_theirs);
        self.with_writable_state(|state| {
            let (ours, scratch) = (state.latest.clone(), &self.file.scratch);
            let (mut merge, mut names) = (Merge::new(on_conflict), NameList::new(scratch));
            let mut committed = ours.index(Kind::Names).cursor();
            let (mut previous, mut staged) = ("", StagedAddresses::new(state, &self.pool));
            for named in theirs.names("").map_err(in_theirs)? {
                let (name, value) = named.map_err(in_theirs)?;
                if std::mem::replace(&mut previous, name) >= name {
                    return Err(in_theirs(theirs.table.end().damaged("an index is not sorted")));
                }
                let our_address = match staged.of(name)? {
                    Some(staged) => staged,
                    None => committed
                        .get(name.as_bytes())?
                        .map(|term| ours.table.address(term))
                        .transpose()?,
                };
                let agrees =
                    our_address.map(|address| their_address(value).map(|it| it == address));
                if merge.takes(name, agrees.transpose()?) {
                    names.push(name, value.in_pool())?;
                }
            }
            let (condition, report) = merge.finish()?;
            let memo =
                missing_results(&ours, theirs.memo(scratch).map_err(in_theirs)?, their_address)?;

            let values = names.starting_at(&[]).map(|name| name.value);
            let roots =
                values.chain(memo.as_flattened().iter().copied()).map(|term| term.in_base());
            let find =
                |address| node_with(&ours, address).map_err(|error| error.in_file(self.path()));
            let missing =
                Some(missing::extract(&theirs.table, roots, find, scratch).map_err(in_theirs)?);
            let pool = Pool::over(theirs.table.clone());
            let memo_entries_added = operation::results(&pool, &memo).count() as u64;
            let mut bulk = Bulk { pool, ours, missing, names, memo, condition };
            if commit == WhenCommitted::Later && !state.is_small(&bulk) {
                bulk = bulk.detached(scratch).map_err(in_theirs)?;
            }
            state.stage_bulk(&self.pool, bulk)?;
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
        self.with_writable_state(|state| {
            let (mut merge, mut taken) = (Merge::new(on_conflict), Vec::new());
            for (name, value) in names {
                let agrees = match state.staged_value(&self.pool, name)? {
                    Some(staged) => staged.map(|ours| ours == value),
                    None => match state.latest.get(Kind::Names, name.as_bytes())? {
                        Some(ours) => Some(state.locate(&self.pool, value)? == Some(ours)),
                        None => None,
                    },
                };
                taken.extend(merge.takes(name, agrees).then_some((name, value)));
            }
            let (condition, report) = merge.finish()?;
            state.must_sync = true;
            taken.into_iter().for_each(|(name, value)| state.stage(name, Some(value), condition));
            Ok(report)
        })
    }
}

fn node_with(snapshot: &Snapshot, address: Address) -> Result<Option<FileWord>> {
    Ok(snapshot.table.find_addresses(&(address..=address), 1)?.pop())
}

/// Those of another store's entries whose keys `ours` lacks, sorted.
fn missing_results(
    ours: &Snapshot,
    theirs: Buffer<MemoEntry>,
    their_address: impl Fn(FileWord) -> Result<Address>,
) -> Result<Buffer<MemoEntry<InPool>>> {
    let in_ours = |term: FileWord| match term.is_ref() {
        true => node_with(ours, their_address(term)?),
        false => Ok(Some(term)),
    };
    let mut missing = Buffer::new(theirs.scratch());
    for alike in theirs.chunk_by(|a, b| a[0] == b[0]) {
        let operation = in_ours(alike[0][0])?;
        for entry in alike {
            let argument = if operation.is_some() { in_ours(entry[1])? } else { None };
            let key =
                operation.zip(argument).map(|(operation, argument)| memo_key(operation, argument));
            if key.map(|key| ours.get(Kind::Memo, &key)).transpose()?.flatten().is_none() {
                missing.push(entry.map(FileWord::in_pool))?;
            }
        }
    }
    missing.sort_unstable();
    Ok(missing)
}

/// Settles the other side's names, one after another.
pub(super) struct Merge {
    on_conflict: OnConflict,
    report: PullReport,
}

impl Merge {
    pub fn new(on_conflict: OnConflict) -> Self {
        Self { on_conflict, report: PullReport::default() }
    }

    /// Whether their value is to be staged. `agrees` is `None` if the name has no value here.
    pub fn takes(&mut self, name: &str, agrees: Option<bool>) -> bool {
        match agrees {
            Some(true) => self.report.unchanged += 1,
            Some(false) => self.report.conflicts.push(name.to_owned()),
            None => self.report.added += 1,
        }
        agrees.is_none() || self.on_conflict == OnConflict::Theirs
    }

    /// The condition on which the names that were taken are committed.
    pub fn finish(self) -> Result<(Condition, PullReport)> {
        match self.on_conflict {
            OnConflict::Fail if !self.report.conflicts.is_empty() => {
                Err(ErrorKind::Conflict { names: self.report.conflicts }.into())
            }
            OnConflict::Theirs => Ok((Condition::Anything, self.report)),
            // Another writer may take one of the new names before the commit.
            _ => Ok((Condition::IsOrAgrees(None), self.report)),
        }
    }
}
