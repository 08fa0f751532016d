//! Knows the derivatives of `Sinc`, which are evaluated though the table has no row for them.

use crate::algebra::number::Number;
use crate::algebra::scaled::call_of;
use crate::{Builtin as B, Result, Term};

/// The n of the head `Derivative(Sinc, n)`.
pub fn sinc_order(head: Term<'_>) -> Result<Option<u8>> {
    let parts = call_of(B::Derivative, head)?.and_then(|call| call.args_array());
    Ok(match parts.filter(|[function, _]| function.as_builtin() == Some(B::Sinc)) {
        Some([_, order]) if let Some(Number::Int(order @ 0..=16)) = Number::of(order)? => {
            Some(order as u8)
        }
        _ => None,
    })
}
