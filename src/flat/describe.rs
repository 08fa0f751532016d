//! Annotated listings of words, for `dump`.

use std::fmt::Display;
use std::io::Write;

use super::{Atom, Header, word};
use crate::escape::{Quoted, clipped};
use crate::{Error, Result};

/// Writes one line for each word: its offset in words, its bits, and what it means.
pub struct Listing<'w>(pub &'w mut dyn Write);

impl Listing<'_> {
    pub fn heading(&mut self, text: impl Display) -> Result<()> {
        writeln!(self.0, "# {text}").map_err(Error::io("write the listing"))
    }

    pub fn word(&mut self, at: u64, word: u64, meaning: impl Display) -> Result<()> {
        let line = format!("{at:>10}  {word:016x}  {meaning}");
        writeln!(self.0, "{}", line.trim_end()).map_err(Error::io("write the listing"))
    }

    /// Lists words that start at `at`. Those beyond `meanings` get none.
    pub fn words(&mut self, at: u64, words: &[u64], meanings: &[&str]) -> Result<()> {
        let meanings = meanings.iter().chain(std::iter::repeat(&""));
        (at..)
            .zip(words)
            .zip(meanings)
            .try_for_each(|((at, &word), meaning)| self.word(at, word, meaning))
    }
}

/// What the first word of a term says. `payload` is that of a long atom.
pub fn describe(first: u64, payload: &[u64]) -> String {
    match word::tag(first) {
        word::REF => format!("-> {}", word::target(first)),
        word::CALL => match (Header::from_word(first).arity_field(), word::height(first)) {
            (word::WIDE, height) => format!("wide call, height {height}"),
            (arity, height) => format!("call of {arity}, height {height}"),
        },
        _ => match Atom::decode(first, payload) {
            Ok(Atom::Int(int)) if int.magnitude().len() > 24 => {
                format!("integer of {} bytes", int.magnitude().len())
            }
            Ok(Atom::Int(int)) => format!("integer {int}"),
            Ok(Atom::Float(value)) => format!("float {value:?}"),
            Ok(Atom::Builtin(builtin)) => format!("built-in {builtin}"),
            Ok(Atom::Symbol(name)) => format!("symbol {}", Quoted('`', &clipped(&name))),
            Ok(Atom::String(text)) => format!("string {}", Quoted('"', &clipped(&text))),
            Err(cause) => format!("invalid: {cause}"),
        },
    }
}
