//! What is left when something cancels, or meets a zero.
//!
//! A constant that may be a pole leaves a **guard**, the product `0*cot(0)` with nothing worked out.
//! It is zero if the constant is finite, and undefined if not. `O(x) - O(x)` leaves `O(x)`.

use super::facts::Facts;
use super::number::Number;
use super::scaled::{Scaled, apply_all, call_of};
use crate::functions::{self, kinds::Kind};
use crate::{Builtin as B, Error, Reason, Result, Term};

/// Whether it is a guard, whose zero is no coefficient.
#[inline]
pub fn is_guard(term: Term<'_>) -> Result<bool> {
    let first = call_of(B::Mul, term)?.and_then(|product| product.arg(0));
    match first.filter(|first| !first.is_short_symbol() && !first.is_call()) {
        Some(first) => Ok(Number::of(first)?.is_some_and(|number| number.is_zero())),
        None => Ok(false),
    }
}

/// Whether it is what a cancelled factor leaves: 1 and guards, which no power changes.
pub fn is_guarded_one(term: Term<'_>) -> Result<bool> {
    let Some(sum) = call_of(B::Add, term)?.filter(|sum| sum.arg(0) == Some(term.pool().one()))
    else {
        return Ok(false);
    };
    sum.args().skip(1).try_fold(true, |all, rest| Ok(all && is_guard(rest)?))
}

/// `zero` times the factors of a canonical product.
pub fn times_zero<'p>(zero: Number, monomial: Term<'p>) -> Result<Scaled<'p>> {
    let (pool, mut doubtful) = (monomial.pool(), Vec::new());
    for factor in factors_of(monomial)? {
        if !factor.is_short_symbol() && !Facts::of(factor)?.is_finite {
            doubtful.push(factor);
        }
    }
    if doubtful.is_empty() {
        return Ok(Scaled::number(pool, zero));
    }
    apply_all(pool, B::Mul, Some(pool.atom(0)?), doubtful.into_iter()).map(Scaled::unit)
}

/// Whether the terms of a sum with this monomial need no thought: those of a polynomial.
#[inline]
pub fn is_plain(monomial: Term<'_>) -> Result<bool> {
    let Some(product) = call_of(B::Mul, monomial)? else { return Ok(!monomial.is_call()) };
    Ok(product.args().all(|factor| !factor.is_call()))
}

/// What a monomial less itself leaves in a sum, if anything.
pub fn difference(monomial: Term<'_>) -> Result<Option<Scaled<'_>>> {
    if Facts::of(monomial)?.is_inexact {
        check_difference(monomial)?;
        return Ok(Some(Scaled::unit(monomial)));
    }
    Ok(Some(times_zero(Number::ZERO, monomial)?).filter(|guard| !guard.is_number()))
}

/// Multiples of a monomial with both signs may be collected if it is exact, or a multiple of `O(x)`.
pub fn check_difference(monomial: Term<'_>) -> Result<()> {
    if !Facts::of(monomial)?.is_inexact {
        return Ok(());
    }
    let mut orders = factors_of(monomial)?.into_iter().map(|it| functions::is(it, Kind::Order));
    match orders.try_fold(false, |any, is_order| Ok::<_, Error>(any || is_order?))? {
        true => Ok(()),
        false => Err(inexact(monomial)),
    }
}

/// The factor that stays when powers of `base` cancel, if any.
pub fn quotient(base: Term<'_>) -> Result<Option<Term<'_>>> {
    if !base.is_call() || Number::of(base)?.is_some() {
        return Ok(None);
    }
    let (pool, facts) = (base.pool(), Facts::of(base)?);
    if facts.is_inexact {
        return Err(inexact(base));
    }
    if facts.is_finite && facts.is_nonzero {
        return Ok(None);
    }
    if is_guarded_one(base)? {
        return Ok(Some(base));
    }
    // The reciprocal counts as finite only if the base is finite and not zero.
    let reciprocal = super::canon::call(pool.builtin(B::Pow), &[base, pool.atom(-1)?])?;
    let guard = super::canon::call(pool.builtin(B::Mul), &[pool.atom(0)?, reciprocal])?;
    super::canon::call(pool.builtin(B::Add), &[pool.one(), guard]).map(Some)
}

pub fn inexact(term: Term<'_>) -> Error {
    Error::invalid(
        Reason::laws_do_not_hold(term),
        format!(
            "cannot combine {term:?} with itself: it stands for many values, and two need not be equal"
        ),
    )
}

pub fn factors_of(term: Term<'_>) -> Result<Vec<Term<'_>>> {
    Ok(call_of(B::Mul, term)?.map_or_else(|| vec![term], |product| product.args().collect()))
}
