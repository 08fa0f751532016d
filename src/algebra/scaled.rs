//! A canonical term, taken apart into its coefficient and the rest.

use super::cancel::is_guard;
use super::number::Number;
use crate::{Builtin, Call, Pool, Result, Term, View};

#[derive(Clone, Debug)]
pub struct Scaled<'p> {
    pub coefficient: Number,
    /// Canonical, with no coefficient of its own; 1 for a number.
    pub monomial: Term<'p>,
}

/// The call that `term` is, if it has this head.
#[inline]
pub fn call_of(head: Builtin, term: Term<'_>) -> Result<Option<Call<'_>>> {
    Ok(term.as_call()?.filter(|call| call.head().as_builtin() == Some(head)))
}

/// `head` over the terms, or the one term, or 1 for none. A short list takes no allocation.
#[inline]
pub fn apply_all<'p>(
    pool: &'p Pool,
    head: Builtin,
    first: Option<Term<'p>>,
    rest: impl ExactSizeIterator<Item = Term<'p>>,
) -> Result<Term<'p>> {
    let (len, all) = (usize::from(first.is_some()) + rest.len(), first.into_iter().chain(rest));
    let mut short = [pool.one(); 6];
    if len > short.len() {
        return pool.apply(head, &all.collect::<Vec<_>>());
    }
    all.enumerate().for_each(|(place, term)| short[place] = term);
    if len <= 1 { Ok(short[0]) } else { pool.apply(head, &short[..len]) }
}

impl<'p> Scaled<'p> {
    #[inline]
    pub fn number(pool: &'p Pool, coefficient: Number) -> Self {
        Self { coefficient, monomial: pool.one() }
    }

    #[inline]
    pub fn unit(monomial: Term<'p>) -> Self {
        Self { coefficient: Number::ONE, monomial }
    }

    pub fn undefined(pool: &'p Pool) -> Self {
        Self::unit(pool.builtin(Builtin::Undefined))
    }

    #[inline]
    pub fn of(term: Term<'p>) -> Result<Self> {
        let scaled = Self::as_written(term)?;
        let is_guard = scaled.coefficient.is_zero() && !scaled.is_number();
        Ok(if is_guard { Self::unit(term) } else { scaled })
    }

    /// As [`of`](Self::of), but the zero of a guard is split off too. Stored sums are sorted by this.
    #[inline]
    pub fn as_written(term: Term<'p>) -> Result<Self> {
        if term.is_short_symbol() {
            return Ok(Self::unit(term));
        }
        let (pool, view) = (term.pool(), term.view()?);
        if let Some(number) = Number::of_view(&view)? {
            return Ok(Self::number(pool, number));
        }
        if let View::Call(call) = view
            && call.head().as_builtin() == Some(Builtin::Mul)
            && let Some(coefficient) = call.arg(0).map(Number::of).transpose()?.flatten()
        {
            return Ok(Self {
                coefficient,
                monomial: apply_all(pool, Builtin::Mul, None, call.args().skip(1))?,
            });
        }
        Ok(Self::unit(term))
    }

    #[inline]
    pub fn is_number(&self) -> bool {
        self.monomial == self.monomial.pool().one()
    }

    #[inline]
    pub fn is_undefined(&self) -> bool {
        self.monomial.as_builtin() == Some(Builtin::Undefined)
    }

    #[inline]
    pub fn to_term(&self) -> Result<Term<'p>> {
        let pool = self.monomial.pool();
        if self.coefficient.is_one() || self.is_undefined() {
            return Ok(self.monomial);
        }
        let coefficient = self.coefficient.to_term(pool)?;
        if self.is_number() || self.coefficient.vanishes() {
            return Ok(coefficient);
        }
        match call_of(Builtin::Mul, self.monomial)? {
            Some(_) if is_guard(self.monomial)? => Ok(self.monomial),
            Some(product) => apply_all(pool, Builtin::Mul, Some(coefficient), product.args()),
            None => pool.apply(Builtin::Mul, &[coefficient, self.monomial]),
        }
    }
}

/// Whether a factor or a monomial is one that must not cancel.
#[inline]
pub fn is_infinite(term: Term<'_>) -> Result<bool> {
    let is_infinity = |term: Term<'_>| {
        matches!(term.as_builtin(), Some(Builtin::Infinity | Builtin::UnsignedInfinity))
    };
    Ok(is_infinity(term)
        || call_of(Builtin::Mul, term)?.is_some_and(|product| product.args().any(is_infinity)))
}
