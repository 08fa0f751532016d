//! Bytes to a raw term.

use super::{LONG_REAL, PLAIN};
use crate::progress::Ticker;
use crate::text::wolfram::names;
use crate::{Error, ErrorKind, Int, Pool, Result, Term};

const ARRAY_RANK: u64 = 64;
/// An array with no elements takes no bytes for its rows, so it may have only this many.
const EMPTY_ROWS: usize = 64;

struct Reader<'a, 'p> {
    pool: &'p Pool,
    bytes: &'a [u8],
    at: usize,
}

/// A call whose children start at `start` in the stack of finished terms.
struct Open {
    start: usize,
    missing: u64,
    is_association: bool,
}

pub fn raw<'p>(pool: &'p Pool, bytes: &[u8]) -> Result<Term<'p>> {
    if !bytes.starts_with(PLAIN) {
        let found = "the file does not start with \"8:\" or \"8C:\"";
        return Err(ErrorKind::WrongFormat { expected: "WXF", found }.into());
    }
    let mut reader = Reader { pool, bytes, at: PLAIN.len() };
    let (mut done, mut open) = (Vec::new(), Vec::<Open>::new());
    let mut ticker = Ticker::new("Reading", Some(bytes.len() as u64));
    loop {
        ticker.tick_at(reader.at as u64)?;
        let (start, token) = (done.len(), reader.take(1)?[0]);
        match (token, open.last().is_some_and(|call| call.is_association)) {
            (b'-' | b':', true) => {
                done.push(pool.symbol(if token == b'-' { "Rule" } else { "RuleDelayed" })?);
                open.push(Open { start, missing: 3, is_association: false });
            }
            (_, true) => return Err(reader.fault(1, "an association holds something but rules")),
            (b'A', _) => {
                done.push(pool.symbol("Association")?);
                open.push(Open { start, missing: reader.count()? + 1, is_association: true });
            }
            (b'f', _) => {
                open.push(Open { start, missing: reader.count()? + 1, is_association: false });
                continue;
            }
            _ => done.push(reader.leaf(token)?),
        }
        while let Some(call) = open.pop_if(|call| {
            call.missing -= 1;
            call.missing == 0
        }) {
            let term = pool.call(done[call.start], &done[call.start + 1..])?;
            done.truncate(call.start);
            done.push(term);
        }
        match (open.is_empty(), reader.at == bytes.len()) {
            (true, true) => return Ok(done[0]),
            (true, false) => return Err(reader.fault(0, "there are bytes after the expression")),
            _ => {}
        }
    }
}

impl<'a, 'p> Reader<'a, 'p> {
    fn fault(&self, back: usize, cause: &'static str) -> Error {
        ErrorKind::Damaged { offset: (self.at - back) as u64, cause }.into()
    }

