//! SymPy's one class of hypergeometric functions, as the rows that the table has for them.

use crate::{Atom, Builtin as B, Result, Term};

pub fn is_head(head: Term<'_>) -> Result<bool> {
    Ok(matches!(head.as_atom()?, Some(Atom::String(name)) if &*name == "sympy.hyper"))
}

/// `None` if this is no call of it, or there is no row for so many parameters.
pub fn as_row<'p>(head: Term<'p>, args: &[Term<'p>]) -> Result<Option<Term<'p>>> {
    let (true, &[above, below, z]) = (is_head(head)?, args) else { return Ok(None) };
    let (Some(above), Some(below), pool) = (above.as_call()?, below.as_call()?, head.pool()) else {
        return Ok(None);
    };
    let mut args: Vec<_> = above.args().chain(below.args()).chain([z]).collect();
    let head = match (above.arity(), below.arity()) {
        (0, 0) => B::Exp,
        (1, 0) => {
            args = vec![pool.apply(B::Sub, &[pool.one(), z])?, pool.apply(B::Neg, &args[..1])?];
            B::Pow
        }
        (0, 1) => B::Hypergeometric0F1,
        (1, 1) => B::Hypergeometric1F1,
        (2, 1) => B::Hypergeometric2F1,
        (1, 2) => B::Hypergeometric1F2,
        (2, 2) => B::Hypergeometric2F2,
        (3, 2) => B::Hypergeometric3F2,
        _ => return Ok(None),
    };
    pool.apply(head, &args).map(Some)
}
