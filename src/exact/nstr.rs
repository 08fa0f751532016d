//! Raises the precision until the digits are certain.

use super::enclose::enclose;
use super::flint::Ball;
use crate::algebra::Algebra;
use crate::algebra::scaled::call_of;
use crate::versions;
use crate::{Atom, Builtin, Error, Pool, Reason, Result, Term, limits};

/// How many digits are wanted, and how hard to try for them.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    digits: u64,
    max_bits: Option<u64>,
}

impl Precision {
    /// This many significant digits, at least one. The working precision may rise to four times
    /// what they need, plus 16,384 bits.
    pub fn digits(digits: u64) -> Self {
        Self { digits: digits.max(1), max_bits: None }
    }

    /// Another cap on the working precision.
    #[must_use]
    pub fn max_bits(self, max_bits: u64) -> Self {
        Self { max_bits: Some(max_bits), ..self }
    }

    /// The bits of accuracy that are wanted, the precision to start from, and the cap. The first two
    /// are FLINT's, so that both print the same bound for a part that may be zero.
    fn bits(self) -> Result<[u64; 3]> {
        limits::check("digits", self.digits, limits::DIGITS)?;
        let wanted = (self.digits as f64 * 3.333 + 1.0) as u64;
        let first = (wanted as f64 * 1.05 + 20.0) as u64;
        let cap = self.max_bits.unwrap_or(4 * first + (1 << 14)).max(first);
        limits::check("bits of precision", cap, 16 * limits::DIGITS)?;
        Ok([wanted, first, cap])
    }
}

/// A value's digits, and a box that surely holds it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enclosure<'p> {
    /// Such as `0.6931 + 3.142*I`. A part that cannot be told from zero shows its bound, as `0e-22`.
    pub text: String,
    /// The real part's midpoint and radius, each an exact `Float(mantissa, exponent, precision)`.
    pub real: [Term<'p>; 2],
    /// The imaginary part's, likewise.
    pub imaginary: [Term<'p>; 2],
    /// Whether the value has all the digits that were asked for. If not, the cap was reached.
    pub is_complete: bool,
}

impl<'p> Algebra<'p> {
    /// The value of a term with no free symbols, to digits that are certain. A pole is an error.
    pub fn nstr(&self, term: Term<'p>, precision: Precision) -> Result<Enclosure<'p>> {
        let (pool, bits) = (term.pool(), precision.bits()?);
        let options = [pool.atom(precision.digits as i64)?, pool.atom(bits[2] as i64)?];
        let record = self.memoized("nstr", versions::NSTR, &options, term, || {
            refine(term, precision.digits, bits)
        })?;
        if let Some([text, is_complete, re, re_radius, im, im_radius]) =
            call_of(Builtin::List, record)?.and_then(|list| list.args_array())
            && let Some(Atom::String(text)) = text.as_atom()?
            && text.bytes().all(|byte| b"0123456789.e+- *I".contains(&byte))
        {
            let is_complete = is_complete.as_builtin() == Some(Builtin::True);
            return Ok(Enclosure {
                text: text.to_string(),
                real: [re, re_radius],
                imaginary: [im, im_radius],
                is_complete,
            });
        }
        Err(Error::invalid(
            Reason::Internal,
            "the memo table holds something that nstr did not write",
        ))
    }
}

fn refine(term: Term<'_>, digits: u64, [wanted, mut bits, cap]: [u64; 3]) -> Result<Term<'_>> {
    let (pool, nodes) = (term.pool(), term.pool().size(&[term])?.nodes);
    loop {
        limits::check(
            "bytes for the values of subterms",
            nodes.saturating_mul(bits / 8),
            limits::POLYNOMIAL_BYTES,
        )?;
        match enclose(term, bits)? {
            Ok(ball) if !ball.parts().iter().all(|part| part.has_a_short_exponent()) => {
                return Err(Error::invalid(
                    Reason::no_value(term),
                    format!("{term:?} has an exponent too long to print"),
                ));
            }
            Ok(ball) => {
                let is_complete = ball.accurate_bits() >= wanted as i64;
                let rounded = ball.parts().map(|part| match part.may_be_zero() {
                    true => Some(part.digits(digits)),
                    false => is_complete.then(|| part.rounded(digits, bits as i64 + 32)).flatten(),
                });
                match rounded {
                    [Some(re), Some(im)] if is_complete => {
                        return record(pool, &ball, [re, im], true);
                    }
                    // A tie, such as 1/8 + 1/3 - 1/3 to two digits, ends here with either neighbour.
                    _ if bits == cap => {
                        return record(
                            pool,
                            &ball,
                            ball.parts().map(|part| part.digits(digits)),
                            is_complete,
                        );
                    }
                    _ => {}
                }
            }
            Err(cause) if bits == cap => return Err(cause.error(bits)),
            Err(_) => {}
        }
        bits = cap.min(2 * bits);
    }
}

fn record<'p>(
    pool: &'p Pool,
    ball: &Ball,
    [re, im]: [String; 2],
    is_complete: bool,
) -> Result<Term<'p>> {
    let [real, imaginary] = ball.parts();
    let text = match im.strip_prefix('-') {
        _ if imaginary.is_zero() => re,
        _ if real.is_zero() => format!("{im}*I"),
        Some(magnitude) => format!("{re} - {magnitude}*I"),
        None => format!("{re} + {im}*I"),
    };
    let verdict = pool.builtin(if is_complete { Builtin::True } else { Builtin::False });
    pool.apply(
        Builtin::List,
        &[[pool.string(&text)?, verdict], real.to_terms(pool)?, imaginary.to_terms(pool)?].concat(),
    )
}
