//! Powers of numbers, products and powers.
//!
//! The whole part of such an exponent is always worked out, and only what is left stays a power.
//! Otherwise `(sqrt(b)*sqrt(b))*sqrt(b)` would differ from `sqrt(b)*sqrt(b)*sqrt(b)`.
//! Afterwards whole powers go back in where they would spoil the value at zero, as in `sqrt(b)/b`.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use hashbrown::HashMap;

use super::number::Number;
use super::scaled::{Scaled, apply_all, call_of};
use super::{Facts, Product, Sum};
use crate::{Builtin, Result, Term};

/// Longer integers are not searched for being perfect powers.
const ROOT_BITS: usize = 1024;

fn exact(number: &Number) -> Option<RBig> {
    number.to_ratio().filter(|_| !number.is_inexact())
}

fn is_compound(base: Term<'_>) -> Result<bool> {
    Ok(matches!(
        base.as_call()?.and_then(|call| call.head().as_builtin()),
        Some(Builtin::Mul | Builtin::Pow)
    ))
}

/// The exact constant in an exponent, and the rest.
fn split<'p>(exponent: &Scaled<'p>) -> Result<(RBig, Option<Scaled<'p>>)> {
    if let Some(constant) = exact(&exponent.coefficient).filter(|_| exponent.is_number()) {
        return Ok((constant, None));
    }
    if let Some(sum) = call_of(Builtin::Add, exponent.monomial)?
        && let Some(constant) =
            sum.arg(0).map(Number::of).transpose()?.flatten().as_ref().and_then(exact)
    {
        let rest = apply_all(exponent.monomial.pool(), Builtin::Add, None, sum.args().skip(1))?;
        return Ok((constant, Some(Scaled::of(rest)?)));
    }
    Ok((RBig::ZERO, Some(exponent.clone())))
}

/// The smallest root of which `value` is a power, and that power.
fn perfect_power(mut value: UBig) -> (UBig, usize) {
    let (mut power, mut degree) = (1, 2);
    while degree < value.bit_len() && value.bit_len() <= ROOT_BITS {
        let root = value.nth_root(degree);
        if root.pow(degree) == value {
            (value, power) = (root, power * degree);
        } else {
            degree += 1 + usize::from(degree > 2);
        }
    }
    (value, power)
}

impl<'p> Product<'p> {
    /// Works out what can be, among collected factors. Returns whether they must be collected again.
    pub(super) fn resolve_powers(&mut self) -> Result<bool> {
        let (mut again, count) = (false, self.factors.len());
        for index in 0..count {
            let (base, exponent) = self.factors[index].clone();
            if let Some(number) = Number::of(base)? {
                again |= self.resolve_number(base, number, &exponent)?;
            } else if is_compound(base)? {
                again |= self.resolve_compound(base, exponent, count)?;
            } else {
                self.factors.push((base, exponent));
            }
        }
        self.factors.drain(..count);
        Ok(again)
    }

    fn keep(&mut self, base: Term<'p>, exponent: RBig) -> Result<()> {
        if !exponent.is_zero() {
            self.factors.push((base, Scaled::number(self.pool, Number::big(exponent, false)?)));
        }
        Ok(())
    }

    /// Whether `base^whole` would put in the denominator a factor of the base that is not there now.
    /// `(x/K)^(n - 1)` has a value at x = 0, and `K*(x/K)^n/x` has none.
    fn adds_a_divisor(&self, base: Term<'p>, whole: &IBig, collected: usize) -> Result<bool> {
        let numeric =
            |exponent: &Scaled<'_>| exact(&exponent.coefficient).filter(|_| exponent.is_number());
        let mut parts = Product::new(self.pool);
        parts.push_power(base, &Number::ONE)?;
        let mut may_vanish = Vec::new();
        for factor in &parts.factors {
            may_vanish.extend((!Facts::of(factor.0)?.is_never_zero()).then_some(factor));
        }
        Ok(may_vanish.into_iter().any(|(part, power)| {
            let factors = &self.factors[..collected];
            let place = factors.binary_search_by(|factor| {
                // Sorting them has read all that this reads, so it cannot fail.
                factor.0.canonical_cmp(*part).unwrap_or(std::cmp::Ordering::Equal)
            });
            let has = place.map_or(Some(RBig::ZERO), |place| numeric(&factors[place].1));
            let each = exact(&power.coefficient).filter(|each| *each > RBig::ZERO);
            has.zip(each)
                .is_some_and(|(has, each)| has >= RBig::ZERO && has + each * whole < RBig::ZERO)
        }))
    }

