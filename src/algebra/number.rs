//! Coefficients: exact rationals, and floats that are rounded only once.

use std::cmp::Ordering;
use std::sync::Arc;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;

use crate::functions::primitive::fused;
use crate::{Atom, Builtin, Int, Pool, Result, Term, View, limits};

/// A power of a number is worked out only if the result has at most about this many bits.
const POWER_BITS: usize = 1 << 20;
/// Past this, what came from floats is rounded early rather than kept exactly.
const UNROUNDED_BITS: usize = 1 << 14;

/// Arithmetic on floats is exact too, until a term is made. So the order and grouping of operands
/// cannot show in the result, and neither can the platform.
#[derive(Clone, Debug)]
pub enum Number {
    Int(i64),
    Float(f64),
    /// With whether a float went into it.
    Big(Arc<(RBig, bool)>),
}

impl Number {
    pub const ZERO: Self = Self::Int(0);
    pub const ONE: Self = Self::Int(1);

    pub fn big(value: RBig, inexact: bool) -> Result<Self> {
        let bits = value.numerator().bit_len().max(value.denominator().bit_len());
        if inexact && (bits > UNROUNDED_BITS || value.is_zero()) {
            return Ok(Self::Float(nearest_float(&value)));
        }
        limits::check("bits in a coefficient", bits as u64, limits::COEFFICIENT_BITS)?;
        Ok(match i64::try_from(value.numerator()) {
            Ok(small) if !inexact && value.denominator().is_one() => Self::Int(small),
            _ => Self::Big(Arc::new((value, inexact))),
        })
    }

    #[inline]
    pub fn of_atom(atom: &Atom<'_>) -> Option<Self> {
        match atom {
            Atom::Int(int) => {
                Some(int.to_i64().map_or_else(
                    || Self::Big(Arc::new((big_integer(int).into(), false))),
                    Self::Int,
                ))
            }
            Atom::Float(value) => Some(Self::Float(*value)),
            _ => None,
        }
    }

