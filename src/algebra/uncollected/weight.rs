//! Factors of the chain rule, and their sums and products. Nothing here looks inside a term.

use crate::algebra::Facts;
use crate::functions::kinds::Range;
use crate::table::PoolWord;
use crate::{Builtin as B, Pool, Result, Term};

/// A value where its guard holds, and exactly zero elsewhere, even if the value is NaN there.
///
/// So a branch that is not taken adds nothing to a derivative, where `0*inf` would spoil it.
#[derive(Clone, Copy)]
pub struct Weight {
    value: PoolWord,
    /// `True` for none.
    guard: PoolWord,
    negated: bool,
}

impl Weight {
    #[inline]
    pub fn of(value: Term<'_>) -> Self {
        Self { value: value.word(), guard: always(), negated: false }
    }

    #[inline]
    pub fn negate_if(self, negate: bool) -> Self {
        Self { negated: self.negated ^ negate, ..self }
    }

    /// For a weight with no guard yet.
    pub fn only_if(self, guard: Term<'_>) -> Self {
        Self { guard: guard.word(), ..self }
    }

    #[inline]
    pub fn times(self, other: Self, pool: &Pool) -> Result<Self> {
        let value = join(pool, B::Mul, pool.one().word(), [self.value, other.value])?;
        let guard = match self.guard == other.guard {
            true => self.guard,
            false => join(pool, B::And, always(), [self.guard, other.guard])?,
        };
        Ok(Self { value, guard, negated: self.negated ^ other.negated })
    }

    pub fn conjugate(self, pool: &Pool) -> Result<Self> {
        let value = pool.term(self.value);
        if Facts::of(value)?.range >= Range::Real {
            return Ok(self);
        }
        Ok(Self { value: pool.apply(B::Conjugate, &[value])?.word(), ..self })
    }

    /// The value without its sign, but with its guard.
    #[inline]
    fn size(self, pool: &Pool) -> Result<Term<'_>> {
        match self.guard == always() {
            true => Ok(pool.term(self.value)),
            false => or_zero(pool.term(self.value), pool.term(self.guard)),
        }
    }

    #[inline]
    pub fn to_term(self, pool: &Pool) -> Result<Term<'_>> {
        match self.size(pool)? {
            size if !self.negated => Ok(size),
            size if size == pool.one() => pool.atom(-1),
            size => pool.apply(B::Neg, &[size]),
        }
    }
}

#[inline]
fn always() -> PoolWord {
    PoolWord::from_bits(B::True.word())
}

#[inline]
fn join(pool: &Pool, head: B, neutral: PoolWord, [a, b]: [PoolWord; 2]) -> Result<PoolWord> {
    if a == neutral || b == neutral {
        return Ok(if a == neutral { b } else { a });
    }
    Ok(pool.apply(head, &[pool.term(a), pool.term(b)])?.word())
}

pub fn or_zero<'p>(value: Term<'p>, guard: Term<'p>) -> Result<Term<'p>> {
    let pool = value.pool();
    let otherwise = pool.apply(B::Case, &[pool.atom(0)?, pool.builtin(B::Otherwise)])?;
    pool.apply(B::Cases, &[pool.apply(B::Case, &[value, guard])?, otherwise])
}

/// Adds weights. It keeps its memory from one sum to the next.
#[derive(Default)]
pub struct Adder<'p> {
    /// Those to add, and those to subtract.
    terms: [Vec<Term<'p>>; 2],
}

impl<'p> Adder<'p> {
    /// There is at least one. The sum is guarded if they all are.
    #[inline]
    pub fn sum(&mut self, pool: &'p Pool, weights: &[Weight]) -> Result<Weight> {
        let first = weights[0];
        if weights.len() == 1 {
            return Ok(first);
        }
        let have_one_guard = weights.iter().all(|weight| weight.guard == first.guard);
        self.terms.iter_mut().for_each(Vec::clear);
        for weight in weights {
            let size = if have_one_guard { pool.term(weight.value) } else { weight.size(pool)? };
            self.terms[usize::from(weight.negated)].push(size);
        }
        let total = |terms: &[Term<'p>]| match terms {
            [only] => Ok(*only),
            _ => pool.apply(B::Add, terms),
        };
        let sum = match self.terms.each_ref().map(Vec::as_slice) {
            [added, []] => Weight::of(total(added)?),
            [[], subtracted] => Weight::of(total(subtracted)?).negate_if(true),
            [added, subtracted] => {
                Weight::of(pool.apply(B::Sub, &[total(added)?, total(subtracted)?])?)
            }
        };
        if have_one_guard {
            return Ok(Weight { guard: first.guard, ..sum });
        }
        if weights.iter().any(|weight| weight.guard == always()) {
            return Ok(sum);
        }
        let mut guards: Vec<_> = weights.iter().map(|weight| pool.term(weight.guard)).collect();
        guards.dedup();
        Ok(sum.only_if(pool.apply(B::Or, &guards)?))
    }
}