    /// The first `collected` factors are those that are being resolved.
    fn resolve_compound(
        &mut self,
        base: Term<'p>,
        exponent: Scaled<'p>,
        collected: usize,
    ) -> Result<bool> {
        let (constant, rest) = split(&exponent)?;
        let whole = constant.floor();
        // A call that only looks like a product or a power would never get smaller.
        let is_proper = base.as_call()?.is_some_and(|call| {
            call.arity() == 2 || call.head().as_builtin() == Some(Builtin::Mul)
        });
        let stays_a_power = rest.is_some() || !constant.denominator().is_one();
        if whole.is_zero()
            || !is_proper
            || stays_a_power && Scaled::of(base)?.coefficient.is_inexact()
            || rest.is_some()
                && whole < IBig::ZERO
                && self.adds_a_divisor(base, &whole, collected)?
        {
            self.factors.push((base, exponent));
            return Ok(false);
        }
        self.factors.extend(rest.map(|rest| (base, rest)));
        self.keep(base, constant - &whole)?;
        self.push_power(base, &Number::big(whole.into(), false)?).map(|()| true)
    }

    /// Moves whole powers of a product or a power from the other factors back into its own, if they
    /// divide or its exponent is symbolic. Resolved factors are sorted, and stay so.
    pub(super) fn absorb_powers(&mut self) -> Result<()> {
        let mut places = None;
        for index in 0..self.factors.len() {
            let (base, exponent) = self.factors[index].clone();
            if !is_compound(base)? || exponent.coefficient.is_zero() {
                continue;
            }
            let mut parts = Product::new(self.pool);
            parts.push_power(base, &Number::ONE)?;
            let places = places.get_or_insert_with(|| {
                let keys = self.factors.iter().map(|(base, exponent)| (*base, exponent.monomial));
                keys.zip(0usize..).collect::<HashMap<_, _>>()
            });
            let mut shares = Vec::new();
            for (part, power) in &parts.factors {
                let Some(&place) =
                    places.get(&(*part, power.monomial)).filter(|&&place| place != index)
                else {
                    break;
                };
                let Some((has, each)) = exact(&self.factors[place].1.coefficient)
                    .zip(exact(&power.coefficient).filter(|each| !each.is_zero()))
                else {
                    break;
                };
                shares.push((place, (has / &each).trunc(), each));
            }
            let Some(whole) =
                shares.iter().map(|share| share.1.clone()).min_by_key(|whole| whole.unsigned_abs())
            else {
                continue;
            };
            let is_common = shares.len() == parts.factors.len()
                && shares.iter().all(|share| share.1.sign() == whole.sign());
            let is_wanted = whole < IBig::ZERO || !whole.is_zero() && !exponent.is_number();
            let Some(scale) = parts
                .coefficient
                .pow(&-&whole)?
                .filter(|scale| is_common && is_wanted && !scale.is_inexact())
            else {
                continue;
            };
            self.coefficient = self.coefficient.mul(&scale)?;
            for (place, _, each) in shares {
                let left = &mut self.factors[place].1.coefficient;
                *left = left.add(&Number::big(-each * &whole, false)?)?;
            }
            let mut sum = Sum::new(self.pool);
            sum.push(exponent)?;
            sum.push(Scaled::number(self.pool, Number::big(whole.into(), false)?))?;
            self.factors[index].1 = sum.take()?;
        }
        Ok(())
    }

    fn resolve_number(
        &mut self,
        base: Term<'p>,
        number: Number,
        exponent: &Scaled<'p>,
    ) -> Result<bool> {
        if number.is_one() {
            return Ok(false);
        }
        let (constant, rest) = split(exponent)?;
        let has_roots = !number.is_inexact() && !number.is_zero();
        if number.is_zero() && !number.is_inexact() && rest.is_none() && constant > RBig::ZERO {
            self.coefficient = self.coefficient.mul(&number)?;
            return Ok(true);
        }
        if !has_roots && (rest.is_some() || !constant.denominator().is_one()) {
            self.factors.push((base, exponent.clone()));
            return Ok(false);
        }
        let roots = if constant.denominator().is_one() { Vec::new() } else { roots(&number) };
        let again = !matches!(roots[..], [] | [(_, 1)]);
        if again {
            for (root, power) in roots {
                self.keep(
                    Number::big(root.into(), false)?.to_term(self.pool)?,
                    &constant * IBig::from(power),
                )?;
            }
        } else if let Some(power) = number.pow(&constant.floor())? {
            self.coefficient = self.coefficient.mul(&power)?;
            self.keep(base, &constant - constant.floor())?;
        } else {
            self.keep(base, constant)?;
        }
        self.factors.extend(rest.map(|rest| (base, rest)));
        Ok(again)
    }
}

/// An exact number as a product of powers of -1 and of integers that are not themselves powers.
fn roots(number: &Number) -> Vec<(IBig, isize)> {
    let (above, below) = number.to_ratio().unwrap_or(RBig::ONE).into_parts();
    let mut roots = Vec::from_iter(number.is_negative().then_some((IBig::NEG_ONE, 1)));
    for (part, sign) in [(above.unsigned_abs(), 1), (below, -1)] {
        let (root, power) = perfect_power(part);
        roots.extend((!root.is_one()).then(|| (root.into(), sign * power as isize)));
    }
    roots
}
