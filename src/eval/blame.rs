//! Says why a term has no value in floating point.

use super::sinc::sinc_order;
use crate::functions::{self, Row};
use crate::{Atom, Builtin as B, Error, Reason, Result, Term};

/// Follows the arguments that have no value down to the cause.
pub fn blame<'p>(
    mut term: Term<'p>,
    has_value: impl Fn(Term<'p>) -> bool,
    is_complex: bool,
) -> Result<Error> {
    while let Some(call) = term.as_call()? {
        let head = call.head();
        let rows = functions::rows_of(head)?;
        let is_evaluated =
            |row: &&Row| row.evaluation.is_some() || is_complex && row.complex.is_some();
        let mut evaluated =
            rows.iter().filter(is_evaluated).filter(|row| row.arity != Some(0)).peekable();
        let (is_known, builtin) = (evaluated.peek().is_some(), head.as_builtin());
        let cause = match builtin {
            Some(B::Symbol | B::Dummy) => break,
            Some(B::List | B::Tuple | B::Matrix | B::SparseMatrix) => {
                format!("{term:?} stands where a number is needed")
            }
            _ if builtin == Some(B::Annotated)
                || sinc_order(head)?.is_some()
                || evaluated.any(|row| row.takes(call.arity())) =>
            {
                match call.args().find(|&arg| !has_value(arg)) {
                    Some(arg) => {
                        term = arg;
                        continue;
                    }
                    None => format!("{term:?} is not well formed"),
                }
            }
            _ if functions::of_call(call)?.is_some_and(|row| row.complex.is_some()) => {
                format!("{term:?} has complex values, which only lambdify and Vectorized give")
            }
            _ if is_known && functions::of_call(call)?.is_none() => {
                format!("{head:?} has the wrong number of arguments in {term:?}")
            }
            _ if builtin.is_some() || !rows.is_empty() => {
                format!("the function {head:?} cannot be evaluated in floating point")
            }
            _ => format!(
                "unknown function {head:?}: {term:?} is not an input either{}",
                crate::text::suggestion(head)
            ),
        };
        return Ok(Error::invalid(Reason::no_value(term), cause));
    }
    Ok(Error::invalid(
        Reason::no_value(term),
        match term.as_atom()? {
            Some(Atom::Builtin(_) | Atom::String(_)) => format!("{term:?} is not a real number"),
            _ => format!("the variable {term:?} has no value: it is not among the inputs"),
        },
    ))
}
