//! What an expression costs to evaluate.

use crate::algebra::number::Number;
use crate::functions::{self, Cost};
use crate::{Builtin as B, Error, Result, Term, View};

const DIVISION: u64 = 8;
/// For a function whose row states no cost.
const USUAL: u64 = 50;

/// Rough cycles for one call, its operands aside. `exponent` is that of a power, if it is a number.
pub fn of_call(head: Option<B>, arity: usize, exponent: Option<&Number>) -> u64 {
    let Some(head) = head else { return USUAL };
    match (head, exponent) {
        // By repeated squaring. `x^1` is given a cost, so that it is not kept.
        (B::Pow, Some(&Number::Int(power))) => {
            let magnitude = power.unsigned_abs().max(2);
            u64::from(magnitude.ilog2() + magnitude.count_ones() - 1)
                + if power < 0 { DIVISION } else { 0 }
        }
        _ => match functions::of_builtin(head, arity).and_then(|row| row.cost) {
            Some(Cost::Cycles(cycles)) => cycles,
            Some(Cost::Each) => arity.saturating_sub(1) as u64,
            None => USUAL,
        },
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
