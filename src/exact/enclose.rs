//! A ball around a term's value, at one precision.

use std::rc::Rc;

use super::flint::{Ball, Integer, constant, function};
use crate::{Atom, Builtin as B, Call, Error, Reason, Result, Term, TermMap, View, progress};

/// What a subterm comes to.
#[derive(Clone)]
enum Value<'p> {
    Finite(Rc<Ball>),
    /// This subterm has no value at any precision, which is a fault only if one is wanted: a head has none.
    Lacking(Term<'p>),
    Unbounded(Unbounded<'p>),
}

/// A call whose arguments have bounds, and which has none at this precision.
#[derive(Clone, Copy)]
pub struct Unbounded<'p> {
    term: Term<'p>,
    at_exact_point: bool,
}

impl Unbounded<'_> {
    pub fn error(self, bits: u64) -> Error {
        let term = self.term;
        Error::invalid(
            Reason::no_value(term),
            match self.at_exact_point {
                true => format!("{term:?} is a pole, or outside the function's domain"),
                false => {
                    format!(
                        "{term:?} is a pole, or too near one or too large to tell with {bits} bits"
                    )
                }
            },
        )
    }
}

/// Each distinct subterm is evaluated once.
pub fn enclose<'p>(root: Term<'p>, bits: u64) -> Result<Result<Rc<Ball>, Unbounded<'p>>> {
    let (pool, precision) = (root.pool(), bits as i64);
    let mut constants = TermMap::new(pool);
    let combine = |term, view, children: &[Value<'p>]| {
        let finite = |ball: Option<Ball>| {
            ball.filter(Ball::is_finite)
                .map_or(Value::Lacking(term), |ball| Value::Finite(ball.into()))
        };
        Ok::<_, Error>(match view {
            View::Atom(Atom::Int(int)) => {
                finite(Some(Ball::of_scaled(&Integer::of_int(&int), &Integer::default())))
            }
            View::Atom(Atom::Float(value)) => finite(Some(Ball::of_float(value))),
            View::Atom(Atom::Builtin(_)) if let Some(known) = constants.get(term) => {
                Value::clone(known)
            }
            View::Atom(Atom::Builtin(name)) => {
                let value = finite(constant(name, precision));
                constants.insert(term, value.clone())?;
                value
            }
            View::Atom(_) => Value::Lacking(term),
            View::Call(call) => match call.head().as_builtin() {
                Some(B::Decimal | B::Float) => finite(literal(call, precision)?),
                Some(B::Annotated) if call.arity() > 0 => children[1].clone(),
                None | Some(B::Symbol | B::Dummy) => Value::Lacking(term),
                Some(head) => apply(term, head, &children[1..], precision)?,
            },
        })
    };
    match pool.fold(&[root], combine)?.swap_remove(0) {
        Value::Finite(ball) => Ok(Ok(ball)),
        Value::Unbounded(cause) => Ok(Err(cause)),
        Value::Lacking(cause) => Err(Error::invalid(Reason::no_value(cause), why_lacking(cause)?)),
    }
}

fn literal(call: Call<'_>, bits: i64) -> Result<Option<Ball>> {
    let atoms = call.args().take(4).map(Term::as_atom).collect::<Result<Vec<_>>>()?;
    Ok(match (call.head().as_builtin(), &atoms[..]) {
        (Some(B::Decimal), [Some(Atom::String(digits))]) => Ball::of_decimal(digits, bits),
        (Some(B::Float), [Some(Atom::Int(mantissa)), Some(Atom::Int(exponent)), _]) => {
            Some(Ball::of_scaled(&Integer::of_int(mantissa), &Integer::of_int(exponent)))
        }
        _ => None,
    })
}

fn apply<'p>(term: Term<'p>, head: B, args: &[Value<'p>], bits: i64) -> Result<Value<'p>> {
    let first = |wanted: fn(&&Value<'p>) -> bool| args.iter().find(wanted).cloned();
    if let Some(failure) = first(|arg| matches!(arg, Value::Lacking(_)))
        .or_else(|| first(|arg| matches!(arg, Value::Unbounded(_))))
    {
        return Ok(failure);
    }
    let balls: Vec<&Ball> = args
        .iter()
        .filter_map(|arg| if let Value::Finite(ball) = arg { Some(&**ball) } else { None })
        .collect();
    progress::report("Raising the precision", bits as u64, None)?;
    Ok(match function(head, &balls, bits) {
        None => Value::Lacking(term),
        Some(ball) if ball.is_finite() => Value::Finite(ball.into()),
        Some(_) => {
            let deciding = &balls[usize::from(head == B::Div)..];
            let at_exact_point = deciding
                .iter()
                .all(|ball| ball.is_exact() && ball.parts().iter().all(|part| part.is_below(10)));
            Value::Unbounded(Unbounded { term, at_exact_point })
        }
    })
}

fn why_lacking(term: Term<'_>) -> Result<String> {
    Ok(match term.view()? {
        View::Atom(Atom::Symbol(_)) => format!("{term:?} is a free symbol, and has no value"),
        View::Atom(_) => format!("{term:?} is not a finite number"),
        View::Call(call) => match call.head().as_builtin() {
            Some(B::Symbol | B::Dummy) => format!("{term:?} is a free symbol, and has no value"),
            Some(_) => format!(
                "{term:?} cannot be evaluated: nstr lacks this function, or these arguments for it"
            ),
            None => format!(
                "unknown function {:?}{}",
                call.head(),
                crate::text::suggestion(call.head())
            ),
        },
    })
}
