//! Collects a sum.

use super::cancel;
use super::number::Number;
use super::scaled::{Scaled, call_of, is_infinite};
use crate::sort::try_sort;
use crate::{Builtin, Pool, Result, Term};

/// Builds a canonical sum from canonical terms, with no partial sum made on the way.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::algebra::Sum;
///
/// let pool = Pool::new();
/// let mut sum = Sum::new(&pool);
/// for name in ["y", "x", "y"] {
///     sum.add(pool.symbol(name)?)?;
/// }
/// assert_eq!(format!("{:#}", sum.finish()?), "x + 2*y");
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sum<'p> {
    pool: &'p Pool,
    /// No monomial here is a sum.
    pub(super) terms: Vec<Scaled<'p>>,
    /// Whether `terms` hold the negation, so that negating a long sum costs nothing.
    negated: bool,
    arguments: Vec<Term<'p>>,
}

impl<'p> Sum<'p> {
    /// The empty sum.
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, terms: Vec::new(), negated: false, arguments: Vec::new() }
    }

    /// Adds a term.
    pub fn add(&mut self, term: Term<'p>) -> Result<()> {
        self.pool.word_of(term)?;
        self.push(Scaled::of(term)?)
    }

    /// Subtracts a term.
    pub fn subtract(&mut self, term: Term<'p>) -> Result<()> {
        self.negate();
        let added = self.add(term);
        self.negate();
        added
    }

    /// The sum.
    pub fn finish(mut self) -> Result<Term<'p>> {
        self.take()?.to_term()
    }

    pub(super) fn negate(&mut self) {
        self.negated ^= true;
    }

    #[inline]
    pub(super) fn push(&mut self, mut term: Scaled<'p>) -> Result<()> {
        if self.negated {
            term.coefficient.negate();
        }
        let Some(inner) = call_of(Builtin::Add, term.monomial)? else {
            self.terms.push(term);
            return Ok(());
        };
        for argument in inner.args() {
            let Scaled { coefficient, monomial } = Scaled::of(argument)?;
            self.terms.push(Scaled { coefficient: coefficient.mul(&term.coefficient)?, monomial });
        }
        Ok(())
    }

    /// Moves the shorter into the longer, so that any nesting of sums takes n log n.
    pub(super) fn merge(&mut self, mut other: Self) {
        if other.terms.len() > self.terms.len() {
            std::mem::swap(self, &mut other);
        }
        if other.negated != self.negated {
            other.terms.iter_mut().for_each(|term| term.coefficient.negate());
        }
        self.terms.append(&mut other.terms);
    }

    /// Sorts, and leaves one term for each monomial, even if its coefficient is zero.
    pub(super) fn collect(&mut self) -> Result<()> {
        if std::mem::take(&mut self.negated) {
            self.terms.iter_mut().for_each(|term| term.coefficient.negate());
        }
        try_sort(&mut self.terms, |a, b| a.monomial.canonical_cmp(b.monomial))?;
        let mut kept = 0;
        for next in 1..self.terms.len() {
            let (last, term) = (&self.terms[kept], &self.terms[next]);
            if last.monomial != term.monomial {
                kept += 1;
                self.terms.swap(kept, next);
                continue;
            }
            if last.coefficient.is_negative() != term.coefficient.is_negative() {
                if is_infinite(term.monomial)? {
                    self.terms = vec![Scaled::undefined(self.pool)];
                    return Ok(());
                }
                if !cancel::is_plain(term.monomial)? {
                    cancel::check_difference(term.monomial)?;
                }
            }
            self.terms[kept].coefficient = last.coefficient.add(&term.coefficient)?;
        }
        self.terms.truncate(kept + 1);
        Ok(())
    }

    fn keep_what_does_not_cancel(&mut self) -> Result<()> {
        let mut has_changed = false;
        for term in &mut self.terms {
            if term.coefficient.vanishes()
                && !cancel::is_plain(term.monomial)?
                && let Some(rest) = cancel::difference(term.monomial)?
            {
                (*term, has_changed) = (rest, true);
            }
        }
        // A guard has another place in the order than its monomial had.
        if has_changed { self.collect() } else { Ok(()) }
    }

    /// The sum so far, which leaves this one empty and its memory ready for the next.
    pub(super) fn take(&mut self) -> Result<Scaled<'p>> {
        if let ([only], false) = (&self.terms[..], self.negated)
            && !only.coefficient.vanishes()
            && !only.is_undefined()
        {
            return Ok(self.terms.swap_remove(0));
        }
        self.collect()?;
        self.keep_what_does_not_cancel()?;
        let zero = if self.terms.iter().any(|term| term.coefficient.is_inexact()) {
            Number::Float(0.0)
        } else {
            Number::ZERO
        };
        self.terms.retain(|term| !term.coefficient.vanishes() || term.is_undefined());
        let sum = match &self.terms[..] {
            terms if terms.iter().any(Scaled::is_undefined) => Scaled::undefined(self.pool),
            [] => Scaled::number(self.pool, zero),
            [only] => only.clone(),
            terms => {
                self.arguments.clear();
                for term in terms {
                    self.arguments.push(term.to_term()?);
                }
                Scaled::unit(self.pool.apply(Builtin::Add, &self.arguments)?)
            }
        };
        self.terms.clear();
        Ok(sum)
    }
}
