//! Where a library's function is not quite the table's: other arguments, domains or sides of a cut.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::{Add, Mul};

use num_complex::Complex64;
use pymath::cmath;

use crate::functions::primitive::Math;

const NAN: f64 = f64::NAN;
pub const UNDEFINED: Complex64 = Complex64::new(NAN, NAN);
/// The time of a recurrence follows its length, so a higher degree or order gives NaN.
pub const LONGEST_RECURRENCE: i32 = 100_000;

pub fn whole(value: f64) -> Option<i32> {
    (value.fract() == 0.0 && value.abs() <= LONGEST_RECURRENCE.into()).then_some(value as i32)
}

pub fn if_real(value: Complex64) -> f64 {
    if value.im == 0.0 { value.re } else { NAN }
}

/// For a function of which the library gives the real part below zero.
pub fn unless_negative(x: f64, function: impl Fn(f64) -> f64) -> f64 {
    if x < 0.0 { NAN } else { function(x) }
}

/// For a function that the library takes from above on a cut, whatever the sign of the zero.
pub fn by_symmetry(z: Complex64, function: impl Fn(Complex64) -> Complex64) -> Complex64 {
    if z.im.is_sign_negative() { function(z.conj()).conj() } else { function(z) }
}

pub fn polygamma(order: f64, x: f64) -> f64 {
    whole(order)
        .filter(|order| (0..=170).contains(order))
        .map_or(NAN, |_| Math::Polygamma.function()(order, x))
}

pub fn complex_polygamma(order: f64, z: Complex64) -> Complex64 {
    match order {
        _ if z.im == 0.0 => polygamma(order, z.re).into(),
        0.0 => xsf::digamma(z),
        1.0 => xsf::trigamma(z),
        _ => UNDEFINED,
    }
}

/// The library leaves out the negative integers above.
pub fn binomial(above: f64, below: f64) -> f64 {
    match below.fract() == 0.0 {
        true if below < 0.0 => 0.0,
        true if above < 0.0 && above.fract() == 0.0 => {
            (1.0 - 2.0 * (below % 2.0)) * xsf::binom(below - above - 1.0, below)
        }
        _ => xsf::binom(above, below),
    }
}

/// Of integers, as in SymPy.
pub fn double_factorial(n: f64) -> f64 {
    match whole(n.min(400.0)).filter(|_| n.fract() == 0.0) {
        Some(n @ -1..) => (1..=n).rev().step_by(2).map(f64::from).product(),
        Some(n) if n % 2 != 0 => 1.0 / (n + 2..0).step_by(2).map(f64::from).product::<f64>(),
        _ => NAN,
    }
}

pub fn harmonic(n: f64, power: f64) -> f64 {
    match whole(n) {
        // Added up, a short one is exact where it can be.
        Some(n @ 0..=32) => (1..=n).rev().fold(0.0, |sum, k| sum + f64::from(k).powf(-power)),
        Some(n @ 0..) => xsf::gen_harmonic(n as u64, power),
        _ if power == 1.0 => xsf::digamma(n + 1.0) + std::f64::consts::EULER_GAMMA,
        _ => xsf::riemann_zeta(power) - xsf::zeta(power, n + 1.0),
    }
}

/// The regularised function can underflow, or the gamma function overflow, where their product does not.
pub fn lower_gamma(a: f64, x: f64) -> f64 {
    let (share, total) = (xsf::gammainc(a, x), xsf::gamma(a));
    match a > 0.0 && share.is_normal() && total.is_finite() {
        true => share * total,
        false if x == 0.0 => x.powf(a) / a,
        false if x < 0.0 => x.powf(a) / a * xsf::hyp1f1(a, a + 1.0, -x),
        false => (a * x.ln() - x).exp() / a * xsf::hyp1f1(1.0, a + 1.0, x),
    }
}

pub fn upper_gamma(a: f64, x: f64) -> f64 {
    let (share, total) = (xsf::gammaincc(a, x), xsf::gamma(a));
    match whole(1.0 - a) {
        _ if x == f64::INFINITY && a.is_finite() => 0.0,
        _ if a > 0.0 && share.is_normal() && total.is_finite() => share * total,
        _ if a > 0.0 && share.is_normal() => (share.ln() + xsf::gammaln(a)).exp(),
        Some(order @ 1..) if x > 0.0 => x.powf(a) * xsf::expn(order as u32, x),
        _ => (a * x.ln() - x).exp() * xsf::hypu(1.0, 1.0 + a, x),
    }
}

pub fn expint(order: f64, x: f64) -> f64 {
    match whole(order) {
        Some(order @ 0..) => xsf::expn(order as u32, x),
        _ => (-x).exp() * xsf::hypu(1.0, 2.0 - order, x),
    }
}

pub fn complex_expint(order: f64, z: Complex64) -> Complex64 {
    match order {
        1.0 => xsf::exp1(z),
        0.0 => (-z).exp() / z,
        _ if z.im == 0.0 && z.re >= 0.0 => expint(order, z.re).into(),
        _ => UNDEFINED,
    }
}

