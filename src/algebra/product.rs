//! Collects a product.

use super::number::Number;
use super::ordered::SoleBase;
use super::scaled::{Scaled, apply_all, call_of, is_infinite};
use super::{Sum, cancel};
use crate::functions::{self, kinds::Kind};
use crate::sort::try_sort;
use crate::{Builtin, Pool, Result, Term};

/// A base and its exponent.
pub(super) type Factor<'p> = (Term<'p>, Scaled<'p>);

/// Builds a canonical product from canonical terms, with no partial product made on the way.
///
/// It sorts the factors, so it refuses two that do not commute. [`Algebra::mul`](super::Algebra::mul)
/// takes those.
#[derive(Clone, Debug)]
pub struct Product<'p> {
    pub(super) pool: &'p Pool,
    pub(super) coefficient: Number,
    pub(super) factors: Vec<Factor<'p>>,
    /// Whether `factors` hold the reciprocal, so that inverting a long product costs nothing.
    inverted: bool,
    pub(super) undefined: bool,
    /// Whether every base is known to need no work beyond collecting.
    plain: bool,
    sole_base: SoleBase<'p>,
}

impl<'p> Product<'p> {
    /// The empty product.
    pub fn new(pool: &'p Pool) -> Self {
        Self {
            pool,
            coefficient: Number::ONE,
            factors: Vec::new(),
            inverted: false,
            undefined: false,
            plain: true,
            sole_base: SoleBase::default(),
        }
    }

    /// Multiplies by a term.
    pub fn multiply(&mut self, term: Term<'p>) -> Result<()> {
        self.pool.word_of(term)?;
        self.sole_base.check(term)?;
        self.push_power(term, &Number::ONE)
    }

    /// Divides by a term.
    pub fn divide(&mut self, term: Term<'p>) -> Result<()> {
        self.pool.word_of(term)?;
        self.sole_base.check(term)?;
        self.push_factor(term, Scaled::number(self.pool, Number::Int(-1)));
        Ok(())
    }

