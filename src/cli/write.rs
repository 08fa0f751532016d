//! Commands that change names: put, import and rm.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::arguments::{Access, ExprText, Report};
use super::failure::{Failure, Outcome, counted};
use super::read::no_such_name;
use crate::algebra::Algebra;
use crate::escape::Visible;
use crate::formats::{self, ImportReport, Source};
use crate::text::{Parser, Syntax};
use crate::{Address, Builtin, ErrorKind, Pool, Result, Term};

#[derive(Args)]
pub struct Put {
    /// The store, which is made if it is missing
    store: PathBuf,
    /// The name; a value that it has is replaced
    name: String,
    /// The expression, in infix or call form; `@name` is a stored one, and `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
    /// Fail unless the name now has the expression with this address
    #[arg(long, value_name = "ADDRESS")]
    expect: Option<Address>,
    /// Fail if the name has a value
    #[arg(long, conflicts_with = "expect")]
    if_absent: bool,
    /// Store the canonical form, instead of the expression as written
    #[arg(long)]
    canon: bool,
}

impl Put {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let text = self.expr.text(access)?;
        let store = access.change_or_create(&self.store)?;
        let conditional = self.if_absent || self.expect.is_some();
        let term = loop {
            let term = Parser::with_store(&store).expression(&text)?;
            let term = if self.canon { Algebra::new(store.pool()).canon(term)? } else { term };
            // `put total '@total + x'` must not lose another writer's update.
            if conditional || text.contains('@') {
                let old = store.get(&self.name)?;
                if conditional {
                    self.check(old.map(|old| old.address()).transpose()?)?;
                }
                store.compare_and_set(&self.name, old, Some(term))?;
            } else {
                store.set(&self.name, term)?;
            }
            match store.commit() {
                Err(error) if matches!(error.kind(), ErrorKind::Conflict { .. }) => {
                    store.rollback()
                }
                result => break result.map(|()| term)?,
            }
        };
        Ok(writeln!(out, "{}", term.address()?)?)
    }

    fn check(&self, current: Option<Address>) -> Outcome {
        match current {
            _ if current == self.expect => Ok(()),
            Some(address) => Err(Failure::new(format!(
                "\"{}\" has the address {address}; nothing was changed",
                self.name
            ))),
            None => {
                Err(Failure::new(format!("\"{}\" has no value; nothing was changed", self.name)))
            }
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Exprpack,
    Wolfram,
    Form,
    Maple,
    Maxima,
    Python,
    Sbml,
}

impl From<Language> for Source {
    fn from(language: Language) -> Self {
        match language {
            Language::Exprpack => Self::Text(Syntax::Exprpack),
            Language::Wolfram => Self::Text(Syntax::Wolfram),
            Language::Form => Self::Text(Syntax::Form),
            Language::Maple => Self::Text(Syntax::Maple),
            Language::Maxima => Self::Text(Syntax::Maxima),
            Language::Python => Self::Text(Syntax::Python),
            Language::Sbml => Self::Sbml,
        }
    }
}

#[derive(Args)]
pub struct Import {
    /// The store, which is made if it is missing
    store: PathBuf,
    /// Text with a `name = expression` on each line, packs, WXF, BioNetGen .net files, SBML, or text of
    /// Wolfram, FORM, Maple, Maxima or SymPy, also compressed with gzip or zstd; `-` reads standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The language of the files, where neither extension nor content tells
    #[arg(long, value_enum, value_name = "LANGUAGE")]
    from: Option<Language>,
    /// Put `P/` before every name; for a network or a model, P replaces the file's stem
    #[arg(long, value_name = "P")]
    prefix: Option<String>,
    /// Store canonical forms, instead of the expressions as written
    #[arg(long)]
    canon: bool,
    #[command(flatten)]
    report: Report,
}

impl Import {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.change_or_create(&self.store)?;
        let import = formats::Import::new(&store).max_bytes(access.max_bytes);
        let import = self.from.into_iter().map(Source::from).fold(import, formats::Import::source);
        let mut import = self.prefix.iter().fold(import, |import, prefix| import.prefix(prefix));
        for file in &self.files {
            let warned = import.warnings().len();
            import = match file.as_os_str() == "-" {
                true => import.read_from(io::stdin(), "stdin")?,
                false => import.read(file)?,
            };
            for warning in &import.warnings()[warned..] {
                let _ = writeln!(io::stderr(), "warning: {}", Visible(warning));
            }
            if self.canon {
                import.change_last(canonical_forms)?;
            }
        }
        let ImportReport { added, replaced, unchanged } = import.stage()?;
        store.commit()?;
        let names = added + replaced + unchanged;
        let json =
            json!({ "names": names, "added": added, "replaced": replaced, "unchanged": unchanged });
        self.report.print(out, json, |out| {
            writeln!(
                out,
                "imported {}: {added} added, {replaced} replaced, {unchanged} unchanged",
                counted(names, "name")
            )
        })
    }
}

/// Taken as one list, what the terms share is worked out once.
fn canonical_forms<'p>(pool: &'p Pool, terms: &[Term<'p>]) -> Result<Vec<Term<'p>>> {
    let all = Algebra::new(pool).canon(pool.apply(Builtin::List, terms)?)?;
    Ok(all.as_call()?.into_iter().flat_map(|list| list.args()).collect())
}

#[derive(Args)]
pub struct Rm {
    /// The store
    store: PathBuf,
    /// The names; if one is missing, none is removed
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
}

impl Rm {
    pub fn run(mut self, access: &Access) -> Outcome {
        let store = access.change(&self.store)?;
        self.names.sort();
        self.names.dedup();
        for name in &self.names {
            if !store.remove(name)? {
                return Err(no_such_name(&store, name));
            }
        }
        Ok(store.commit()?)
    }
}
