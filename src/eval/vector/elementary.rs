//! The elementary functions with no branch, so that a loop over them becomes vector instructions.
//!
//! Each gives a value and whether its method holds there. Where it does not, C's library is asked.
//! No crate offers these for stable Rust with the instructions chosen at run time.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use super::series::{Polynomial, Series};
use crate::eval::operation::Math;

/// The two forms of a function. One of one argument ignores the second.
#[derive(Clone, Copy)]
pub struct Forms {
    pub at_a_point: unsafe fn(f64, f64) -> f64,
    pub on_columns: unsafe fn(&[f64], &[f64], &mut [f64]),
}

type Attempt = (f64, bool);

/// Adding this rounds to an integer, which is then the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;
const SIGN: u64 = 1 << 63;
/// What the nearest floats lack.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const HALF_PI_REST: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// So short that its product with any exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() >> 20 << 20);
const LN_2_LOW: f64 = LN_2 - LN_2_HIGH + LN_2_REST;
/// Within this, an exponential is a normal float.
const EXP_REACH: f64 = 708.0;
/// Below this, it is zero.
const EXP_VANISHES: f64 = -746.0;
/// Within this, three floats hold enough of pi.
const ANGLE_REACH: f64 = (1 << 30) as f64;

/// `(exp(r) - 1 - r)/r^2`.
const EXP: Polynomial<10> = Series::over_factorials(1.0, 1.0, 2, 1).economized(-0.347, 0.347);
/// `(sin(r) - r)/r^3`, and the others likewise, as polynomials in `r^2`.
const SIN: Polynomial<6> = Series::over_factorials(-1.0, -1.0, 3, 2).economized(0.0, 0.617);
const COS: Polynomial<6> = Series::over_factorials(1.0, -1.0, 4, 2).economized(0.0, 0.617);
const ATAN: Polynomial<12> = Series::over_integers(-1.0, -1.0, 3, 2).economized(0.0, 0.172);
/// Of twice the inverse hyperbolic tangent.
const LOG: Polynomial<8> = Series::over_integers(2.0, 1.0, 3, 2).economized(0.0, 0.0295);

#[inline(always)]
fn flipped(value: f64, sign: u64) -> f64 {
    f64::from_bits(value.to_bits() ^ sign & SIGN)
}

/// The exponential of `x + rest`, as a power of two and what the other factor has above 1.
#[inline(always)]
fn exp_parts(x: f64, rest: f64) -> (f64, f64) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let twos = rounded - ROUNDER;
    let r = twos.mul_add(-LN_2, x) + twos.mul_add(-LN_2_REST, rest);
    (f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52), (r * r).mul_add(EXP.at(r), r))
}

#[inline(always)]
fn exp(x: f64) -> Attempt {
    let (scale, excess) = exp_parts(x, -0.0);
    let vanishes = x < EXP_VANISHES;
    (if vanishes { 0.0 } else { scale.mul_add(excess, scale) }, vanishes | (x.abs() < EXP_REACH))
}

#[inline(always)]
fn expm1(x: f64) -> Attempt {
    let (scale, excess) = exp_parts(x, -0.0);
    (scale.mul_add(excess, scale - 1.0).copysign(x), x.abs() < EXP_REACH)
}

#[inline(always)]
fn sinh(x: f64) -> Attempt {
    let (grown, holds) = expm1(x.abs());
    ((0.5 * (grown + grown / (grown + 1.0))).copysign(x), holds)
}

#[inline(always)]
fn cosh(x: f64) -> Attempt {
    let (grown, holds) = exp(x.abs());
    (grown.mul_add(0.5, 0.5 / grown), holds)
}

#[inline(always)]
fn tanh(x: f64) -> Attempt {
    // From here on it is 1.
    const SATURATED: f64 = 20.0;
    let (grown, holds) = expm1(2.0 * if x.abs() > SATURATED { SATURATED } else { x.abs() });
    ((grown / (grown + 2.0)).copysign(x), holds)
}