/// On its cut it is real, as in SymPy, which is the mean of the two sides.
pub fn ei(z: Complex64) -> Complex64 {
    if z.im == 0.0 { xsf::expi(z.re).into() } else { xsf::expi(z) }
}

pub fn lambert_w(z: Complex64, branch: f64) -> Complex64 {
    const TOLERANCE: f64 = 1e-8;
    match whole(branch).map(|branch| branch as isize) {
        // From below, a cut has the mirror image of the opposite branch.
        Some(branch) if z.im.is_sign_negative() => {
            xsf::lambertw(z.conj(), -branch, TOLERANCE).conj()
        }
        Some(branch) => xsf::lambertw(z, branch, TOLERANCE),
        None => UNDEFINED,
    }
}

/// The library loses the phase of a Bessel function of a huge argument.
pub fn unless_huge(x: f64, function: impl Fn(f64) -> f64) -> f64 {
    if x.is_finite() && x.abs() > 1e15 { NAN } else { function(x) }
}

/// Each kind is the mirror image of the other.
pub fn hankel(
    order: f64,
    z: Complex64,
    [own, other]: [fn(f64, Complex64) -> Complex64; 2],
) -> Complex64 {
    if z.im.is_sign_negative() { other(order, z.conj()).conj() } else { own(order, z) }
}

fn from_cylinder(order: f64, z: Complex64, bessel: fn(f64, Complex64) -> Complex64) -> Complex64 {
    by_symmetry(z, |z| {
        FRAC_PI_2.sqrt() / cmath::sqrt(z).unwrap_or(UNDEFINED) * bessel(order + 0.5, z)
    })
}

pub fn spherical_j(order: f64, z: Complex64) -> Complex64 {
    match whole(order) {
        Some(order @ ..0) => spherical_y((-1 - order).into(), z) * f64::from(1 + 2 * (order % 2)),
        Some(order) if z.im == 0.0 => xsf::sph_bessel_j(order.into(), z.re).into(),
        _ if z.im == 0.0 && z.re > 0.0 => ((FRAC_PI_2 / z.re).sqrt()
            * unless_huge(z.re, |x| xsf::bessel_j(order + 0.5, x)))
        .into(),
        _ => from_cylinder(order, z, xsf::bessel_j),
    }
}

pub fn spherical_y(order: f64, z: Complex64) -> Complex64 {
    match whole(order) {
        Some(order @ ..0) => spherical_j((-1 - order).into(), z) * f64::from(-1 - 2 * (order % 2)),
        Some(order) if z.im == 0.0 => xsf::sph_bessel_y(order.into(), z.re).into(),
        _ if z.im == 0.0 && z.re > 0.0 => ((FRAC_PI_2 / z.re).sqrt()
            * unless_huge(z.re, |x| xsf::bessel_y(order + 0.5, x)))
        .into(),
        _ => from_cylinder(order, z, xsf::bessel_y),
    }
}

/// A derivative of Ai, which is at `place` 0 of `all` the library's results, or of Bi at 2.
pub fn airy<T>(place: usize, all: [T; 4], z: T, order: f64) -> T
where
    T: Copy + From<f64> + Add<Output = T> + Mul<Output = T>,
{
    let Some(order @ 0..) = whole(order) else { return NAN.into() };
    // From y'' = z*y, each derivative follows from those two and three before it.
    let mut last = [0.0.into(), all[place], all[place + 1]];
    for n in 2..=order {
        last = [last[1], last[2], z * last[1] + T::from(f64::from(n - 2)) * last[0]];
    }
    last[if order == 0 { 1 } else { 2 }]
}

/// Carlson's integrals leave out the cut itself, so this is just beside it.
fn one_minus(m: Complex64) -> Complex64 {
    let im = if m.im == 0.0 && m.re > 1.0 { (m.re * 1e-30).copysign(m.im) } else { m.im };
    Complex64::new(1.0 - m.re, -im)
}

pub fn elliptic_k(m: Complex64) -> Complex64 {
    xsf::elliprf(0.0.into(), one_minus(m), 1.0.into())
}

pub fn elliptic_e(m: Complex64) -> Complex64 {
    2.0 * xsf::elliprg(0.0.into(), one_minus(m), 1.0.into())
}

/// Above 1 the library has no method, so the parameter becomes its reciprocal. This is the new angle.
fn reciprocal_angle(angle: f64, m: f64) -> f64 {
    if angle.abs() <= FRAC_PI_2 { (m.sqrt() * angle.sin()).asin() } else { NAN }
}

pub fn incomplete_f(angle: f64, m: f64) -> f64 {
    if m <= 1.0 {
        xsf::ellipkinc(angle, m)
    } else {
        xsf::ellipkinc(reciprocal_angle(angle, m), 1.0 / m) / m.sqrt()
    }
}

pub fn incomplete_e(angle: f64, m: f64) -> f64 {
    if m <= 1.0 {
        return xsf::ellipeinc(angle, m);
    }
    m.sqrt() * xsf::ellipeinc(reciprocal_angle(angle, m), 1.0 / m)
        - (m - 1.0) * incomplete_f(angle, m)
}

