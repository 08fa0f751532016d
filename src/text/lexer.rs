//! The smallest pieces of the grammar, read on demand.

use std::borrow::Cow;

use super::spelling;
use crate::{Builtin, Error, Result, SyntaxError};

#[derive(Clone, Copy)]
pub struct Lexer<'s> {
    /// All of the file, for errors.
    pub source: &'s str,
    pub at: usize,
    pub end: usize,
}

/// Longest first, where one starts another.
#[rustfmt::skip]
const RARER_OPERATORS: &[(&str, Builtin)] = &[
    ("<=>", Builtin::TwoWayRule), ("=>", Builtin::Rule), ("==", Builtin::Equal), ("!=", Builtin::NotEqual),
    ("<=", Builtin::LessEqual), (">=", Builtin::GreaterEqual), ("<", Builtin::Less), (">", Builtin::Greater),
    ("&&", Builtin::And), ("||", Builtin::Or),
    ("−", Builtin::Sub), ("×", Builtin::Mul), ("·", Builtin::Mul), ("⋅", Builtin::Mul), ("÷", Builtin::Div),
    ("≤", Builtin::LessEqual), ("≥", Builtin::GreaterEqual), ("≠", Builtin::NotEqual),
];

impl<'s> Lexer<'s> {
    pub fn new(source: &'s str) -> Self {
        Self { source, at: 0, end: source.len() }
    }

