//! Complex arithmetic, as steps on the real and imaginary parts.

use crate::eval::arithmetic::{Arithmetic, Operand};
use crate::eval::operation::{Math, Part, Relation, Special};

/// A part that is the constant 0 is absent: it takes no steps, and makes no NaN of an infinity.
#[derive(Clone, Copy)]
pub struct Complex {
    pub re: Operand,
    pub im: Operand,
}

pub fn is_absent(on: &Arithmetic, part: Operand) -> bool {
    on.constant_of(part) == Some(0.0)
}

fn sum_of(on: &mut Arithmetic, terms: impl IntoIterator<Item = Operand>) -> Operand {
    let mut present: Vec<_> = terms.into_iter().filter(|&term| !is_absent(on, term)).collect();
    on.sum(&mut present)
}

fn product_of(on: &mut Arithmetic, a: Operand, b: Operand) -> Operand {
    if is_absent(on, a) || is_absent(on, b) { on.constant(0.0) } else { on.product(&mut [a, b]) }
}

impl Complex {
    pub fn real(on: &mut Arithmetic, re: Operand) -> Self {
        Self { re, im: on.constant(0.0) }
    }

    pub fn constant(on: &mut Arithmetic, re: f64, im: f64) -> Self {
        Self { re: on.constant(re), im: on.constant(im) }
    }

    pub fn negate(self) -> Self {
        Self { re: self.re.negate(), im: self.im.negate() }
    }

    pub fn sum(on: &mut Arithmetic, terms: &[Self]) -> Self {
        Self {
            re: sum_of(on, terms.iter().map(|it| it.re)),
            im: sum_of(on, terms.iter().map(|it| it.im)),
        }
    }

    /// The real factors are multiplied first, as real numbers.
    pub fn product(on: &mut Arithmetic, factors: &[Self]) -> Self {
        let (real, others): (Vec<Self>, Vec<Self>) =
            factors.iter().partition(|factor| is_absent(on, factor.im));
        let scale = on.product(&mut real.iter().map(|factor| factor.re).collect::<Vec<_>>());
        let scale = Self::real(on, scale);
        others.into_iter().fold(scale, |product, factor| product.times(on, factor))
    }

    pub fn times(self, on: &mut Arithmetic, other: Self) -> Self {
        let re = [product_of(on, self.re, other.re), product_of(on, self.im, other.im).negate()];
        let im = [product_of(on, self.re, other.im), product_of(on, self.im, other.re)];
        Self { re: sum_of(on, re), im: sum_of(on, im) }
    }

    fn over_real(self, on: &mut Arithmetic, divisor: Operand) -> Self {
        if on.constant_of(divisor) == Some(1.0) {
            return self;
        }
        let [re, im] = [self.re, self.im]
            .map(|part| if is_absent(on, part) { part } else { on.quotient(part, divisor) });
        Self { re, im }
    }

    /// Smith's method, in which the divisor is never squared, and so cannot overflow.
    pub fn over(self, on: &mut Arithmetic, divisor: Self) -> Self {
        if is_absent(on, divisor.im) {
            return self.over_real(on, divisor.re);
        }
        let sizes = [divisor.re, divisor.im].map(|part| on.math(Math::Abs, [part]));
        let is_upright = on.compare(Relation::Less, sizes[0], sizes[1]);
        // Both are turned by a right angle, if that makes the divisor's real part the larger.
        let [above, below] =
            [self, divisor].map(|z| Self { re: z.im, im: z.re.negate() }.or(on, is_upright, z));
        let slope = on.quotient(below.im, below.re);
        let turn = Self { re: on.constant(1.0), im: slope.negate() };
        let correction = on.product(&mut [below.im, slope]);
        let scale = on.sum(&mut [below.re, correction]);
        above.times(on, turn).over_real(on, scale)
    }

    /// Itself where `condition` holds, and the other elsewhere.
    pub fn or(self, on: &mut Arithmetic, condition: Operand, other: Self) -> Self {
        let [re, im] = [(self.re, other.re), (self.im, other.im)].map(|(a, b)| {
            if is_absent(on, a) && is_absent(on, b) { a } else { on.select(condition, a, b) }
        });
        Self { re, im }
    }

    pub fn equals(self, on: &mut Arithmetic, other: Self) -> Operand {
        let mut both = [(self.re, other.re), (self.im, other.im)]
            .map(|(a, b)| on.compare(Relation::Equal, a, b));
        on.product(&mut both)
    }

    pub fn whole_power(self, on: &mut Arithmetic, power: u8) -> Self {
        (0..u8::BITS - power.leading_zeros()).rev().fold(
            Self::constant(on, 1.0, 0.0),
            |so_far, bit| {
                let square = so_far.times(on, so_far);
                if power >> bit & 1 == 1 { square.times(on, self) } else { square }
            },
        )
    }

    /// `sin(z)/z` is the first spherical Bessel function, and each one's derivative is a sum of its neighbours.
    pub fn in_sinc_derivative(self, on: &mut Arithmetic, order: u8) -> Self {
        let mut weights = vec![1.0];
        for _ in 0..order {
            let mut next = vec![0.0; weights.len() + 1];
            for (n, weight) in weights.into_iter().enumerate() {
                let share = weight / (2 * n + 1) as f64;
                next[n.saturating_sub(1)] += n as f64 * share;
                next[n + 1] -= (n + 1) as f64 * share;
            }
            weights = next;
        }
        let bessel = Special::named("spherical_j").expect("it is defined");
        let term = |(n, weight): (usize, f64)| {
            let args = [on.constant(n as f64), self.re];
            self.in_special(on, bessel, &args).times_constant(on, weight)
        };
        let terms: Vec<_> = weights.into_iter().enumerate().map(term).collect();
        Self::sum(on, &terms)
    }

    fn times_constant(self, on: &mut Arithmetic, factor: f64) -> Self {
        let factor = Self::constant(on, factor, 0.0);
        self.times(on, factor)
    }

    /// The argument as the function with this name is to see it, should it lie on a branch cut.
    ///
    /// The sign of a zero says which side is meant only in an input. Elsewhere it is an accident of
    /// the arithmetic, so it becomes that of the principal value, as SymPy defines it.
    pub fn sided(self, on: &mut Arithmetic, name: &str) -> Self {
        if on.is_input(self.re) && on.is_input(self.im) {
            return self;
        }
        let zero = on.constant(0.0);
        let with_side = |on: &mut Arithmetic, part, is_negative| {
            let side = on.select(is_negative, zero.negate(), zero);
            on.select(part, part, side)
        };
        match name {
            "atan" | "asinh" => {
                let is_below = on.compare(Relation::Less, self.im, zero);
                Self { re: with_side(on, self.re, is_below), ..self }
            }
            "asin" | "acos" | "atanh" | "elliptic_k" | "elliptic_e" | "hyp2f1" => {
                let is_right = on.compare(Relation::Less, zero, self.re);
                Self { im: with_side(on, self.im, is_right), ..self }
            }
            _ => Self { im: with_side(on, self.im, zero), ..self },
        }
    }

    /// A library's function, of which this is the variable. `args` are the real parts of all its arguments.
    pub fn in_special(self, on: &mut Arithmetic, special: Special, args: &[Operand]) -> Self {
        let (definition, mut operands) = (special.definition(), args.to_vec());
        let variable = self.sided(on, definition.name);
        operands[definition.variable] = variable.re;
        operands.push(variable.im);
        let [re, im] =
            [Part::Real, Part::Imaginary].map(|part| on.special(special, part, &operands));
        Self { re, im }
    }
}