/// For an angle of at most a right one, by its sine and the square of its cosine.
fn third_kind(n: f64, (sine, cosine_squared): (f64, f64), m: f64) -> f64 {
    let (y, p) = (1.0 - m * sine * sine, 1.0 - n * sine * sine);
    let third = unless_negative(p, |p| xsf::elliprj(cosine_squared, y, 1.0, p));
    sine * xsf::elliprf(cosine_squared, y, 1.0) + n / 3.0 * sine.powi(3) * third
}

pub fn elliptic_pi(n: f64, m: f64) -> f64 {
    third_kind(n, (1.0, 0.0), m)
}

pub fn incomplete_pi(n: f64, angle: f64, m: f64) -> f64 {
    let turns = (angle / PI).round();
    let (sine, cosine) = (angle - turns * PI).sin_cos();
    let whole_turns = if turns == 0.0 { 0.0 } else { 2.0 * turns * elliptic_pi(n, m) };
    whole_turns + third_kind(n, (sine, cosine * cosine), m)
}

/// A whole degree takes the library's recurrence, and any other its hypergeometric function.
macro_rules! by_degree {
    ($function:ident, $degree:expr, $($argument:expr),*) => {
        match whole($degree) {
            Some(degree) => xsf::$function(degree, $($argument),*),
            None if $degree.abs() < LONGEST_RECURRENCE.into() => {
                // The library calls a complex value infinite.
                Some(xsf::$function($degree, $($argument),*)).filter(|it: &f64| it.is_finite()).unwrap_or(f64::NAN)
            }
            None => f64::NAN,
        }
    };
}
pub(super) use by_degree;

pub fn of_degree(degree: f64, function: impl Fn(f64) -> Complex64) -> Complex64 {
    if degree.abs() <= LONGEST_RECURRENCE.into() { function(degree) } else { UNDEFINED }
}

/// The library has 0 for every degree when the parameter is 0.
pub fn gegenbauer<T: From<f64>>(degree: f64, library: impl Fn() -> T) -> T {
    if degree == 0.0 { 1.0.into() } else { library() }
}

/// The library has 0 at every negative whole degree, but with these parameters that is only one limit of several.
pub fn laguerre<T: From<f64>>(degree: f64, parameter: f64, library: impl Fn() -> T) -> T {
    let are_whole = degree.fract() == 0.0 && parameter.fract() == 0.0;
    if are_whole && degree < 0.0 && degree + parameter < 0.0 { NAN.into() } else { library() }
}

/// A derivative has a multiple of that of degree -1, whose factor is 0.
pub fn hermite(degree: f64, x: f64) -> f64 {
    match whole(degree) {
        Some(degree @ 0..) => xsf::eval_hermite_h(degree as u32, x),
        Some(-1) => PI.sqrt() / 2.0 * xsf::erfcx(x),
        _ => NAN,
    }
}

pub fn complex_hermite(degree: f64, z: Complex64) -> Complex64 {
    let Some(degree @ 0..) = whole(degree) else {
        return if z.im == 0.0 { hermite(degree, z.re).into() } else { UNDEFINED };
    };
    let half = f64::from(degree / 2);
    let scale = (-4f64).powf(half) * xsf::gamma(half + 1.0);
    match degree % 2 {
        0 => scale * xsf::eval_genlaguerre(half, -0.5, z * z),
        _ => 2.0 * scale * z * xsf::eval_genlaguerre(half, 0.5, z * z),
    }
}

/// An odd order has a square root of `1 - x^2`.
pub fn assoc_legendre(degree: f64, order: f64, x: f64) -> f64 {
    match (whole(degree), whole(order)) {
        (Some(degree), Some(order)) if x.abs() <= 1.0 || order % 2 == 0 => {
            xsf::assoc_legendre_p(degree.max(-1 - degree), order, x)
        }
        _ => NAN,
    }
}

pub fn spherical_harmonic(degree: f64, order: f64, theta: f64, phi: Complex64) -> Complex64 {
    let (Some(n @ 0..), Some(m)) = (whole(degree), whole(order)) else { return UNDEFINED };
    // The library takes the size of the sine, and SymPy the sine itself.
    let sign = if m % 2 != 0 && theta.sin() < 0.0 { -1.0 } else { 1.0 };
    sign * xsf::sph_legendre_p(n, m, theta) * (Complex64::I * order * phi).exp()
}

/// Beyond 1 the library calls a complex value infinite.
pub fn hyp2f1(a: f64, b: f64, c: f64, x: f64) -> f64 {
    Some(xsf::hyp2f1(a, b, c, x)).filter(|value| x <= 1.0 || value.is_finite()).unwrap_or(NAN)
}

pub fn complex_hyp2f1(a: f64, b: f64, c: f64, z: Complex64) -> Complex64 {
    let is_on_the_cut = z.im == 0.0 && z.re > 1.0;
    xsf::hyp2f1(
        a,
        b,
        c,
        if is_on_the_cut { Complex64::new(z.re, (z.re * 1e-30).copysign(z.im)) } else { z },
    )
}
