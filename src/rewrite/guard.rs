//! The conditions that may follow `if`.

use dashu_int::IBig;
use hashbrown::HashSet;

use super::bindings::Value;
use super::scoping::Condition;
use super::shape::{self, Variable};
use super::{Budget, Theory};
use crate::algebra::functions::comparison;
use crate::algebra::number::Number;
use crate::algebra::scope::{Binder, variable_of};
use crate::traverse::top_down;
use crate::tree::{Tree, builtin_head, children};
use crate::{Atom, Builtin, Error, Reason, Result, limits};

/// A guard is read and evaluated by recursion, which these keep shallow and short.
const MAX_DEPTH: u64 = 64;
const MAX_NODES: u64 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Number,
    Integer,
    Symbol,
    FreeOf,
    /// As `FreeOf`, of the variables that a declaration such as `For(k, 1, n)` binds.
    Unbound,
}

#[derive(Clone, Debug)]
pub enum Guard<T> {
    Truth(bool),
    /// `Not`, `And` or `Or`.
    Logic(Builtin, Vec<Guard<T>>),
    Compare(Builtin, Operand<T>, Operand<T>),
    Test(Test, Vec<Operand<T>>),
}

#[derive(Clone, Debug)]
pub enum Operand<T> {
    Variable(usize),
    /// With its value, if it is arithmetic on numbers.
    Ground(T, Option<Number>),
    Arithmetic(Builtin, Vec<Operand<T>>),
}

/// What is known of the variables. An e-graph knows only which are numbers.
pub enum Facts<'a, T> {
    Terms(&'a [Value<T>], &'a Budget),
    #[cfg(feature = "optimize")]
    Numbers(&'a dyn Fn(usize) -> Option<Number>),
}

/// The value of an integer, a float or a fraction of integers.
fn literal<T: Tree>(tree: &T) -> Result<Option<Number>> {
    match builtin_head(tree)? {
        Some(Builtin::Div) if let [_, above, below] = &children(tree)?[..] => {
            Number::of_fraction(above.atom()?, below.atom()?)
        }
        _ => Ok(tree.atom()?.as_ref().and_then(Number::of_atom)),
    }
}

/// The value of an operation on numbers, if it has one that can be worked out.
pub fn arithmetic(head: Builtin, operands: &[Number]) -> Result<Option<Number>> {
    let negated = |number: &Number| number.mul(&Number::Int(-1));
    Ok(Some(match (head, operands) {
        (Builtin::Add, _) => operands.iter().try_fold(Number::ZERO, |sum, next| sum.add(next))?,
        (Builtin::Mul, _) => {
            operands.iter().try_fold(Number::ONE, |product, next| product.mul(next))?
        }
        (Builtin::Neg, [a]) => negated(a)?,
        (Builtin::Abs, [a]) => a.clone().abs(),
        (Builtin::Sub, [a, b]) => a.add(&negated(b)?)?,
        (Builtin::Div, [a, b]) if let Some(reciprocal) = b.reciprocal()? => a.mul(&reciprocal)?,
        (Builtin::Pow, [a, Number::Int(b)]) => return a.pow(&IBig::from(*b)),
        _ => return Ok(None),
    }))
}

struct Reader<'a, T> {
    variables: &'a mut Vec<Variable>,
    theory: &'a Theory<T>,
    nodes: u64,
}

