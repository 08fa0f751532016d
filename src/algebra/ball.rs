//! A rough enclosure of a value, to tell whether it may be zero or a pole.
//!
//! It uses `libm`, so that a canonical form is the same on every platform.

use super::number::Number;
use crate::functions::places::Points;
use crate::functions::primitive::Math;
use crate::functions::{self, Evaluation, Row};
use crate::{Atom, Builtin as B, Pool, Result, Term, View};

/// A generous bound on the relative error of one operation.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A disc in the complex plane. All its fields are finite.
#[derive(Clone, Copy, Debug)]
pub struct Ball {
    re: f64,
    im: f64,
    radius: f64,
}

impl Ball {
    pub const I: Self = Self { re: 0.0, im: 1.0, radius: 0.0 };

    pub fn exact(re: f64) -> Option<Self> {
        re.is_finite().then_some(Self { re, im: 0.0, radius: 0.0 })
    }

    /// Around a value that was rounded, perhaps to zero.
    pub fn rounded(re: f64) -> Option<Self> {
        Self::new(re, 0.0, 0.0)
    }

    fn new(re: f64, im: f64, radius: f64) -> Option<Self> {
        let radius = radius + ROUNDING * libm::hypot(re, im) + f64::MIN_POSITIVE;
        radius.is_finite().then_some(Self { re, im, radius })
    }

    fn magnitude(self) -> f64 {
        libm::hypot(self.re, self.im)
    }

    pub fn is_real(self) -> bool {
        self.im == 0.0
    }

    pub fn excludes_zero(self) -> bool {
        self.magnitude() > self.radius
    }

    pub fn is_right_of_zero(self) -> bool {
        self.re > self.radius
    }

    pub fn may_be_below(self, other: Self) -> bool {
        self.re - self.radius < other.re + other.radius
    }

    /// Whether it is zero as far as rounding can tell, beside a `term` that went into it.
    pub fn is_lost_beside(self, term: Self) -> bool {
        !self.excludes_zero() && self.radius < 1e-9 * term.magnitude()
    }

    /// A value between 1/2 and 3/2 that depends on the name alone, and is as good as random.
    pub fn for_name(name: &str) -> Option<Self> {
        let bits = u32::from_le_bytes(*blake3::hash(name.as_bytes()).as_bytes().first_chunk()?);
        Self::exact(0.5 + f64::from(bits) / f64::from(u32::MAX))
    }

    pub fn add(self, other: Self) -> Option<Self> {
        Self::new(self.re + other.re, self.im + other.im, self.radius + other.radius)
    }

    pub fn negate(self) -> Self {
        Self { re: -self.re, im: -self.im, ..self }
    }

    pub fn mul(self, other: Self) -> Option<Self> {
        let radius =
            self.magnitude() * other.radius + (other.magnitude() + other.radius) * self.radius;
        let re = self.re * other.re - self.im * other.im;
        Self::new(re, self.re * other.im + self.im * other.re, radius)
    }

    pub fn exp(self) -> Option<Self> {
        let size = libm::exp(self.re);
        let radius = size * libm::expm1(self.radius);
        Self::new(size * libm::cos(self.im), size * libm::sin(self.im), radius)
    }

    /// A real ball on the branch cut is taken to lie on it, and one beside it has no logarithm.
    pub fn log(self) -> Option<Self> {
        let straddles_cut = self.re < 0.0 && self.im != 0.0 && self.im.abs() <= self.radius;
        if !self.excludes_zero() || straddles_cut {
            return None;
        }
        let radius = self.radius / (self.magnitude() - self.radius) + ROUNDING;
        Self::new(libm::log(self.magnitude()), libm::atan2(self.im + 0.0, self.re), radius)
    }

    pub fn pow(self, exponent: Self) -> Option<Self> {
        let power = self.log()?.mul(exponent)?.exp()?;
        let is_real = self.is_real() && exponent.is_real() && exponent.is_integer();
        Some(if is_real { Self { im: 0.0, ..power } } else { power })
    }

