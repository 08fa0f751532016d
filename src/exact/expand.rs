//! The expanded normal form: from a term to a rational function, and back.

use std::cell::RefCell;

use dashu_ratio::RBig;
use hashbrown::HashMap;

use super::factored::{Factoring, Product};
use super::flint::{Integer, Polynomial, Ring};
use super::rational::{Monomial, Sum, over_one_denominator};
use crate::algebra::number::big_integer;
use crate::algebra::{Algebra, Facts};
use crate::progress::Ticker;
use crate::sort::try_sort;
use crate::versions;
use crate::{Atom, Builtin as B, Error, Pool, Reason, Result, Term, TermMap, View};

impl<'p> Algebra<'p> {
    /// The term as a polynomial with integer coefficients, or a quotient of two with no common
    /// divisor. Equal rational functions give the same term.
    ///
    /// Whatever is not an integer, a sum, a product, a quotient or a whole power is a variable.
    /// Lists, matrices and both sides of a relation are expanded element by element.
    pub fn expand(&self, term: Term<'p>) -> Result<Term<'p>> {
        let pool = term.pool();
        let element = |part: Term<'p>| match head_of(part.without_notes()?)? {
            Some(B::List | B::Tuple | B::Matrix | B::Row | B::SparseMatrix) => Ok(None),
            Some(
                B::Equal | B::NotEqual | B::Less | B::LessEqual | B::Greater | B::GreaterEqual,
            ) => Ok(None),
            _ if part.is_call() => normal_form(part).map(Some),
            _ => Ok(Some(part)),
        };
        self.memoized("expand", versions::EXPAND, &[], term, || {
            let rebuild = |_, _, children: &[Term<'p>]| {
                pool.call(children[0], &children[1..])?.without_notes()
            };
            Ok(pool.fold_with(&[term], &mut TermMap::new(pool), element, rebuild)?[0])
        })
    }
}

/// An operand of an arithmetic call.
#[derive(Clone, Copy)]
enum Operand<'p> {
    Integer(Term<'p>),
    Variable(u32),
    Step(u32),
}

/// The arithmetic of a term, operands first.
#[derive(Default)]
struct Plan<'p> {
    /// Each call, with the end of its operands and its number of uses.
    steps: Vec<(Term<'p>, B, usize, u32)>,
    operands: Vec<Operand<'p>>,
    variables: Vec<Term<'p>>,
}

fn head_of(term: Term<'_>) -> Result<Option<B>> {
    Ok(term.as_call()?.and_then(|call| call.head().as_builtin()))
}

/// Whether arithmetic on a term would go wrong if it were taken for a variable.
fn breaks_the_laws(term: Term<'_>) -> Result<bool> {
    Ok(match term.as_atom()? {
        Some(Atom::Float(value)) => !value.is_finite(),
        Some(Atom::Builtin(name)) => {
            matches!(name, B::Infinity | B::UnsignedInfinity | B::Undefined)
        }
        _ => !Facts::of(term)?.commutes,
    })
}

fn is_integer(term: Term<'_>) -> Result<bool> {
    Ok(!term.is_call() && matches!(term.as_atom()?, Some(Atom::Int(_))))
}

fn is_arithmetic(term: Term<'_>) -> Result<bool> {
    let Some(call) = term.as_call()? else { return Ok(false) };
    Ok(match (call.head().as_builtin(), call.arity()) {
        (Some(B::Add | B::Mul), _)
        | (Some(B::Sub | B::Div), 2)
        | (Some(B::Neg | B::Pos), 1)
        | (Some(B::Annotated), 1..) => true,
        (Some(B::Pow), 2) => call.arg(1).map_or(Ok(false), is_integer)?,
        _ => false,
    })
}

impl<'p> Plan<'p> {
    /// Two of `O(x)` are not one variable, and could cancel if they were taken for one.
    fn check_remainders(&self) -> Result<()> {
        let mut uses = vec![0u8; self.variables.len()];
        for operand in &self.operands {
            if let Operand::Variable(number) = *operand {
                uses[number as usize] = uses[number as usize].saturating_add(1);
            }
        }
        for (&variable, uses) in self.variables.iter().zip(uses) {
            if uses > 1 && variable.is_call() && Facts::of(variable)?.is_inexact {
                return Err(crate::algebra::cancel::inexact(variable));
            }
        }
        Ok(())
    }