impl<T: Tree> Reader<'_, T> {
    fn count(&mut self, depth: u64) -> Result<()> {
        self.nodes += 1;
        limits::check("levels in a guard", depth, MAX_DEPTH).and(limits::check(
            "parts in a guard",
            self.nodes,
            MAX_NODES,
        ))
    }

    fn guard(&mut self, tree: &T, depth: u64) -> Result<Guard<T>> {
        self.count(depth)?;
        let parts = children(tree)?;
        let (head, args) = parts.split_first().unwrap_or((tree, &[]));
        let mut operands =
            || args.iter().map(|arg| self.operand(arg, depth + 1)).collect::<Result<Vec<_>>>();
        Ok(match (head.atom()?, args.len()) {
            (Some(Atom::Builtin(truth @ (Builtin::True | Builtin::False))), 0) => {
                Guard::Truth(truth == Builtin::True)
            }
            (Some(Atom::Builtin(head @ Builtin::Not)), 1)
            | (Some(Atom::Builtin(head @ (Builtin::And | Builtin::Or))), 1..) => Guard::Logic(
                head,
                args.iter().map(|arg| self.guard(arg, depth + 1)).collect::<Result<_>>()?,
            ),
            (Some(Atom::Builtin(head)), 2..) if comparison(head, None).is_some() => Guard::Logic(
                Builtin::And,
                operands()?
                    .array_windows()
                    .map(|[a, b]| Guard::Compare(head, a.clone(), b.clone()))
                    .collect(),
            ),
            (Some(Atom::Symbol(name)), 1) if &*name == "is_number" => {
                Guard::Test(Test::Number, operands()?)
            }
            (Some(Atom::Symbol(name)), 1) if &*name == "is_integer" => {
                Guard::Test(Test::Integer, operands()?)
            }
            (Some(Atom::Symbol(name)), 1) if &*name == "is_symbol" => {
                Guard::Test(Test::Symbol, operands()?)
            }
            (Some(Atom::Symbol(name)), 2) if &*name == "free_of" => {
                Guard::Test(Test::FreeOf, operands()?)
            }
            _ => {
                return Err(Error::invalid(
                    Reason::BadRule,
                    "a guard is a comparison, is_number, is_integer, is_symbol or free_of, or those joined by && || !",
                ));
            }
        })
    }

    fn operand(&mut self, tree: &T, depth: u64) -> Result<Operand<T>> {
        self.count(depth)?;
        if let Some(variable) = shape::as_variable(tree)? {
            return shape::number(variable, self.variables, false).map(Operand::Variable);
        }
        let is_ground = shape::find_variables(tree)?.get(tree) != Some(&true);
        let operand = match builtin_head(tree)? {
            Some(
                head @ (Builtin::Add
                | Builtin::Mul
                | Builtin::Sub
                | Builtin::Div
                | Builtin::Pow
                | Builtin::Neg
                | Builtin::Abs),
            ) => Operand::Arithmetic(
                head,
                children(tree)?[1..]
                    .iter()
                    .map(|arg| self.operand(arg, depth + 1))
                    .collect::<Result<_>>()?,
            ),
            _ if is_ground => Operand::Ground(tree.clone(), literal(tree)?),
            _ => {
                return Err(Error::invalid(
                    Reason::BadRule,
                    "in a guard, only arithmetic and abs can be applied to a variable",
                ));
            }
        };
        match is_ground {
            true => Ok(Operand::Ground(
                self.theory.normalize(tree)?,
                operand.number(&Facts::Terms(&[], &Budget::new(0)))?,
            )),
            false => Ok(operand),
        }
    }
}

impl<T: Tree> Operand<T> {
    fn number(&self, facts: &Facts<'_, T>) -> Result<Option<Number>> {
        match (self, facts) {
            (Self::Variable(variable), Facts::Terms(values, _)) => {
                if let [only] = &values[*variable].terms[..] { literal(only) } else { Ok(None) }
            }
            #[cfg(feature = "optimize")]
            (Self::Variable(variable), Facts::Numbers(number)) => Ok(number(*variable)),
            (Self::Ground(_, number), _) => Ok(number.clone()),
            (Self::Arithmetic(head, operands), _) => match operands
                .iter()
                .map(|operand| operand.number(facts))
                .collect::<Result<Option<Vec<_>>>>()?
            {
                Some(numbers) => arithmetic(*head, &numbers),
                None => Ok(None),
            },
        }
    }

