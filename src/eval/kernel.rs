//! The interpreter: one tight loop for each run, over one point or eight.

#![allow(unsafe_code)]

use std::array::from_fn;
use std::cell::Cell;

use super::operation::{Math, Op, Special};
use super::tape::Tape;
use crate::functions::special::MOST_ARGUMENTS;

/// Points that are worked out together: one cache line, and one AVX-512 register.
pub const LANES: usize = 8;

thread_local!(static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) });

/// Lends this thread's working memory, aligned to a cache line. It allocates only to grow.
#[inline(always)]
pub fn with_scratch(len: usize, work: impl FnOnce(&mut [f64])) {
    let mut scratch = SCRATCH.try_with(Cell::take).unwrap_or_default();
    if scratch.len() < len + LANES {
        scratch = vec![0.0; len + LANES];
    }
    let skip = scratch.as_ptr().addr().wrapping_neg() % (8 * LANES) / 8;
    work(&mut scratch[skip..][..len]);
    let _ = SCRATCH.try_with(|cell| cell.set(scratch));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vectors {
    Portable,
    Avx2,
    Avx512,
}

impl Vectors {
    /// Those that this processor has, the widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let has = [is_x86_feature_detected!("avx512f"), is_x86_feature_detected!("avx2"), true];
        #[cfg(not(target_arch = "x86_64"))]
        let has = [false, false, true];
        [Self::Avx512, Self::Avx2, Self::Portable]
            .into_iter()
            .zip(has)
            .filter_map(|(kind, has)| has.then_some(kind))
    }
}

/// Evaluates `points` rows of `inputs`, `L` at a time, with the widest vectors up to `widest`.
#[inline]
pub fn run<const L: usize>(
    tape: &Tape,
    widest: Vectors,
    points: usize,
    inputs: &[f64],
    outputs: &mut [f64],
) {
    with_scratch(L * tape.registers, |scratch| {
        let mut machine = Machine::<L> { tape, registers: scratch.as_chunks_mut().0 };
        match Vectors::available().find(|&kind| kind as u8 <= widest as u8) {
            // SAFETY: the processor has the feature.
            #[cfg(target_arch = "x86_64")]
            Some(Vectors::Avx512) if L > 1 => unsafe {
                machine.with_avx512(points, inputs, outputs)
            },
            // SAFETY: likewise, and AVX-512 implies it.
            #[cfg(target_arch = "x86_64")]
            Some(Vectors::Avx2 | Vectors::Avx512) => unsafe {
                machine.with_avx2(points, inputs, outputs)
            },
            _ => machine.rows(points, inputs, outputs),
        }
    });
}

struct Machine<'a, const L: usize> {
    tape: &'a Tape,
    /// As many as the tape says.
    registers: &'a mut [[f64; L]],
}

