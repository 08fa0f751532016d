//! Reads one expression by operator precedence, with explicit stacks in place of recursion.

use super::lexer::{Lexer, is_line_break};
use super::operators::{self, Level};
use super::scope::Scope;
use super::spelling;
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::{Atom, Builtin, Error, Pool, Result, Term};

pub struct Expression<'s, 'p, 'c> {
    pub pool: &'p Pool,
    pub lexer: Lexer<'s>,
    /// `None` for another program's formulas, in which every name is a symbol.
    pub scope: Option<&'c Scope<'p, 'c>>,
    operands: &'c mut Buffer<Term<'p>>,
    pending: &'c mut Buffer<Pending>,
    brackets: &'c mut Buffer<Bracket>,
    ticker: Ticker,
}

/// Room for one expression after another.
pub struct Stacks<'p>(Buffer<Term<'p>>, Buffer<Pending>, Buffer<Bracket>);

impl Stacks<'_> {
    pub fn new(scratch: &Scratch) -> Self {
        Self(Buffer::new(scratch), Buffer::new(scratch), Buffer::new(scratch))
    }
}

/// An operator whose operands start at `first`.
struct Pending {
    head: Builtin,
    level: Level,
    first: usize,
}

struct Bracket {
    kind: BracketKind,
    at: usize,
    /// The heights of the two stacks when it opened.
    operands: usize,
    pending: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BracketKind {
    Group,
    Call,
    List,
    /// From the `?` to the `:` of another program's `condition ? a : b`.
    Then,
}

impl BracketKind {
    fn closer(self) -> &'static str {
        match self {
            Self::List => "]",
            Self::Then => ":",
            Self::Group | Self::Call => ")",
        }
    }
}

/// Reads a formula of another program that fills `range` of `source`. As in C, comparisons do not
/// chain, and `c ? a : b` is a choice, which comes back as `Cases(c, a, b)`.
#[cfg(feature = "formats")]
pub fn parse_foreign<'p>(
    pool: &'p Pool,
    source: &str,
    range: std::ops::Range<usize>,
) -> Result<Term<'p>> {
    let lexer = Lexer { source, at: range.start, end: range.end };
    Expression::new(pool, lexer, None, &mut Stacks::new(pool.scratch())).parse()
}

impl<'s, 'p, 'c> Expression<'s, 'p, 'c> {
    pub fn new(
        pool: &'p Pool,
        lexer: Lexer<'s>,
        scope: Option<&'c Scope<'p, 'c>>,
        Stacks(operands, pending, brackets): &'c mut Stacks<'p>,
    ) -> Self {
        debug_assert!(pending.is_empty() && brackets.is_empty());
        operands.clear();
        let ticker = Ticker::new("Reading", Some(lexer.source.len() as u64));
        Self { pool, lexer, scope, operands, pending, brackets, ticker }
    }

    #[inline]
    pub fn in_brackets(&self) -> bool {
        !self.brackets.is_empty()
    }

