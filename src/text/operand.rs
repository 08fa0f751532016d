//! Operands that have no parts: numbers, names, strings, patterns and references.

use super::parser::Expression;
use super::{number, spelling};
use crate::escape::clipped;
use crate::flat::word;
use crate::{Builtin, Error, ErrorKind, Result, Term};

/// Whether this text surely ends the operand before it, and does not call it.
#[inline(always)]
fn ends_operand(after: &[u8]) -> bool {
    let is_mark = |byte: &u8| matches!(byte, b')'..=b'-' | b'/' | b']' | b'^');
    after.strip_prefix(b" ").unwrap_or(after).first().is_some_and(is_mark)
}

impl<'p> Expression<'_, 'p, '_> {
    /// A small integer or a short symbol in the plainest setting, which is what most operands are.
    /// For `None`, nothing is read.
    #[inline(always)]
    pub(super) fn plain_operand(&mut self) -> Option<Term<'p>> {
        const DIGITS_OF_A_SMALL_INTEGER: usize = 17;
        let bytes = self.lexer.bytes();
        let (len, bits) = match *bytes.first()? {
            b'1'..=b'9' => {
                let digits = bytes
                    .iter()
                    .take(DIGITS_OF_A_SMALL_INTEGER)
                    .take_while(|it| it.is_ascii_digit());
                let (len, value) = digits.fold((0, 0), |(len, value), digit| {
                    (len + 1, 10 * value + u64::from(digit - b'0'))
                });
                (len, word::INT | value << 4)
            }
            b'a'..=b'z' if !bytes.starts_with(b"pi") => {
                let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
                let letters = bytes.iter().take(word::SHORT_TEXT_BYTES).take_while(is_letter);
                let (len, text) = letters.fold((0, 0), |(len, text), &byte| {
                    (len + 1, text | u64::from(byte) << (8 * len))
                });
                (len, word::SYMBOL | (len as u64) << 4 | text << 8)
            }
            _ => return None,
        };
        ends_operand(&bytes[len..]).then(|| {
            self.lexer.at += len;
            self.pool.inline_atom(bits)
        })
    }

    /// A number, which `negative` says came after a minus sign. `None` if there is none here, or if
    /// the sign belongs to more than the number, as in `-3^2`.
    #[inline]
    pub(super) fn number(&mut self, negative: bool) -> Result<Option<Term<'p>>> {
        let mut ahead = self.lexer;
        let text = match ahead.at_number() {
            true => ahead.number(),
            false if ahead.eat("%") => ahead.identifier(),
            false => return Ok(None),
        };
        let mut after = ahead;
        after.skip_space(self.in_brackets());
        if after.peek() == Some('(') && (text == "inf" || text == "nan" || self.lexer.at_number()) {
            return Err(after.error("an operator is missing here; write a product with *"));
        }
        if negative && after.operator() == Some(Builtin::Pow) {
            return Ok(None);
        }
        let term = match text.as_bytes() {
            b"inf" => self.pool.atom(if negative { f64::NEG_INFINITY } else { f64::INFINITY }),
            b"nan" if !negative => self.pool.atom(f64::NAN),
            _ if !self.lexer.at_number() => return Ok(None),
            [b'0', b'0'..=b'9', ..] if self.scope.is_some() => {
                return Err(self.lexer.error("a number cannot start with 0; thousands take no separator, and the decimal mark is a point"));
            }
            _ => number::literal(self.pool, negative, text),
        };
        let term = self.placed(self.lexer.at, term)?;
        self.lexer = ahead;
        Ok(Some(term))
    }

    #[inline]
    pub(super) fn simple_operand(&mut self) -> Result<Term<'p>> {
        let (pool, start) = (self.pool, self.lexer.at);
        let term = match self.lexer.peek() {
            Some(c) if spelling::starts_identifier(c) => {
                let name = self.lexer.identifier();
                self.lexer.skip_space(self.in_brackets());
                match self
                    .scope
                    .and_then(|_| spelling::builtin(name, self.lexer.peek() == Some('(')))
                {
                    Some(builtin) => Ok(pool.builtin(builtin)),
                    None => pool.symbol(name),
                }
            }
            _ if self.scope.is_none() => Err(self.lexer.unexpected("a number or a name")),
            Some('`') => pool.symbol(&self.lexer.quoted('`')?),
            Some('"') => pool.string(&self.lexer.quoted('"')?),
            Some('%') => self.marked_builtin(),
            Some('?') => self.pattern(),
            Some('@' | '$') => self.reference(),
            _ => Err(self.lexer.unexpected("an expression")),
        };
        self.placed(start, term)
    }

    /// Gives a limit's refusal the place in the text.
    #[inline(always)]
    pub(super) fn placed(&self, at: usize, term: Result<Term<'p>>) -> Result<Term<'p>> {
        term.map_err(|error| self.place_error(at, error))
    }

    #[cold]
    fn place_error(&self, at: usize, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Limit { .. } => self.lexer.error_at(at, error.to_string()),
            _ => error,
        }
    }

    fn marked_builtin(&mut self) -> Result<Term<'p>> {
        let start = self.lexer.at;
        self.lexer.at += 1;
        let name = self.lexer.identifier();
        let builtin =
            name.parse().ok().map_or_else(|| Builtin::from_name(name), Builtin::from_number);
        let unknown =
            || self.lexer.error_at(start, format!("there is no built-in %{}", clipped(name)));
        Ok(self.pool.builtin(builtin.ok_or_else(unknown)?))
    }

    fn pattern(&mut self) -> Result<Term<'p>> {
        self.lexer.at += 1;
        let name = match self.lexer.peek() {
            Some('`') => self.lexer.quoted('`')?,
            Some(c) if spelling::starts_identifier(c) => self.lexer.identifier().into(),
            _ => return Err(self.lexer.unexpected("the name of a pattern variable")),
        };
        let head = if self.lexer.eat("...") { Builtin::PatternSequence } else { Builtin::Pattern };
        self.pool.apply(head, &[self.pool.symbol(&name)?])
    }

    fn reference(&mut self) -> Result<Term<'p>> {
        let start = self.lexer.at;
        let local = self.lexer.peek() == Some('$');
        self.lexer.at += 1;
        let name = if local { self.lexer.identifier().into() } else { self.lexer.name()? };
        let found = match self.scope {
            Some(scope) if local => scope.abbreviation(&name),
            Some(scope) => scope.named(&name)?,
            None => None,
        };
        found.ok_or_else(|| {
            let message = match clipped(&name) {
                name if local => format!("${name} is not defined above this line"),
                name if self.scope.is_some_and(|scope| !scope.has_store()) => {
                    format!("nothing is named \"{name}\" above, and no store was given")
                }
                name if name.contains(['/', '-']) => format!(
                    "nothing is named \"{name}\"; if / or - is an operator, put spaces around it"
                ),
                name => format!("nothing is named \"{name}\""),
            };
            self.lexer.error_at(start, message)
        })
    }
}
