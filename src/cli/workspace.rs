//! Where a computing command works, and where its result goes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{Access, ExprText, Format};
use super::failure::Outcome;
use crate::algebra::Algebra;
use crate::eval::Compiler;
use crate::text::{self, Parser};
use crate::{ErrorKind, Pool, Result, Store, Term};

#[derive(Args)]
pub struct Place {
    /// A store, for `@name`, and to reuse and record results
    #[arg(long, value_name = "STORE")]
    store: Option<PathBuf>,
    /// Store the result under this name and print its address, instead of printing it
    #[arg(long, value_name = "NAME", requires = "store")]
    save: Option<String>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// How many threads to use, by default one for each core; the result is the same
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
}

#[expect(clippy::large_enum_variant, reason = "a command makes one")]
enum Backing {
    Pool(Pool),
    Store(Store),
}

pub struct Workspace<'a> {
    backing: Backing,
    place: &'a Place,
    access: &'a Access,
}

impl Place {
    /// For commands that have only some of the options.
    pub fn new(store: Option<PathBuf>, save: Option<String>) -> Self {
        Self { store, save, format: Format::default(), threads: None }
    }

    pub fn open<'a>(&'a self, access: &'a Access) -> Result<Workspace<'a>> {
        self.save.as_deref().map(crate::name::check).transpose()?;
        let backing = match (&self.store, &self.save) {
            (None, _) => Backing::Pool(Pool::new()),
            (Some(path), None) => Backing::Store(access.change(path)?),
            (Some(path), Some(_)) => Backing::Store(access.change_or_create(path)?),
        };
        Ok(Workspace { backing, place: self, access })
    }
}

impl Workspace<'_> {
    pub fn pool(&self) -> &Pool {
        match &self.backing {
            Backing::Pool(pool) => pool,
            Backing::Store(store) => store.pool(),
        }
    }

    pub fn parser(&self) -> Parser<'_> {
        if let Backing::Store(store) = &self.backing {
            Parser::with_store(store)
        } else {
            Parser::new(self.pool())
        }
    }

    pub fn algebra(&self) -> Algebra<'_> {
        let threads = self.place.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        );
        if let Backing::Store(store) = &self.backing {
            Algebra::with_store(store)
        } else {
            Algebra::new(self.pool())
        }
        .threads(threads)
    }

    pub fn compiler(&self) -> Compiler<'_> {
        if let Backing::Store(store) = &self.backing {
            Compiler::with_store(store)
        } else {
            Compiler::new()
        }
    }

    pub fn parse(&self, text: &ExprText) -> Result<Term<'_>> {
        text.parse(self.parser(), self.access)
    }

    /// The elements of a list, or the one term.
    pub fn parse_list(&self, text: &ExprText) -> Result<Vec<Term<'_>>> {
        let term = self.parse(text)?;
        let list = crate::algebra::scaled::call_of(crate::Builtin::List, term)?;
        Ok(list.map_or_else(|| vec![term], |list| list.args().collect()))
    }

    /// Gives `read` the text of a file, or of standard input for `-`.
    pub fn read_file<T>(&self, path: &Path, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let load = || read(&text::decode(&self.access.bytes_of(path)?)?);
        load().map_err(|error| error.in_file(path))
    }

    pub fn is_saving(&self) -> bool {
        self.place.save.is_some()
    }

    /// Commits what was recorded, and the result if it is to be saved.
    pub fn keep(&self, result: Term<'_>) -> Result<()> {
        let Backing::Store(store) = &self.backing else { return Ok(()) };
        self.place.save.iter().try_for_each(|name| store.set(name, result))?;
        match store.commit() {
            // The result is still right, and a store that others own can still be used.
            Err(error)
                if !self.is_saving()
                    && matches!(
                        error.kind(),
                        ErrorKind::Io { .. }
                            | ErrorKind::LockTimeout { .. }
                            | ErrorKind::UnknownFeature { .. }
                    ) =>
            {
                let _ = writeln!(io::stderr(), "warning: the result was not recorded: {error}");
                Ok(())
            }
            committed => committed,
        }
    }

    pub fn finish(&self, result: Term<'_>, out: &mut dyn Write) -> Outcome {
        self.keep(result)?;
        let text = if self.is_saving() {
            result.address()?.to_string()
        } else {
            result.to_text(self.place.format.into())?
        };
        Ok(writeln!(out, "{text}")?)
    }
}
