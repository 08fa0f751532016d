//! What each name of a file means so far.

use std::borrow::Cow;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::grammar::Grammar;
use crate::functions::foreign::Named;
use crate::memory::{Buffer, Scratch};
use crate::{Pool, Result, Term, TermMap};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NameId(usize);

struct Name<'p, 's> {
    text: Cow<'s, str>,
    /// What it means without a definition, once that was asked.
    meaning: Option<Term<'p>>,
    definition: Option<Definition<'p>>,
    /// The table's function for the last number of arguments.
    function: Option<(usize, Option<Named>)>,
    has_locals: bool,
}

#[derive(Clone, Copy)]
struct Definition<'p> {
    value: Term<'p>,
    is_abbreviation: bool,
}

/// Which definitions count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Using {
    All,
    Abbreviations,
}

pub struct Scope<'p, 's> {
    pool: &'p Pool,
    grammar: &'static Grammar,
    /// Most names are one letter.
    letters: [Option<NameId>; 128],
    /// What each of those stands for, if nothing need be noted when it is used.
    plain_letters: [Option<Term<'p>>; 128],
    ids: HashMap<Cow<'s, str>, NameId, DefaultHashBuilder, Scratch>,
    names: Buffer<Name<'p, 's>>,
    /// The values of such as `c[1]`.
    elements: TermMap<'p, Term<'p>>,
    pub using: Using,
    /// Since they were cleared: a name that stood for its value, and one that may have local variables.
    pub replaced: Option<NameId>,
    pub with_locals: Option<NameId>,
}

impl<'p, 's> Scope<'p, 's> {
    pub fn new(pool: &'p Pool, grammar: &'static Grammar) -> Self {
        Self {
            pool,
            grammar,
            letters: [None; 128],
            plain_letters: [None; 128],
            ids: HashMap::new_in(pool.scratch().clone()),
            names: Buffer::new(pool.scratch()),
            elements: TermMap::new(pool),
            using: Using::All,
            replaced: None,
            with_locals: None,
        }
    }

    #[inline(always)]
    pub fn id_of(&mut self, text: Cow<'s, str>) -> Result<NameId> {
        let known = match *text.as_bytes() {
            [letter] => self.letters[usize::from(letter & 127)],
            _ => self.ids.get(&*text).copied(),
        };
        known.map_or_else(|| self.add(text), Ok)
    }

    #[cold]
    fn add(&mut self, text: Cow<'s, str>) -> Result<NameId> {
        let (id, has_locals) = (NameId(self.names.len()), (self.grammar.has_locals)(&text));
        if let [letter] = *text.as_bytes() {
            self.letters[usize::from(letter & 127)] = Some(id);
        }
        self.ids.try_reserve(1).map_err(|_| self.pool.scratch().refusal())?;
        self.ids.insert(text.clone(), id);
        self.names.push(Name {
            text,
            meaning: None,
            definition: None,
            function: None,
            has_locals,
        })?;
        Ok(id)
    }

    pub fn text(&self, id: NameId) -> &Cow<'s, str> {
        &self.names[id.0].text
    }

    pub fn define(&mut self, id: NameId, value: Term<'p>, is_abbreviation: bool) {
        if let [letter] = *self.names[id.0].text.as_bytes() {
            self.plain_letters[usize::from(letter & 127)] = None;
        }
        self.names[id.0].definition = Some(Definition { value, is_abbreviation });
    }

    pub fn define_element(&mut self, element: Term<'p>, value: Term<'p>) -> Result<()> {
        self.elements.insert(element, value).map(drop)
    }

    #[inline(always)]
    fn definition(&self, id: NameId) -> Option<Definition<'p>> {
        self.names[id.0].definition.filter(|it| it.is_abbreviation || self.using == Using::All)
    }

    /// Whether it is the name itself that is called, and not its value.
    #[inline(always)]
    pub fn is_called_by_name(&self, id: NameId) -> bool {
        self.definition(id).is_none_or(|it| !self.grammar.has_one_namespace && !it.is_abbreviation)
    }

    #[inline(always)]
    pub fn value(&mut self, id: NameId) -> Result<Term<'p>> {
        if let Some(Definition { value, is_abbreviation }) = self.definition(id) {
            self.replaced = if is_abbreviation { self.replaced } else { Some(id) };
            return Ok(value);
        }
        let name = &mut self.names[id.0];
        let meaning = match name.meaning {
            Some(meaning) => meaning,
            None => *name.meaning.insert(self.grammar.meaning_of_name(self.pool, &name.text)?),
        };
        // Of the names with locals, only patterns stand alone.
        if name.has_locals && meaning.is_call() {
            self.with_locals = Some(id);
        } else if let ([letter], None) = (name.text.as_bytes(), name.definition) {
            self.plain_letters[usize::from(letter & 127)] = Some(meaning);
        }
        Ok(meaning)
    }

    #[inline(always)]
    pub fn letter(&self, letter: u8) -> Option<Term<'p>> {
        self.plain_letters[usize::from(letter & 127)]
    }

    /// As [`Grammar::meaning_of_call`], with less searching.
    #[inline]
    pub fn call(&mut self, id: NameId, args: &[Term<'p>]) -> Result<Term<'p>> {
        let (pool, grammar, name) = (self.pool, self.grammar, &mut self.names[id.0]);
        if name.has_locals {
            self.with_locals = Some(id);
        }
        if let Some(term) = (grammar.call)(pool, &name.text, args)? {
            return Ok(term);
        }
        let function = match name.function {
            Some((arity, function)) if arity == args.len() => function,
            _ => {
                name.function
                    .insert((args.len(), grammar.system.function(&name.text, args.len())))
                    .1
            }
        };
        function.map_or_else(
            || (grammar.inert)(pool, &name.text, args),
            |function| function.call(pool, args),
        )
    }

    /// The value that a call was given, or else the call.
    #[inline(always)]
    pub fn element(&self, call: Term<'p>) -> Term<'p> {
        match self.elements.is_empty() || self.using != Using::All {
            true => call,
            false => self.elements.get(call).copied().unwrap_or(call),
        }
    }
}
