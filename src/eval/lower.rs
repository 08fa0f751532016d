//! Turns terms into a program: what each built-in means as a real number.

use hashbrown::HashMap;

use super::arithmetic::{Arithmetic, Operand};
use super::blame::blame;
use super::composite::{choice, composite, heaviside, parity, sinc_derivative};
use super::operation::{Math, Part, Special};
use super::program::{Id, Program};
use super::sinc::sinc_order;
use super::{hyper, quotients, removable};
use crate::algebra::number::Number;
use crate::algebra::scaled::call_of;
use crate::functions::{self, Evaluation, Head, Row};
use crate::{Atom, Builtin as B, Call, Error, Pool, Reason, Result, Term, TermMap, View, limits};

/// What a term comes to.
#[derive(Clone, Copy)]
pub enum Meaning {
    Number(Operand),
    /// A power that a product around it must look at, and its base.
    Power(Operand, Operand),
    /// A value and its condition.
    Case(Operand, Operand),
    /// It has no value, which is a fault only if one is wanted: a head has none either.
    None,
}

impl Meaning {
    pub fn number(self) -> Option<Operand> {
        match self {
            Self::Number(value) | Self::Power(value, _) => Some(value),
            _ => None,
        }
    }
}

pub struct Lowering<'p> {
    pool: &'p Pool,
    pub arithmetic: Arithmetic,
    formulas: HashMap<&'static str, Term<'p>>,
    pub operands: Vec<Operand>,
    /// Whether it has met what [`quotients::rewrite`] looks for.
    pub is_delicate: bool,
}

/// The numbers that a program works with.
pub trait Domain<'p> {
    type Meaning: Copy;
    const IS_COMPLEX: bool;

    fn real(&mut self) -> &mut Lowering<'p>;
    /// That of each input in turn.
    fn input(&mut self, index: usize) -> Self::Meaning;
    fn meaning(&mut self, view: View<'p>, children: &[Self::Meaning]) -> Result<Self::Meaning>;
    fn has_value(meaning: &Self::Meaning) -> bool;
    /// Adds an output to the program. Returns whether this is a number.
    fn output(&mut self, meaning: Self::Meaning) -> bool;
}

/// With `sharing` off, each occurrence of a subterm is computed anew.
pub fn lower<'p>(inputs: &[Term<'p>], outputs: &[Term<'p>], sharing: bool) -> Result<Program> {
    let Some(pool) = outputs.first().map(|output| output.pool()) else {
        return Ok(Arithmetic::new(inputs.len()).program);
    };
    Ok(lower_in(|| Lowering::new(pool, inputs.len()), inputs, outputs, sharing)?.arithmetic.program)
}

/// `start` gives the domain with an empty program.
pub fn lower_in<'p, D: Domain<'p>>(
    start: impl Fn() -> D,
    inputs: &[Term<'p>],
    outputs: &[Term<'p>],
    sharing: bool,
) -> Result<D> {
    let mut domain = start();
    let mut fault = lower_as_written(&mut domain, inputs, outputs, sharing)?;
    if domain.real().is_delicate {
        let rewritten = quotients::rewrite(domain.real().pool, inputs, outputs)?;
        if rewritten != outputs {
            domain = start();
            fault = lower_as_written(&mut domain, inputs, &rewritten, sharing)?;
        }
    }
    fault.map_or(Ok(domain), Err)
}

/// Returns why an output has no value, if one has none.
fn lower_as_written<'p, D: Domain<'p>>(
    domain: &mut D,
    inputs: &[Term<'p>],
    outputs: &[Term<'p>],
    sharing: bool,
) -> Result<Option<Error>> {
    let (pool, mut numbered) = (domain.real().pool, HashMap::with_capacity(inputs.len()));
    for (index, &input) in inputs.iter().enumerate() {
        pool.word_of(input)?;
        if Number::of(input)?.is_some() || input.as_builtin().is_some() {
            return Err(Error::invalid(
                Reason::bad_variable(input),
                format!("{input:?} is a constant, and cannot be an input"),
            ));
        }
        if numbered.insert(input, domain.input(index)).is_some() {
            return Err(Error::invalid(
                Reason::bad_variable(input),
                format!("{input:?} is an input twice"),
            ));
        }
    }
    let input = |term: Term<'p>| {
        Ok(term.as_builtin().map_or_else(|| numbered.get(&term).copied(), |_| None))
    };
    let combine = |_, view: View<'p>, children: &[D::Meaning]| {
        if !sharing {
            domain.real().arithmetic.forget_powers();
        }
        domain.meaning(view, children)
    };
    let mut known = TermMap::new(pool);
    let meanings = match sharing {
        true => pool.fold_with(outputs, &mut known, input, combine)?,
        false => pool.fold_trees(outputs, input, combine)?,
    };
    for (&output, meaning) in outputs.iter().zip(meanings) {
        if !domain.output(meaning) {
            let has_value = |term: Term<'p>| match numbered.get(&term).or(known.get(term)) {
                Some(meaning) => D::has_value(meaning),
                None if term.as_builtin() == Some(B::NumberI) => D::IS_COMPLEX,
                None => term.as_atom().is_ok_and(|atom| atom.and_then(constant).is_some()),
            };
            return blame(output, has_value, D::IS_COMPLEX).map(Some);
        }
    }
    Ok(None)
}

impl<'p> Domain<'p> for Lowering<'p> {
    type Meaning = Meaning;
    const IS_COMPLEX: bool = false;

    fn real(&mut self) -> &mut Self {
        self
    }

    fn input(&mut self, index: usize) -> Meaning {
        Meaning::Number((index as Id).into())
    }

    #[inline(always)]
    fn meaning(&mut self, view: View<'p>, children: &[Meaning]) -> Result<Meaning> {
        match view {
            // Most atoms that get here are heads.
            View::Atom(Atom::Builtin(B::Add | B::Mul | B::Neg | B::Pow)) => Ok(Meaning::None),
            View::Atom(atom) => Ok(self.atom(atom)),
            View::Call(call) => self.meaning_of_call(call, children),
        }
    }

    fn has_value(meaning: &Meaning) -> bool {
        !matches!(meaning, Meaning::None)
    }

    fn output(&mut self, meaning: Meaning) -> bool {
        meaning.number().map(|operand| self.arithmetic.output(operand)).is_some()
    }
}