/// The power of two in x, and what the other factor, which is within a square root of two of 1, has above 1.
#[inline(always)]
fn log_parts(x: f64) -> (f64, f64) {
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let twos = f64::from_bits(ROUNDER.to_bits() | shifted >> 52) - (ROUNDER + 1023.0);
    (twos, f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()) - 1.0)
}

#[inline(always)]
#[allow(
    clippy::manual_range_contains,
    reason = "a branch would keep the loop from being vectorised"
)]
fn is_normal_and_positive(x: f64) -> bool {
    (f64::MIN_POSITIVE <= x) & (x < f64::INFINITY)
}

/// The logarithm, plus a small `rest`.
#[inline(always)]
fn log_and(x: f64, rest: f64) -> Attempt {
    let (twos, excess) = log_parts(x);
    let s = excess / (2.0 + excess);
    // log(1 + excess) is 2*atanh(s), and 2*s is excess - s*excess.
    let shortfall =
        s.mul_add((s * s).mul_add(-LOG.at(s * s), excess), -twos.mul_add(LN_2_LOW, rest));
    (twos.mul_add(LN_2_HIGH, excess - shortfall), is_normal_and_positive(x))
}

#[inline(always)]
fn log1p(x: f64) -> Attempt {
    let sum = 1.0 + x;
    let (value, holds) = log_and(sum, (x - (sum - 1.0)) / sum);
    (value.copysign(x), holds)
}

/// The exponent multiplies the logarithm's error, so that is worked out as the sum of two floats.
#[inline(always)]
fn pow(x: f64, y: f64) -> Attempt {
    const LARGEST_EXPONENT: f64 = 32.0;
    let (twos, excess) = log_parts(x);
    let s = excess / (2.0 + excess);
    let twice_what_s_lacks = s.mul_add(-excess, excess - 2.0 * s) * (1.0 - s);
    let small = (s * s * s).mul_add(LOG.at(s * s), twos.mul_add(LN_2_LOW, twice_what_s_lacks));
    let (large, lost) = sum_and_error(twos * LN_2_HIGH, 2.0 * s);
    let (log, log_rest) = sum_and_error(large, lost + small);
    let product = y * log;
    let (scale, excess) = exp_parts(product, y.mul_add(log_rest, y.mul_add(log, -product)));
    // Short operands can have an exact power, which C's library finds.
    let is_long = (x.to_bits() | y.to_bits()) << 32 != 0;
    let is_in_reach = (y.abs() <= LARGEST_EXPONENT) & (product.abs() < EXP_REACH);
    (
        if y == 1.0 { x } else { scale.mul_add(excess, scale) },
        is_normal_and_positive(x) & is_in_reach & is_long,
    )
}

/// The first is the larger, or zero.
#[inline(always)]
fn sum_and_error(a: f64, b: f64) -> (f64, f64) {
    (a + b, (a - (a + b)) + b)
}

/// The size of x as a count of right angles, and the sine and cosine of what is left.
#[inline(always)]
fn quadrant(x: f64) -> (u64, f64, f64) {
    let rounded = x.abs().mul_add(FRAC_2_PI, ROUNDER);
    let less = ROUNDER - rounded;
    let r = less
        .mul_add(HALF_PI_REST[1], less.mul_add(HALF_PI_REST[0], less.mul_add(FRAC_PI_2, x.abs())));
    let square = r * r;
    let sine = (r * square).mul_add(SIN.at(square), r);
    (rounded.to_bits(), sine, square.mul_add(square.mul_add(COS.at(square), -0.5), 1.0))
}

#[inline(always)]
fn sin(x: f64) -> Attempt {
    let (turns, sine, cosine) = quadrant(x);
    (
        flipped(if turns & 1 == 0 { sine } else { cosine }, turns << 62 ^ x.to_bits()),
        x.abs() < ANGLE_REACH,
    )
}

#[inline(always)]
fn cos(x: f64) -> Attempt {
    let (turns, sine, cosine) = quadrant(x);
    (
        flipped(if turns & 1 == 0 { cosine } else { sine }, turns.wrapping_add(1) << 62),
        x.abs() < ANGLE_REACH,
    )
}