    fn of(root: Term<'p>) -> Result<(Self, Operand<'p>)> {
        let (pool, plan) = (root.pool(), RefCell::new(Self::default()));
        let mut numbers = HashMap::new();
        // Heads and notes are offered too, so a variable gets its number only where it is an operand.
        let leaf = |term| Ok::<_, Error>((!is_arithmetic(term)?).then_some(Err(term)));
        let mut operand = |plan: &mut Self, found: Result<u32, Term<'p>>| {
            Ok::<_, Error>(match found {
                Ok(step) => Operand::Step(step),
                Err(term) if is_integer(term)? => Operand::Integer(term),
                Err(term) => Operand::Variable(*numbers.entry(term).or_insert_with(|| {
                    plan.variables.push(term);
                    plan.variables.len() as u32 - 1
                })),
            })
        };
        let step = |term, view, children: &[Result<u32, Term<'p>>]| {
            let (View::Call(call), plan) = (view, &mut *plan.borrow_mut()) else {
                return Ok(Err(term));
            };
            let head = call.head().as_builtin().unwrap_or(B::Pos);
            for &child in &children[1..if head == B::Annotated { 2 } else { children.len() }] {
                let operand = operand(plan, child)?;
                plan.operands.push(operand);
            }
            plan.steps.push((term, head, plan.operands.len(), 0));
            Ok(Ok(plan.steps.len() as u32 - 1))
        };
        let root = pool.fold_with(&[root], &mut TermMap::new(pool), leaf, step)?[0];
        let mut plan = plan.into_inner();
        let root = operand(&mut plan, root)?;
        plan.count_uses(root)?;
        Ok((plan, root))
    }

    /// From the root down, so that what only a note holds has none.
    fn count_uses(&mut self, root: Operand<'p>) -> Result<()> {
        if let Operand::Step(step) = root {
            self.steps[step as usize].3 = 1;
        }
        for index in (0..self.steps.len()).rev() {
            let (start, (term, head, end, uses)) =
                (index.checked_sub(1).map_or(0, |before| self.steps[before].2), self.steps[index]);
            for operand in self.operands[start..end].iter().filter(|_| uses > 0) {
                match *operand {
                    Operand::Step(step) => self.steps[step as usize].3 += 1,
                    Operand::Variable(number)
                        if (term != self.steps[self.steps.len() - 1].0 || head != B::Neg)
                            && breaks_the_laws(self.variables[number as usize])? =>
                    {
                        return Err(Error::invalid(
                            Reason::laws_do_not_hold(term),
                            format!(
                                "{term:?} has an operand that is infinite, or does not commute"
                            ),
                        ));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Sorts the variables, calls first as in FLINT, and returns each one's new place.
    fn sort_variables(&mut self) -> Result<Vec<u32>> {
        let mut sorted: Vec<_> = self.variables.iter().copied().zip(0..).collect();
        try_sort(&mut sorted, |(a, _), (b, _)| {
            Ok(b.is_call().cmp(&a.is_call()).then(a.canonical_cmp(*b)?))
        })?;
        let mut places = vec![0; sorted.len()];
        for (place, (variable, old)) in sorted.into_iter().enumerate() {
            (self.variables[place], places[old]) = (variable, place as u32);
        }
        Ok(places)
    }
}

enum Value<'r> {
    Product(Product<'r>),
    Sum(Sum<'r>),
    Taken,
}

struct Evaluation<'r> {
    factoring: Factoring<'r>,
    places: Vec<u32>,
    /// Each step's value, and the uses that it has left. Only a product has more than one.
    values: Vec<(Value<'r>, u32)>,
}

impl<'r> Evaluation<'r> {
    fn take(&mut self, operand: Operand<'_>) -> Result<Value<'r>> {
        Ok(Value::Product(match operand {
            Operand::Integer(term) => match term.as_atom()? {
                Some(Atom::Int(int)) => Product::number(big_integer(&int).into()),
                _ => Product::number(RBig::ZERO),
            },
            Operand::Variable(number) => Product {
                powers: vec![(self.places[number as usize], 1)],
                ..Product::number(RBig::ONE)
            },
            Operand::Step(step) => match &mut self.values[step as usize] {
                (Value::Product(product), uses @ 2..) => {
                    *uses -= 1;
                    product.clone()
                }
                (value, _) => return Ok(std::mem::replace(value, Value::Taken)),
            },
        }))
    }

    fn settle(&mut self, value: Value<'r>) -> Result<Product<'r>> {
        match value {
            Value::Product(product) => Ok(product),
            other => self.factoring.settle(Self::as_sum(other).collect()?),
        }
    }

    fn as_sum(value: Value<'r>) -> Sum<'r> {
        match value {
            Value::Sum(sum) => sum,
            Value::Product(product) => Sum { terms: vec![product], negated: false },
            Value::Taken => Sum::default(),
        }
    }

    fn product(&mut self, operand: Operand<'_>) -> Result<Product<'r>> {
        let value = self.take(operand)?;
        self.settle(value)
    }

    fn step(&mut self, term: Term<'_>, head: B, operands: &[Operand<'_>]) -> Result<Value<'r>> {
        let by_zero = || {
            Error::invalid(
                Reason::no_value(term),
                format!("{term:?} has a denominator that is zero"),
            )
        };
        Ok(Value::Product(match (head, operands) {
            (B::Mul, _) => {
                operands.iter().try_fold(Product::number(RBig::ONE), |product, &factor| {
                    product.times(self.product(factor)?)
                })?
            }
            (B::Div, &[above, below]) => {
                self.product(above)?.times(self.product(below)?.power(-1)?.ok_or_else(by_zero)?)?
            }
            (B::Pow, &[base, Operand::Integer(exponent)]) => {
                let exponent = if let Some(Atom::Int(int)) = exponent.as_atom()? {
                    int.to_i64()
                } else {
                    None
                };
                let exponent = exponent.ok_or(crate::ErrorKind::Limit {
                    what: "factors in a power",
                    limit: i64::MAX as u64,
                })?;
                self.product(base)?.power(exponent)?.ok_or_else(by_zero)?
            }
            _ => {
                let mut sum = Sum::default();
                for (index, &operand) in operands.iter().enumerate() {
                    let is_negated = head == B::Neg || (head, index) == (B::Sub, 1);
                    match self.take(operand)? {
                        Value::Product(product) if is_negated == sum.negated => {
                            sum.terms.push(product)
                        }
                        value => {
                            let part = Self::as_sum(value);
                            sum.add(Sum { negated: part.negated ^ is_negated, ..part });
                        }
                    }
                }
                return Ok(Value::Sum(sum));
            }
        }))
    }
}

fn normal_form(term: Term<'_>) -> Result<Term<'_>> {
    let (plan, root) = Plan::of(term)?;
    plan.check_remainders()?;
    let mut has_doubtful = false;
    for &variable in plan.variables.iter().filter(|variable| variable.is_call()) {
        let facts = Facts::of(variable)?;
        has_doubtful |= !facts.is_finite || !facts.is_nonzero;
    }
    let expanded = expand_plan(term, plan, root)?;
    if has_doubtful && !Facts::of(term)?.is_finite && Facts::of(expanded)?.is_finite {
        return Err(Error::invalid(
            Reason::laws_do_not_hold(term),
            format!("cannot expand {term:?}: what may be a pole would cancel"),
        ));
    }
    Ok(expanded)
}

fn expand_plan<'p>(term: Term<'p>, mut plan: Plan<'p>, root: Operand<'p>) -> Result<Term<'p>> {
    let (ring, mut ticker) =
        (Ring::new(plan.variables.len()), Ticker::new("Expanding", Some(plan.steps.len() as u64)));
    let factoring = Factoring { ring: &ring, factors_made: 0 };
    let mut work = Evaluation {
        factoring,
        places: plan.sort_variables()?,
        values: Vec::with_capacity(plan.steps.len()),
    };
    let mut start = 0;
    for &(term, head, end, uses) in &plan.steps {
        ticker.tick()?;
        let mut value = if uses == 0 {
            Value::Taken
        } else {
            work.step(term, head, &plan.operands[start..end])?
        };
        if uses > 1 {
            let mut product = work.settle(value)?;
            product.tidy()?;
            value = Value::Product(product);
        }
        work.values.push((value, uses));
        start = end;
    }

    let mut writer = Writer { pool: term.pool(), variables: &plan.variables, factors: Vec::new() };
    let [above, below] = match Evaluation::as_sum(work.take(root)?).collect()? {
        // FLINT's terms hold an exponent for every variable, so a plain sum stays out of it.
        [monomials, others] if others.is_empty() => {
            let (above, below) = over_one_denominator(monomials)?;
            [writer.monomials(&above)?, writer.monomials(&[below])?]
        }
        collected => {
            let product = work.factoring.settle(collected)?;
            let [above, below] = work.factoring.expand(product)?;
            [writer.polynomial(&above)?, writer.polynomial(&below)?]
        }
    };
    if below == writer.pool.one() { Ok(above) } else { writer.pool.apply(B::Div, &[above, below]) }
}

struct Writer<'a, 'p> {
    pool: &'p Pool,
    variables: &'a [Term<'p>],
    factors: Vec<Term<'p>>,
}

impl<'p> Writer<'_, 'p> {
    fn term(&mut self, coefficient: &Integer, powers: &[(u32, i64)]) -> Result<Term<'p>> {
        let (pool, coefficient) = (self.pool, coefficient.to_term(self.pool)?);
        self.factors.clear();
        self.factors
            .extend((coefficient != pool.one() || powers.is_empty()).then_some(coefficient));
        for &(variable, power) in powers {
            let variable = self.variables[variable as usize];
            self.factors.push(if power == 1 {
                variable
            } else {
                pool.apply(B::Pow, &[variable, pool.atom(power)?])?
            });
        }
        if let [only] = self.factors[..] { Ok(only) } else { pool.apply(B::Mul, &self.factors) }
    }

    fn sum(&self, terms: &[Term<'p>]) -> Result<Term<'p>> {
        match terms {
            [] => self.pool.atom(0),
            [only] => Ok(*only),
            _ => self.pool.apply(B::Add, terms),
        }
    }

    fn monomials(&mut self, monomials: &[Monomial]) -> Result<Term<'p>> {
        let terms = monomials
            .iter()
            .map(|(coefficient, powers)| self.term(&Integer::of_big(coefficient), powers))
            .collect::<Result<Vec<_>>>()?;
        self.sum(&terms)
    }

    fn polynomial(&mut self, polynomial: &Polynomial<'_>) -> Result<Term<'p>> {
        let mut terms = Vec::with_capacity(polynomial.len());
        polynomial.each_term(|coefficient, powers| {
            self.term(coefficient, powers).map(|term| terms.push(term))
        })?;
        self.sum(&terms)
    }
}
