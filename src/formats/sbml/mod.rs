//! SBML models, as differential equations. `docs/sbml.md` has the rules.

mod equations;
mod mathml;
mod model;
mod resolve;
mod xml;

use super::Imported;
use crate::{Pool, Result};

const MOST_WARNINGS: usize = 100;

/// Whether a file starts as XML does. Wolfram's `<|` does not.
pub fn is_xml(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix('<');
    rest.is_some_and(|rest| {
        rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '?' || c == '!')
    })
}

/// The text of a file that says it is in Latin-1. Only notes and names for people can hold more than ASCII.
pub fn latin_1(bytes: &[u8]) -> Option<String> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let declaration = str::from_utf8(declaration).ok()?.to_lowercase();
    let is_latin =
        ["iso-8859-1", "windows-1252", "latin1"].iter().any(|name| declaration.contains(name));
    is_latin.then(|| bytes.iter().map(|&byte| char::from(byte)).collect())
}

pub fn read<'p>(pool: &'p Pool, text: &str) -> Result<Imported<'p>> {
    let document = xml::Document::read(text)?;
    let model = model::read(pool, document.root())?;
    let mut equations = equations::Equations::of(pool, &model)?;
    let named = equations.named(document.root())?;
    let notes = model.notes.iter().chain(&equations.notes).take(MOST_WARNINGS);
    let notes = notes.map(|(element, note)| format!("line {}: {note}", element.line()));
    Ok(Imported { named, warnings: document.warnings.iter().cloned().chain(notes).collect() })
}
