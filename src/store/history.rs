//! The earlier commits that the file still holds: listing them, and taking values back.

use std::sync::Arc;

use super::Store;
use super::condition::Condition;
use super::layout::Commit;
use super::snapshot::Snapshot;
use super::sorted::{Index, Kind};
use crate::escape::clipped;
use crate::table::{FileWord, Offset, Table};
use crate::{Error, ErrorKind, Reason, Result, Term, name};

/// What one commit did to the names. Each list is sorted. A commit that only recorded memo entries
/// has three empty lists.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogEntry {
    /// The commit's sequence number, from 1.
    pub sequence: u64,
    /// Names that had no value before.
    pub added: Vec<String>,
    /// Names that got another value.
    pub changed: Vec<String>,
    /// Names that lost their value.
    pub removed: Vec<String>,
}

/// A name that has another value at one commit than at another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NameChange<'s> {
    /// The name.
    pub name: String,
    /// Its value at the first commit, if it had one.
    pub old: Option<Term<'s>>,
    /// Its value at the second commit, if it had one.
    pub new: Option<Term<'s>>,
}

/// A commit's names, and those of the commit before.
struct Step<'t> {
    commit: Commit<'t>,
    before: Index<'t>,
    after: Index<'t>,
}

impl<'t> Step<'t> {
    fn ending_at(table: &'t Table, end: Offset) -> Result<Self> {
        let names_of = |runs| Index { table, kind: Kind::Names, runs };
        let commit = Commit::read(table, end)?;
        let earlier_runs = match commit.manifest.previous {
            Offset::ZERO => &[],
            previous => Commit::read(table, previous)?.sorted_runs[Kind::Names as usize],
        };
        let (before, after) = (earlier_runs, commit.sorted_runs[Kind::Names as usize]);
        Ok(Self { commit, before: names_of(before), after: names_of(after) })
    }

    fn log_entry(&self) -> Result<LogEntry> {
        let mut log =
            LogEntry { sequence: self.commit.manifest.sequence.get(), ..LogEntry::default() };
        for change in self.after.changes_since(self.before)? {
            let (key, before, after) = change?;
            let list = match (before, after) {
                (None, _) => &mut log.added,
                (_, None) => &mut log.removed,
                _ => &mut log.changed,
            };
            list.push(name::decode(key, self.commit.end.get())?.to_owned());
        }
        Ok(log)
    }
}

impl Snapshot {
    /// The commit with this sequence number: this one, or an earlier one.
    pub fn commit_numbered(&self, sequence: u64) -> Result<Commit<'_>> {
        let newest = self.manifest.sequence.get();
        if (1..=newest).contains(&sequence) {
            for commit in self.history() {
                let commit = commit?;
                if commit.manifest.sequence.get() == sequence {
                    return Ok(commit);
                }
            }
        }
        Err(ErrorKind::NoCommit { wanted: sequence, newest }.into())
    }

    fn names_at(&self, sequence: u64) -> Result<Index<'_>> {
        let runs = self.commit_numbered(sequence)?.sorted_runs[Kind::Names as usize];
        Ok(Index { table: &self.table, kind: Kind::Names, runs })
    }
}

impl Store {
    /// The number of the commit that this handle is at, or 0 before the first. [`gc`](Self::gc)
    /// forgets the earlier commits, and starts again at 1.
    pub fn sequence(&self) -> u64 {
        self.snapshot().manifest.sequence.get()
    }

    /// The commit that the handle was opened at, if one was asked for.
    #[cfg(feature = "cli")]
    pub(crate) fn earlier_commit(&self) -> Option<u64> {
        self.file.options.at
    }

    /// The commits since the last [`gc`](Self::gc), newest first. Each is read when it is asked for.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let store = exprpack::Store::open(folder.path().join("work.exdb"))?;
    /// for value in ["m*c^2", "oops"] {
    ///     store.set("energy", store.pool().parse(value)?)?;
    ///     store.commit()?;
    /// }
    /// assert_eq!(store.log().next().unwrap()?.changed, ["energy"]);
    ///
    /// store.restore(&["energy"], 1)?;
    /// store.commit()?;
    /// assert_eq!(store.get("energy")?, Some(store.pool().parse("m*c^2")?));
    /// assert_eq!(store.history("energy")?.len(), 3);
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn log(&self) -> impl Iterator<Item = Result<LogEntry>> {
        let snapshot = self.snapshot();
        let mut next_end = snapshot.exists().then(|| snapshot.table.end());
        std::iter::from_fn(move || {
            let entry = Step::ending_at(&snapshot.table, next_end.take()?).and_then(|step| {
                let entry = step.log_entry()?;
                next_end = Some(step.commit.manifest.previous).filter(|&end| end != Offset::ZERO);
                Ok(entry)
            });
            Some(entry.map_err(|error| error.in_file(self.path())))
        })
    }

    /// Each commit that changed `name`, newest first: its number, and the value that it gave, which
    /// is `None` for a removal.
    pub fn history(&self, name: &str) -> Result<Vec<(u64, Option<Term<'_>>)>> {
        self.with_state(|state| {
            let latest = Arc::clone(&state.latest);
            let mut versions = Vec::new();
            for commit in latest.history() {
                let step = Step::ending_at(&latest.table, commit?.end)?;
                let value = step.after.get(name.as_bytes())?;
                if value != step.before.get(name.as_bytes())? {
                    let word = value.map(|stored| state.fetch(&self.pool, stored)).transpose()?;
                    let sequence = step.commit.manifest.sequence.get();
                    versions.push((sequence, word.map(|word| self.pool.term(word))));
                }
            }
            Ok(versions)
        })
    }

    /// The names whose values differ between two commits, sorted. Commit 0 is the empty store.
    ///
    /// No expression is read, nor are the parts of the index that the commits share.
    /// `Term::changes_to` then finds the subterms that differ.
    pub fn changes(&self, from: u64, to: u64) -> Result<Vec<NameChange<'_>>> {
        self.with_state(|state| {
            let latest = Arc::clone(&state.latest);
            let names_at = |sequence| match sequence {
                0 => Ok(Index { runs: &[], ..latest.index(Kind::Names) }),
                _ => latest.names_at(sequence),
            };
            let mut fetch = |stored: Option<FileWord>| {
                stored
                    .map(|stored| state.fetch(&self.pool, stored).map(|word| self.pool.term(word)))
                    .transpose()
            };
            let mut changes = Vec::new();
            for change in names_at(to)?.changes_since(names_at(from)?)? {
                let (key, old, new) = change?;
                let name = name::decode(key, latest.table.end().get())?.to_owned();
                changes.push(NameChange { name, old: fetch(old)?, new: fetch(new)? });
            }
            Ok(changes)
        })
    }

    /// Stages the value that each name had at commit `sequence`. If one had none, nothing is staged.
    pub fn restore(&self, names: &[impl AsRef<str>], sequence: u64) -> Result<()> {
        self.with_writable_state(|state| {
            let latest = Arc::clone(&state.latest);
            let then = latest.names_at(sequence)?;
            let mut values = Vec::new();
            for name in names.iter().map(AsRef::as_ref) {
                let stored = then.get(name.as_bytes())?.ok_or_else(|| {
                    let message =
                        format!("nothing was named \"{}\" at commit {sequence}", clipped(name));
                    Error::invalid(Reason::no_such_name(name), message)
                })?;
                values.push((name, state.fetch(&self.pool, stored)?));
            }
            for (name, value) in values {
                state.stage(name, Some(value), Condition::Anything);
            }
            Ok(())
        })
    }
}
