//! Rewrites the products in which a rounded coefficient would give a wrong answer.
//!
//! SymPy and the canonical form write `k/49` as `(1/49)*k`, which at 49 is just under 1. That is
//! one rounding, unless a `floor` or a comparison sees it: there it becomes a quotient again. And
//! the coefficient of `x^180/180!` is too small for a float, though the product need not be.

use dashu_int::ops::{BitTest, Gcd};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use hashbrown::HashSet;

use crate::algebra::canon::Operation;
use crate::algebra::number::Number;
use crate::algebra::scaled::{apply_all, call_of};
use crate::functions::{self, Row, kinds::Kind};
use crate::{Builtin as B, Call, Error, Pool, Result, Term, TermMap, View};

/// Integers of up to this many bits are floats.
const EXACT_BITS: usize = 53;
/// A power of two up to this is well within the range of floats.
const SAFE_BITS: isize = 900;
/// From here on, a power is likely to be what a tiny or a huge coefficient makes up for.
const HIGH_POWER: i64 = 16;
/// A coefficient beyond this many such powers is left to overflow or underflow.
const MOST_SCALES: isize = 16;

pub fn has_jumps(row: &Row) -> bool {
    row.is(Kind::Step) || row.is(Kind::Jumps)
}

/// A term as a quotient. The two factors of its denominator are 1 if there is none.
#[derive(Clone, Copy)]
struct Fraction<'p> {
    above: Term<'p>,
    integer: u64,
    below: Term<'p>,
}

struct Rewriter<'a, 'p> {
    pool: &'p Pool,
    inputs: &'a HashSet<Term<'p>>,
}

pub fn rewrite<'p>(
    pool: &'p Pool,
    inputs: &[Term<'p>],
    outputs: &[Term<'p>],
) -> Result<Vec<Term<'p>>> {
    let inputs = inputs.iter().copied().collect();
    let (rewriter, mut fractions) = (Rewriter { pool, inputs: &inputs }, TermMap::new(pool));
    let rebuild = |part, view, children: &[Term<'p>]| {
        let (View::Call(_), [head, args @ ..]) = (view, children) else { return Ok(part) };
        if functions::of_head(*head, args.len())?.is_some_and(has_jumps) {
            return pool.call(*head, &rewriter.as_quotients(args, &mut fractions)?);
        }
        if let Some(row) = super::hyper::as_row(*head, args)? {
            return Ok(row);
        }
        rewriter.rescaled(*head, args)?.map_or_else(|| pool.call(*head, args), Ok)
    };
    pool.fold_with(outputs, &mut TermMap::new(pool), |part| Ok(inputs.get(&part).copied()), rebuild)
}

fn exact(term: Term<'_>) -> Result<Option<RBig>> {
    Ok(Number::of(term)?.filter(|number| !number.is_inexact()).and_then(|it| it.to_ratio()))
}

