//! Names and numbers, with a short way for the plainest of each.

use super::grammar::SIGN;
use super::reader::Reader;
use super::scope::NameId;
use crate::flat::word;
use crate::text::number::integer;
use crate::{Result, Term};

/// So many digits fit a word.
const SMALL_INTEGER: usize = 17;

/// Whether a byte surely ends the name or the number before it in every dialect, and does not call it.
#[inline(always)]
fn ends_operand(after: &[u8]) -> bool {
    match after {
        [b'*' | b'^', b'^', ..] => false,
        [b' ', mark, ..] => matches!(mark, b'+' | b'-'),
        [mark, ..] => matches!(mark, b')'..=b'-' | b'/' | b']' | b'^' | b'}' | b';'),
        [] => false,
    }
}

/// How many digits the bytes start with. Published numbers have hundreds, so it looks at eight at a time.
#[inline]
fn digits_in(bytes: &[u8]) -> usize {
    let whole = 8 * bytes
        .as_chunks::<8>()
        .0
        .iter()
        .take_while(|chunk| chunk.iter().fold(true, |all, byte| all & byte.is_ascii_digit()))
        .count();
    whole + bytes[whole..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

impl<'p> Reader<'p, '_> {
    /// A small integer, or a letter that was met before, in the plainest setting. Most operands are.
    #[inline(always)]
    pub(super) fn plain_operand(&mut self) -> Option<Term<'p>> {
        let bytes = self.scanner.bytes();
        let (length, term) = match *bytes.first()? {
            b'0'..=b'9' => self.small_integer().map(|(length, value)| {
                (length, self.pool.inline_atom(word::INT | (value as u64) << 4))
            })?,
            letter if letter.is_ascii_alphabetic() && ends_operand(&bytes[1..]) => {
                (1, self.scope.letter(letter)?)
            }
            _ => return None,
        };
        self.scanner.at += length;
        Some(term)
    }

    /// The name here, if there is one.
    #[inline(always)]
    pub(super) fn name(&mut self) -> Result<Option<NameId>> {
        let (start, bytes) = (self.scanner.at, self.scanner.bytes());
        let length = bytes.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let goes_on =
            bytes.get(length).is_some_and(|&byte| self.lookup.is_name_mark[usize::from(byte)]);
        let name = if length > 0 && !goes_on {
            self.scanner.at += length;
            Some(self.scanner.source[start..start + length].into())
        } else {
            (self.scanner.grammar.name)(&mut self.scanner)?
        };
        name.map(|name| self.scope.id_of(name)).transpose()
    }

    /// The digits of the number here, if it is a small integer in the plainest setting.
    #[inline(always)]
    fn small_integer(&self) -> Option<(usize, i64)> {
        let bytes = self.scanner.bytes();
        let digits = bytes.iter().take(SMALL_INTEGER).take_while(|byte| byte.is_ascii_digit());
        let (length, value) = digits.fold((0, 0), |(length, value), digit| {
            (length + 1, 10 * value + i64::from(digit - b'0'))
        });
        ends_operand(&bytes[length..]).then_some((length, value))
    }

    /// Whether a number is here that a minus sign before it belongs to, as it does not in `-3^2`.
    #[inline]
    pub(super) fn at_whole_number(&mut self) -> Result<bool> {
        self.skip_space(true)?;
        let start = self.scanner.at;
        if !self.scanner.at_number() {
            return Ok(false);
        }
        match digits_in(self.scanner.bytes()) {
            length if ends_operand(&self.scanner.bytes()[length..]) => self.scanner.at += length,
            _ => _ = self.scanner.number(),
        }
        // A line may end between a number and its power, unless that ends the statement.
        self.skip_space(true)?;
        let is_part =
            self.lookup.infix(&self.scanner).is_some_and(|operator| operator.level > SIGN)
                || self
                    .lookup
                    .opening(&self.scanner, true)
                    .is_some_and(|_| !self.scanner.starts_a_line());
        self.scanner.at = start;
        Ok(!is_part)
    }

    #[inline(always)]
    pub(super) fn push_number(&mut self, is_negative: bool) -> Result<()> {
        let at = self.scanner.at;
        let length = digits_in(self.scanner.bytes());
        let term = match ends_operand(&self.scanner.bytes()[length..]) {
            true => {
                self.scanner.at += length;
                integer(self.pool, is_negative, &self.scanner.source[at..at + length])
            }
            false => (self.scanner.grammar.number)(self.pool, is_negative, &self.scanner.number()),
        };
        self.operands.push(self.placed(at, term)?)
    }
}