    #[inline]
    pub fn rest(&self) -> &'s str {
        &self.source[self.at..self.end]
    }

    #[inline(always)]
    pub fn bytes(&self) -> &'s [u8] {
        &self.source.as_bytes()[self.at..self.end]
    }

    #[inline(always)]
    pub fn peek(&self) -> Option<char> {
        match self.bytes().first()? {
            &byte if byte.is_ascii() => Some(byte.into()),
            _ => self.peek_beyond_ascii(),
        }
    }

    #[cold]
    fn peek_beyond_ascii(&self) -> Option<char> {
        self.rest().chars().next()
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.bytes().starts_with(text.as_bytes());
        self.at += if found { text.len() } else { 0 };
        found
    }

    #[inline]
    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'s str {
        let start = self.at;
        while let Some(c) = self.peek().filter(|&c| wanted(c)) {
            self.at += c.len_utf8();
        }
        &self.source[start..self.at]
    }

    /// Skips spaces and comments, and line breaks too if `lines`.
    #[inline(always)]
    pub fn skip_space(&mut self, lines: bool) {
        self.at += usize::from(self.bytes().first() == Some(&b' '));
        // No character from here on in ASCII is a space, or starts a comment.
        if !matches!(self.bytes().first(), Some(b'$'..=b'~')) {
            self.skip_any_space(lines);
        }
    }

    fn skip_any_space(&mut self, lines: bool) {
        while let Some(c) = self.peek() {
            match c {
                '#' => _ = self.take_while(|c| !is_line_break(c)),
                _ if is_line_break(c) && !lines => return,
                // A mark in the middle comes from files that were joined.
                _ if c.is_whitespace() || c == '\u{feff}' => self.at += c.len_utf8(),
                _ => return,
            }
        }
    }

    /// An operator that stands between operands.
    #[inline]
    pub fn operator(&mut self) -> Option<Builtin> {
        let (len, head) = match *self.bytes() {
            [b'+', ..] => (1, Builtin::Add),
            [b'-', ..] => (1, Builtin::Sub),
            [b'*', b'*', ..] => (2, Builtin::Pow),
            [b'*', ..] => (1, Builtin::Mul),
            [b'/', ..] => (1, Builtin::Div),
            [b'^', ..] => (1, Builtin::Pow),
            [b',' | b')' | b'(' | b'\n', ..] | [] => return None,
            _ => {
                return RARER_OPERATORS
                    .iter()
                    .find(|(text, _)| self.eat(text))
                    .map(|entry| entry.1);
            }
        };
        self.at += len;
        Some(head)
    }

    #[inline]
    pub fn identifier(&mut self) -> &'s str {
        self.take_while(spelling::continues_identifier)
    }

    /// An expression's name, bare or in backticks.
    pub fn name(&mut self) -> Result<Cow<'s, str>> {
        if self.peek() == Some('`') {
            return self.quoted('`');
        }
        let name = spelling::bare_name(self.rest());
        self.at += name.len();
        Ok(name.into())
    }

    /// The text between the quote at the cursor and the next, with JSON's escapes resolved.
    pub fn quoted(&mut self, quote: char) -> Result<Cow<'s, str>> {
        let start = self.at;
        self.at += 1;
        let plain =
            |lexer: &mut Self| lexer.take_while(|c| c != quote && c != '\\' && !is_line_break(c));
        let mut text = Cow::Borrowed(plain(self));
        while self.peek() == Some('\\') {
            text.to_mut().push(self.escape()?);
            text.to_mut().push_str(plain(self));
        }
        if self.peek() != Some(quote) {
            return Err(self.error_at(start, format!("this {quote} is not closed on its line")));
        }
        self.at += 1;
        Ok(text)
    }

    fn escape(&mut self) -> Result<char> {
        let start = self.at;
        let mut units = Vec::new();
        // A character outside the basic plane is two escapes.
        while units.last().is_none_or(|unit| units.len() == 1 && (0xd800..0xdc00).contains(unit))
            && self.eat("\\u")
        {
            let digits = self
                .rest()
                .get(..4)
                .filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
            let unit = digits.and_then(|digits| u16::from_str_radix(digits, 16).ok());
            units.push(unit.ok_or_else(|| self.error_at(start, "\\u needs four hex digits"))?);
            self.at += 4;
        }
        if let Some(decoded) = char::decode_utf16(units).next() {
            return decoded
                .map_err(|_| self.error_at(start, "this escape is half of a surrogate pair"));
        }
        self.at += 1;
        let escaped = match self.peek() {
            Some(c @ ('"' | '`' | '\\' | '/')) => c,
            Some('b') => '\x08',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            _ => return Err(self.error_at(start, "unknown escape; write a backslash as \\\\")),
        };
        self.at += 1;
        Ok(escaped)
    }

    #[cold]
    pub fn error_at(&self, at: usize, message: impl AsRef<str>) -> Error {
        SyntaxError::at(self.source, at, message)
    }

    #[cold]
    pub fn error(&self, message: impl AsRef<str>) -> Error {
        self.error_at(self.at, message)
    }

    /// The error for a character that cannot come here, with the likely remedy.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Error {
        let Some(c) = self.peek().filter(|&c| !is_line_break(c)) else {
            return self.error(format!("expected {wanted}, but the text ends"));
        };
        let hint = match c {
            '=' => "; write an equation with ==",
            '²' | '³' | '¹' | '⁰' | '⁴'..='⁹' | '⁻' => "; write a power with ^",
            '–' | '—' | '‐' | '‑' => "; write a minus sign as -",
            '“' | '”' | '‘' | '’' | '\'' => {
                "; a string takes plain double quotes, and a symbol of any name backticks"
            }
            '{' | '}' => "; group with ( ), and write a list with [ ]",
            '[' => "; call a function with ( )",
            '!' => "; write a factorial as Factorial(n)",
            '&' | '|' => "; the logical operators are && and ||",
            '√' => "; write a root as sqrt(x)",
            ';' => "; put each expression on a line of its own",
            _ => "",
        };
        let code =
            if c.is_ascii_graphic() { String::new() } else { format!(" (U+{:04X})", u32::from(c)) };
        self.error(format!("expected {wanted}, but found '{c}'{code}{hint}"))
    }
}

#[inline]
pub fn is_line_break(c: char) -> bool {
    c == '\n' || c == '\r'
}
