//! Builds a program's sums, products and powers, in the one order that all back ends round in.

use hashbrown::HashMap;

use super::operation::{GROUP, Math, Op, Part, Relation, Special};
use super::program::{Id, Program, Value};
use crate::algebra::number::Number;

/// Larger whole powers go to `pow`, since each multiplication adds to the error.
pub const MULTIPLIED_POWER: f64 = 64.0;

/// A value with a sign and a reciprocal still to apply, which a sum or a product takes for free.
#[derive(Clone, Copy)]
pub struct Operand {
    id: Id,
    negated: bool,
    inverted: bool,
}

impl From<Id> for Operand {
    fn from(id: Id) -> Self {
        Self { id, negated: false, inverted: false }
    }
}

impl Operand {
    pub fn negate(self) -> Self {
        self.negate_if(true)
    }

    fn negate_if(self, negate: bool) -> Self {
        Self { negated: self.negated ^ negate, ..self }
    }
}

#[derive(Default)]
pub struct Arithmetic {
    pub program: Program,
    constants: HashMap<u64, Id>,
    /// Whole powers of values. The power -1 is the reciprocal, and 0 stands for the negation.
    powers: HashMap<(Id, i8), Id>,
}

impl Arithmetic {
    pub fn new(inputs: usize) -> Self {
        let program = Program { inputs, values: vec![Value::Input; inputs], ..Program::default() };
        Self { program, ..Self::default() }
    }

    pub fn forget_powers(&mut self) {
        self.powers.clear();
    }

