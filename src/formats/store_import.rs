//! Imports files of any size into a store.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::import::{Importer, Settings, open_within};
use crate::store::{Annex, NameList};
use crate::{Error, Reason, Result, Store, Term};

/// Reads files for a store, and stages what they hold, all or none.
///
/// It reads what an [`Importer`] reads. The terms do not enter the store's pool, and past the
/// [working memory](crate::StoreOptions::working_memory) they lie in scratch files until the commit.
/// In text, `@name` can be a name of an earlier file, or of the store.
///
/// ```
/// use exprpack::Store;
/// use exprpack::formats::Import;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let store = Store::open(folder.path().join("work.exdb"))?;
/// let report = Import::new(&store).read("fixtures/samples/enzyme.net")?.stage()?;
/// store.commit()?;
/// assert!(report.added > 0 && store.contains("enzyme/rhs")?);
/// # Ok::<(), exprpack::Error>(())
/// ```
pub struct Import<'s> {
    annex: Annex<'s>,
    settings: Settings,
    /// Each file's names, sorted.
    files: Vec<(PathBuf, NameList)>,
    warnings: Vec<String>,
}

/// What an [`Import`] staged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImportReport {
    /// Names that had no value.
    pub added: u64,
    /// Names that had another value.
    pub replaced: u64,
    /// Names that had the same value.
    pub unchanged: u64,
}

impl<'s> Import<'s> {
    /// An import of no files yet.
    pub fn new(store: &'s Store) -> Self {
        let (settings, files, warnings) = Default::default();
        Self { annex: Annex::of(store), settings, files, warnings }
    }

    /// As [`Importer::prefix`], for the files that are read from now on.
    #[must_use]
    pub fn prefix(mut self, prefix: &str) -> Self {
        self.settings.set_prefix(prefix);
        self
    }

    /// As [`Importer::max_bytes`].
    #[must_use]
    pub fn max_bytes(mut self, max_bytes: u64) -> Self {
        self.settings.max_bytes = max_bytes;
        self
    }

    /// As [`Importer::source`], for the files that are read from now on.
    #[must_use]
    pub fn source(mut self, source: super::Source) -> Self {
        self.settings.source = Some(source);
        self
    }

    /// Reads a file, as [`Importer::read`] does.
    pub fn read(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = open_within(path, self.settings.max_bytes);
        file.and_then(|file| self.add(file, path)).map_err(|error| error.in_file(path))
    }

    /// As [`read`](Self::read), from a stream. `file_name` names what the stream does not.
    pub fn read_from(self, input: impl Read, file_name: &str) -> Result<Self> {
        self.add(input, Path::new(file_name))
    }

    fn add(mut self, input: impl Read, path: &Path) -> Result<Self> {
        let importer = Importer::with_settings(&self.annex.pool, self.settings.clone());
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let (names, warnings) =
            importer.read_names(input, &file_name, Some(&|name| self.get(name)))?;
        self.warnings
            .extend(warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        self.files.push((path.to_owned(), names));
        Ok(self)
    }

    fn get(&self, name: &str) -> Result<Option<Term<'_>>> {
        match self.files.iter().find_map(|(_, names)| names.get(name.as_bytes())) {
            Some(word) => Ok(Some(self.annex.pool.term(word))),
            None => self.annex.get(name),
        }
    }

    /// What the files have that was left out, each with its file and line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The names that have been read, in the order of the files and of their lines.
    pub fn names(&self) -> Result<Vec<String>> {
        let mut all = Vec::new();
        for (_, names) in &self.files {
            names.in_given_order(|name, _| crate::memory::Growable::try_push(&mut all, name))?;
        }
        Ok(all)
    }

    /// Replaces the terms of the last file, all at once.
    #[cfg(feature = "cli")]
    pub(crate) fn change_last(
        &mut self,
        change: impl for<'p> FnOnce(&'p crate::Pool, &[Term<'p>]) -> Result<Vec<Term<'p>>>,
    ) -> Result<()> {
        let (pool, Some((_, names))) = (&self.annex.pool, self.files.last_mut()) else {
            return Ok(());
        };
        let terms: Vec<_> = names.starting_at(&[]).map(|entry| pool.term(entry.value)).collect();
        let changed = pool.words_of(&change(pool, &terms)?)?;
        changed.into_iter().enumerate().for_each(|(index, word)| names.set(index, word));
        Ok(())
    }

    /// Stages the names, which replace any that the store has. Commit to keep them. Two files that
    /// give different values to one name are an error.
    pub fn stage(mut self) -> Result<ImportReport> {
        let names = if self.files.len() == 1 { self.files.remove(0).1 } else { self.merged()? };
        let count = names.len() as u64;
        let (added, replaced) = self.annex.stage(names)?;
        Ok(ImportReport { added, replaced, unchanged: count - added - replaced })
    }

    fn merged(&self) -> Result<NameList> {
        let mut all = NameList::new(self.annex.pool.scratch());
        self.files.iter().try_for_each(|(_, names)| all.append(names))?;
        all.sort();
        for (path, names) in &self.files {
            let Some(entry) =
                names.starting_at(&[]).find(|entry| all.get(entry.key) != Some(entry.value))
            else {
                continue;
            };
            let earlier = self.files.iter().find(|file| file.1.get(entry.key).is_some());
            return Err(Error::invalid(
                Reason::repeated_name(&String::from_utf8_lossy(entry.key)),
                format!(
                    "{} and {} give different values to \"{}\"; import them one at a time, with --prefix",
                    earlier.map_or(path, |file| &file.0).display(),
                    path.display(),
                    String::from_utf8_lossy(entry.key)
                ),
            ));
        }
        Ok(all)
    }
}

/// Stages the roots of a pack as [`Store::pull`] would.
#[cfg(feature = "cli")]
pub(crate) fn pull_pack(
    store: &Store,
    pack: crate::PackView<'_>,
    file_name: &str,
    on_conflict: crate::OnConflict,
) -> Result<crate::PullReport> {
    let annex = Annex::of(store);
    let mut names = super::import::Gathered::new(&annex.pool, None);
    names.add_pack(pack, file_name)?;
    let names = names.finish()?;
    annex.pull(&names, on_conflict)
}

impl fmt::Debug for Import<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Import").field("files", &self.files.len()).finish_non_exhaustive()
    }
}
