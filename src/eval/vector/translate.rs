//! Turns a program into a graph. Only a long sum changes its arithmetic.

use super::graph::{Basic, Builder, Graph, Node};
use super::regroup::{self, Monomial, Power};
use super::routine::Callee;
use crate::Result;
use crate::eval::arithmetic::MULTIPLIED_POWER;
use crate::eval::operation::{Math, Op, Part, Relation};
use crate::eval::program::{Id, Program, Value};
use crate::progress::Ticker;

/// A shorter sum is rounded as it is written, so that `a*a - b*b` is 0 where a and b are equal.
const LONG_SUM: usize = 4;

struct Translation<'a> {
    program: &'a Program,
    on: Builder,
    /// For each value of the program so far.
    ids: Vec<Id>,
    /// The same, as the highest power that each is known to be.
    powers: Vec<Power>,
}

pub fn translate(program: &Program) -> Result<Graph> {
    let is_delicate = delicate_values(program);
    let mut translation = Translation {
        program,
        on: Builder::new(program.inputs),
        ids: Vec::new(),
        powers: Vec::new(),
    };
    let mut inner_groups = program.inner_groups.iter().peekable();
    let mut ticker = Ticker::new("Compiling", Some(program.values.len() as u64));
    for (id, value) in (0..).zip(&program.values) {
        let may_change = inner_groups.next_if_eq(&&id).is_none() && !is_delicate[id as usize];
        let translated = match (*value, program.step(id)) {
            (Value::Constant(value), _) => translation.on.constant(value),
            (_, None) => id,
            (_, Some((Op::Sum { terms, .. }, operands)))
                if may_change
                    && (usize::from(terms) >= LONG_SUM || program.is_inner_group(operands[0])) =>
            {
                let terms = translation.monomials(id);
                regroup::sum(&mut translation.on, terms)
            }
            (_, Some((op, operands))) => translation.step(op, operands),
        };
        translation.ids.push(translated);
        translation
            .powers
            .push(translation.as_power(id).unwrap_or(Power { base: translated, exponent: 1 }));
        ticker.tick()?;
    }
    let outputs = program.outputs.iter().map(|&id| translation.ids[id as usize]).collect();
    Ok(Graph { outputs, ..translation.on.graph })
}

/// Those on which a jump depends, or a function with an edge to its domain. There one more rounding
/// could change a result altogether, as it does when a square root gets -1e-17 in place of 0.
fn delicate_values(program: &Program) -> Vec<bool> {
    use Math::*;
    let mut is_delicate = vec![false; program.values.len()];
    for id in (0..program.values.len()).rev() {
        let Some((op, operands)) = program.step(id as Id) else { continue };
        let delicate = match op {
            _ if is_delicate[id] => operands,
            Op::Sum { .. } | Op::Product { .. } | Op::Div => &[],
            Op::Math(
                Abs | Exp | Expm1 | Sin | Cos | Tan | Atan | Sinh | Cosh | Tanh | Asinh | Erf
                | Erfc | Hypot,
            ) => &[],
            Op::Select => &operands[..1],
            _ => operands,
        };
        delicate.iter().for_each(|&operand| is_delicate[operand as usize] = true);
    }
    is_delicate
}

impl Translation<'_> {
    fn as_power(&self, id: Id) -> Option<Power> {
        let (Op::Product { .. }, &[a, b]) = self.program.step(id)? else { return None };
        let [a, b] = [a, b].map(|id| self.powers[id as usize]);
        let exponent = a.exponent + b.exponent;
        (a.base == b.base && f64::from(exponent) <= MULTIPLIED_POWER)
            .then_some(Power { exponent, ..a })
    }

    /// The terms of a sum, from all its groups.
    fn monomials(&self, sum: Id) -> Vec<Monomial> {
        let (mut groups, mut terms) = (vec![sum], Vec::new());
        while let Some((Op::Sum { minus, .. }, operands)) =
            groups.pop().and_then(|id| self.program.step(id))
        {
            for (place, operand) in operands.iter().enumerate() {
                let is_power = self.powers[*operand as usize].exponent > 1;
                let factors = match self.program.step(*operand) {
                    Some((Op::Sum { .. }, _)) if self.program.is_inner_group(*operand) => {
                        groups.push(*operand);
                        continue;
                    }
                    Some((Op::Product { .. }, factors)) if !is_power => factors,
                    _ => std::slice::from_ref(operand),
                };
                let factors = factors.iter().map(|&id| self.powers[id as usize]).collect();
                terms.push(Monomial { factors, negated: minus >> place & 1 == 1 });
            }
        }
        terms
    }

    fn step(&mut self, op: Op, operands: &[Id]) -> Id {
        let (on, operands) = (
            &mut self.on,
            smallvec::SmallVec::<[Id; 8]>::from_iter(
                operands.iter().map(|&id| self.ids[id as usize]),
            ),
        );
        let (a, rest) = (operands[0], &operands[1..]);
        match op {
            Op::Sum { minus, .. } => {
                let (first, done) = match (minus & 3, rest) {
                    (1, [b, ..]) => (on.basic(Basic::Sub, [*b, a]), 2),
                    (1 | 3, _) => (on.negation(a), 1),
                    _ => (a, 1),
                };
                (done..operands.len()).fold(first, |sum, place| {
                    on.basic(
                        if minus >> place & 1 == 1 { Basic::Sub } else { Basic::Add },
                        [sum, operands[place]],
                    )
                })
            }
            Op::Product { .. } => {
                rest.iter().fold(a, |product, &factor| on.basic(Basic::Mul, [product, factor]))
            }
            Op::Div => on.basic(Basic::Div, [a, rest[0]]),
            Op::Compare(relation) => {
                let (mask, one) =
                    (on.basic(Basic::Compare(relation), [a, rest[0]]), on.constant(1.0));
                on.basic(Basic::And, [mask, one])
            }
            Op::Select => {
                let mask = mask_of(on, a);
                on.basic(Basic::Blend, [mask, rest[0], rest[1]])
            }
            Op::Math(Math::Sqrt) => on.basic(Basic::Sqrt, [a]),
            Op::Math(Math::Floor) => on.basic(Basic::Floor, [a]),
            Op::Math(Math::Ceil) => on.basic(Basic::Ceil, [a]),
            Op::Math(Math::Abs) => {
                let all_but_the_sign = on.constant(f64::from_bits(u64::MAX >> 1));
                on.basic(Basic::And, [a, all_but_the_sign])
            }
            Op::Math(math) => on.call(Callee::Math(math), &operands)[0],
            Op::Special(special, Part::Whole) => on.call(Callee::Special(special), &operands)[0],
            Op::Special(special, part) => {
                on.call(Callee::OfComplex(special), &operands)[usize::from(part == Part::Imaginary)]
            }
        }
    }
}

/// All bits set where a value is not zero. A comparison's own serves, before it is made a 1.
fn mask_of(on: &mut Builder, value: Id) -> Id {
    if let Node::Basic(Basic::And, [a, b, _]) = on.graph.nodes[value as usize]
        && let Some([mask, _]) =
            [[a, b], [b, a]].into_iter().find(|pair| on.constant_of(pair[1]) == Some(1.0))
    {
        return mask;
    }
    let zero = on.constant(0.0);
    on.basic(Basic::Compare(Relation::NotEqual), [value, zero])
}