    /// The value of `Div(above, below)`, if both are integers.
    pub fn of_fraction(above: Option<Atom<'_>>, below: Option<Atom<'_>>) -> Result<Option<Self>> {
        match (above, below) {
            (Some(Atom::Int(above)), Some(Atom::Int(below))) if !below.magnitude().is_empty() => {
                let bytes = above.magnitude().len().max(below.magnitude().len());
                limits::check("bits in a coefficient", 8 * bytes as u64, limits::COEFFICIENT_BITS)?;
                Self::big(RBig::from_parts_signed(big_integer(&above), big_integer(&below)), false)
                    .map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The value of an integer, a float, or a fraction of integers.
    #[inline]
    pub fn of_view(view: &View<'_>) -> Result<Option<Self>> {
        match view {
            View::Atom(atom) => Ok(Self::of_atom(atom)),
            View::Call(call) => match (call.head().as_builtin(), call.args_array()) {
                (Some(Builtin::Div), Some([above, below])) => {
                    Self::of_fraction(above.as_atom()?, below.as_atom()?)
                }
                _ => Ok(None),
            },
        }
    }

    /// The f64 nearest to `Float(mantissa, exponent, precision)`, which is `mantissa * 2^exponent`.
    pub fn nearest_to_long_float(call: crate::Call<'_>) -> Result<Option<f64>> {
        let Some([mantissa, exponent, _]) = call.args_array() else { return Ok(None) };
        let (Some(Atom::Int(mantissa)), Some(Atom::Int(exponent))) =
            (mantissa.as_atom()?, exponent.as_atom()?)
        else {
            return Ok(None);
        };
        // Past this, the result is zero or infinite.
        let reach = 1100 + 8 * mantissa.magnitude().len() as i64;
        let shift = exponent.to_i64().map_or(reach, i64::saturating_abs).min(reach) as usize;
        let (mantissa, scale) =
            (RBig::from(big_integer(&mantissa)), RBig::from(UBig::ONE << shift));
        Ok(Some(nearest_float(&if exponent.is_negative() {
            mantissa / scale
        } else {
            mantissa * scale
        })))
    }

    #[inline]
    pub fn of(term: Term<'_>) -> Result<Option<Self>> {
        Self::of_view(&term.view()?)
    }

    #[inline]
    pub fn to_term<'p>(&self, pool: &'p Pool) -> Result<Term<'p>> {
        let integer = |sign, magnitude: UBig| {
            pool.atom(Int::from_le_bytes(sign == Sign::Negative, &magnitude.to_le_bytes()))
        };
        match self {
            Self::Int(int) => pool.atom(*int),
            Self::Float(value) => pool.atom(*value),
            Self::Big(big) if big.1 => pool.atom(nearest_float(&big.0)),
            Self::Big(big) => {
                let above = integer(big.0.sign(), big.0.numerator().unsigned_abs())?;
                match big.0.denominator() {
                    below if below.is_one() => Ok(above),
                    below => {
                        pool.apply(Builtin::Div, &[above, integer(Sign::Positive, below.clone())?])
                    }
                }
            }
        }
    }

    /// The value, unless it is infinite or NaN.
    pub fn to_ratio(&self) -> Option<RBig> {
        match self {
            Self::Int(int) => Some((*int).into()),
            Self::Float(value) => RBig::try_from(*value).ok(),
            Self::Big(big) => Some(big.0.clone()),
        }
    }

    /// The length of the longer of its numerator and denominator.
    #[cfg(feature = "optimize")]
    pub fn bits(&self) -> usize {
        if let Self::Big(big) = self {
            big.0.numerator().bit_len().max(big.0.denominator().bit_len())
        } else {
            64
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Int(int) => *int as f64,
            Self::Float(value) => *value,
            Self::Big(big) => nearest_float(&big.0),
        }
    }

    #[inline]
    pub fn is_inexact(&self) -> bool {
        matches!(self, Self::Float(_)) || matches!(self, Self::Big(big) if big.1)
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Int(_))
            || matches!(self, Self::Big(big) if !big.1 && big.0.denominator().is_one())
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Int(0) | Self::Float(0.0))
    }

    /// Whether it is zero, or will be when it is rounded.
    #[inline]
    pub fn vanishes(&self) -> bool {
        // Rounding is slow, and only a denominator above 2^1074 can give zero.
        let underflows =
            |value: &RBig| value.denominator().bit_len() > 1074 && nearest_float(value) == 0.0;
        self.is_zero() || matches!(self, Self::Big(big) if big.1 && underflows(&big.0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self, Self::Int(1))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match self {
            Self::Int(int) => *int < 0,
            Self::Float(value) => *value < 0.0,
            Self::Big(big) => big.0.sign() == Sign::Negative,
        }
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(a.cmp(b)),
            _ => match (self.to_ratio(), other.to_ratio()) {
                (Some(a), Some(b)) => Some(a.cmp(&b)),
                _ => self.stand_in().partial_cmp(&other.stand_in()),
            },
        }
    }

    /// Beside an infinity or a NaN, only a finite number's sign matters.
    fn stand_in(&self) -> f64 {
        match self {
            Self::Big(_) if self.is_negative() => -1.0,
            Self::Big(_) => 1.0,
            _ => self.to_f64(),
        }
    }

    #[inline]
    pub fn negate(&mut self) {
        *self = match &*self {
            Self::Int(int) if *int != i64::MIN => Self::Int(-int),
            Self::Float(value) => Self::Float(-value),
            _ => self.negated_big(),
        };
    }

    #[cold]
    fn negated_big(&self) -> Self {
        Self::Big(Arc::new((-self.to_ratio().unwrap_or_default(), self.is_inexact())))
    }

    pub fn abs(mut self) -> Self {
        match self {
            Self::Float(value) => return Self::Float(value.abs()),
            _ if self.is_negative() => self.negate(),
            _ => {}
        }
        self
    }

    /// Both as floats, if one is a float and the other is one without rounding.
    #[inline]
    fn as_floats(&self, other: &Self) -> Option<(f64, f64)> {
        match (self, other) {
            (&Self::Float(a), &Self::Float(b)) => Some((a, b)),
            (&Self::Float(a), &Self::Int(b)) | (&Self::Int(b), &Self::Float(a))
                if b.unsigned_abs() < 1 << 53 =>
            {
                Some((a, b as f64))
            }
            _ => None,
        }
    }

    #[inline]
    pub fn add(&self, other: &Self) -> Result<Self> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) if let Some(sum) = a.checked_add(*b) => Ok(Self::Int(sum)),
            (Self::Int(0), same) | (same, Self::Int(0)) => Ok(same.clone()),
            _ => match self.as_floats(other) {
                Some((a, b)) if (a + b) - a == b && (a + b) - b == a => Ok(Self::Float(a + b)),
                _ => self.exactly(other, |a, b| a + b, |a, b| a + b),
            },
        }
    }

    #[inline]
    pub fn mul(&self, other: &Self) -> Result<Self> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) if let Some(product) = a.checked_mul(*b) => {
                Ok(Self::Int(product))
            }
            (Self::Int(1), same) | (same, Self::Int(1)) => Ok(same.clone()),
            (Self::Int(0), finite) | (finite, Self::Int(0)) if finite.stand_in().is_finite() => {
                Ok(Self::ZERO)
            }
            _ => match self.as_floats(other) {
                Some((a, b))
                    if a == 0.0
                        || b == 0.0
                        || (a * b).abs() > 1e-200 && fused(a, b, -(a * b)) == 0.0 =>
                {
                    Ok(Self::Float(a * b))
                }
                _ => self.exactly(other, |a, b| a * b, |a, b| a * b),
            },
        }
    }

    #[inline(never)]
    fn exactly(
        &self,
        other: &Self,
        finite: fn(RBig, RBig) -> RBig,
        otherwise: fn(f64, f64) -> f64,
    ) -> Result<Self> {
        match (self.to_ratio(), other.to_ratio()) {
            (Some(a), Some(b)) => Self::big(finite(a, b), self.is_inexact() || other.is_inexact()),
            _ => Ok(Self::Float(otherwise(self.stand_in(), other.stand_in()))),
        }
    }

    /// `None` for an exact zero.
    pub fn reciprocal(&self) -> Result<Option<Self>> {
        match self {
            Self::Int(0) => Ok(None),
            Self::Int(1 | -1) => Ok(Some(self.clone())),
            Self::Float(value) if *value == 0.0 || !value.is_finite() => {
                Ok(Some(Self::Float(1.0 / value)))
            }
            _ => Self::big(RBig::ONE / self.to_ratio().unwrap_or(RBig::ONE), self.is_inexact())
                .map(Some),
        }
    }

    /// `None` if the result would be too large to work out, or is a division by an exact zero.
    pub fn pow(&self, exponent: &IBig) -> Result<Option<Self>> {
        let odd = exponent.unsigned_abs().bit(0);
        let magnitude = match self.to_ratio().filter(|base| !base.is_zero()) {
            _ if exponent.is_zero() => Self::ONE,
            Some(base) if base != RBig::ONE && base != RBig::NEG_ONE => {
                let bits =
                    base.numerator().unsigned_abs().bit_len().max(base.denominator().bit_len());
                match usize::try_from(exponent.unsigned_abs()) {
                    Ok(count) if count <= (POWER_BITS / bits).max(1) => {
                        let (above, below) = base.into_parts();
                        let power = RBig::from(above.pow(count));
                        Self::big(
                            if below.is_one() {
                                power
                            } else {
                                power / RBig::from(below.pow(count))
                            },
                            self.is_inexact(),
                        )?
                    }
                    _ => return Ok(None),
                }
            }
            // Zero, one, infinity and NaN keep their size.
            _ if odd => self.clone(),
            _ => self.clone().abs(),
        };
        if exponent.sign() == Sign::Negative { magnitude.reciprocal() } else { Ok(Some(magnitude)) }
    }
}

