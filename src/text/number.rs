//! Number literals.

use dashu_int::UBig;

use super::lexer::Lexer;
use crate::{Builtin, Int, Pool, Result, Term, limits};

impl<'s> Lexer<'s> {
    #[inline]
    pub fn at_number(&self) -> bool {
        matches!(self.bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
    }

    /// The digits, point and exponent at the cursor.
    #[inline]
    pub fn number(&mut self) -> &'s str {
        let start = self.at;
        let digits = |lexer: &mut Self| lexer.take_while(|c| c.is_ascii_digit());
        digits(self);
        if self.eat(".") {
            digits(self);
        }
        let mut exponent = *self;
        if exponent.eat("e") || exponent.eat("E") {
            let _ = exponent.eat("+") || exponent.eat("-") || exponent.eat("−");
            if !digits(&mut exponent).is_empty() {
                *self = exponent;
            }
        }
        &self.source[start..self.at]
    }
}

/// The term for a literal. No digit is lost: what an f64 cannot hold becomes `Decimal("...")`.
#[inline]
pub fn literal<'p>(pool: &'p Pool, negative: bool, text: &str) -> Result<Term<'p>> {
    if let Ok(small) = text.parse::<i64>() {
        return pool.atom(if negative { -small } else { small });
    }
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        // Checked on the digits, since converting them is what takes time.
        limits::check(
            "digits in an integer",
            text.len() as u64,
            limits::INTEGER_BYTES * 24_083 / 10_000,
        )?;
        let magnitude = text.parse::<UBig>().unwrap_or_default().to_le_bytes();
        return pool.atom(Int::from_le_bytes(negative, &magnitude));
    }
    let text = text.replace('−', "-");
    match text.parse().ok().filter(|&value| holds(value, &text)) {
        Some(value) => pool.atom(if negative { -value } else { value }),
        None => pool.apply(
            Builtin::Decimal,
            &[pool.string(&format!("{}{text}", if negative { "-" } else { "" }))?],
        ),
    }
}

fn significant_digits(literal: &str) -> String {
    let mantissa = literal.split(['e', 'E']).next().unwrap_or_default();
    mantissa.trim_matches(['0', '.']).replace('.', "")
}

/// Whether `value` gives back the digits of the literal that it is nearest to.
fn holds(value: f64, literal: &str) -> bool {
    let digits = significant_digits(literal);
    match digits.len() {
        0 => true,
        _ if value == 0.0 || value.is_infinite() => false,
        1..=15 if value.is_normal() => true,
        count @ ..=17 => {
            digits == significant_digits(&format!("{value:.*e}", count - 1))
                || digits == significant_digits(ryu::Buffer::new().format_finite(value))
        }
        _ => false,
    }
}
