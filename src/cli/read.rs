//! Commands that give expressions and addresses: get, ls, export and hash.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::arguments::{Access, ExprText, Format, Report, When};
use super::failure::{Failure, Outcome};
use crate::escape::clipped;
use crate::formats::{self, FileKind};
use crate::memory::Buffer;
use crate::store::Annex;
use crate::text::{Form, Parser};
use crate::{Error, Pool, Reason, Store, Term};

pub fn no_such_name(store: &Store, name: &str) -> Failure {
    let lower = name.to_lowercase();
    let all = store.iter_names("").map_while(Result::ok);
    let similar = all.filter(|other| !name.is_empty() && other.to_lowercase().contains(&lower));
    let missing = match store.earlier_commit() {
        Some(sequence) => format!("nothing was named \"{}\" at commit {sequence}", clipped(name)),
        None => format!("nothing is named \"{}\"", clipped(name)),
    };
    let message = match similar.take(4).collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => missing,
        similar => format!("{missing}; similar names: {similar}"),
    };
    Failure::with_hint(
        Error::invalid(Reason::no_such_name(name), message).in_file(store.path()),
        "`exprpack ls STORE` lists the names",
    )
}

/// The term with this name, or else with an address that starts so.
pub fn look_up<'s>(store: &'s Store, key: &str) -> Outcome<Term<'s>> {
    let is_hex = (4..=64).contains(&key.len()) && key.bytes().all(|byte| byte.is_ascii_hexdigit());
    match store.get(key)? {
        Some(term) => Ok(term),
        None if is_hex => store.find_prefix(key)?.ok_or_else(|| {
            let message = format!("nothing has the name or the address {key}");
            Error::invalid(Reason::no_such_name(key), message).in_file(store.path()).into()
        }),
        None => Err(no_such_name(store, key)),
    }
}

/// Whether `wanted` is the name, or ends in `/` and is its start.
pub fn is_selected(name: &str, wanted: &str) -> bool {
    name == wanted || wanted.ends_with('/') && name.starts_with(wanted)
}

/// The terms with these names, sorted, or all if there are none. A name that ends in `/` stands for
/// all that start with it.
pub fn select<'a>(
    store: &Store,
    annex: &'a Annex<'_>,
    names: &'a [String],
) -> Outcome<Buffer<(&'a str, Term<'a>)>> {
    let mut named = Buffer::new(store.scratch());
    if names.is_empty() {
        annex.named("")?.try_for_each(|one| named.push(one?))?;
    }
    for name in names {
        let count = named.len();
        match annex.committed(name)? {
            Some(term) => named.push((name, term))?,
            None if name.ends_with('/') => {
                annex.named(name)?.try_for_each(|one| named.push(one?))?
            }
            None => {}
        }
        if named.len() == count {
            return Err(no_such_name(store, name));
        }
    }
    named.sort_unstable_by_key(|named| named.0);
    named.dedup();
    Ok(named)
}

#[derive(Args)]
pub struct Get {
    /// The store
    store: PathBuf,
    /// A name, or else the first 4 or more hex digits of any stored subterm's address
    #[arg(value_name = "NAME|ADDRESS")]
    key: String,
    /// How to print it
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    when: When,
}

impl Get {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.read_at(&self.store, self.when.at)?;
        let term = look_up(&store, &self.key)?;
        let text = term.to_text(self.format.into()).map_err(|error| error.in_file(&self.store))?;
        Ok(writeln!(out, "{text}")?)
    }
}

#[derive(Args)]
pub struct Ls {
    /// The store
    store: PathBuf,
    /// List only the names that start with this
    prefix: Option<String>,
    #[command(flatten)]
    when: When,
    #[command(flatten)]
    report: Report,
}

impl Ls {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let store = access.read_at(&self.store, self.when.at)?;
        let (annex, mut count) = (Annex::of(&store), 0);
        for named in annex.named(self.prefix.as_deref().unwrap_or_default())? {
            let (name, term) = named?;
            let address = term.address().map_err(|error| error.in_file(&self.store))?;
            if self.report.json {
                // The list is written row by row, since it may not fit memory.
                let row = json!({ "name": name, "address": address.to_string() });
                write!(out, "{}{row}", if count == 0 { '[' } else { ',' })?;
            } else {
                writeln!(out, "{name}\t{address}")?;
            }
            count += 1u64;
        }
        if self.report.json {
            writeln!(out, "{}", if count == 0 { "[]" } else { "]" })?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Pack,
    PackZst,
    Call,
    Infix,
    Pretty,
    Latex,
    Dot,
    Wxf,
    Wolfram,
    Form,
    Maple,
    Maxima,
    Python,
}

#[derive(Args)]
pub struct Export {
    /// The store
    store: PathBuf,
    /// The names, or all if none is given; one that ends in `/` stands for all that start with it
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// The file: .expk, .expk.zst, .txt, .dot, .tex, .wxf, or another system's .m, .wl, .frm, .mpl, .mac or .py;
    /// `-` is standard output, as text by default
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The kind of file, whatever its extension
    #[arg(long, value_enum)]
    format: Option<Kind>,
    #[command(flatten)]
    when: When,
}

impl Export {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        let to_stdout = self.output.as_os_str() == "-";
        let kind = match self.format {
            None if !to_stdout => FileKind::of(&self.output)?,
            None | Some(Kind::Call) => FileKind::Text(Form::Call),
            Some(Kind::Infix) => FileKind::Text(Form::Infix),
            Some(Kind::Pretty) => FileKind::Text(Form::Pretty),
            Some(Kind::Dot) => FileKind::Text(Form::Dot),
            Some(Kind::Latex) => FileKind::Text(Form::Latex),
            Some(Kind::Wolfram) => FileKind::Text(Form::Wolfram),
            Some(Kind::Form) => FileKind::Text(Form::Form),
            Some(Kind::Maple) => FileKind::Text(Form::Maple),
            Some(Kind::Maxima) => FileKind::Text(Form::Maxima),
            Some(Kind::Python) => FileKind::Text(Form::Python),
            Some(Kind::Wxf) => FileKind::Wxf,
            Some(Kind::Pack) => FileKind::Pack,
            Some(Kind::PackZst) => FileKind::CompressedPack,
        };
        let store = access.read_at(&self.store, self.when.at)?;
        let annex = Annex::of(&store);
        let mut named = select(&store, &annex, &self.names)?;
        let written = match to_stdout {
            true => kind.write(&mut named, out),
            false => formats::export_named(&self.output, kind, &mut named),
        };
        Ok(written.map_err(|error| error.in_file(&self.store))?)
    }
}

#[derive(Args)]
pub struct Hash {
    /// The expression, in infix or call form; `-` reads standard input
    #[arg(allow_hyphen_values = true)]
    expr: ExprText,
}

impl Hash {
    pub fn run(self, access: &Access, out: &mut dyn Write) -> Outcome {
        Ok(writeln!(out, "{}", self.expr.parse(Parser::new(&Pool::new()), access)?.address()?)?)
    }
}
