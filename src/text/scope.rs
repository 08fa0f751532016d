//! The names and abbreviations that earlier lines of a file define.

use std::borrow::Cow;
use std::cell::RefCell;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};

use crate::escape::clipped;
use crate::memory::{Buffer, Scratch};
use crate::{Result, Term, name};

/// Gives the value of an `@name` that no earlier line defines.
pub type Outside<'p, 'a> = Option<&'a dyn Fn(&str) -> Result<Option<Term<'p>>>>;

/// What `@name` and `$name` mean at some line.
pub struct Scope<'p, 's> {
    outside: Outside<'p, 's>,
    names: HashMap<Cow<'s, str>, Term<'p>, DefaultHashBuilder, Scratch>,
    /// The abbreviations that are numbered about in order, as the printer's are. They hide the others.
    numbered: Buffer<Option<Term<'p>>>,
    abbreviations: HashMap<&'s str, Term<'p>, DefaultHashBuilder, Scratch>,
    taken_from_store: RefCell<HashSet<String>>,
}

impl<'p, 's> Scope<'p, 's> {
    pub fn new(outside: Outside<'p, 's>, scratch: &Scratch) -> Self {
        let (names, abbreviations) =
            (HashMap::new_in(scratch.clone()), HashMap::new_in(scratch.clone()));
        let numbered = Buffer::new(scratch);
        Self { outside, names, numbered, abbreviations, taken_from_store: RefCell::default() }
    }

    pub fn has_store(&self) -> bool {
        self.outside.is_some()
    }

    pub fn abbreviation(&self, name: &str) -> Option<Term<'p>> {
        let numbered = plain_number(name).and_then(|number| *self.numbered.get(number)?);
        numbered.or_else(|| self.abbreviations.get(name).copied())
    }

    pub fn named(&self, name: &str) -> Result<Option<Term<'p>>> {
        match (self.names.get(name), self.outside) {
            (None, Some(outside)) => {
                self.taken_from_store.borrow_mut().insert(name.to_owned());
                outside(name)
            }
            (term, _) => Ok(term.copied()),
        }
    }

    pub fn define(&mut self, label: &Label<'s>, term: Term<'p>) -> Result<()> {
        const MOST_SKIPPED: usize = 16;
        let defined = match label {
            Label::Abbreviation(name)
                if let Some(number) = plain_number(name)
                    && number < self.numbered.len() + MOST_SKIPPED =>
            {
                self.numbered
                    .extend_with((number + 1).saturating_sub(self.numbered.len()), None)?;
                Ok(self.numbered[number].replace(term))
            }
            Label::None => Ok(None),
            Label::Name(name) => {
                self.names.try_reserve(1).map(|()| self.names.insert(name.clone(), term))
            }
            Label::Abbreviation(name) => {
                self.abbreviations.try_reserve(1).map(|()| self.abbreviations.insert(name, term))
            }
        };
        defined.map(drop).map_err(|_| self.names.allocator().refusal())
    }
}

/// The number that a name spells in the one usual way.
fn plain_number(name: &str) -> Option<usize> {
    name.parse().ok().filter(|_| name.starts_with(|c| matches!(c, '1'..='9')))
}

/// What stands before the `=` of a line.
pub enum Label<'s> {
    None,
    Name(Cow<'s, str>),
    Abbreviation(&'s str),
}

pub fn check_definition(scope: &Scope<'_, '_>, name: &str, just_one: bool) -> Result<(), String> {
    if just_one {
        return Err(
            "expected an expression, but this line gives a name; write an equation with ==".into(),
        );
    }
    name::check(name).map_err(|error| error.to_string())?;
    if scope.names.contains_key(name) {
        return Err(format!("\"{}\" is defined twice", clipped(name)));
    }
    if scope.taken_from_store.borrow().contains(name) {
        return Err(format!(
            "\"{}\" is used above its definition; move this line up",
            clipped(name)
        ));
    }
    Ok(())
}
