//! The Wolfram Exchange Format. `docs/wolfram.md` says what each expression becomes.
//!
//! Both directions pass through a *raw* term, which has the file's own structure and a symbol for each
//! of its symbols, under the name that the file has.

mod meaning;
mod read;
mod spell;
mod write;

use super::{Imported, compression};
use crate::escape::{Visible, clipped};
use crate::text::wolfram::meaning::args_of;
use crate::{Atom, Builtin, Error, Pool, Reason, Result, Term, limits};
use meaning::Meanings;

const PLAIN: &[u8] = b"8:";
const COMPRESSED: &[u8] = b"8C:";
/// The head of a raw long real, which holds its digits. No file can have a symbol of no name.
const LONG_REAL: &str = "";

pub fn is_wxf(bytes: &[u8]) -> bool {
    bytes.starts_with(PLAIN) || bytes.starts_with(COMPRESSED)
}

/// An association whose keys are strings gives names, and anything else takes the file's stem.
pub fn read<'p>(pool: &'p Pool, bytes: &[u8], stem: &str, max_bytes: u64) -> Result<Imported<'p>> {
    let raw = match bytes.strip_prefix(COMPRESSED) {
        Some(body) => read::raw(
            pool,
            &[PLAIN, &compression::inflate(body, max_bytes, pool.scratch())?].concat(),
        )?,
        None => read::raw(pool, bytes)?,
    };
    let term = Meanings::new(pool).of(raw)?;
    let named = entries(term)?.unwrap_or_else(|| vec![(stem.to_owned(), term)]);
    Ok(Imported { named, warnings: Vec::new() })
}

fn entries(term: Term<'_>) -> Result<Option<Vec<(String, Term<'_>)>>> {
    let (pool, mut named) = (term.pool(), Vec::new());
    let Some(rules) = args_of(pool.symbol("System`Association")?, term)? else { return Ok(None) };
    for rule in rules {
        match args_of(pool.builtin(Builtin::Rule), rule)?.as_deref() {
            Some(&[key, value]) if let Some(Atom::String(name)) = key.as_atom()? => {
                named.push((name.to_string(), value));
            }
            _ => return Ok(None),
        }
    }
    let mut seen = hashbrown::HashSet::new();
    if let Some((name, _)) = named.iter().find(|(name, _)| !seen.insert(name)) {
        return Err(Error::invalid(
            Reason::repeated_name(name),
            format!(
                "the association has the key \"{}\" twice, and a name can hold one value",
                Visible(&clipped(name))
            ),
        ));
    }
    drop(seen);
    Ok(Some(named))
}

/// An association from the names to the terms, or a lone term that has no name.
pub fn encode(named: &[(impl AsRef<str>, Term<'_>)]) -> Result<Vec<u8>> {
    let empty = Pool::new();
    let pool = named.first().map_or(&empty, |root| root.1.pool());
    let whole = match named {
        [(name, term)] if name.as_ref().is_empty() => *term,
        _ => {
            let rule = |(name, term): &(_, _)| {
                pool.apply(Builtin::Rule, &[pool.string(AsRef::as_ref(name))?, *term])
            };
            let rules = named.iter().map(rule).collect::<Result<Vec<_>>>()?;
            pool.call(pool.symbol("System`Association")?, &rules)?
        }
    };
    let what = "words for WXF, which spells out each copy of a shared subterm";
    limits::check(what, pool.size(&[whole])?.tree_words, limits::FLATTENED_WORDS)?;
    write::raw(spell::raw(whole)?)
}
