//! Brings whole expressions to canonical form.

use super::dag::Dag;
use super::number::Number;
use super::scaled::Scaled;
use super::{Product, Sum, functions, ordered};
use crate::progress::Ticker;
use crate::{Builtin, Pool, Result, Term};

/// A product of up to this many factors is cheaper to finish than to pass on.
pub const SHORT_PRODUCT: usize = 16;

/// What a call does, if it is arithmetic.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Add,
    Sub,
    Pos,
    Neg,
    Mul,
    Div,
    Pow,
    Sqrt,
}

impl Operation {
    #[inline]
    pub fn of(head: Option<Builtin>, arity: usize) -> Option<Self> {
        Some(match (head?, arity) {
            (Builtin::Add, _) => Self::Add,
            (Builtin::Mul, _) => Self::Mul,
            (Builtin::Sub, 2) => Self::Sub,
            (Builtin::Div, 2) => Self::Div,
            (Builtin::Pow, 2) => Self::Pow,
            (Builtin::Pos, 1) => Self::Pos,
            (Builtin::Neg, 1) => Self::Neg,
            (Builtin::Sqrt, 1) => Self::Sqrt,
            _ => return None,
        })
    }
}

/// A sum or a product stays open while its only parent may be one too. That keeps a long chain of
/// them linear, and its partial results out of the pool.
#[derive(Clone)]
pub enum Value<'p> {
    Done(Scaled<'p>),
    Sum(Box<Sum<'p>>),
    Product(Box<Product<'p>>),
    /// A shared sum with floats. A parent sum takes the unrounded form, so sharing changes nothing.
    Both(std::rc::Rc<(Scaled<'p>, Sum<'p>)>),
}

impl<'p> Value<'p> {
    #[inline]
    pub fn finish(self) -> Result<Scaled<'p>> {
        match self {
            Self::Done(done) => Ok(done),
            Self::Sum(mut sum) => sum.take(),
            Self::Product(mut product) => product.take(),
            Self::Both(both) => Ok(both.0.clone()),
        }
    }

    fn share(self) -> Result<Self> {
        match self {
            Self::Sum(mut sum) if sum.terms.iter().any(|term| term.coefficient.is_inexact()) => {
                sum.collect()?;
                Ok(Self::Both((sum.clone().take()?, *sum).into()))
            }
            other => other.finish().map(Self::Done),
        }
    }
}

/// Applies one operation to canonical operands. `product` is scratch, and empty between calls.
#[inline]
pub fn operate<'p>(
    product: &mut Product<'p>,
    operation: Operation,
    operands: impl Iterator<Item = Value<'p>>,
) -> Result<Value<'p>> {
    let pool = product.pool;
    match operation {
        Operation::Add | Operation::Sub => return add(pool, operation, operands),
        Operation::Pow | Operation::Sqrt => {
            let mut operands = operands.map(Value::finish);
            let base =
                operands.next().transpose()?.map_or(Ok(pool.one()), |base| base.to_term())?;
            let half =
                || Ok(Scaled::number(pool, Number::Int(2).reciprocal()?.unwrap_or(Number::ONE)));
            product.push_factor(base, operands.next().unwrap_or_else(half)?);
            return product.take().map(Value::Done);
        }
        Operation::Neg => product.coefficient.negate(),
        _ => {}
    }
    for (place, operand) in operands.enumerate() {
        let divides = operation == Operation::Div && place == 1;
        let mut factor = match operand {
            Value::Product(open) => *open,
            other if divides => {
                let mut divisor = Product::new(pool);
                divisor.push(&other.finish()?)?;
                divisor
            }
            Value::Done(mut done) if operation == Operation::Neg && !done.is_undefined() => {
                product.coefficient = Number::ONE;
                done.coefficient.negate();
                return Ok(Value::Done(done));
            }
            other => {
                product.push(&other.finish()?)?;
                continue;
            }
        };
        if divides {
            factor.invert()?;
        }
        product.merge(factor)?;
    }
    match product.factors.len() {
        ..=SHORT_PRODUCT => product.take().map(Value::Done),
        _ => Ok(Value::Product(Box::new(std::mem::replace(product, Product::new(pool))))),
    }
}

