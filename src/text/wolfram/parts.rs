//! Takes terms apart, for the readers and writers of other systems.

use crate::{Atom, Result, Term};

/// The arguments of a call of `head`.
pub fn args_of<'p>(head: Term<'p>, term: Term<'p>) -> Result<Option<Vec<Term<'p>>>> {
    Ok(term.as_call()?.filter(|call| call.head() == head).map(|call| call.args().collect()))
}

pub fn small(term: Term<'_>) -> Result<Option<i64>> {
    Ok(if let Some(Atom::Int(int)) = term.as_atom()? { int.to_i64() } else { None })
}