    fn take(&mut self, len: u64) -> Result<&'a [u8]> {
        let taken = self.bytes[self.at..].get(..len as usize).ok_or_else(|| {
            let (expected, found) = (len.saturating_add(self.at as u64), self.bytes.len() as u64);
            ErrorKind::Truncated { expected, found }
        })?;
        self.at += taken.len();
        Ok(taken)
    }

    /// Seven bits a byte, the lowest first.
    fn count(&mut self) -> Result<u64> {
        let mut count = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.take(1)?[0];
            count |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(count);
            }
        }
        Err(self.fault(9, "a length has more than nine bytes"))
    }

    fn counted(&mut self) -> Result<&'a [u8]> {
        let len = self.count()?;
        self.take(len)
    }

    fn text(&mut self, is_sound: impl Fn(&str) -> bool, cause: &'static str) -> Result<&'a str> {
        let bytes = self.counted()?;
        let text =
            str::from_utf8(bytes).map_err(|_| self.fault(bytes.len(), "text is not UTF-8"))?;
        if is_sound(text) { Ok(text) } else { Err(self.fault(bytes.len(), cause)) }
    }

    fn call(&self, head: &str, args: &[Term<'p>]) -> Result<Term<'p>> {
        self.pool.call(self.pool.symbol(head)?, args)
    }

    fn signed(&mut self, width: u64) -> Result<Term<'p>> {
        let value =
            self.take(width)?.iter().fold(0, |value, &byte| value >> 8 | u64::from(byte) << 56);
        self.pool.atom(value as i64 >> (64 - 8 * width))
    }

    fn real(&mut self, width: u64) -> Result<Term<'p>> {
        let bytes = self.take(width)?;
        self.pool.atom(match width {
            4 => bytemuck::pod_read_unaligned::<f32>(bytes).into(),
            _ => bytemuck::pod_read_unaligned::<f64>(bytes),
        })
    }

    fn leaf(&mut self, token: u8) -> Result<Term<'p>> {
        let pool = self.pool;
        match token {
            b'C' => self.signed(1),
            b'j' => self.signed(2),
            b'i' => self.signed(4),
            b'L' => self.signed(8),
            b'r' => self.real(8),
            b'S' => pool.string(self.text(|_| true, "")?),
            b's' => pool.symbol(self.text(|name| !name.is_empty(), "a symbol has no name")?),
            b'I' => pool.parse(self.text(is_integer, "an integer is not in decimal")?),
            b'R' => {
                let is_real = |text: &str| names::decimal_of(text).is_some();
                let text = self.text(is_real, "a real number is not in decimal")?;
                self.call(LONG_REAL, &[pool.string(text)?])
            }
            b'B' => {
                let bytes = self.counted()?.iter().map(|&byte| pool.atom(i64::from(byte)));
                self.call("ByteArray", &[self.call("List", &bytes.collect::<Result<Vec<_>>>()?)?])
            }
            0xc1 => Ok(self.array()?.0),
            0xc2 => {
                let (lists, kind) = self.array()?;
                self.call("NumericArray", &[lists, pool.string(&kind)?])
            }
            _ => Err(self.fault(1, "this byte starts no expression")),
        }
    }

    /// Nested lists, and the name of their elements' type.
    fn array(&mut self) -> Result<(Term<'p>, String)> {
        let code = self.take(1)?[0];
        let width = 1u64 << (code & 15);
        let kind = match code {
            0x00..=0x03 => format!("Integer{}", 8 * width),
            0x10..=0x13 => format!("UnsignedInteger{}", 8 * width),
            0x22 | 0x23 => format!("Real{}", 8 * width),
            0x33 | 0x34 => format!("ComplexReal{}", 4 * width),
            _ => return Err(self.fault(1, "an array's elements are of an unknown type")),
        };
        let rank = self.count()?;
        crate::limits::check("dimensions of an array", rank, ARRAY_RANK)?;
        // Each dimension, with the number of lists that have that length.
        let (mut levels, mut count) = (Vec::new(), 1usize);
        for _ in 0..rank {
            let len = self.count()? as usize;
            levels.push((count, len));
            count = count.saturating_mul(len);
            if count > self.bytes.len() + EMPTY_ROWS {
                return Err(self.fault(1, "an array is larger than the file"));
            }
        }
        if count == 0 && levels.iter().any(|level| level.0 > EMPTY_ROWS) {
            return Err(self.fault(1, "an empty array has too many rows"));
        }
        let element = |_| match code >> 4 {
            0 => self.signed(width),
            1 => self.pool.atom(Int::from_le_bytes(false, self.take(width)?)),
            2 => self.real(width),
            _ => {
                let parts = [self.real(width / 2)?, self.real(width / 2)?];
                self.call("Complex", &parts)
            }
        };
        let mut terms = (0..count).map(element).collect::<Result<Vec<_>>>()?;
        for (lists, len) in levels.into_iter().rev() {
            let list = |index: usize| self.call("List", &terms[index * len..][..len]);
            terms = (0..lists).map(list).collect::<Result<_>>()?;
        }
        Ok((terms[0], kind))
    }
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
