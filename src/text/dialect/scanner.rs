//! A place in a dialect's text, and the tokens that all dialects share.

use std::borrow::Cow;

use super::grammar::Grammar;
use crate::text::spelling::{continues_identifier, starts_identifier};
use crate::{Error, Result, SyntaxError};

#[derive(Clone, Copy)]
pub struct Scanner<'s> {
    pub grammar: &'static Grammar,
    pub source: &'s str,
    /// In bytes, and always between two characters.
    pub at: usize,
}

pub fn is_line_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'s> Scanner<'s> {
    #[inline]
    pub fn bytes(&self) -> &'s [u8] {
        &self.source.as_bytes()[self.at..]
    }

    #[inline]
    pub fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    #[inline]
    pub fn byte(&self) -> Option<u8> {
        self.source.as_bytes().get(self.at).copied()
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn next_char(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    /// The texts are a few bytes long, so a loop is faster than a call.
    #[inline]
    pub fn sees(&self, text: &str) -> bool {
        let bytes = self.bytes();
        bytes.len() >= text.len() && text.bytes().zip(bytes).all(|(a, &b)| a == b)
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let is_here = self.sees(text);
        self.at += if is_here { text.len() } else { 0 };
        is_here
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'s str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    pub fn take_line(&mut self) -> &'s str {
        self.take_while(|c| c != '\n' && c != '\r')
    }

    pub fn starts_a_line(&self) -> bool {
        self.source.as_bytes()[..self.at].last().is_none_or(|&byte| is_line_break(byte))
    }

    /// Skips a backslash that ends a line, and the indentation of the next.
    pub fn eat_continuation(&mut self) -> bool {
        let is_here = self.eat("\\\r\n") || self.eat("\\\n") || self.eat("\\\r");
        if is_here {
            self.take_while(|c| c == ' ' || c == '\t');
        }
        is_here
    }

    /// Skips spaces and comments, and line breaks too if `over_lines`.
    pub fn skip_space(&mut self, over_lines: bool) -> Result<()> {
        while let Some(byte) = self.byte() {
            match byte {
                b' ' | b'\t' | b'\x0c' => self.at += 1,
                b'\n' | b'\r' if over_lines => self.at += 1,
                b'\\' if self.eat_continuation() => {}
                0x80.. if self.peek().is_some_and(|c| c.is_whitespace() || c == '\u{feff}') => {
                    self.next_char();
                }
                _ if self.skip_comment(byte)? => {}
                _ => break,
            }
        }
        Ok(())
    }

    fn skip_comment(&mut self, byte: u8) -> Result<bool> {
        let start = self.at;
        let is_in_the_margin = self.grammar.margin_comment == Some(byte) && self.starts_a_line();
        let (open, close) = match self.grammar.comments.iter().find(|comment| self.sees(comment.0))
        {
            _ if is_in_the_margin => ("", "\n"),
            Some(&comment) => comment,
            None => return Ok(false),
        };
        if close == "\n" {
            self.take_line();
            return Ok(true);
        }
        let mut depth = 0usize;
        loop {
            if self.eat(open) {
                depth += 1;
            } else if self.eat(close) {
                depth -= 1;
            } else if self.next_char().is_none() {
                return Err(self.error_at(start, "this comment is never closed"));
            }
            if depth == 0 {
                return Ok(true);
            }
        }
    }

    /// Takes what `part` takes, again and again, and joins that across continued lines.
    pub fn joined(&mut self, mut part: impl FnMut(&mut Self, &str) -> bool) -> Cow<'s, str> {
        let (mut earlier, mut start) = (String::new(), self.at);
        loop {
            let before = *self;
            let has_jumped = self.eat_continuation();
            let from = self.at;
            let so_far = if before.at > start { &self.source[start..before.at] } else { &earlier };
            if !part(self, so_far) {
                *self = before;
                let last = &self.source[start..self.at];
                return if earlier.is_empty() { last.into() } else { (earlier + last).into() };
            }
            if has_jumped {
                earlier.push_str(&self.source[start..before.at]);
                start = from;
            }
        }
    }

    /// Letters, digits and these marks. It does not start with a digit.
    pub fn word(&mut self, marks: &str) -> Option<Cow<'s, str>> {
        let is_own = |c: char| marks.contains(c);
        self.peek().filter(|&c| c != '_' && starts_identifier(c) || is_own(c))?;
        let goes_on = |c: char| c != '_' && continues_identifier(c) || is_own(c);
        Some(self.joined(|scanner, _| !scanner.take_while(goes_on).is_empty()))
    }

    #[inline]
    pub fn at_number(&self) -> bool {
        matches!(self.bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
    }

    /// The text of a number, with Wolfram's marks of base, precision and exponent if it has those.
    pub fn number(&mut self) -> Cow<'s, str> {
        let exponents = self.grammar.exponents;
        let (mut may_have_point, mut may_have_exponent, mut has_base) = (true, true, false);
        self.joined(|scanner, so_far| {
            let is_wolfram = scanner.grammar.has_implicit_products;
            let length = match scanner.bytes() {
                bytes @ [b'0'..=b'9', ..] => {
                    bytes.iter().take_while(|it| it.is_ascii_digit()).count()
                }
                [b'a'..=b'z' | b'A'..=b'Z', ..] if has_base => 1,
                [b'.', b'.', ..] => 0,
                [b'.', ..] => usize::from(std::mem::take(&mut may_have_point)),
                [b'^', b'^', ..] if is_wolfram && !std::mem::replace(&mut has_base, true) => 2,
                [b'`', ..] if is_wolfram && may_have_exponent => {
                    may_have_point = true;
                    1
                }
                [b'-', b'0'..=b'9', ..] if so_far.ends_with("``") => 1,
                [b'*', b'^', ..] if is_wolfram && may_have_exponent => {
                    (may_have_point, may_have_exponent) = (false, false);
                    2
                }
                [b'-' | b'+', ..] if so_far.ends_with("*^") => 1,
                [letter, after @ ..] if may_have_exponent && exponents.contains(letter) => {
                    let sign = usize::from(matches!(after, [b'+' | b'-', ..]));
                    let has_digits = after.get(sign).is_some_and(u8::is_ascii_digit);
                    (may_have_point, may_have_exponent) = (false, false);
                    if has_digits { 1 + sign } else { 0 }
                }
                _ => 0,
            };
            scanner.at += length;
            length > 0
        })
    }

    /// Text between two of `quote`, if one is here. `escape` reads what follows a backslash.
    pub fn quoted(
        &mut self,
        quote: char,
        escape: impl Fn(&mut Self, &mut String) -> Result<()>,
    ) -> Result<Option<String>> {
        let (start, mut text) = (self.at, String::new());
        if self.peek() != Some(quote) {
            return Ok(None);
        }
        self.at += 1;
        loop {
            text.push_str(self.take_while(|c| c != quote && c != '\\' && c != '\r'));
            if self.eat("\\\r\n") || self.eat("\\\n") || self.eat("\\\r") {
                continue;
            }
            match self.next_char() {
                None => return Err(self.error_at(start, "this quote is never closed")),
                Some('\\') => escape(self, &mut text)?,
                // Line ends differ between the systems that a file passes through.
                Some('\r') => {
                    self.eat("\n");
                    text.push('\n');
                }
                Some(_) => return Ok(Some(text)),
            }
        }
    }

    /// The character whose code has this many digits.
    pub fn coded(&mut self, digits: usize, radix: u32) -> Result<char> {
        let text = self.rest().get(..digits).filter(|text| text.chars().all(|c| c.is_digit(radix)));
        let coded = text.and_then(|text| char::from_u32(u32::from_str_radix(text, radix).ok()?));
        let coded = coded.ok_or_else(|| self.error("this is not the code of a character"))?;
        self.at += digits;
        Ok(coded)
    }

    #[cold]
    pub fn error(&self, message: impl AsRef<str>) -> Error {
        self.error_at(self.at, message)
    }

    #[cold]
    pub fn error_at(&self, at: usize, message: impl AsRef<str>) -> Error {
        SyntaxError::at(self.source, at, message)
    }

    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Error {
        match self.peek() {
            None => self.error_at(
                self.source.trim_end().len(),
                format!("expected {wanted}, but the text ends"),
            ),
            Some(c) => self.error(format!("expected {wanted}, but found '{c}'")),
        }
    }
}
