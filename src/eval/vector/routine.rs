//! The functions that run between stretches of arithmetic, each on a whole column of points.

#![allow(unsafe_code)]

use super::elementary::{self, Forms};
use crate::eval::operation::{Math, Special};
use crate::functions::special::MOST_ARGUMENTS;

pub const MOST_OPERANDS: usize = MOST_ARGUMENTS + 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Math(Math),
    Special(Special),
    /// It has two results.
    OfComplex(Special),
}

#[derive(Clone, Copy)]
pub struct Routine {
    callee: Callee,
    /// Set only if this processor can run it.
    vector: Option<Forms>,
}

impl Routine {
    pub fn new(callee: Callee) -> Self {
        let vector = match callee {
            Callee::Math(math) if super::can_fuse() => elementary::forms(math),
            _ => None,
        };
        Self { callee, vector }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.callee, Callee::OfComplex(_))
    }

    /// For one point, where an addition costs 1.
    pub fn cost(&self) -> usize {
        match self.callee {
            _ if self.vector.is_some() => 20,
            Callee::Math(_) => 200,
            _ => 2000,
        }
    }

    /// All columns have one length, but `imaginary` is empty unless the function is complex.
    #[inline]
    pub fn run(&self, operands: &[&[f64]], results: &mut [f64], imaginary: &mut [f64]) {
        let Some(vector) = self.vector else {
            return self.point_by_point(operands, results, imaginary);
        };
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        // What depends on scalar arguments alone is the same all along.
        let is_uniform =
            |column: &[f64]| column.iter().all(|it| it.to_bits() == column[0].to_bits());
        // SAFETY: `new` checked the processor.
        unsafe {
            match is_uniform(a) && is_uniform(b) {
                true => results.fill((vector.at_a_point)(a[0], b[0])),
                false => (vector.on_columns)(a, b, results),
            }
        }
    }

    /// The function of one or two floats that [`run`](Self::run) would call for one point, if there is one.
    pub fn at_a_point(&self) -> Option<unsafe fn(f64, f64) -> f64> {
        self.vector.map(|vector| vector.at_a_point)
    }

    fn point_by_point(&self, operands: &[&[f64]], results: &mut [f64], imaginary: &mut [f64]) {
        let (mut args, mut value) = ([0f64; MOST_OPERANDS], [0.0; 2]);
        for (point, result) in results.iter_mut().enumerate() {
            let mut is_new = point == 0;
            for (arg, column) in args.iter_mut().zip(operands) {
                is_new |=
                    std::mem::replace(arg, column[point]).to_bits() != column[point].to_bits();
            }
            if is_new {
                value = match self.callee {
                    Callee::Math(math) => [math.function()(args[0], args[1]), 0.0],
                    Callee::Special(special) => [special.of_real(&args[..operands.len()]), 0.0],
                    Callee::OfComplex(special) => {
                        let value = special.of_complex(&args[..operands.len()]);
                        [value.re, value.im]
                    }
                };
            }
            *result = value[0];
            imaginary.get_mut(point).into_iter().for_each(|part| *part = value[1]);
        }
    }
}