    fn value(&self, facts: &Facts<'_, T>) -> Option<Value<T>> {
        match (self, facts) {
            (Self::Variable(variable), Facts::Terms(values, _)) => Some(values[*variable].clone()),
            (Self::Ground(tree, _), _) => Some(Value { terms: vec![tree.clone()], head: None }),
            _ => None,
        }
    }

    fn variables(&self, into: &mut Vec<usize>) {
        match self {
            Self::Variable(variable) => into.push(*variable),
            Self::Ground(..) => {}
            Self::Arithmetic(_, operands) => {
                operands.iter().for_each(|operand| operand.variables(into))
            }
        }
    }
}

impl<T: Tree> Guard<T> {
    /// The conditions that must all hold, so that each can be checked as soon as it has its variables.
    pub fn read_all(
        tree: &T,
        variables: &mut Vec<Variable>,
        theory: &Theory<T>,
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        top_down([Reader { variables, theory, nodes: 0 }.guard(tree, 0)?], |guard, below| {
            match guard {
                Self::Logic(Builtin::And, parts) => below.visit(parts),
                other => all.push(other),
            }
            Ok(())
        })?;
        Ok(all)
    }

    pub fn of_condition(condition: &Condition<T>, variables: &mut Vec<Variable>) -> Result<Self> {
        let mut operand = |tree: &T| match shape::as_variable(tree)? {
            Some(variable) => shape::number(variable, variables, false).map(Operand::Variable),
            None => Ok(Operand::Ground(tree.clone(), None)),
        };
        let operands = vec![operand(&condition.part)?, operand(&condition.declaration)?];
        Ok(Self::Test(Test::Unbound, operands))
    }

    pub fn variables(&self, into: &mut Vec<usize>) {
        match self {
            Self::Truth(_) => {}
            Self::Logic(_, parts) => parts.iter().for_each(|part| part.variables(into)),
            Self::Compare(_, left, right) => {
                [left, right].iter().for_each(|operand| operand.variables(into))
            }
            Self::Test(_, operands) => operands.iter().for_each(|operand| operand.variables(into)),
        }
    }

    /// Whether it can hold only if each of its variables is one operand, and not a part of a sum.
    pub fn needs_single_operands(&self) -> bool {
        match self {
            Self::Compare(head, ..) => !matches!(*head, Builtin::Equal | Builtin::NotEqual),
            Self::Test(test, _) => !matches!(test, Test::FreeOf | Test::Unbound),
            _ => false,
        }
    }

    /// `None` if it cannot be decided, as `x > 0` cannot. The rule then does not apply.
    pub fn decide(&self, facts: &Facts<'_, T>) -> Result<Option<bool>> {
        Ok(match self {
            Self::Truth(truth) => Some(*truth),
            Self::Logic(Builtin::Not, parts) => parts[0].decide(facts)?.map(|truth| !truth),
            Self::Logic(head, parts) => {
                let (truths, decisive) = (
                    parts.iter().map(|part| part.decide(facts)).collect::<Result<Vec<_>>>()?,
                    *head == Builtin::Or,
                );
                if truths.contains(&Some(decisive)) {
                    Some(decisive)
                } else {
                    (!truths.contains(&None)).then_some(!decisive)
                }
            }
            Self::Compare(head, left, right) => match (
                left.number(facts)?,
                right.number(facts)?,
                left.value(facts).zip(right.value(facts)),
            ) {
                (Some(left), Some(right), _) => comparison(*head, left.compare(&right)),
                (.., Some((left, right)))
                    if matches!(*head, Builtin::Equal | Builtin::NotEqual) =>
                {
                    Some(same(&left, &right)? == (*head == Builtin::Equal))
                }
                _ => None,
            },
            Self::Test(test, operands) => {
                match (test, operands[0].number(facts)?, operands[0].value(facts)) {
                    (Test::Number | Test::Integer, Some(number), _) => {
                        Some(*test == Test::Number || number.is_integer())
                    }
                    (Test::Number | Test::Integer, None, value) => value.map(|_| false),
                    (Test::Symbol, _, Some(value)) => Some(
                        value.terms.len() == 1
                            && matches!(value.terms[0].atom()?, Some(Atom::Symbol(_))),
                    ),
                    (Test::FreeOf, _, Some(whole))
                        if let (Some(part), Facts::Terms(_, budget)) =
                            (operands[1].value(facts), facts) =>
                    {
                        Some(!contains(whole, &part, budget)?)
                    }
                    (Test::Unbound, _, Some(whole))
                        if let (Some(declarations), Facts::Terms(_, budget)) =
                            (operands[1].value(facts), facts) =>
                    {
                        Some(!holds_declared(&whole, declarations.terms, budget)?)
                    }
                    _ => None,
                }
            }
        })
    }
}

