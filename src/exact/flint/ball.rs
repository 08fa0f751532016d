//! Complex balls, and their real and imaginary parts.

use std::ffi::CString;

use flint3_sys::*;

use super::{Integer, owned_text};
use crate::{Builtin, Pool, Result, Term};

/// `ARB_STR_MORE` prints digits that are not certain, and `ARB_STR_NO_RADIUS` leaves the radius out.
const ALL_DIGITS: u64 = 1;
const NO_RADIUS: u64 = 2;

/// All zeros is the exact 0.
#[derive(Default)]
pub struct Ball(pub(super) acb_struct);

#[derive(Clone, Copy)]
pub struct Part<'a>(&'a arb_struct);

impl Ball {
    pub(super) fn made(make: impl FnOnce(&mut acb_struct)) -> Self {
        super::clean_up_with_thread();
        let mut ball = Self::default();
        make(&mut ball.0);
        ball
    }

    pub fn of_float(value: f64) -> Self {
        Self::made(|ball| unsafe { acb_set_d(ball, value) })
    }

    /// `mantissa * 2^exponent`, exactly.
    pub fn of_scaled(mantissa: &Integer, exponent: &Integer) -> Self {
        Self::made(|ball| unsafe {
            let ball = &raw mut *ball;
            acb_set_fmpz(ball, &mantissa.0);
            acb_mul_2exp_fmpz(ball, ball, &exponent.0);
        })
    }

    pub fn of_decimal(text: &str, bits: i64) -> Option<Self> {
        // The time to read an exponent is quadratic in its digits.
        let is_plain = text.len() < 1 << 24
            && text.split_once(['e', 'E']).is_none_or(|parts| parts.1.len() <= 100)
            && text.parse::<f64>().is_ok()
            && !text.contains(['n', 'N']);
        let (text, mut ball) = (CString::new(text).ok().filter(|_| is_plain)?, Self::default());
        (unsafe { arb_set_str(&mut ball.0.real, text.as_ptr(), bits) } == 0).then_some(ball)
    }

    pub fn is_finite(&self) -> bool {
        unsafe { acb_is_finite(&self.0) != 0 }
    }

    pub fn is_exact(&self) -> bool {
        unsafe { acb_is_exact(&self.0) != 0 }
    }

    /// Relative to the larger part.
    pub fn accurate_bits(&self) -> i64 {
        unsafe { acb_rel_accuracy_bits(&self.0) }
    }

    pub fn parts(&self) -> [Part<'_>; 2] {
        [Part(&self.0.real), Part(&self.0.imag)]
    }

    /// The value, if it is exactly an integer of at most 40 bits.
    pub(super) fn small_integer(&self) -> Option<i64> {
        let mid = &self.0.real.mid;
        unsafe {
            (acb_is_int(&self.0) != 0 && self.parts()[0].is_below(40))
                .then(|| arf_get_si(mid, arf_rnd_t_ARF_RND_DOWN))
        }
    }
}

impl Drop for Ball {
    fn drop(&mut self) {
        unsafe { acb_clear(&mut self.0) }
    }
}

impl Part<'_> {
    pub fn is_zero(self) -> bool {
        unsafe { arb_is_zero(self.0) != 0 }
    }

    pub fn is_positive(self) -> bool {
        unsafe { arb_is_positive(self.0) != 0 }
    }

    pub fn may_be_zero(self) -> bool {
        unsafe { arb_contains_zero(self.0) != 0 }
    }

    /// Whether the midpoint's magnitude is below `2^power`.
    pub fn is_below(self, power: i64) -> bool {
        unsafe { arf_cmpabs_2exp_si(&self.0.mid, power) < 0 }
    }

    /// Whether the numbers that print it are short enough to work out.
    pub fn has_a_short_exponent(self) -> bool {
        unsafe { fmpz_bits(&self.0.mid.exp).max(fmpz_bits(&self.0.rad.exp)) <= 1 << 16 }
    }

    fn print(self, digits: u64, flags: u64) -> String {
        String::from_utf8_lossy(&unsafe { owned_text(arb_get_str(self.0, digits as i64, flags)) })
            .into_owned()
    }

    /// At most this many digits, of which the last is within one unit; or a bound, as `0e-22`.
    pub fn digits(self, digits: u64) -> String {
        self.print(digits, NO_RADIUS)
    }

    /// The digits that every number in the ball rounds to, if they all agree.
    pub fn rounded(self, digits: u64, bits: i64) -> Option<String> {
        let [low, high] = [arb_get_lbound_arf, arb_get_ubound_arf].map(|bound| {
            let end = Ball::made(|end| unsafe { bound(&mut end.real.mid, self.0, bits) });
            end.parts()[0].print(digits, NO_RADIUS | ALL_DIGITS)
        });
        (low == high).then_some(low)
    }

    /// The midpoint and the radius, each an exact `Float(mantissa, exponent, precision)`.
    pub fn to_terms(self, pool: &Pool) -> Result<[Term<'_>; 2]> {
        let [mid, radius] = [arb_get_mid_arb, arb_get_rad_arb].map(|get| {
            let exact = Ball::made(|exact| unsafe { get(&mut exact.real, self.0) });
            let (mut mantissa, mut exponent) = (Integer::default(), Integer::default());
            unsafe { arf_get_fmpz_2exp(&mut mantissa.0, &mut exponent.0, &exact.0.real.mid) };
            let precision = unsafe { fmpz_bits(&mantissa.0) }.max(64) as i64;
            pool.apply(
                Builtin::Float,
                &[mantissa.to_term(pool)?, exponent.to_term(pool)?, pool.atom(precision)?],
            )
        });
        Ok([mid?, radius?])
    }
}
