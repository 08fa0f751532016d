//! Reads lines of named expressions.

use std::borrow::Cow;
use std::fmt;

use super::lexer::Lexer;
use super::parser::{Expression, Stacks};
use super::scope::{Label, Outside, Scope, check_definition};
use crate::memory::Buffer;
use crate::progress::Ticker;
use crate::{Pool, Result, Store, Term};

/// Reads text into a pool.
#[derive(Clone, Copy)]
pub struct Parser<'p> {
    pool: &'p Pool,
    store: Option<&'p Store>,
}

/// One expression of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statement<'p> {
    /// What stood before the `=`, if anything did.
    pub name: Option<String>,
    /// The expression.
    pub term: Term<'p>,
    /// Where the statement starts in the text, in bytes.
    pub start: usize,
}

/// A [`Statement`] that borrows its name.
pub struct Line<'p, 's> {
    pub name: Option<Cow<'s, str>>,
    pub term: Term<'p>,
    pub(super) start: usize,
}

impl<'p> Parser<'p> {
    /// A parser for which `@name` can only be an earlier line.
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, store: None }
    }

    /// A parser into the store's pool, for which `@name` can also be a name of the store.
    pub fn with_store(store: &'p Store) -> Self {
        Self { pool: store.pool(), store: Some(store) }
    }

    #[cfg(feature = "formats")]
    pub(crate) fn pool(&self) -> &'p Pool {
        self.pool
    }

    /// Reads one expression, which lines of `$t = ...` may come before.
    pub fn expression(&self, text: &str) -> Result<Term<'p>> {
        match self.statements(text, true)?.pop() {
            Some(statement) => Ok(statement.term),
            None => Err(Lexer::new(text)
                .error_at(text.trim_end().len(), "expected an expression, but the text ends")),
        }
    }

    /// Reads a file. A name that is defined twice is an error.
    pub fn file(&self, text: &str) -> Result<Vec<Statement<'p>>> {
        self.statements(text, false)
    }

    fn statements(&self, text: &str, just_one: bool) -> Result<Vec<Statement<'p>>> {
        let in_store = self.store.map(|store| move |name: &str| store.get(name));
        let lines = self.lines(text, just_one, in_store.as_ref().map(|get| get as _))?;
        let owned =
            |Line { name, term, start }| Statement { name: name.map(Cow::into_owned), term, start };
        Ok(lines.into_iter().map(owned).collect())
    }

    /// The store that `@name` looks in.
    #[cfg(feature = "formats")]
    pub(crate) fn store(&self) -> Option<&'p Store> {
        self.store
    }

    /// The statements of a text, less its abbreviations. All that grows with it is in the pool's scratch.
    pub(crate) fn lines<'s>(
        &self,
        text: &'s str,
        just_one: bool,
        outside: Outside<'p, 's>,
    ) -> Result<Buffer<Line<'p, 's>>> {
        let scratch = self.pool.scratch();
        let (mut scope, mut stacks) = (Scope::new(outside, scratch), Stacks::new(scratch));
        let (mut lexer, mut statements) = (Lexer::new(text), Buffer::new(scratch));
        let mut ticker = Ticker::new("Reading", Some(text.len() as u64));
        loop {
            lexer.skip_space(true);
            if lexer.peek().is_none() {
                return Ok(statements);
            }
            let start = lexer;
            let label = label(&mut lexer)?;
            if matches!(label, Label::None)
                && statements.last().is_some_and(|last| continues(start, last, just_one))
            {
                return Err(start.error("a line cannot start with an operator; end the line above with it, or put brackets around this expression"));
            }
            if just_one && !statements.is_empty() {
                return Err(start.error("expected one expression, but a second starts here"));
            }
            if let Label::Name(name) = &label {
                check_definition(&scope, name, just_one).map_err(|message| start.error(message))?;
            }
            let mut expression = Expression::new(self.pool, lexer, Some(&scope), &mut stacks);
            let term = expression.parse()?;
            lexer.at = expression.lexer.at;
            scope.define(&label, term)?;
            match label {
                Label::None => statements.push(Line { name: None, term, start: start.at })?,
                Label::Name(name) => {
                    statements.push(Line { name: Some(name), term, start: start.at })?
                }
                Label::Abbreviation(_) => {}
            }
            ticker.tick_at(lexer.at as u64)?;
        }
    }
}

/// Reads `name =` or `$name =`, if the line starts with one.
fn label<'s>(lexer: &mut Lexer<'s>) -> Result<Label<'s>> {
    let mut ahead = *lexer;
    let label = if ahead.eat("$") {
        Label::Abbreviation(ahead.identifier())
    } else {
        Label::Name(ahead.name()?)
    };
    let is_empty = matches!(&lexer.source[lexer.at..ahead.at], "" | "$");
    ahead.skip_space(false);
    if is_empty || !ahead.eat("=") || matches!(ahead.peek(), Some('=' | '>')) {
        return Ok(Label::None);
    }
    *lexer = ahead;
    Ok(label)
}

/// Whether an unnamed line looks like the rest of the one before. Read alone, it would silently cut
/// that one short.
fn continues(mut line: Lexer<'_>, previous: &Line<'_, '_>, just_one: bool) -> bool {
    let indented = line.source[..line.at].ends_with([' ', '\t']);
    match line.operator() {
        Some(crate::Builtin::Sub | crate::Builtin::Add) => {
            just_one
                || indented
                || previous.name.is_some()
                || line.peek().is_some_and(char::is_whitespace)
        }
        other => other.is_some(),
    }
}

impl fmt::Debug for Parser<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser").field("store", &self.store).finish_non_exhaustive()
    }
}

impl Pool {
    /// Reads one expression, in call or infix form, and keeps it as written.
    pub fn parse(&self, text: &str) -> Result<Term<'_>> {
        Parser::new(self).expression(text)
    }
}