    /// Reads up to a line break that can end the expression, or to the end of the text.
    pub fn parse(&mut self) -> Result<Term<'p>> {
        loop {
            self.operand()?;
            if !self.after_operand()? {
                self.reduce_above(None)?;
                return Ok(self.operands[0]);
            }
            self.ticker.tick_at(self.lexer.at as u64)?;
        }
    }

    /// Reads prefix operators and opening brackets, then one operand.
    fn operand(&mut self) -> Result<()> {
        let term = loop {
            self.lexer.skip_space(true);
            if let Some(plain) = self.plain_operand() {
                break plain;
            }
            let head = match self.lexer.peek() {
                Some('(') => {
                    self.open(BracketKind::Group)?;
                    continue;
                }
                Some('[') if self.scope.is_some() => {
                    if self.open(BracketKind::List)? {
                        return self.close();
                    }
                    continue;
                }
                Some(sign @ ('-' | '−')) => {
                    self.lexer.at += sign.len_utf8();
                    self.lexer.skip_space(true);
                    match self.number(true)? {
                        Some(negative) => break negative,
                        None => Builtin::Neg,
                    }
                }
                Some(sign @ ('+' | '!')) => {
                    self.lexer.at += 1;
                    if sign == '+' { Builtin::Pos } else { Builtin::Not }
                }
                None if self.in_brackets() => return Err(self.unclosed()),
                Some(c) if c.is_ascii_alphabetic() || c == '$' => break self.simple_operand()?,
                _ => match self.number(false)? {
                    Some(number) => break number,
                    None => break self.simple_operand()?,
                },
            };
            let level = operators::prefix(head).map_or(Level::Sign, |prefix| prefix.0);
            self.pending.push(Pending { head, level, first: self.operands.len() })?;
        };
        self.operands.push(term)?;
        Ok(())
    }

    /// Reads calls and closing brackets, then what asks for another operand. Returns whether anything does.
    fn after_operand(&mut self) -> Result<bool> {
        loop {
            self.lexer.skip_space(self.in_brackets());
            let at = self.lexer.at;
            if let Some(head) = self.lexer.operator() {
                return self.push_operator(head, at).map(|()| true);
            }
            let bracket = self.brackets.last().map(|bracket| bracket.kind);
            match (self.lexer.peek(), bracket) {
                (Some('('), _) if !self.open(BracketKind::Call)? => return Ok(true),
                (Some('('), _) => self.close()?,
                (Some(','), Some(kind @ (BracketKind::Call | BracketKind::List))) => {
                    self.reduce_above(None)?;
                    self.lexer.at += 1;
                    if !self.at_closer(kind) {
                        return Ok(true);
                    }
                    self.close()?;
                }
                (Some(')' | ']'), Some(kind)) if self.at_closer(kind) => self.close()?,
                (Some('?'), _) if self.scope.is_none() => {
                    self.reduce_above(Some(Level::Rule))?;
                    self.open(BracketKind::Then)?;
                    return Ok(true);
                }
                (Some(':'), Some(BracketKind::Then)) => return self.close().map(|()| true),
                (None, Some(_)) => return Err(self.unclosed()),
                (next, None) if next.is_none_or(is_line_break) => return Ok(false),
                _ if self.scope.is_some() && { self.lexer }.identifier() == "if" => {
                    return self.push_guard().map(|()| true);
                }
                _ => return Err(self.no_operator()),
            }
        }
    }

    fn at_closer(&mut self, kind: BracketKind) -> bool {
        self.lexer.skip_space(true);
        self.lexer.rest().starts_with(kind.closer())
    }

    /// Returns whether the bracket closes at once.
    fn open(&mut self, kind: BracketKind) -> Result<bool> {
        self.brackets.push(Bracket {
            kind,
            at: self.lexer.at,
            operands: self.operands.len(),
            pending: self.pending.len(),
        })?;
        self.lexer.at += 1;
        Ok(self.at_closer(kind))
    }

    fn close(&mut self) -> Result<()> {
        self.reduce_above(None)?;
        let Some(Bracket { kind, at, operands: first, .. }) = self.brackets.pop() else {
            return Ok(());
        };
        self.lexer.at += 1;
        let (term, first) = match kind {
            BracketKind::List => (self.pool.apply(Builtin::List, &self.operands[first..]), first),
            BracketKind::Call => {
                (self.pool.call(self.operands[first - 1], &self.operands[first..]), first - 1)
            }
            BracketKind::Group => return self.refuse_call_of_group(),
            BracketKind::Then => {
                let (head, level) = (Builtin::Cases, Level::Rule);
                self.pending.push(Pending { head, level, first: first - 1 })?;
                return Ok(());
            }
        };
        self.operands.truncate(first);
        let term = self.placed(at, term)?;
        self.operands.push(term)
    }

    /// `(a + b)(c)` is nearly always meant as a product. Only a number needs brackets to be a head.
    fn refuse_call_of_group(&mut self) -> Result<()> {
        self.lexer.skip_space(self.in_brackets());
        let group = self.operands[self.operands.len() - 1];
        if self.lexer.peek() == Some('(')
            && !matches!(group.as_atom()?, Some(Atom::Int(_) | Atom::Float(_)))
        {
            return Err(self.lexer.error(
                "an operator is missing here; write a product with *, and a call as Add(f, g)(x)",
            ));
        }
        Ok(())
    }

    /// The innermost operator, unless a bracket has opened since.
    #[inline]
    fn innermost(&self) -> Option<&Pending> {
        self.pending[self.brackets.last().map_or(0, |bracket| bracket.pending)..].last()
    }

    fn push_operator(&mut self, head: Builtin, at: usize) -> Result<()> {
        let level = operators::infix(head).map_or(Level::Sum, |infix| infix.0);
        self.reduce_above(Some(level))?;
        match self.innermost().filter(|open| open.level >= level) {
            Some(_) if level == Level::Rule => {
                return Err(self.lexer.error_at(at, "a rule has one arrow"));
            }
            Some(_) if level == Level::Comparison && self.scope.is_none() => self.reduce()?,
            // Chains are told apart when they end, so each link keeps its own operator.
            Some(_) if level == Level::Comparison || level == Level::Power => {}
            Some(open) if open.head == head && operators::chains(head, level) => return Ok(()),
            Some(_) => self.reduce()?,
            None => {}
        }
        self.pending.push(Pending { head, level, first: self.operands.len() - 1 })?;
        Ok(())
    }

    /// A guard is the third argument of its rule.
    fn push_guard(&mut self) -> Result<()> {
        self.reduce_above(Some(Level::Rule))?;
        if !self
            .innermost()
            .is_some_and(|open| open.level == Level::Rule && open.first + 2 == self.operands.len())
        {
            return Err(self.lexer.error("'if' can only follow a rule; write a conditional as Cases(Case(a, condition), Case(b, Otherwise))"));
        }
        self.lexer.at += 2;
        Ok(())
    }

    /// Applies the open operators that bind tighter than `level`.
    #[inline]
    fn reduce_above(&mut self, level: Option<Level>) -> Result<()> {
        while self.innermost().is_some_and(|open| Some(open.level) > level) {
            self.reduce()?;
        }
        Ok(())
    }

    fn reduce(&mut self) -> Result<()> {
        let Some(Pending { head, level, mut first }) = self.pending.pop() else { return Ok(()) };
        let mut earlier_links = Vec::new();
        while level == Level::Comparison
            && let Some(link) = self.innermost().filter(|open| open.level == level)
        {
            earlier_links.push(link.head);
            first = link.first;
            self.pending.pop();
        }
        let operands = &self.operands[first..];
        let term = if earlier_links.iter().all(|&link| link == head) {
            self.pool.apply(head, operands)
        } else {
            let links = earlier_links.into_iter().rev().chain([head]).zip(operands.windows(2));
            let pairs = links
                .map(|(link, pair)| self.pool.apply(link, pair))
                .collect::<Result<Vec<_>>>()?;
            self.pool.apply(Builtin::And, &pairs)
        };
        self.operands.truncate(first);
        let term = self.placed(self.lexer.at, term)?;
        self.operands.push(term)
    }

    #[cold]
    fn unclosed(&self) -> Error {
        let (at, kind) = self.brackets.last().map_or((0, None), |it| (it.at, Some(it.kind)));
        match kind {
            Some(BracketKind::Then) => self.lexer.error_at(at, "this ? has no :"),
            _ => self.lexer.error_at(at, "this bracket is never closed"),
        }
    }

    #[cold]
    fn no_operator(&self) -> Error {
        let before = &self.lexer.source[..self.lexer.at];
        let on_later_line = |bracket: &&Bracket| before[bracket.at..].contains(is_line_break);
        let starts_line = before.trim_end_matches([' ', '\t']).ends_with(is_line_break);
        match (self.lexer.peek(), self.brackets.last()) {
            (Some(','), _) if before.ends_with(|c: char| c.is_ascii_digit()) => self.lexer.error(
                "a comma cannot come here; the decimal mark is a point, and a list takes [ ]",
            ),
            (Some(','), _) => self.lexer.error("a comma cannot come here; a list takes [ ]"),
            (Some(')' | ']'), None) => self.lexer.error("this bracket closes nothing"),
            (Some(')' | ']'), Some(bracket)) => {
                self.lexer.unexpected(&format!("'{}'", bracket.kind.closer()))
            }
            (_, bracket) if starts_line && bracket.filter(on_later_line).is_some() => self
                .lexer
                .error("an operator or a comma is missing here, or a bracket above is not closed"),
            (Some(c), _) if spelling::continues_identifier(c) || "`\"@$?".contains(c) => {
                self.lexer.error("an operator is missing here; write a product with *")
            }
            _ => self.lexer.unexpected("an operator"),
        }
    }
}
