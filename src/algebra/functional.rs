//! Substitution of functions: `f` by `Sin` or by `Fun(x, x^2)`.

use super::Algebra;
use super::canon::canon;
use super::number::Number;
use super::scaled::call_of;
use super::scope::{Binder, substitute};
use crate::functions::{self, kinds::Kind};
use crate::{Builtin as B, Error, Reason, Result, Term, View, limits};

type Pair<'p> = (Term<'p>, Term<'p>);

/// The parameters and the body of `Fun(x, body)`, or of SymPy's `Lambda`.
fn as_lambda(term: Term<'_>) -> Result<Option<(Vec<Term<'_>>, Term<'_>)>> {
    let Some([signature, body]) = term.as_call()?.and_then(|call| call.args_array()) else {
        return Ok(None);
    };
    let binder = functions::is(term, Kind::Structure)?.then(|| Binder::of(&term)).transpose()?;
    let Some(binder) = binder.flatten() else { return Ok(None) };
    let declared = call_of(B::Tuple, signature)?.or(call_of(B::List, signature)?);
    let parameters: Vec<_> = binder.variables.iter().map(|bound| bound.variable).collect();
    let is_lambda = binder.slots.iter().all(|slot| slot.depth == parameters.len())
        && declared.map_or(1, |tuple| tuple.arity()) == parameters.len();
    Ok(is_lambda.then_some((parameters, body)))
}

/// The function and the orders of `Derivative(f, 1, 0)`, if they are small enough to work out.
fn as_formal(head: Term<'_>) -> Result<Option<(Term<'_>, Vec<u64>)>> {
    let Some(call) = call_of(B::Derivative, head)? else { return Ok(None) };
    let orders = call.args().skip(1).map(small_order).collect::<Result<Option<Vec<_>>>>()?;
    Ok(call.arg(0).zip(orders))
}

pub(super) fn small_order(order: Term<'_>) -> Result<Option<u64>> {
    Ok(match Number::of(order)? {
        Some(Number::Int(order)) => {
            u64::try_from(order).ok().filter(|&order| order <= limits::DERIVATIVE_ORDER)
        }
        _ => None,
    })
}

impl<'p> Algebra<'p> {
    /// Substitution with scope, in which a function's derivatives follow it. It is not canonical.
    pub(super) fn substitute_all(&self, term: Term<'p>, pairs: &[Pair<'p>]) -> Result<Term<'p>> {
        let mut brings_functions = false;
        for &(_, value) in pairs {
            let value = value.without_notes()?;
            brings_functions |= as_lambda(value)?.is_some()
                || functions::rows_of(value)?.iter().any(|row| row.arity != Some(0));
        }
        let substituted = substitute(term, pairs)?;
        if brings_functions { self.apply_functions(substituted) } else { Ok(substituted) }
    }

    fn diff_in_turn(
        &self,
        term: Term<'p>,
        variables: &[Term<'p>],
        orders: &[u64],
    ) -> Result<Term<'p>> {
        let each = variables.iter().zip(orders);
        let mut each =
            each.flat_map(|(&variable, &order)| std::iter::repeat_n(variable, order as usize));
        each.try_fold(term, |term, variable| Algebra::new(self.pool).diff(term, variable))
    }

    /// Works out the calls of functions that have a body, and the derivatives of known functions.
    fn apply_functions(&self, term: Term<'p>) -> Result<Term<'p>> {
        let rebuild = |part, view, children: &[Term<'p>]| match (view, children) {
            (View::Call(_), [head, args @ ..]) => match self.apply_function(*head, args)? {
                Some(value) => Ok(value),
                None => self.pool.call(*head, args),
            },
            _ => Ok(part),
        };
        Ok(self.pool.fold(&[term], rebuild)?[0])
    }

    fn apply_function(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Option<Term<'p>>> {
        let (function, orders) = as_formal(head)?.unwrap_or((head, Vec::new()));
        let (parameters, body) = match as_lambda(function)? {
            Some(lambda) => lambda,
            None if orders.len() == args.len() && !functions::rows_of(function)?.is_empty() => {
                let name = |place| self.pool.symbol(&format!("u{place}"));
                let parameters = (0..args.len()).map(name).collect::<Result<Vec<_>>>()?;
                let body = self.pool.call(function, &parameters)?;
                (parameters, body)
            }
            None => return Ok(None),
        };
        if parameters.len() != args.len() {
            return Err(Error::invalid(
                Reason::WrongCount {
                    what: "arguments",
                    expected: parameters.len(),
                    found: args.len(),
                },
                format!(
                    "{function:?} takes {} arguments, and is put where {} are given",
                    parameters.len(),
                    args.len()
                ),
            ));
        }
        let body = self.diff_in_turn(canon(self.pool, body)?, &parameters, &orders)?;
        let pairs: Vec<_> = parameters.into_iter().zip(args.iter().copied()).collect();
        substitute(body, &pairs).map(Some)
    }
}
