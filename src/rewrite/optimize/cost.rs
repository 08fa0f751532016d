//! What an expression costs to evaluate.

use crate::algebra::number::Number;
use crate::{Builtin as B, Error, Result, Term, View};

const DIVISION: u64 = 8;

/// Rough cycles for one call, its operands aside. `exponent` is that of a power, if it is a number.
pub fn of_call(head: Option<B>, arity: usize, exponent: Option<&Number>) -> u64 {
    let Some(head) = head else { return 50 };
    match (head, exponent) {
        (
            B::List
            | B::Tuple
            | B::Matrix
            | B::Row
            | B::SparseMatrix
            | B::Case
            | B::Pos
            | B::Decimal,
            _,
        ) => 0,
        (B::Add | B::Sub | B::Mul | B::Min | B::Max | B::And | B::Or | B::Cases, _) => {
            arity.saturating_sub(1) as u64
        }
        (B::Neg | B::Abs | B::Sign | B::Floor | B::Ceil | B::Not, _) => 1,
        (B::Equal | B::NotEqual | B::Less | B::LessEqual | B::Greater | B::GreaterEqual, _) => 1,
        (B::Div, _) => DIVISION,
        (B::Sqrt, _) => 12,
        // By repeated squaring. `x^1` is given a cost, so that it is not kept.
        (B::Pow, Some(&Number::Int(power))) => {
            let magnitude = power.unsigned_abs().max(2);
            u64::from(magnitude.ilog2() + magnitude.count_ones() - 1)
                + if power < 0 { DIVISION } else { 0 }
        }
        (B::Pow, _) => 70,
        (B::Exp | B::Log | B::Log2 | B::Log10, _) => 25,
        _ => 50,
    }
}

/// The estimated processor cycles to evaluate a term once, with a shared subterm counted once.
///
/// An addition or a multiplication is 1, a division 8, an exponential 25 and a sine 50. A fraction of
/// integers is a constant, and is free.
pub fn cost(term: Term<'_>) -> Result<u64> {
    let mut total = 0;
    term.pool().walk(&[term], |_, view| {
        if let View::Call(call) = view
            && Number::of_view(&view)?.is_none()
        {
            let head = call.head().as_builtin();
            let exponent =
                call.arg(1).filter(|_| head == Some(B::Pow)).map(Number::of).transpose()?.flatten();
            total += of_call(head, call.arity(), exponent.as_ref());
        }
        Ok::<_, Error>(())
    })?;
    Ok(total)
}