    fn is_integer(self) -> bool {
        self.radius == 0.0 && self.re.fract() == 0.0
    }

    /// A function of real balls, by its values at their ends. It must have no pole inside them.
    pub fn map(function: fn(f64, f64) -> f64, first: Self, second: Self) -> Option<Self> {
        if !first.is_real() || !second.is_real() {
            return None;
        }
        let middle = function(first.re, second.re);
        let corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)];
        let deviations = corners.map(|(one, other)| {
            let corner = function(first.re + one * first.radius, second.re + other * second.radius);
            (corner - middle).abs()
        });
        Self::new(middle, 0.0, deviations.iter().sum())
    }

    pub fn may_meet(self, points: Points) -> bool {
        let is_near = |re: f64, im: f64, slack: f64| {
            libm::hypot(self.re - re, self.im - im) <= self.radius + slack
        };
        match points {
            Points::One { re, im } => is_near(re, im, 0.0),
            Points::Multiples { offset, step, is_imaginary } => {
                let along = if is_imaginary { self.im } else { self.re };
                let nearest = ((along / step - offset).round() + offset) * step;
                // A float is exact, and so is no multiple of pi, but its user may have meant one.
                let slack = if step == 1.0 { 0.0 } else { ROUNDING * nearest.abs() };
                if is_imaginary {
                    is_near(0.0, nearest, slack)
                } else {
                    is_near(nearest, 0.0, slack)
                }
            }
            Points::Below(bound) => self.re - self.radius < bound,
            Points::Above(bound) => self.re + self.radius > bound,
            Points::BelowArgument(_) => true,
            Points::NotZero => self.magnitude() + self.radius > 0.0,
        }
    }
}

/// A function of the table, if it has a value in floating point.
pub fn of_function(
    pool: &Pool,
    row: &Row,
    args: impl Iterator<Item = Option<Ball>>,
) -> Result<Option<Ball>> {
    let Some(args) = args.collect::<Option<Vec<_>>>() else { return Ok(None) };
    Ok(match row.evaluation {
        // The table's formulas are for real arguments.
        Some(Evaluation::Formula(_)) if !args.iter().all(|arg| arg.is_real()) => None,
        Some(Evaluation::Formula(text)) => formula(pool.parse(text)?, &args)?,
        _ => primitive(row, &args),
    })
}

fn primitive(row: &Row, args: &[Ball]) -> Option<Ball> {
    let Some(Evaluation::Primitive(name)) = row.evaluation else { return None };
    match (Math::named(name)?, args) {
        (Math::Exp, [u]) => u.exp(),
        (Math::Log, [u]) => u.log(),
        (Math::Sqrt, [u]) => u.pow(Ball::exact(0.5)?),
        (math, &[u]) => Ball::map(math.portable()?, u, Ball::exact(0.0)?),
        (math, &[u, v]) => Ball::map(math.portable()?, u, v),
        _ => None,
    }
}

/// This recurses over a formula of the table, and never over the data.
fn formula(term: Term<'_>, args: &[Ball]) -> Result<Option<Ball>> {
    let call = match term.view()? {
        View::Atom(Atom::Symbol(name)) => return Ok(functions::place_of(&name).map(|at| args[at])),
        View::Atom(atom) => {
            return Ok(Number::of_atom(&atom).and_then(|it| Ball::exact(it.to_f64())));
        }
        View::Call(call) => call,
    };
    let parts = call.args().map(|part| formula(part, args));
    let Some(parts) = parts.collect::<Result<Option<Vec<_>>>>()? else { return Ok(None) };
    Ok(match (call.head().as_builtin(), &parts[..]) {
        (Some(B::Add), &[a, b]) => a.add(b),
        (Some(B::Div), &[a, b]) => Ball::exact(-1.0).and_then(|minus| a.mul(b.pow(minus)?)),
        (Some(B::Pow), &[a, b]) => a.pow(b),
        _ => functions::of_call(call)?.and_then(|row| primitive(row, &parts)),
    })
}