fn constant(atom: Atom<'_>) -> Option<f64> {
    let Atom::Builtin(name) = atom else { return Some(Number::of_atom(&atom)?.to_f64()) };
    match functions::of_constant(name)?.evaluation? {
        Evaluation::Constant(value) => Some(value),
        _ => None,
    }
}

/// The arguments of a call in a formula of the table, with each `Case` as its value and its condition.
pub fn operands_of(call: Call<'_>) -> Result<Vec<Term<'_>>> {
    let mut operands = Vec::new();
    for arg in call.args() {
        operands
            .extend(call_of(B::Case, arg)?.map_or_else(|| vec![arg], |case| case.args().collect()));
    }
    Ok(operands)
}

/// A number that is written as a call. It is rounded once, so `Div(10^400, 3*10^400)` is a third.
fn literal(head: Option<B>, call: Call<'_>) -> Result<Option<f64>> {
    Ok(match (head, call.args_array()) {
        (Some(B::Div), _) => Number::of_view(&View::Call(call))?.map(|number| number.to_f64()),
        (Some(B::Decimal), Some([digits]))
            if let Some(Atom::String(digits)) = digits.as_atom()? =>
        {
            digits.parse().ok()
        }
        (Some(B::Float), _) => Number::nearest_to_long_float(call)?,
        _ => None,
    })
}

impl<'p> Lowering<'p> {
    pub fn new(pool: &'p Pool, inputs: usize) -> Self {
        let (formulas, operands) = Default::default();
        Self { pool, arithmetic: Arithmetic::new(inputs), formulas, operands, is_delicate: false }
    }

    /// A formula of the table.
    pub fn parsed(&mut self, text: &'static str) -> Result<Term<'p>> {
        Ok(match self.formulas.get(text) {
            Some(&formula) => formula,
            None => *self.formulas.entry(text).or_insert(self.pool.parse(text)?),
        })
    }

    fn atom(&mut self, atom: Atom<'_>) -> Meaning {
        let Some(value) = constant(atom) else { return Meaning::None };
        self.is_delicate |= matches!(atom, Atom::Int(_)) && value.is_infinite();
        Meaning::Number(self.arithmetic.constant(value))
    }

    #[inline]
    fn meaning_of_call(&mut self, call: Call<'_>, children: &[Meaning]) -> Result<Meaning> {
        let head = call.head().as_builtin();
        if let Some(value) = literal(head, call)? {
            self.is_delicate |= !value.is_normal();
            return Ok(Meaning::Number(self.arithmetic.constant(value)));
        }
        if let (Some(B::Annotated), Some(&value)) = (head, children.get(1)) {
            return Ok(value.number().map_or(value, Meaning::Number));
        }
        // No built-in takes more than a dozen operands of the program for each of its own.
        let size = self.arithmetic.program.operands.len() + 12 * children.len();
        limits::check("operands in a function", size as u64, limits::FUNCTION_OPERANDS)?;
        self.is_delicate |= head.is_none() && hyper::is_head(call.head())?;
        self.operands.clear();
        let mut bases = Vec::new();
        for child in &children[1..] {
            match (*child, head) {
                (Meaning::Power(power, base), _) if head != Some(B::Cases) => {
                    bases.extend((head == Some(B::Mul)).then_some((self.operands.len(), base)));
                    self.operands.push(power)
                }
                (Meaning::Case(value, condition), Some(B::Cases)) => {
                    self.operands.extend([value, condition])
                }
                (Meaning::Number(operand), _) if head != Some(B::Cases) => {
                    self.operands.push(operand)
                }
                _ => return Ok(Meaning::None),
            }
        }
        if !bases.is_empty() {
            removable::mend(&mut self.arithmetic, call, &mut self.operands, &bases)?;
        }
        Ok(match (head, &*self.operands) {
            (Some(B::Case), &[value, condition]) => Meaning::Case(value, condition),
            (Some(B::Pow), &[_, exponent])
                if call.arg(0).and_then(Term::as_builtin) == Some(B::NumberE) =>
            {
                Meaning::Number(self.arithmetic.math(Math::Exp, [exponent]))
            }
            (Some(B::Pow), &[base, exponent]) if removable::is_of_interest(call)? => {
                Meaning::Power(self.arithmetic.power(base, exponent), base)
            }
            (None, &[argument]) if let Some(order) = sinc_order(call.head())? => {
                Meaning::Number(sinc_derivative(&mut self.arithmetic, order, argument))
            }
            _ => self.call(call.head())?.map_or(Meaning::None, Meaning::Number),
        })
    }

    /// A call of the operands that were gathered.
    #[inline]
    pub fn call(&mut self, head: Term<'_>) -> Result<Option<Operand>> {
        let Self { arithmetic: on, operands, .. } = self;
        Ok(Some(match (head.as_builtin(), &mut **operands) {
            (Some(B::Add), terms) => on.sum(terms),
            (Some(B::Mul), factors) => on.product(factors),
            (Some(B::Neg), &mut [a]) => a.negate(),
            (Some(B::Sub), &mut [a, b]) => on.sum(&mut [a, b.negate()]),
            (Some(B::Div), &mut [a, b]) => on.quotient(a, b),
            (Some(B::Pow), &mut [a, b]) => on.power(a, b),
            (Some(B::Cases), operands) => return Ok(choice(on, B::Cases, operands)),
            (_, operands) => {
                let row = functions::of_head(head, operands.len())?;
                return row.map_or(Ok(None), |row| self.function(row));
            }
        }))
    }

    fn function(&mut self, row: &Row) -> Result<Option<Operand>> {
        self.is_delicate |= quotients::has_jumps(row);
        let Self { arithmetic: on, operands, .. } = self;
        Ok(match (row.evaluation, row.head, &**operands) {
            (Some(Evaluation::Primitive(name)), _, args) => match (Math::named(name), args) {
                (Some(math), &[a]) => Some(on.math(math, [a])),
                (Some(math), &[a, b]) => Some(on.math(math, [a, b])),
                _ => Special::named(name).map(|special| on.special(special, Part::Whole, args)),
            },
            (Some(Evaluation::Formula(text)), ..) => {
                let formula = self.parsed(text)?;
                let args = std::mem::take(&mut self.operands);
                self.formula(formula, &args)?
            }
            (Some(Evaluation::Own), Head::Builtin(head), _) => {
                choice(on, head, operands).or_else(|| composite(on, head, operands))
            }
            (Some(Evaluation::Own), Head::Class("sympy.Xor"), truths) => Some(parity(on, truths)),
            (Some(Evaluation::Own), Head::Class("sympy.Heaviside"), &[x, at_zero]) => {
                Some(heaviside(on, x, at_zero))
            }
            _ => None,
        })
    }

    /// This recurses over a formula of the table, and never over the data.
    fn formula(&mut self, formula: Term<'_>, args: &[Operand]) -> Result<Option<Operand>> {
        Ok(match formula.view()? {
            View::Atom(Atom::Symbol(name)) => functions::place_of(&name).map(|place| args[place]),
            View::Atom(atom) => constant(atom).map(|value| self.arithmetic.constant(value)),
            View::Call(call) => {
                let parts = operands_of(call)?.into_iter().map(|part| self.formula(part, args));
                let Some(operands) = parts.collect::<Result<_>>()? else { return Ok(None) };
                self.operands = operands;
                self.call(call.head())?
            }
        })
    }
}