impl<'p> Rewriter<'_, 'p> {
    fn number(&self, value: impl Into<RBig>) -> Result<Term<'p>> {
        Number::big(value.into(), false)?.to_term(self.pool)
    }

    fn whole(&self, above: Term<'p>) -> Fraction<'p> {
        Fraction { above, integer: 1, below: self.pool.one() }
    }

    fn product(&self, factors: impl IntoIterator<Item = Term<'p>>) -> Result<Term<'p>> {
        let factors: Vec<_> = factors.into_iter().filter(|&it| it != self.pool.one()).collect();
        apply_all(self.pool, B::Mul, None, factors.into_iter())
    }

    fn is_whole(&self, fraction: &Fraction<'p>) -> bool {
        fraction.integer == 1 && fraction.below == self.pool.one()
    }

    fn to_term(&self, fraction: &Fraction<'p>) -> Result<Term<'p>> {
        if self.is_whole(fraction) {
            return Ok(fraction.above);
        }
        let below = self.product([self.number(fraction.integer)?, fraction.below])?;
        self.pool.apply(B::Div, &[fraction.above, below])
    }

    fn as_quotients(
        &self,
        terms: &[Term<'p>],
        known: &mut TermMap<'p, Fraction<'p>>,
    ) -> Result<Vec<Term<'p>>> {
        // Another function's value is rounded anyway.
        let is_leaf = |part: Term<'p>| {
            let passes_on = part.as_call()?.is_some_and(|call| {
                let head = call.head().as_builtin();
                Operation::of(head, call.arity()).is_some()
                    || matches!(
                        head,
                        Some(B::Abs | B::Min | B::Max | B::Cases | B::Case | B::Annotated)
                    )
            });
            Ok::<_, Error>((!passes_on || self.inputs.contains(&part)).then(|| self.whole(part)))
        };
        let combine = |part, view, children: &[Fraction<'p>]| match view {
            View::Call(call) => self.fraction(part, call, &children[1..]),
            View::Atom(_) => Ok(self.whole(part)),
        };
        let fractions = self.pool.fold_with(terms, known, is_leaf, combine)?;
        fractions.iter().map(|fraction| self.to_term(fraction)).collect()
    }

    fn fraction(
        &self,
        term: Term<'p>,
        call: Call<'p>,
        args: &[Fraction<'p>],
    ) -> Result<Fraction<'p>> {
        let (one, operation) =
            (self.pool.one(), Operation::of(call.head().as_builtin(), args.len()));
        if let Some((above, below)) = exact(term)?.map(RBig::into_parts) {
            return Ok(match small(&below).filter(|_| above.bit_len() <= EXACT_BITS) {
                Some(integer) => Fraction { above: self.number(above)?, integer, below: one },
                None => self.whole(term),
            });
        }
        let joined = match (operation, args) {
            // A quotient that the user wrote rounds as it is written, but `1/b` is a reciprocal.
            (Some(Operation::Div), [a, b]) if exact(a.above)?.is_some() && self.is_whole(b) => {
                Some(Fraction { below: b.above, ..*a })
            }
            (Some(Operation::Pow), [base, exponent])
                if let Some(Number::Int(power @ -64..0)) = Number::of(self.to_term(exponent)?)? =>
            {
                let below =
                    self.pool.apply(B::Pow, &[self.to_term(base)?, self.pool.atom(-power)?])?;
                Some(Fraction { below, ..self.whole(one) })
            }
            _ if args.iter().all(|arg| self.is_whole(arg)) => None,
            (Some(Operation::Mul), _) => self.multiply(args)?,
            (Some(Operation::Add | Operation::Sub | Operation::Neg), _) => {
                self.add(call.head(), args)?
            }
            (Some(Operation::Div), [a, b]) if self.is_whole(b) => {
                Some(Fraction { below: self.product([a.below, b.above])?, ..*a })
            }
            _ => None,
        };
        joined.map_or_else(
            || {
                let args = args.iter().map(|arg| self.to_term(arg)).collect::<Result<Vec<_>>>()?;
                Ok(self.whole(self.pool.call(call.head(), &args)?))
            },
            Ok,
        )
    }

    fn multiply(&self, factors: &[Fraction<'p>]) -> Result<Option<Fraction<'p>>> {
        let times =
            |product: u64, factor: &Fraction<'p>| small(&(UBig::from(product) * factor.integer));
        let Some(integer) = factors.iter().try_fold(1, times) else { return Ok(None) };
        let above = self.product(factors.iter().map(|factor| factor.above))?;
        Ok(Some(Fraction {
            above,
            integer,
            below: self.product(factors.iter().map(|it| it.below))?,
        }))
    }

    /// Over one denominator, if the terms differ in its integer alone: SymPy spreads `(k + 1)/49`.
    fn add(&self, head: Term<'p>, terms: &[Fraction<'p>]) -> Result<Option<Fraction<'p>>> {
        let least_multiple = |multiple: u64, term: &Fraction<'p>| {
            small(&(UBig::from(multiple / multiple.gcd(term.integer)) * term.integer))
        };
        let shares_the_rest = terms.iter().all(|term| term.below == terms[0].below);
        let Some(integer) = terms.iter().try_fold(1, least_multiple).filter(|_| shares_the_rest)
        else {
            return Ok(None);
        };
        let widened =
            |term: &Fraction<'p>| self.product([self.number(integer / term.integer)?, term.above]);
        let above =
            self.pool.call(head, &terms.iter().map(widened).collect::<Result<Vec<_>>>()?)?;
        Ok(Some(Fraction { above, integer, below: terms[0].below }))
    }

    /// A product whose exact coefficient is beyond the floats, with the excess spread over the others.
    fn rescaled(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Option<Term<'p>>> {
        let (coefficient, mut factors) = match (head.as_builtin(), args) {
            (Some(B::Mul), [first, rest @ ..]) if !rest.is_empty() => {
                (exact(*first)?, rest.to_vec())
            }
            (Some(B::Div), &[above, below]) if exact(above)?.is_none() => {
                (exact(below)?.filter(|it| !it.is_zero()).map(|it| RBig::ONE / it), vec![above])
            }
            _ => return Ok(None),
        };
        let Some(mut coefficient) = coefficient.filter(is_beyond_floats) else { return Ok(None) };
        let mut excess = coefficient.numerator().bit_len() as isize
            - coefficient.denominator().bit_len() as isize;
        if excess.abs() > MOST_SCALES * SAFE_BITS {
            return Ok(None);
        }
        coefficient *= power_of_two(-excess);
        // A power of two goes into the base of a high power exactly, and keeps that in range too.
        let mut powers = Vec::new();
        for (place, factor) in factors.iter().enumerate().filter(|it| !self.inputs.contains(it.1)) {
            if let Some([base, exponent]) = call_of(B::Pow, *factor)?.and_then(|it| it.args_array())
                && let Some(Number::Int(power @ HIGH_POWER..=0xffff)) = Number::of(exponent)?
            {
                powers.push((place, base, power as isize));
            }
        }
        let degree: isize = powers.iter().map(|power| power.2).sum();
        let share = excess.checked_div(degree).unwrap_or(0).clamp(-SAFE_BITS, SAFE_BITS);
        for (place, base, power) in powers {
            let base = self.product([self.number(power_of_two(share))?, base])?;
            factors[place] = self.pool.apply(B::Pow, &[base, self.pool.atom(power as i64)?])?;
        }
        excess -= share * degree;
        factors.push(self.number(coefficient)?);
        let mut product = self.product(factors)?;
        while excess != 0 {
            let share = excess.clamp(-SAFE_BITS, SAFE_BITS);
            product = self.pool.apply(B::Mul, &[product, self.number(power_of_two(share))?])?;
            excess -= share;
        }
        Ok(Some(product))
    }
}

fn small(integer: &UBig) -> Option<u64> {
    u64::try_from(integer).ok().filter(|_| integer.bit_len() <= EXACT_BITS)
}

fn power_of_two(exponent: isize) -> RBig {
    let power = UBig::ONE << exponent.unsigned_abs();
    if exponent < 0 { RBig::from_parts(IBig::ONE, power) } else { power.into() }
}

fn is_beyond_floats(value: &RBig) -> bool {
    !value.is_zero() && !value.to_f64_fast().is_normal()
}
