//! Reads one expression of any dialect, by operator precedence, with explicit stacks.

use super::grammar::{
    self, Brackets, Builds, Fixity, Grammar, Level, LineBreak, Operator, Purpose,
};
use super::lookup::Lookup;
use super::scanner::{Scanner, is_line_break};
use super::scope::{NameId, Scope};
use crate::memory::Buffer;
use crate::progress::Ticker;
use crate::{Builtin as B, Error, ErrorKind, Pool, Reason, Result, Term};

pub struct Reader<'p, 's> {
    pub pool: &'p Pool,
    pub scanner: Scanner<'s>,
    pub scope: Scope<'p, 's>,
    /// Whether the text is the log of a run, in which results stand among other lines.
    pub is_log: bool,
    pub(super) lookup: &'static Lookup,
    pub(super) operands: Buffer<Term<'p>>,
    pending: Buffer<Pending>,
    open: Buffer<Open>,
    /// The height of `pending` when the innermost brackets opened.
    floor: usize,
    /// The first byte of what closes them.
    closer: u8,
    pub(super) ticker: Ticker,
}

/// An operator whose operands start at `first`.
#[derive(Clone, Copy)]
struct Pending {
    operator: &'static Operator,
    first: usize,
    at: usize,
}

#[derive(Clone, Copy)]
struct Open {
    brackets: &'static Brackets,
    /// The name that is called. Any other head is the operand before `first`.
    name: Option<NameId>,
    at: usize,
    first: usize,
    outer_floor: usize,
    has_comma: bool,
}

/// Where an expression ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    EndOfStatement,
    Assignment,
}

impl<'p, 's> Reader<'p, 's> {
    pub fn new(pool: &'p Pool, grammar: &'static Grammar, source: &'s str) -> Self {
        let scratch = pool.scratch();
        Self {
            pool,
            scanner: Scanner { grammar, source, at: 0 },
            scope: Scope::new(pool, grammar),
            is_log: false,
            lookup: Lookup::of(grammar),
            operands: Buffer::new(scratch),
            pending: Buffer::new(scratch),
            open: Buffer::new(scratch),
            floor: 0,
            closer: 0,
            ticker: Ticker::new("Reading", Some(source.len() as u64)),
        }
    }