pub fn big_integer(int: &Int<'_>) -> IBig {
    IBig::from_parts(int.is_negative().into(), UBig::from_le_bytes(int.magnitude()))
}

/// Rounds to nearest, ties to even. Addresses depend on this, so it is spelled out here.
fn nearest_float(value: &RBig) -> f64 {
    let (above, below) = (value.numerator().unsigned_abs(), value.denominator());
    let scaled =
        |shift: isize| (&above << shift.min(0).unsigned_abs(), below << shift.max(0) as usize);
    let estimate = above.bit_len() as isize - below.bit_len() as isize;
    let (high, low) = scaled(estimate);
    // The weight of the result's last bit.
    let unit = (estimate - isize::from(high < low) - 52).max(-1074);
    let (high, low) = scaled(unit);
    let (quotient, remainder) = high.div_rem(&low);
    let quotient = u64::try_from(quotient).unwrap_or_default();
    let up = (remainder << 1)
        .cmp(&low)
        .then(if quotient % 2 == 1 { Ordering::Greater } else { Ordering::Less })
        .is_gt();
    // The leading bit adds itself to the exponent, which also makes subnormals come out right.
    let bits = if above.is_zero() {
        0
    } else {
        (((unit + 1074).min(2047) as u64) << 52) + quotient + u64::from(up)
    };
    f64::from_bits(bits.min(f64::INFINITY.to_bits())).copysign(if value.sign() == Sign::Negative {
        -1.0
    } else {
        1.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_operation_rounds_as_the_processor_does() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..50_000 {
            let a = f64::from_bits(rng.u64(..) >> rng.u32(..13) << rng.u32(..2));
            let b = if rng.bool() {
                f64::from_bits(rng.u64(..) >> 40 << 40)
            } else {
                a * (rng.f64() - 0.5)
            };
            let (x, y) = (Number::Float(a), Number::Float(b));
            let quotient = x.mul(&y.reciprocal().unwrap().unwrap());
            for (ours, expected) in [(x.add(&y), a + b), (x.mul(&y), a * b), (quotient, a / b)] {
                let ours = ours.unwrap().to_f64();
                assert!(
                    ours == expected || ours.is_nan() && expected.is_nan(),
                    "{a:e}, {b:e}: {ours:e}, not {expected:e}"
                );
            }
        }
    }
}
