//! Cuts a `.net` file into blocks, lines and fields.

use std::ops::Range;

use crate::escape::{Visible, clipped};
use crate::{Error, Result, SyntaxError};

/// A piece of the file that knows its place.
#[derive(Clone, Copy)]
pub struct Span<'s> {
    pub source: &'s str,
    pub text: &'s str,
}

impl<'s> Span<'s> {
    /// `text` is a slice of this span's.
    pub fn part(self, text: &'s str) -> Self {
        Self { text, ..self }
    }

    pub fn range(self) -> Range<usize> {
        let start = self.text.as_ptr().addr() - self.source.as_ptr().addr();
        start..start + self.text.len()
    }

    pub fn error(self, message: impl AsRef<str>) -> Error {
        SyntaxError::at(self.source, self.range().start, message)
    }

    /// Takes the first field off the line.
    pub fn field(&mut self, what: &str) -> Result<Self> {
        let (field, rest) =
            self.text.split_at(self.text.find(char::is_whitespace).unwrap_or(self.text.len()));
        if field.is_empty() {
            return Err(self.error(format!("expected {what}, but the line ends")));
        }
        self.text = rest.trim_start();
        Ok(self.part(field))
    }

    /// Takes the line's number off it, if it has one.
    pub fn optional_index(&mut self) -> Result<Option<Self>> {
        let has_one = self.text.starts_with(|c: char| c.is_ascii_digit());
        has_one.then(|| self.field("a number")).transpose()
    }

    pub fn index(self, what: &str) -> Result<usize> {
        self.text.parse().map_err(|_| {
            self.error(format!("expected {what}, but found \"{}\"", clipped(self.text)))
        })
    }

    /// Its parts between spaces. A space beside a `*` parts nothing.
    pub fn members(self) -> Vec<Self> {
        let (mut members, mut start) = (Vec::new(), 0);
        let words: Vec<_> = self.text.split_whitespace().collect();
        for [before, after] in words.array_windows() {
            if !before.ends_with(['*', '×']) && !after.starts_with(['*', '×']) {
                let at = self.part(after).range().start - self.range().start;
                members.push(self.part(self.text[start..at].trim()));
                start = at;
            }
        }
        members.push(self.part(self.text[start..].trim()));
        members
    }

    pub fn list(self) -> impl Iterator<Item = Self> {
        self.text.split(',').map(move |item| self.part(item.trim()))
    }
}

#[derive(Default)]
pub struct Blocks<'s> {
    pub parameters: Vec<Span<'s>>,
    pub functions: Vec<Span<'s>>,
    pub species: Vec<Span<'s>>,
    pub reactions: Vec<Span<'s>>,
    pub groups: Vec<Span<'s>>,
    pub warnings: Vec<String>,
}

/// Blocks and directives that do not change the equations.
const IGNORED_BLOCKS: [&str; 6] = [
    "molecule types",
    "energy patterns",
    "observables",
    "reaction rules",
    "compartments",
    "reactions text",
];
const IGNORED_DIRECTIVES: [&str; 3] = ["version", "substanceUnits", "setOption"];

/// The lines that hold something, less their comments, with their numbers.
pub fn lines(source: &str) -> impl Iterator<Item = (usize, Span<'_>)> {
    let lines =
        source.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    let texts = lines.map(|line| line.split('#').next().unwrap_or(line).trim());
    (1..)
        .zip(texts)
        .filter(|(_, text)| !text.is_empty())
        .map(move |(number, text)| (number, Span { source, text }))
}

/// The block's name, if the line is `keyword name`.
pub fn marker(line: &str, keyword: &str) -> Option<String> {
    let name = line.strip_prefix(keyword).filter(|name| name.starts_with(char::is_whitespace))?;
    Some(name.replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" "))
}

impl<'s> Blocks<'s> {
    pub fn read(source: &'s str) -> Result<Self> {
        let (mut blocks, mut lines) = (Self::default(), lines(source));
        let (mut has_reactions, mut ignored) = (false, Vec::new());
        while let Some((number, opening)) = lines.next() {
            let name = match marker(opening.text, "begin") {
                Some(name) if name != "model" => name,
                Some(_) => continue,
                None if marker(opening.text, "end").is_some_and(|name| name == "model") => continue,
                None => {
                    blocks.directive(number, opening)?;
                    continue;
                }
            };
            has_reactions |= name == "reactions";
            let body = match &*name {
                "parameters" => &mut blocks.parameters,
                "functions" => &mut blocks.functions,
                "species" | "seed species" => &mut blocks.species,
                "reactions" => &mut blocks.reactions,
                "groups" => &mut blocks.groups,
                _ if IGNORED_BLOCKS.contains(&&*name) => &mut ignored,
                _ => {
                    return Err(opening.error(format!(
                        "unknown block \"{}\"; remove it if it does not change the equations",
                        clipped(&name)
                    )));
                }
            };
            loop {
                let (_, line) = lines.next().ok_or_else(|| {
                    opening.error(format!(
                        "this block has no \"end {name}\"; the file may be cut short"
                    ))
                })?;
                match marker(line.text, "end") {
                    Some(ended) if ended == name => break,
                    None if marker(line.text, "begin").is_none() => body.push(line),
                    _ => {
                        return Err(line.error(format!("expected \"end {name}\" before this line")));
                    }
                }
            }
        }
        if !has_reactions {
            let message = "the file has no reactions block; if it is a model, run generate_network on it first";
            return Err(SyntaxError::at(source, source.trim_end().len(), message));
        }
        Ok(blocks)
    }

    fn directive(&mut self, number: usize, line: Span<'_>) -> Result<()> {
        match line.text.split_once('(').map(|(name, _)| name.trim()) {
            Some(name) if IGNORED_DIRECTIVES.contains(&name) => {}
            Some(name)
                if !name.is_empty()
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') =>
            {
                self.warnings.push(format!(
                    "line {number}: the action {} is not carried out",
                    Visible(&clipped(name))
                ));
            }
            _ => return Err(line.error("expected \"begin\" and the name of a block")),
        }
        Ok(())
    }
}