    pub fn expression(&mut self, until: Until) -> Result<Term<'p>> {
        debug_assert!(self.pending.is_empty() && self.open.is_empty());
        self.operands.clear();
        loop {
            self.operand()?;
            if !self.after_operand(until)? {
                self.reduce_above(None)?;
                return Ok(self.operands[0]);
            }
            self.ticker.tick_at(self.scanner.at as u64)?;
        }
    }

    #[inline(always)]
    pub(super) fn skip_space(&mut self, over_lines: bool) -> Result<()> {
        self.scanner.at += usize::from(self.scanner.byte() == Some(b' '));
        match self.lookup.may_be_space(self.scanner.bytes()) {
            true => self.scanner.skip_space(over_lines),
            false => Ok(()),
        }
    }

    /// Skips the space after an operand, but no line break that could end the statement.
    #[inline(always)]
    pub(super) fn skip_space_after(&mut self) -> Result<()> {
        self.skip_space(
            !self.open.is_empty() || self.scanner.grammar.line_break == LineBreak::Never,
        )
    }

    /// Reads prefix operators and opening brackets, then one operand.
    #[inline(always)]
    fn operand(&mut self) -> Result<()> {
        loop {
            self.skip_space(true)?;
            if let Some(plain) = self.plain_operand() {
                return self.operands.push(plain);
            }
            let at = self.scanner.at;
            if self.scanner.at_number() {
                return self.push_number(false);
            }
            let is_letter = self.scanner.byte().is_some_and(|byte| byte.is_ascii_alphabetic());
            if let Some(operator) = self.lookup.prefix(&self.scanner) {
                self.scanner.at += operator.text.len();
                if operator.builds == Builds::Builtin(B::Neg) && self.at_whole_number()? {
                    return self.push_number(true);
                }
                self.refuse_if_so(operator, at)?;
                self.pending.push(Pending { operator, first: self.operands.len(), at })?;
                continue;
            }
            let opening = if is_letter { None } else { self.lookup.opening(&self.scanner, false) };
            // Maple's quotes are brackets, except around a name.
            let may_be_name = opening.is_none_or(|brackets| brackets.open == brackets.close);
            let (brackets, name) = match (if may_be_name { self.name()? } else { None }, opening) {
                (Some(name), _) => match self.call_after(name, at)? {
                    Some(brackets) => (brackets, Some(name)),
                    None => return Ok(()),
                },
                (None, Some(brackets)) => (brackets, None),
                (None, None) => return self.rare_operand(),
            };
            if self.open(brackets, name)? {
                return self.close();
            }
        }
    }

    /// The brackets that call a name. If there are none, its value becomes an operand.
    #[inline(always)]
    fn call_after(&mut self, name: NameId, at: usize) -> Result<Option<&'static Brackets>> {
        let end = self.scanner.at;
        self.skip_space_after()?;
        match self.lookup.opening(&self.scanner, true) {
            Some(brackets)
                if brackets.purpose == Purpose::Call && self.scope.is_called_by_name(name) =>
            {
                return Ok(Some(brackets));
            }
            None if self.scanner.at == end && self.scanner.byte() == Some(b'(') => {
                self.check_product(name)?
            }
            _ => {}
        }
        let value = self.scope.value(name);
        self.operands.push(self.placed(at, value)?).map(|()| None)
    }

    /// `Sin(x)` would be a product.
    #[cold]
    fn check_product(&self, name: NameId) -> Result<()> {
        let (name, system) = (self.scope.text(name), self.scanner.grammar.system);
        let is_function = system.knows(name) && system.constant(name).is_none();
        let is_ours = name != "pi"
            && name.starts_with(char::is_lowercase)
            && crate::text::spelling::builtin(name, true).is_some();
        match is_function || is_ours {
            true => Err(self
                .scanner
                .error("a call takes square brackets, as in Sin[x], and a product a space or *")),
            false => Ok(()),
        }
    }

    #[cold]
    fn rare_operand(&mut self) -> Result<()> {
        let (at, grammar) = (self.scanner.at, self.scanner.grammar);
        let follows_a_semicolon = self.innermost().is_some_and(|it| it.operator.text == ";");
        let term = match (grammar.string)(&mut self.scanner)? {
            Some(text) => self.pool.string(&text),
            None if follows_a_semicolon && (self.scanner.sees(",") || self.at_closer()) => {
                grammar.meaning_of_name(self.pool, "Null")
            }
            None if self.scanner.byte().is_none() && !self.open.is_empty() => {
                return Err(self.unclosed());
            }
            None => return Err(self.scanner.unexpected("an expression")),
        };
        self.operands.push(self.placed(at, term)?)
    }

    /// Reads calls, postfix operators and closing brackets, then what asks for another operand. Returns
    /// whether anything does.
    #[inline(always)]
    fn after_operand(&mut self, until: Until) -> Result<bool> {
        loop {
            self.skip_space_after()?;
            let at = self.scanner.at;
            if self.at_closer() {
                self.close()?;
            } else if let Some(operator) = self.lookup.infix(&self.scanner) {
                if self.open.is_empty()
                    && operator.level < grammar::SUM
                    && self.ends_at(operator, until)?
                {
                    return Ok(false);
                }
                self.scanner.at += operator.text.len();
                self.push_operator(operator, at)?;
                if operator.fixity != Fixity::Postfix {
                    return Ok(true);
                }
                self.reduce()?;
            } else if let Some(brackets) = self.lookup.opening(&self.scanner, true) {
                if !self.open(brackets, None)? {
                    return Ok(true);
                }
                self.close()?;
            } else if let (Some(b','), Some(open)) = (self.scanner.byte(), self.open.last_mut()) {
                open.has_comma = true;
                self.reduce_above(None)?;
                self.scanner.at += 1;
                self.skip_space(true)?;
                if !(self.scanner.grammar.has_trailing_commas && self.at_closer()) {
                    return Ok(true);
                }
            } else if let Some(goes_on) = self.without_operator()? {
                return Ok(goes_on);
            }
        }
    }

    /// Whether an operator outside all brackets ends the expression.
    fn ends_at(&self, operator: &Operator, until: Until) -> Result<bool> {
        let grammar = self.scanner.grammar;
        match operator.text {
            text if grammar.assignments.contains(&text) && until == Until::Assignment => Ok(true),
            text if grammar.assignments.contains(&text) && !grammar.keeps_programs => {
                Err(self.scanner.error("only a name can be given a value"))
            }
            text => Ok(matches!(text.as_bytes(), [byte] if grammar.terminators.contains(byte))),
        }
    }

    /// Whether an operand follows, or `None` if the statement goes on with an operator on another line.
    fn without_operator(&mut self) -> Result<Option<bool>> {
        let (at, grammar) = (self.scanner.at, self.scanner.grammar);
        match self.scanner.byte() {
            None if self.open.is_empty() => Ok(Some(false)),
            None => Err(self.unclosed()),
            Some(byte) if self.open.is_empty() && grammar.terminators.contains(&byte) => {
                Ok(Some(false))
            }
            Some(byte) if is_line_break(byte) => {
                let mut ahead = self.scanner;
                ahead.skip_space(true)?;
                if grammar.line_break == LineBreak::Always
                    || self.lookup.starts_operand(&ahead)
                        && !ahead.sees("(")
                        && self.lookup.infix(&ahead).is_none()
                {
                    return Ok(Some(false));
                }
                self.scanner = ahead;
                Ok(None)
            }
            _ if grammar.has_implicit_products && self.lookup.starts_operand(&self.scanner) => {
                self.push_operator(&grammar::TIMES, at).map(|()| Some(true))
            }
            _ => Err(self.no_operator()),
        }
    }

    #[inline(always)]
    fn at_closer(&self) -> bool {
        self.scanner.byte() == Some(self.closer)
            && self.open.last().is_some_and(|open| self.scanner.sees(open.brackets.close))
    }

    /// Returns whether the brackets close at once.
    #[inline]
    fn open(&mut self, brackets: &'static Brackets, name: Option<NameId>) -> Result<bool> {
        let (at, first, outer_floor) = (self.scanner.at, self.operands.len(), self.floor);
        self.open.push(Open { brackets, name, at, first, outer_floor, has_comma: false })?;
        (self.floor, self.closer) = (self.pending.len(), brackets.close.as_bytes()[0]);
        self.scanner.at += brackets.open.len();
        self.skip_space(true)?;
        Ok(self.at_closer())
    }

    #[inline]
    fn close(&mut self) -> Result<()> {
        self.reduce_above(None)?;
        let Some(Open { brackets, name, at, mut first, outer_floor, has_comma }) = self.open.pop()
        else {
            return Ok(());
        };
        (self.floor, self.closer) =
            (outer_floor, self.open.last().map_or(0, |outer| outer.brackets.close.as_bytes()[0]));
        self.scanner.at += brackets.close.len();
        let term = match (brackets.purpose, name) {
            (Purpose::Group(_), _) if !has_comma && self.operands.len() == first + 1 => {
                return Ok(());
            }
            (Purpose::Group(builds) | Purpose::Collection(builds), _) => self.build(builds, first),
            (Purpose::Call, Some(name)) => self.scope.call(name, &self.operands[first..]),
            (Purpose::Call, None) => {
                first -= 1;
                (self.scanner.grammar.apply)(self.operands[first], &self.operands[first + 1..])
            }
            (Purpose::Index(builds), _) => {
                first -= 1;
                self.build(builds, first)
            }
        };
        let term = self.placed(at, term)?;
        self.operands.truncate(first);
        self.operands.push(self.scope.element(term))
    }

    /// The innermost operator, unless brackets have opened since.
    #[inline(always)]
    fn innermost(&self) -> Option<&Pending> {
        self.pending[self.floor..].last()
    }

    #[inline(always)]
    fn refuse_if_so(&self, operator: &Operator, at: usize) -> Result<()> {
        match operator.builds {
            Builds::Refusal(why) => Err(self.scanner.error_at(at, why)),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn push_operator(&mut self, operator: &'static Operator, at: usize) -> Result<()> {
        self.refuse_if_so(operator, at)?;
        self.reduce_above(Some(operator.level))?;
        if let Some(open) =
            self.innermost().map(|it| it.operator).filter(|it| it.level == operator.level)
        {
            match operator.fixity {
                Fixity::Flat if open.fixity == Fixity::Flat && open.builds == operator.builds => {
                    return Ok(());
                }
                Fixity::Right | Fixity::Chain => {}
                Fixity::Alone => {
                    return Err(self.scanner.error_at(at, "two of these in a row need brackets"));
                }
                _ => self.reduce()?,
            }
        }
        self.pending.push(Pending { operator, first: self.operands.len() - 1, at })
    }

    /// Applies the open operators that bind tighter than `level`.
    #[inline(always)]
    fn reduce_above(&mut self, level: Option<Level>) -> Result<()> {
        while self.innermost().is_some_and(|open| Some(open.operator.level) > level) {
            self.reduce()?;
        }
        Ok(())
    }

    #[inline]
    fn reduce(&mut self) -> Result<()> {
        let Some(Pending { operator, first, at }) = self.pending.pop() else { return Ok(()) };
        // Each operator has an operand, whose place its result takes.
        match (operator.builds, operator.fixity) {
            (Builds::Builtin(head), fixity) if fixity != Fixity::Chain => {
                match self.pool.apply(head, &self.operands[first..]) {
                    Ok(term) => self.operands[first] = term,
                    failed => return self.placed(at, failed).map(drop),
                }
            }
            _ => return self.reduce_rare(operator, first, at),
        }
        self.operands.truncate(first + 1);
        Ok(())
    }

    #[cold]
    fn reduce_rare(
        &mut self,
        operator: &'static Operator,
        mut first: usize,
        at: usize,
    ) -> Result<()> {
        let term = match operator.fixity {
            Fixity::Chain => self.chain(operator, &mut first),
            _ => self.build(operator.builds, first),
        };
        let term = self.placed(at, term)?;
        self.operands.truncate(first);
        self.operands.push(term)
    }

    fn build(&mut self, builds: Builds, first: usize) -> Result<Term<'p>> {
        let operands = &self.operands[first..];
        match (builds, operands) {
            (Builds::Builtin(head), _) => self.pool.apply(head, operands),
            (Builds::Named(name), _) => {
                let name = self.scope.id_of(name.into())?;
                self.scope.call(name, operands)
            }
            (Builds::Nothing, &[operand]) => Ok(operand),
            (Builds::Nothing, _) => {
                Err(Error::invalid(Reason::BadText, "these brackets hold one expression"))
            }
            (Builds::Refusal(why), _) => Err(Error::invalid(Reason::BadText, why)),
        }
    }

    /// Takes the whole run that ends with `last`, and moves `first` to its start.
    fn chain(&mut self, last: &'static Operator, first: &mut usize) -> Result<Term<'p>> {
        let mut links = vec![last];
        while let Some(&link) = self.innermost().filter(|open| open.operator.level == last.level) {
            links.push(link.operator);
            *first = link.first;
            self.pending.pop();
        }
        links.reverse();
        super::shapes::chain(self.pool, &links, &self.operands[*first..])
    }

    /// Gives a refusal its place in the text.
    #[inline(always)]
    pub(super) fn placed<T>(&self, at: usize, result: Result<T>) -> Result<T> {
        match result {
            Ok(value) => Ok(value),
            Err(error) => Err(self.place_error(at, error)),
        }
    }

    #[cold]
    fn place_error(&self, at: usize, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Limit { .. } | ErrorKind::Invalid(_) => {
                self.scanner.error_at(at, error.to_string())
            }
            _ => error,
        }
    }

    #[cold]
    fn unclosed(&self) -> Error {
        self.scanner
            .error_at(self.open.last().map_or(0, |open| open.at), "this bracket is never closed")
    }

    #[cold]
    fn no_operator(&self) -> Error {
        let scanner = &self.scanner;
        match (scanner.peek(), self.open.last()) {
            (Some(','), _) => scanner.error("a comma cannot come here, outside all brackets"),
            (Some(')' | ']' | '}'), None) => scanner.error("this bracket closes nothing"),
            (Some(')' | ']' | '}' | ';'), Some(open)) => {
                scanner.unexpected(&format!("'{}'", open.brackets.close))
            }
            _ if self.lookup.starts_operand(scanner) => {
                scanner.error("an operator is missing here; write a product with *")
            }
            _ => scanner.unexpected("an operator"),
        }
    }
}
