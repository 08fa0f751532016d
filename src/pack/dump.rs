//! Lists a pack's words.

use std::io::Write;

use super::{CHECKSUM_WORDS, PackView};
use crate::Result;
use crate::flat::describe::{Listing, describe};
use crate::flat::nested::{self, Event, Events};

impl PackView<'_> {
    /// Writes the words with their meanings, for a person to read. The form may change.
    pub fn dump(&self, out: &mut dyn Write) -> Result<()> {
        let (listing, words) = (&mut Listing(out), self.words());
        listing.heading("header")?;
        let meanings =
            ["signature", "version and number of features", "words", "roots", "features"];
        listing.words(0, &words[..self.body_start()], &meanings)?;
        for &name in self.directory() {
            listing.heading("root: name and term")?;
            list_term(listing, words, name as usize)?;
            list_term(listing, words, name as usize + nested::size(words[name as usize]))?;
        }
        let checksum = words.len() - CHECKSUM_WORDS;
        listing.heading("directory and checksum")?;
        listing.words(
            (checksum - self.len()) as u64,
            self.directory(),
            &["offsets of the roots"],
        )?;
        listing.words(checksum as u64, &words[checksum..], &["checksum"])
    }
}

fn list_term(listing: &mut Listing<'_>, words: &[u64], start: usize) -> Result<()> {
    let mut depth = 0;
    for event in Events::new(words, start) {
        let indent = "  ".repeat(depth.min(20));
        match event {
            Event::Open(at) => {
                listing.word(
                    at as u64,
                    words[at],
                    format!(
                        "{indent}{}, {} words",
                        describe(words[at], &[]),
                        nested::size(words[at])
                    ),
                )?;
                depth += 1;
            }
            Event::Leaf(at) => {
                let term = nested::subterm(words, at);
                listing.words(
                    at as u64,
                    term,
                    &[&format!("{indent}{}", describe(term[0], &term[1..]))],
                )?;
            }
            Event::Close(at) => {
                let call = nested::subterm(words, at);
                let trailer = call.len() - nested::trailer_words(nested::arity(call));
                listing.words(
                    (at + trailer) as u64,
                    &call[trailer..],
                    &[&format!("{indent}offsets of arguments, then any arity")],
                )?;
                depth -= 1;
            }
        }
    }
    Ok(())
}