fn same<T: Tree>(a: &Value<T>, b: &Value<T>) -> Result<bool> {
    match (&a.terms[..], &b.terms[..]) {
        ([single], [_, _, ..]) if b.head.is_some() => b.is(single),
        ([_, _, ..], [single]) if a.head.is_some() => a.is(single),
        _ => Ok((&a.head, &a.terms) == (&b.head, &b.terms)),
    }
}

/// Whether `part` occurs in `whole` with none of its variables bound.
fn contains<T: Tree>(whole: Value<T>, part: &Value<T>, budget: &Budget) -> Result<bool> {
    if same(&whole, part)? {
        return Ok(true);
    }
    let mut seen = HashSet::new();
    top_down(whole.terms, |term, below| {
        budget.spend(1)?;
        if if part.head.is_some() { part.is(&term)? } else { part.terms.contains(&term) } {
            below.stop();
        } else if term.is_call() && seen.insert(term.clone()) {
            below.visit(where_free(&part.terms, &term, budget)?);
        }
        Ok(())
    })
}

/// The children of `call` in which it binds no variable of `terms`.
fn where_free<T: Tree>(terms: &[T], call: &T, budget: &Budget) -> Result<Vec<T>> {
    let Some(binder) = Binder::of(call)? else { return children(call) };
    let mut visible = binder.variables.len();
    for (depth, bound) in binder.variables.iter().enumerate().rev() {
        if is_written_in(terms, &bound.variable, budget)? {
            visible = depth;
        }
    }
    let slots = binder.slots.into_iter().filter(|slot| slot.depth <= visible);
    Ok(slots.map(|slot| slot.term).chain([call.head()?]).collect())
}

fn is_written_in<T: Tree>(terms: &[T], wanted: &T, budget: &Budget) -> Result<bool> {
    let mut seen = HashSet::new();
    top_down(terms.iter().cloned(), |term, below| {
        budget.spend(1)?;
        if term == *wanted {
            below.stop();
        } else if seen.insert(term.clone()) {
            below.visit(children(&term)?);
        }
        Ok(())
    })
}

/// Whether a variable that one of the declarations binds is free in `whole`.
fn holds_declared<T: Tree>(
    whole: &Value<T>,
    declarations: Vec<T>,
    budget: &Budget,
) -> Result<bool> {
    let is_free =
        |variable| contains(whole.clone(), &Value { terms: vec![variable], head: None }, budget);
    top_down(declarations, |declaration, below| {
        budget.spend(1)?;
        match (builtin_head(&declaration)?, &children(&declaration)?[..]) {
            (Some(Builtin::For), [_, variable, ..]) => below.visit([variable.clone()]),
            (Some(Builtin::Tuple | Builtin::List), [_, members @ ..]) => {
                below.visit(members.iter().cloned())
            }
            _ if variable_of(&declaration)?.map(is_free).transpose()? == Some(true) => below.stop(),
            _ => {}
        }
        Ok(())
    })
}