    /// The product.
    pub fn finish(mut self) -> Result<Term<'p>> {
        self.take()?.to_term()
    }

    #[inline]
    pub(super) fn push(&mut self, term: &Scaled<'p>) -> Result<()> {
        self.coefficient = self.coefficient.mul(&term.coefficient)?;
        if term.is_number() { Ok(()) } else { self.push_power(term.monomial, &Number::ONE) }
    }

    /// Multiplies by any base to any power, which is worked out later.
    pub(super) fn push_factor(&mut self, base: Term<'p>, exponent: Scaled<'p>) {
        self.plain = false;
        self.push_plain(base, exponent);
    }

    #[inline]
    fn push_plain(&mut self, base: Term<'p>, mut exponent: Scaled<'p>) {
        if self.inverted {
            exponent.coefficient.negate();
        }
        self.factors.push((base, exponent));
    }

    /// Multiplies by a term to an integer power, which goes to each of its factors.
    #[inline]
    pub(super) fn push_power(&mut self, term: Term<'p>, power: &Number) -> Result<()> {
        match call_of(Builtin::Mul, term)? {
            Some(product) => product.args().try_for_each(|factor| self.push_one(factor, power)),
            None => self.push_one(term, power),
        }
    }

    #[inline]
    fn push_one(&mut self, factor: Term<'p>, power: &Number) -> Result<()> {
        if factor.is_short_symbol() {
            self.push_plain(factor, Scaled::number(self.pool, power.clone()));
        } else if let Some([base, exponent]) =
            call_of(Builtin::Pow, factor)?.and_then(|call| call.args_array())
        {
            let Scaled { coefficient, monomial } = Scaled::of(exponent)?;
            self.push_factor(base, Scaled { coefficient: coefficient.mul(power)?, monomial });
        } else if let Some(number) = Number::of(factor)?.filter(|_| power.is_one()) {
            self.coefficient = self.coefficient.mul(&number)?;
        } else {
            self.push_factor(factor, Scaled::number(self.pool, power.clone()));
        }
        Ok(())
    }

    pub(super) fn invert(&mut self) -> Result<()> {
        self.inverted ^= true;
        match self.coefficient.reciprocal()? {
            Some(reciprocal) => self.coefficient = reciprocal,
            None => self.undefined = true,
        }
        Ok(())
    }

    /// Moves the shorter into the longer, so that any nesting of products takes n log n.
    pub(super) fn merge(&mut self, mut other: Self) -> Result<()> {
        if other.factors.len() > self.factors.len() {
            std::mem::swap(self, &mut other);
        }
        if other.inverted != self.inverted {
            other.factors.iter_mut().for_each(|factor| factor.1.coefficient.negate());
        }
        self.factors.append(&mut other.factors);
        (self.undefined, self.plain) = (self.undefined | other.undefined, self.plain & other.plain);
        self.coefficient = self.coefficient.mul(&other.coefficient)?;
        Ok(())
    }

    /// Sorts, and leaves one factor for each base.
    fn collect(&mut self) -> Result<()> {
        try_sort(&mut self.factors, |a, b| a.0.canonical_cmp(b.0))?;
        let (mut kept, mut first, mut guards) = (0, 0, Vec::new());
        while let Some(&(base, _)) = self.factors.get(first) {
            let run = &self.factors[first..];
            let run = &run[..run.iter().take_while(|factor| factor.0 == base).count()];
            let exponent = if run.iter().all(|factor| factor.1.is_number()) {
                let sum =
                    run[1..].iter().try_fold(run[0].1.coefficient.clone(), |sum, factor| {
                        sum.add(&factor.1.coefficient)
                    })?;
                Scaled::number(self.pool, sum)
            } else {
                let mut sum = Sum::new(self.pool);
                run.iter().try_for_each(|factor| sum.push(factor.1.clone()))?;
                sum.take()?
            };
            if !self.plain {
                let is_negative = |factor: &Factor<'_>| factor.1.coefficient.is_negative();
                let signs_differ = run.iter().any(|it| is_negative(it) != is_negative(&run[0]));
                let cancels = self.coefficient.is_zero() || signs_differ;
                if signs_differ {
                    guards.extend(cancel::quotient(base)?);
                } else if run.len() > 1 && functions::is(base, Kind::Interval)? {
                    return Err(cancel::inexact(base));
                }
                // A zero must be seen before its exponents can cancel.
                let divides_by_zero = matches!(Number::of(base)?, Some(Number::Int(0)))
                    && run
                        .iter()
                        .any(|factor| factor.1.is_number() && factor.1.coefficient.is_negative());
                self.undefined |= divides_by_zero
                    || exponent.is_undefined()
                    || Scaled::unit(base).is_undefined()
                    || cancels && is_infinite(base)?;
            }
            first += run.len();
            self.factors[kept] = (base, exponent);
            kept += 1;
        }
        self.factors.truncate(kept);
        if guards.is_empty() { Ok(()) } else { self.add_guards(guards) }
    }

    /// Puts in what cancelled factors leave, and keeps the factors sorted and distinct.
    #[cold]
    fn add_guards(&mut self, guards: Vec<Term<'p>>) -> Result<()> {
        for guard in guards {
            self.undefined |= Scaled::unit(guard).is_undefined();
            self.factors.retain(|factor| factor.0 != guard);
            self.factors.push((guard, Scaled::unit(self.pool.one())));
        }
        try_sort(&mut self.factors, |a, b| a.0.canonical_cmp(b.0))
    }

    /// The product so far, which leaves this one empty and its memory ready for the next.
    pub(super) fn take(&mut self) -> Result<Scaled<'p>> {
        if std::mem::take(&mut self.inverted) {
            self.factors.iter_mut().for_each(|factor| factor.1.coefficient.negate());
        }
        self.collect()?;
        while !self.plain && !self.undefined && self.resolve_powers()? {
            self.collect()?;
        }
        if !self.plain && !self.undefined {
            self.absorb_powers()?;
        }
        let mut kept = 0;
        for next in 0..self.factors.len() {
            let (base, exponent) = &self.factors[next];
            if exponent.coefficient.vanishes() {
                // `x^0.0` is the float 1.
                self.coefficient =
                    self.coefficient.mul(&exponent.coefficient.add(&Number::ONE)?)?;
                continue;
            }
            let bare = exponent.coefficient.is_one() && exponent.is_number();
            self.factors[kept].0 = if bare || cancel::is_guarded_one(*base)? {
                *base
            } else {
                self.pool.apply(Builtin::Pow, &[*base, exponent.to_term()?])?
            };
            kept += 1;
        }
        let coefficient = std::mem::replace(&mut self.coefficient, Number::ONE);
        let monomial = || {
            let factors = self.factors[..kept].iter().map(|factor| factor.0);
            apply_all(self.pool, Builtin::Mul, None, factors)
        };
        let product = match coefficient {
            _ if self.undefined => Scaled::undefined(self.pool),
            _ if coefficient.is_zero() && self.plain => Scaled::number(self.pool, coefficient),
            _ if coefficient.is_zero() => cancel::times_zero(coefficient, monomial()?)?,
            _ => Scaled { coefficient, monomial: monomial()? },
        };
        self.factors.clear();
        (self.undefined, self.plain) = (false, true);
        Ok(product)
    }
}