fn add<'p>(
    pool: &'p Pool,
    operation: Operation,
    operands: impl Iterator<Item = Value<'p>>,
) -> Result<Value<'p>> {
    let mut sum = Sum::new(pool);
    sum.terms.reserve(operands.size_hint().0);
    for operand in operands {
        match operand {
            Value::Sum(open) => sum.merge(*open),
            Value::Both(both) => sum.merge(both.1.clone()),
            other => sum.push(other.finish()?)?,
        }
        // Negating after each of two operands subtracts the second.
        if operation == Operation::Sub {
            sum.negate();
        }
    }
    Ok(Value::Sum(Box::new(sum)))
}

/// `head(args...)` in canonical form, for canonical parts.
pub fn call<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let in_order = match (Operation::of(head.as_builtin(), args.len()), args) {
        (Some(Operation::Mul), _) => ordered::product(args)?,
        (Some(Operation::Div), &[above, below]) if above.is_call() && below.is_call() => {
            let pool = head.pool();
            let inverse = commuting_call(pool.builtin(Builtin::Pow), &[below, pool.atom(-1)?])?;
            ordered::product(&[above, inverse])?
        }
        _ => None,
    };
    in_order.map_or_else(|| commuting_call(head, args), Ok)
}

/// As [`call`], for arguments that are known to commute with each other.
pub fn commuting_call<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
    let Some(operation) = Operation::of(head.as_builtin(), args.len()) else {
        return functions::call(head, args);
    };
    let operands =
        args.iter().map(|&arg| Scaled::of(arg).map(Value::Done)).collect::<Result<Vec<_>>>()?;
    operate(&mut Product::new(head.pool()), operation, operands.into_iter())?.finish()?.to_term()
}

/// The canonical forms of the `wanted` subterms. Any other has a value that means nothing.
///
/// `spend` is told the length of each sum that is finished for several uses, and may refuse.
pub fn evaluate<'p>(
    pool: &'p Pool,
    dag: &Dag<'p>,
    wanted: &[bool],
    spend: impl Fn(usize) -> Result<()>,
) -> Result<Vec<Scaled<'p>>> {
    // Two stands for any more, and for being wanted.
    let mut uses: Vec<u8> = wanted.iter().map(|&wanted| 2 * u8::from(wanted)).collect();
    for node in (0..dag.len()).rev() {
        if uses[node] > 0 {
            dag.children(node)
                .iter()
                .for_each(|&child| uses[child as usize] = (uses[child as usize] + 1).min(2));
        }
    }
    let nothing = || Value::Done(Scaled::unit(pool.one()));
    let (mut values, mut product, mut terms) =
        (Vec::with_capacity(dag.len()), Product::new(pool), Vec::new());
    let mut ticker = Ticker::new("Canonicalising", Some(dag.len() as u64));
    let keeps_order = ordered::products_in_order(dag)?;
    for node in 0..dag.len() {
        let mut take = |&child: &u32| match uses[child as usize] {
            1 => std::mem::replace(&mut values[child as usize], nothing()),
            _ => Value::clone(&values[child as usize]),
        };
        let value = match (dag.children(node), Operation::of(dag.head(node), dag.args(node).len()))
        {
            _ if uses[node] == 0 => nothing(),
            ([], _) => Value::Done(Scaled::of(dag.terms[node])?),
            ([_, args @ ..], Some(operation)) if keeps_order.get(node) != Some(&true) => {
                operate(&mut product, operation, args.iter().map(take))?
            }
            (children, _) => {
                terms.clear();
                for child in children {
                    terms.push(take(child).finish()?.to_term()?);
                }
                Value::Done(Scaled::of(call(terms[0], &terms[1..])?)?)
            }
        };
        if let (Value::Sum(sum), 2) = (&value, uses[node]) {
            spend(sum.terms.len())?;
        }
        values.push(if uses[node] == 2 { value.share()? } else { value });
        ticker.tick()?;
    }
    values.into_iter().map(Value::finish).collect()
}

pub fn canon<'p>(pool: &'p Pool, term: Term<'p>) -> Result<Term<'p>> {
    of_root(pool, &Dag::new(pool, &[term])?)
}

/// The canonical form of the first root.
pub fn of_root<'p>(pool: &'p Pool, dag: &Dag<'p>) -> Result<Term<'p>> {
    let root = dag.roots[0] as usize;
    let wanted: Vec<_> = (0..dag.len()).map(|node| node == root).collect();
    evaluate(pool, dag, &wanted, |_| Ok(()))?[root].to_term()
}
