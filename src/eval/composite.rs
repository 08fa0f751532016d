//! The functions that a program builds from several of its operations.

use super::arithmetic::{Arithmetic, Operand};
use super::operation::{Math, Part, Relation, Special};
use crate::Builtin as B;

/// Past this, the factorial of the order is no float.
const POLYGAMMA_ORDER: f64 = 170.0;

/// The derivative of this order of `sin(x)/x`.
///
/// From `x*sinc(x) = sin(x)` each order follows from the one before, but near zero the terms of that
/// recurrence cancel. There it is the Taylor series.
pub fn sinc_derivative(on: &mut Arithmetic, order: u8, x: Operand) -> Operand {
    let (sine, cosine) = (on.math(Math::Sin, [x]), on.math(Math::Cos, [x]));
    let mut far = on.quotient(sine, x);
    for n in 1..=order {
        let of_sine = [sine, cosine, sine.negate(), cosine.negate()][usize::from(n % 4)];
        let count = on.constant(n.into());
        let earlier = on.product(&mut [count, far]);
        let above = on.sum(&mut [of_sine, earlier.negate()]);
        far = on.quotient(above, x);
    }
    // The coefficient of x^k is the sign of `sin`'s, over `k!*(k + order + 1)`.
    let reach = 1.0 + f64::from(order) / 3.0;
    let (square, mut near) = (on.product(&mut [x, x]), on.constant(0.0));
    for k in (order % 2..22 + 2 * order).step_by(2).rev() {
        let size = 1.0 / (libm::tgamma(f64::from(k) + 1.0) * f64::from(k + order + 1));
        let coefficient = on.constant(if (k + order).is_multiple_of(4) { size } else { -size });
        let shifted = on.product(&mut [near, square]);
        near = on.sum(&mut [shifted, coefficient]);
    }
    let near = if order % 2 == 1 { on.product(&mut [near, x]) } else { near };
    let bound = on.constant(reach * reach);
    let is_near = on.compare(Relation::Less, square, bound);
    on.select(is_near, near, far)
}

/// SymPy's step function, whose second argument is its value at zero.
pub fn heaviside(on: &mut Arithmetic, x: Operand, at_zero: Operand) -> Operand {
    let [zero, one] = [0.0, 1.0].map(|value| on.constant(value));
    let (below, above) = (on.compare(Relation::Less, x, zero), on.compare(Relation::Less, zero, x));
    // What is neither below, above nor zero is NaN, and stays so.
    let between = on.select(x, x, at_zero);
    let otherwise = on.select(above, one, between);
    on.select(below, zero, otherwise)
}

/// Whether an odd number of them hold.
pub fn parity(on: &mut Arithmetic, truths: &[Operand]) -> Operand {
    let [zero, one] = [0.0, 1.0].map(|value| on.constant(value));
    truths.iter().fold(zero, |so_far, &truth| {
        let flipped = on.select(so_far, zero, one);
        on.select(truth, flipped, so_far)
    })
}

/// Comparisons, logic, and what chooses among its operands.
pub fn choice(on: &mut Arithmetic, head: B, operands: &[Operand]) -> Option<Operand> {
    let [zero, one, nan] = [0.0, 1.0, f64::NAN].map(|value| on.constant(value));
    let (relation, reversed) = match head {
        B::Less | B::Greater => (Relation::Less, head == B::Greater),
        B::LessEqual | B::GreaterEqual => (Relation::LessEqual, head == B::GreaterEqual),
        B::Equal | B::KroneckerDelta => (Relation::Equal, false),
        B::NotEqual => (Relation::NotEqual, false),
        B::And => return Some(operands.iter().rfold(one, |rest, &a| on.select(a, rest, zero))),
        B::Or => return Some(operands.iter().rfold(zero, |rest, &a| on.select(a, one, rest))),
        B::Not if let &[a] = operands => return Some(on.select(a, zero, one)),
        B::Cases => {
            let cases = operands.as_chunks().0.iter();
            return Some(
                cases.rfold(nan, |rest, &[value, condition]| on.select(condition, value, rest)),
            );
        }
        B::Min | B::Max => {
            return operands.iter().copied().reduce(|a, b| {
                let (low, high) = if head == B::Min { (a, b) } else { (b, a) };
                let (better, undefined) = (
                    on.compare(Relation::LessEqual, low, high),
                    on.compare(Relation::NotEqual, a, a),
                );
                let otherwise = on.select(undefined, a, b);
                on.select(better, a, otherwise)
            });
        }
        _ => return None,
    };
    let each = operands.array_windows().map(|&[a, b]| {
        if reversed { on.compare(relation, b, a) } else { on.compare(relation, a, b) }
    });
    let mut each: Vec<_> = each.collect();
    (!each.is_empty()).then(|| on.product(&mut each))
}

/// The functions that take a few operations and a choice.
pub fn composite(on: &mut Arithmetic, head: B, operands: &[Operand]) -> Option<Operand> {
    let [zero, one, nan] = [0.0, 1.0, f64::NAN].map(|value| on.constant(value));
    let is_negative = |on: &mut Arithmetic, a| on.compare(Relation::Less, a, zero);
    Some(match (head, operands) {
        (B::Im, &[a]) => {
            let undefined = on.compare(Relation::NotEqual, a, a);
            on.select(undefined, nan, zero)
        }
        (B::Sign, &[a]) => {
            let (below, above) = (is_negative(on, a), on.compare(Relation::Less, zero, a));
            let otherwise = on.select(above, one, a);
            on.select(below, one.negate(), otherwise)
        }
        (B::Sinc, &[a]) => {
            let sine = on.math(Math::Sin, [a]);
            let quotient = on.quotient(sine, a);
            on.select(a, quotient, one)
        }
        // Below zero it is complex, where C's function gives the real part.
        (B::LogGamma, &[a]) => {
            let (complex, value) = (is_negative(on, a), on.math(Math::LogGamma, [a]));
            on.select(complex, nan, value)
        }
        (B::DigammaFunction, &[_, order]) if on.constant_of(order).is_none() => {
            on.special(Special::named("psi")?, Part::Whole, operands)
        }
        (B::DigammaFunction, &[a, order]) => {
            let is_small =
                |order: &f64| order.fract() == 0.0 && (0.0..=POLYGAMMA_ORDER).contains(order);
            on.constant_of(order).filter(is_small)?;
            on.math(Math::Polygamma, [order, a])
        }
        // With the sign of the divisor, where C's has that of the dividend.
        (B::Mod, &[a, b]) => {
            let rest = on.math(Math::Fmod, [a, b]);
            let signs = (is_negative(on, rest), is_negative(on, b));
            let (wrong, moved) =
                (on.compare(Relation::NotEqual, signs.0, signs.1), on.sum(&mut [rest, b]));
            let mended = on.select(wrong, moved, rest);
            on.select(rest, mended, zero)
        }
        _ => return None,
    })
}
