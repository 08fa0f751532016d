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
        return integer(pool, negative, text);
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

/// The integer with these digits.
pub fn integer<'p>(pool: &'p Pool, negative: bool, digits: &str) -> Result<Term<'p>> {
    /// Up to this many words, multiplying word by word beats the library, which allocates.
    const WORDS: usize = 32;
    const DIGITS_A_WORD: usize = 16;
    if digits.len() > WORDS * DIGITS_A_WORD {
        // Checked on the digits, since converting them is what takes time.
        limits::check(
            "digits in an integer",
            digits.len() as u64,
            limits::INTEGER_BYTES * 24_083 / 10_000,
        )?;
        return pool.atom(Int::from_le_bytes(
            negative,
            &digits.parse::<UBig>().unwrap_or_default().to_le_bytes(),
        ));
    }
    let (first, rest) = digits.as_bytes().as_rchunks::<DIGITS_A_WORD>();
    let (mut words, mut used) = ([0u64; WORDS], 1);
    words[0] = first.iter().fold(0, |value, digit| 10 * value + u64::from(digit - b'0'));
    for chunk in rest {
        let mut carry = chunk
            .as_chunks()
            .0
            .iter()
            .fold(0, |value, &eight| 100_000_000 * value + eight_digits(eight));
        for word in &mut words[..used] {
            (*word, carry) = word.carrying_mul(10u64.pow(DIGITS_A_WORD as u32), carry);
        }
        words[used] = carry;
        used += usize::from(carry != 0);
    }
    pool.atom(Int::from_le_bytes(negative, bytemuck::cast_slice(&words[..used])))
}

/// Joins neighbouring digits, then pairs, then fours, each step in one multiplication.
#[inline(always)]
fn eight_digits(text: [u8; 8]) -> u64 {
    let digits = u64::from_le_bytes(text) & 0x0f0f_0f0f_0f0f_0f0f;
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (fours * 10_000 + (fours >> 32)) & 0xffff_ffff
}

#[test]
fn an_integer_of_any_length_is_the_librarys() {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(1));
    for length in 1..600 {
        for digits in ["9".repeat(length), (0..length).map(|_| rng.digit(10)).collect()] {
            let expected = digits.parse::<UBig>().unwrap().to_string();
            assert_eq!(integer(&pool, false, &digits).unwrap().to_string(), expected);
        }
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