    fn literal(&mut self, value: f64) -> Id {
        let (value, values) =
            (if value.is_nan() { f64::NAN } else { value }, &mut self.program.values);
        *self.constants.entry(value.to_bits()).or_insert_with(|| {
            values.push(Value::Constant(value));
            values.len() as Id - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Operand {
        Operand::from(self.literal(value.abs())).negate_if(value.is_sign_negative())
    }

    #[inline]
    fn literal_of(&self, id: Id) -> Option<f64> {
        if let Value::Constant(value) = self.program.values[id as usize] {
            Some(value)
        } else {
            None
        }
    }

    pub fn constant_of(&self, operand: Operand) -> Option<f64> {
        let value = self.literal_of(operand.id)?;
        let value = if operand.inverted { 1.0 / value } else { value };
        Some(if operand.negated { -value } else { value })
    }

    #[inline]
    fn step(&mut self, op: Op, operands: &[Id]) -> Id {
        if operands.iter().all(|&id| self.literal_of(id).is_some()) {
            let constants: Vec<_> = operands.iter().filter_map(|&id| self.literal_of(id)).collect();
            if let Some(value) = op.exact(&constants) {
                return self.literal(value);
            }
        }
        self.program.values.push(Value::Step(op, self.program.operands.len() as u32));
        self.program.operands.extend_from_slice(operands);
        self.program.values.len() as Id - 1
    }

    fn whole_power(&mut self, base: Id, power: i8) -> Id {
        if power == 1 {
            return base;
        }
        if let Some(&known) = self.powers.get(&(base, power)) {
            return known;
        }
        let (op, operands) = match power {
            0 => (Op::NEG, [base; 2]),
            -1 => (Op::Div, [self.literal(1.0), base]),
            _ if power % 2 == 0 => {
                (Op::Product { factors: 2 }, [self.whole_power(base, power / 2); 2])
            }
            _ => (Op::Product { factors: 2 }, [self.whole_power(base, power - 1), base]),
        };
        let id = self.step(op, &operands[..op.arity()]);
        self.powers.insert((base, power), id);
        id
    }

    /// The value of an operand, apart from its sign.
    #[inline]
    fn unsigned(&mut self, operand: Operand) -> Id {
        if operand.inverted { self.whole_power(operand.id, -1) } else { operand.id }
    }

    pub fn settle(&mut self, operand: Operand) -> Id {
        let id = self.unsigned(operand);
        if operand.negated { self.whole_power(id, 0) } else { id }
    }

    pub fn output(&mut self, operand: Operand) {
        let id = self.settle(operand);
        self.program.outputs.push(id);
    }

    /// Whether it is an input, just as it is given.
    pub fn is_input(&self, operand: Operand) -> bool {
        (operand.id as usize) < self.program.inputs && !operand.negated && !operand.inverted
    }

    fn apply<const N: usize>(&mut self, op: Op, operands: [Operand; N]) -> Operand {
        let operands = operands.map(|operand| self.settle(operand));
        self.step(op, &operands).into()
    }

    pub fn math<const N: usize>(&mut self, math: Math, operands: [Operand; N]) -> Operand {
        self.apply(Op::Math(math), operands)
    }

    pub fn special(&mut self, special: Special, part: Part, operands: &[Operand]) -> Operand {
        let operands: Vec<_> = operands.iter().map(|&operand| self.settle(operand)).collect();
        self.step(Op::Special(special, part), &operands).into()
    }

    pub fn compare(&mut self, relation: Relation, a: Operand, b: Operand) -> Operand {
        self.apply(Op::Compare(relation), [a, b])
    }

    pub fn select(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        match self.constant_of(condition) {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => self.apply(Op::Select, [condition, then, otherwise]),
        }
    }

    /// Combines operands in groups, then the groups likewise. `operands` is used up.
    fn in_groups(&mut self, operands: &mut [Operand], op: impl Fn(u8, u8) -> Op) -> Operand {
        let mut count = operands.len();
        while count > 1 {
            for start in (0..count).step_by(GROUP) {
                let (group, mut ids, mut minus) =
                    (&operands[start..count.min(start + GROUP)], [0; GROUP], 0);
                for (at, &operand) in group.iter().enumerate() {
                    ids[at] = self.unsigned(operand);
                    minus |= u8::from(operand.negated) << at;
                }
                operands[start / GROUP] = match group.len() {
                    1 => group[0],
                    len => {
                        let id = self.step(op(len as u8, minus), &ids[..len]);
                        if count > GROUP && self.literal_of(id).is_none() {
                            self.program.inner_groups.push(id);
                        }
                        id.into()
                    }
                };
            }
            count = count.div_ceil(GROUP);
        }
        operands[0]
    }

    pub fn sum(&mut self, terms: &mut [Operand]) -> Operand {
        match terms {
            [] => self.constant(0.0),
            _ => self.in_groups(terms, |terms, minus| Op::Sum { terms, minus }),
        }
    }

    /// Factors that are reciprocals become one divisor, so that `49*49^-1` is 1.
    pub fn product(&mut self, factors: &mut [Operand]) -> Operand {
        let (mut negated, mut above, mut below) = (false, 0, Vec::new());
        for at in 0..factors.len() {
            let factor = factors[at];
            negated ^= factor.negated;
            if factor.inverted {
                below.push(factor.id.into());
            } else if self.literal_of(factor.id) != Some(1.0) {
                factors[above] = factor.id.into();
                above += 1;
            }
        }
        let mut multiply = |factors: &mut [Operand]| match factors {
            [] => self.constant(1.0),
            _ => self.in_groups(factors, |factors, _| Op::Product { factors }),
        };
        let product = multiply(&mut factors[..above]);
        if below.is_empty() {
            return product.negate_if(negated);
        }
        let divisor = multiply(&mut below);
        self.quotient(product, divisor).negate_if(negated)
    }

    pub fn quotient(&mut self, above: Operand, below: Operand) -> Operand {
        let operands = [self.unsigned(above), self.unsigned(below)];
        Operand::from(self.step(Op::Div, &operands)).negate_if(above.negated ^ below.negated)
    }

    pub fn reciprocal(&mut self, operand: Operand) -> Operand {
        Operand { id: self.unsigned(operand), inverted: true, ..operand }
    }

    pub fn power(&mut self, base: Operand, exponent: Operand) -> Operand {
        let Some(power) = self.constant_of(exponent) else {
            return self.math(Math::Pow, [base, exponent]);
        };
        // A number that is written as a power, such as `10^25`, is rounded once.
        if let Some(base) =
            self.constant_of(base).filter(|_| power.fract() == 0.0 && power.abs() <= 1100.0)
            && let Ok(Some(exact)) = Number::Float(base).pow(&(power as i64).into())
        {
            return self.constant(exact.to_f64());
        }
        let positive = match power.abs() {
            0.0 => return self.constant(1.0),
            0.5 => self.math(Math::Sqrt, [base]),
            whole @ ..=MULTIPLIED_POWER if whole.fract() == 0.0 => {
                let unsigned = self.unsigned(base);
                Operand::from(self.whole_power(unsigned, whole as i8))
                    .negate_if(base.negated && whole % 2.0 == 1.0)
            }
            _ => return self.math(Math::Pow, [base, exponent]),
        };
        if power < 0.0 { self.reciprocal(positive) } else { positive }
    }
}