#[inline(always)]
fn tan(x: f64) -> Attempt {
    let (turns, sine, cosine) = quadrant(x);
    let (above, below) = if turns & 1 == 0 { (sine, cosine) } else { (cosine, sine) };
    (flipped(above / below, turns << 63 ^ x.to_bits()), x.abs() < ANGLE_REACH)
}

#[inline(always)]
fn is_moderate(size: f64) -> bool {
    (1e-150 < size) & (size < 1e150)
}

#[inline(always)]
fn atan2(y: f64, x: f64) -> Attempt {
    const TAN_OF_AN_EIGHTH_OF_PI: f64 = SQRT_2 - 1.0;
    let (up, along) = (y.abs(), x.abs());
    // The point is turned to within an eighth of pi of the axis, by so many quarters of pi.
    let (quarters, above, below) = if up <= TAN_OF_AN_EIGHTH_OF_PI * along {
        (0.0, up, along)
    } else if along <= TAN_OF_AN_EIGHTH_OF_PI * up {
        (2.0, -along, up)
    } else {
        (1.0f64, up - along, up + along)
    };
    let t = above / below;
    let rest = (t * t * t).mul_add(ATAN.at(t * t), quarters * (HALF_PI_REST[0] / 2.0)) + t;
    let angle = quarters.mul_add(FRAC_PI_4, rest);
    let angle = if x < 0.0 { PI - (angle - 2.0 * HALF_PI_REST[0]) } else { angle };
    (angle.copysign(y), is_moderate(up + along))
}

#[inline(always)]
fn other_side(x: f64) -> f64 {
    x.mul_add(-x, 1.0).sqrt()
}

#[inline(always)]
fn hypot(x: f64, y: f64) -> Attempt {
    (x.mul_add(x, y * y).sqrt(), is_moderate(x.abs() + y.abs()))
}

#[inline(always)]
fn each(
    math: Math,
    attempt: impl Fn(f64, f64) -> Attempt,
    a: &[f64],
    b: &[f64],
    results: &mut [f64],
) {
    let mut failures = 0u64;
    for ((result, &a), &b) in results.iter_mut().zip(a).zip(b) {
        let (value, holds) = attempt(a, b);
        *result = value;
        failures |= u64::from(!holds);
    }
    if failures != 0 {
        for ((result, &a), &b) in results.iter_mut().zip(a).zip(b) {
            if !attempt(a, b).1 {
                *result = math.function()(a, b);
            }
        }
    }
}

/// They need a processor that [fuses](super::can_fuse).
pub fn forms(math: Math) -> Option<Forms> {
    macro_rules! loops {
        ($($variant:ident |$a:ident, $b:pat_param| $attempt:expr;)*) => {
            match math {
                $(Math::$variant => {
                    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,fma"))]
                    fn on_columns(a: &[f64], b: &[f64], results: &mut [f64]) {
                        each(Math::$variant, #[inline(always)] |$a, $b| $attempt, a, b, results)
                    }
                    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,fma"))]
                    fn at_a_point(a: f64, b: f64) -> f64 {
                        let ($a, $b) = (a, b);
                        let (value, holds) = $attempt;
                        if holds { value } else { Math::$variant.function()(a, b) }
                    }
                    Some(Forms { at_a_point, on_columns })
                })*
                _ => None,
            }
        };
    }
    loops! {
        Exp |a, _| exp(a);
        Expm1 |a, _| expm1(a);
        Log |a, _| log_and(a, -0.0);
        Log1p |a, _| log1p(a);
        Pow |a, b| pow(a, b);
        Sin |a, _| sin(a);
        Cos |a, _| cos(a);
        Tan |a, _| tan(a);
        Sinh |a, _| sinh(a);
        Cosh |a, _| cosh(a);
        Tanh |a, _| tanh(a);
        Asin |a, _| atan2(a, other_side(a));
        Acos |a, _| atan2(other_side(a), a);
        Atan |a, _| atan2(a, 1.0);
        Atan2 |a, b| atan2(a, b);
        Hypot |a, b| hypot(a, b);
    }
}