impl<const L: usize> Machine<'_, L> {
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f")]
    fn with_avx512(&mut self, points: usize, inputs: &[f64], outputs: &mut [f64]) {
        self.rows(points, inputs, outputs);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn with_avx2(&mut self, points: usize, inputs: &[f64], outputs: &mut [f64]) {
        self.rows(points, inputs, outputs);
    }

    #[inline(always)]
    fn rows(&mut self, points: usize, inputs: &[f64], outputs: &mut [f64]) {
        let tape = self.tape;
        let (width, height) = (tape.inputs, tape.outputs.len());
        for (register, &constant) in self.registers[width..].iter_mut().zip(&tape.constants) {
            *register = [constant; L];
        }
        for first in (0..points).step_by(L) {
            // Spare lanes repeat the last point.
            let rows: [_; L] =
                from_fn(|lane| &inputs[(first + lane).min(points - 1) * width..][..width]);
            for (at, register) in self.registers[..width].iter_mut().enumerate() {
                *register = from_fn(|lane| rows[lane][at]);
            }
            self.steps();
            self.write(L.min(points - first), &mut outputs[first * height..]);
        }
    }

    /// A whole batch goes out four outputs at a time, which the compiler turns into shuffles.
    #[inline(always)]
    fn write(&self, rows: usize, outputs: &mut [f64]) {
        // SAFETY: `Tape::new` checked that each output's register exists.
        let register = |source: u32| unsafe { self.registers.get_unchecked(source as usize) };
        let (all, mut done) = (&self.tape.outputs, 0);
        if L > 1 && rows == L && !all.is_empty() {
            let mut rest = outputs.chunks_exact_mut(all.len());
            let mut lines: [_; L] =
                from_fn(|_| rest.next().unwrap_or_default().as_chunks_mut::<4>().0);
            for (at, sources) in all.as_chunks::<4>().0.iter().enumerate() {
                let block = sources.map(|source| *register(source));
                for (lane, line) in lines.iter_mut().enumerate() {
                    line[at] = from_fn(|output| block[output][lane]);
                }
            }
            done = all.len() / 4 * 4;
        }
        for lane in 0..rows.min(L) {
            for (output, &source) in outputs[lane * all.len() + done..].iter_mut().zip(&all[done..])
            {
                *output = register(source)[lane];
            }
        }
    }

    #[inline(always)]
    fn steps(&mut self) {
        let mut code = &self.tape.code[..];
        for &(op, steps) in &self.tape.runs {
            let run;
            (run, code) = code.split_at(steps as usize * (1 + op.arity()));
            macro_rules! by_count {
                ($count:expr, $method:ident $arguments:tt, $($known:literal)*) => {
                    match $count {
                        $($known => self.$method::<$known> $arguments,)*
                        _ => self.$method::<8> $arguments,
                    }
                };
            }
            match op {
                Op::Sum { terms, minus } => by_count!(terms, sums(run, minus), 1 2 3 4 5 6 7),
                Op::Product { factors } => by_count!(factors, products(run), 2 3 4 5 6 7),
                Op::Div => self.each(run, |[a, b]| a / b),
                Op::Compare(relation) => self.each(run, |[a, b]| relation.holds(a, b).into()),
                Op::Select => {
                    self.each(run, |[condition, a, b]| if condition != 0.0 { a } else { b })
                }
                Op::Math(Math::Sqrt) => self.each(run, |[a]| a.sqrt()),
                Op::Math(Math::Abs) => self.each(run, |[a]| a.abs()),
                Op::Math(Math::Floor) => self.each(run, |[a]| a.floor()),
                Op::Math(Math::Ceil) => self.each(run, |[a]| a.ceil()),
                Op::Math(math) => match (math.function(), op.arity()) {
                    (function, 1) => self.each(run, |[a]| function(a, 0.0)),
                    (function, _) => self.each(run, |[a, b]| function(a, b)),
                },
                Op::Special(special, _) => self.specials(run, special),
            }
        }
    }

    #[inline(never)]
    fn specials(&mut self, run: &[u32], special: Special) {
        let (arity, mut args) = (special.definition().arity, [0.0; MOST_ARGUMENTS]);
        for step in run.chunks_exact(1 + arity) {
            for lane in 0..L {
                args.iter_mut()
                    .zip(&step[1..])
                    .for_each(|(arg, &at)| *arg = self.registers[at as usize][lane]);
                self.registers[step[0] as usize][lane] = special.of_real(&args[..arity]);
            }
        }
    }

    /// Multiplying by 1 or -1 is exact, and needs no branch.
    #[inline(always)]
    fn sums<const N: usize>(&mut self, run: &[u32], minus: u8) {
        // Hidden from the compiler, which would put the branches back inside the loop.
        let signs: [f64; N] =
            std::hint::black_box(from_fn(|at| if minus >> at & 1 == 1 { -1.0 } else { 1.0 }));
        self.each(run, |terms: [f64; N]| {
            (1..N).fold(signs[0] * terms[0], |sum, at| sum + signs[at] * terms[at])
        });
    }

    #[inline(always)]
    fn products<const N: usize>(&mut self, run: &[u32]) {
        self.each(run, |factors: [f64; N]| {
            (1..N).fold(factors[0], |product, at| product * factors[at])
        });
    }

    #[inline(always)]
    fn each<const N: usize>(&mut self, run: &[u32], operation: impl Fn([f64; N]) -> f64) {
        let registers = &mut *self.registers;
        for step in run.chunks_exact(N + 1) {
            let mut operands = [[0.0; L]; N];
            for (operand, &register) in operands.iter_mut().zip(&step[1..]) {
                // SAFETY: `Tape::new` checked that every word of the code is a register that exists.
                *operand = *unsafe { registers.get_unchecked(register as usize) };
            }
            // SAFETY: likewise.
            let result = unsafe { registers.get_unchecked_mut(step[0] as usize) };
            for (lane, result) in result.iter_mut().enumerate() {
                *result = operation(from_fn(|at| operands[at][lane]));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::elements;
    use crate::eval::{lower::lower, schedule::schedule};

    #[test]
    fn each_kind_of_vector_gives_the_bits_of_one_point() {
        let pool = crate::Pool::new();
        let list = |text| elements(&[pool.parse(text).unwrap()]).unwrap();
        let outputs = list(
            "[x*y + 0.1*x + -y, x/y, floor(x), ceil(y), sqrt(x), abs(y), min(x, y), x < y, sin(x)^y]",
        );
        let tape = Tape::new(schedule(&lower(&list("[x, y]"), &outputs, true).unwrap())).unwrap();
        let mut rng = fastrand::Rng::with_seed(1);
        let inputs: Vec<_> = (0..2 * 21).map(|_| 9.0 * rng.f64() - 3.0).collect();
        let shown = |run: fn(&Tape, Vectors, usize, &[f64], &mut [f64]), vectors| {
            let mut values = vec![0.0; 21 * outputs.len()];
            run(&tape, vectors, 21, &inputs, &mut values);
            format!("{values:?}")
        };
        for vectors in Vectors::available() {
            assert_eq!(
                shown(run::<LANES>, vectors),
                shown(run::<1>, Vectors::Portable),
                "{vectors:?}"
            );
        }
    }
}
