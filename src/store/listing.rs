//! Lists and counts names, at a cost that follows the answer.

use std::fmt;
use std::ops::Bound;
use std::path::PathBuf;
use std::sync::Arc;

use super::Store;
use super::bulk::Bulk;
use super::name_counts::count_after;
use super::snapshot::Snapshot;
use super::sorted::{self, Entries, Entry, Kind};
use super::state::State;
use crate::progress::Ticker;
use crate::table::{FileWord, PoolWord};
use crate::{Result, Term, name};

/// Where a name's value lies.
#[derive(Clone, Copy)]
enum Value {
    Staged(PoolWord),
    /// In the bulk with this index.
    Bulk(usize, PoolWord),
    Stored(FileWord),
    Removed,
}

/// The names with one prefix, as a handle saw them at one moment.
struct Frozen {
    prefix: String,
    staged: Vec<(String, Value)>,
    bulks: Vec<Arc<Bulk>>,
    snapshot: Arc<Snapshot>,
}

impl Frozen {
    fn of(state: &State, prefix: &str) -> Self {
        let from = state.names.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
        let staged = from.take_while(|(name, _)| name.starts_with(prefix)).map(|(name, staged)| {
            (name.clone(), staged.value.map_or(Value::Removed, Value::Staged))
        });
        Self {
            prefix: prefix.to_owned(),
            staged: staged.collect(),
            bulks: state.bulks.iter().map(|staged| staged.bulk.clone()).collect(),
            snapshot: state.latest.clone(),
        }
    }

    /// The staged entries from `from` on, newest source first.
    fn staged_sources(&self, from: &[u8]) -> Vec<Entries<'_, Value>> {
        let first = self.staged.partition_point(|(name, _)| name.as_bytes() < from);
        let singles = self.staged[first..]
            .iter()
            .map(|(name, value)| Ok(Entry { key: name.as_bytes(), value: *value }));
        let mut sources: Vec<Entries<'_, Value>> = vec![Box::new(singles)];
        for (index, bulk) in self.bulks.iter().enumerate().rev() {
            let entries = bulk.names.starting_at(from);
            sources.push(Box::new(
                entries.map(move |entry| Ok(entry.map(|term| Value::Bulk(index, term)))),
            ));
        }
        sources
    }

    /// The names that have a value, from `from` on.
    fn starting_at(
        &self,
        from: &[u8],
    ) -> Result<impl Iterator<Item = Result<(&str, Value)>> + use<'_>> {
        let stored = |term: FileWord| term.present().map_or(Value::Removed, Value::Stored);
        let mut sources = self.staged_sources(from);
        let committed = self.snapshot.index(Kind::Names).starting_at(from)?;
        sources.push(Box::new(committed.map(move |entry| Ok(entry?.map(stored)))));
        let (prefix, end) = (self.prefix.as_bytes(), self.snapshot.table.end().get());
        Ok(sorted::merge(sources)
            .take_while(move |entry| entry.as_ref().map_or(true, |it| it.key.starts_with(prefix)))
            .filter(|entry| !matches!(entry, Ok(Entry { value: Value::Removed, .. })))
            .map(move |entry| entry.and_then(|it| Ok((name::decode(it.key, end)?, it.value)))))
    }
}

/// The names that [`Store::iter_names`] gives. It borrows nothing, and later changes do not show in it.
pub struct Names {
    frozen: Frozen,
    /// Names are read a page at a time, since an open reader would borrow from `frozen`.
    page: std::vec::IntoIter<Result<String>>,
    page_len: usize,
    /// Where the next page starts, if there is one.
    next: Option<Vec<u8>>,
    path: PathBuf,
}

impl Names {
    const LONGEST_PAGE: usize = 1024;

    fn read_page(&mut self, from: &[u8]) -> Vec<Result<String>> {
        let mut page = Vec::new();
        let mut fill = || {
            for named in self.frozen.starting_at(from)? {
                let name = named?.0;
                if page.len() == self.page_len {
                    return Ok(Some(name.as_bytes().to_vec()));
                }
                page.push(Ok(name.to_owned()));
            }
            Ok::<_, crate::Error>(None)
        };
        match fill() {
            Ok(next) => self.next = next,
            Err(error) => page.push(Err(error.in_file(&self.path))),
        }
        self.page_len = (2 * self.page_len).min(Self::LONGEST_PAGE);
        page
    }
}

impl Iterator for Names {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Result<String>> {
        self.page.next().or_else(|| {
            let from = self.next.take()?;
            self.page = self.read_page(&from).into_iter();
            self.page.next()
        })
    }
}

impl fmt::Debug for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Names").field("prefix", &self.frozen.prefix).finish_non_exhaustive()
    }
}

impl Store {
    /// The names that start with `prefix`, sorted by their bytes, with their terms.
    pub fn names(&self, prefix: &str) -> Result<Vec<(String, Term<'_>)>> {
        self.with_state(|state| {
            let (frozen, mut names) = (Frozen::of(state, prefix), Vec::new());
            let mut ticker = Ticker::new("Listing", None);
            for named in frozen.starting_at(prefix.as_bytes())? {
                let (name, value) = named?;
                let word = match value {
                    Value::Staged(word) => word,
                    Value::Bulk(index, term) => state.fetch_bulk(&self.pool, index, term)?,
                    Value::Stored(term) => state.fetch(&self.pool, term)?,
                    Value::Removed => continue,
                };
                crate::memory::Growable::try_push(
                    &mut names,
                    (name.to_owned(), self.pool.term(word)),
                )?;
                ticker.tick()?;
            }
            Ok(names)
        })
    }

    /// The names that start with `prefix`, sorted by their bytes. Each is read when it is asked for,
    /// and no term is. After an error there are no more.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let store = exprpack::Store::open(folder.path().join("work.exdb"))?;
    /// for name in ["model/rhs", "model/states", "notes"] {
    ///     store.set(name, store.pool().parse("[]")?)?;
    /// }
    /// let names: Vec<String> = store.iter_names("model/").collect::<Result<_, _>>()?;
    /// assert_eq!(names, ["model/rhs", "model/states"]);
    /// assert_eq!(store.count_names()?, 3);
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn iter_names(&self, prefix: &str) -> Names {
        Names {
            frozen: Frozen::of(&self.lock_state(), prefix),
            page: Default::default(),
            page_len: 16,
            next: Some(prefix.as_bytes().to_vec()),
            path: self.path().to_owned(),
        }
    }

    /// The number of names. It takes time for the staged ones, and once for those that were
    /// committed since the last large commit or [`gc`](Self::gc).
    pub fn count_names(&self) -> Result<u64> {
        self.with_state(|state| {
            let frozen = Frozen::of(state, "");
            let committed = frozen.snapshot.index(Kind::Names);
            let staged = sorted::merge(frozen.staged_sources(&[]));
            let staged =
                staged.map(|entry| Ok(entry?.map(|value| !matches!(value, Value::Removed))));
            count_after(state.name_counts.of(committed)?, committed, staged)
        })
    }

    /// The names whose changes the next commit would write, and dropping the handle would discard.
    pub fn staged_names(&self) -> Vec<String> {
        let frozen = Frozen::of(&self.lock_state(), "");
        let staged = sorted::merge(frozen.staged_sources(&[])).map_while(Result::ok);
        staged.map(|entry| String::from_utf8_lossy(entry.key).into_owned()).collect()
    }
}
