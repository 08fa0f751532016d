//! Parameters and functions, which may use each other in any order.

use hashbrown::HashMap;

use super::blocks::Span;
use super::formula::{Names, identifiers};
use crate::Result;
use crate::escape::clipped;

#[derive(Clone, Copy)]
pub struct Definition<'s> {
    pub name: Span<'s>,
    pub formula: Span<'s>,
}

impl<'s> Definition<'s> {
    /// Reads `index name formula`. The index is optional, and `()` or `=` may follow the name.
    pub fn read(mut line: Span<'s>) -> Result<Self> {
        if let Some(number) = line.optional_index()? {
            number.index("the number of the line")?;
        }
        let name = name_at(line)?;
        let rest = &line.text[name.text.len()..];
        if rest.starts_with('(') && !rest.starts_with("()") {
            return Err(line
                .part(rest)
                .error("a function with arguments cannot be part of a generated network"));
        }
        let rest = rest.strip_prefix("()").unwrap_or(rest);
        if rest.starts_with(|c: char| !c.is_whitespace() && c != '=') {
            return Err(line.part(rest).error("a name has only letters, digits and _"));
        }
        let rest = rest.trim_start();
        Ok(Self { name, formula: line.part(rest.strip_prefix('=').unwrap_or(rest).trim_start()) })
    }
}

/// The name that `line` starts with.
pub fn name_at(line: Span<'_>) -> Result<Span<'_>> {
    let end = line.text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(line.text.len());
    match line.text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        true => Ok(line.part(&line.text[..end])),
        false => Err(line.error("expected a name")),
    }
}

impl<'s, 'p> Names<'s, 'p> {
    pub fn define(&mut self, name: Span<'s>, term: crate::Term<'p>) -> Result<()> {
        match self.terms.insert(name.text, term) {
            Some(_) => Err(name.error(format!("\"{}\" is defined twice", clipped(name.text)))),
            None => Ok(()),
        }
    }

    /// Defines each name as its formula, after those that it uses.
    pub fn define_all(&mut self, definitions: &[Definition<'s>]) -> Result<()> {
        #[derive(Clone, Copy, PartialEq)]
        enum Stage {
            Waiting,
            Started,
            Done,
        }
        let places: HashMap<&str, usize> =
            definitions.iter().enumerate().rev().map(|(place, it)| (it.name.text, place)).collect();
        let mut stages = vec![Stage::Waiting; definitions.len()];
        let mut pending: Vec<usize> = (0..definitions.len()).rev().collect();
        while let Some(&place) = pending.last() {
            let Definition { name, formula } = definitions[place];
            if stages[place] != Stage::Waiting {
                if std::mem::replace(&mut stages[place], Stage::Done) == Stage::Started {
                    self.define(name, self.formula(formula)?)?;
                }
                pending.pop();
                continue;
            }
            stages[place] = Stage::Started;
            for (word, &used) in
                identifiers(formula.text).filter_map(|word| Some((word, places.get(word)?)))
            {
                match stages[used] {
                    Stage::Waiting => pending.push(used),
                    Stage::Started => {
                        return Err(formula.part(word).error(format!(
                            "\"{}\" is defined in terms of itself",
                            clipped(word)
                        )));
                    }
                    Stage::Done => {}
                }
            }
        }
        Ok(())
    }
}
