//! The products that the rules for powers make, and that are 0 where floats would give `0*inf`.
//!
//! | Product | Where | It is the derivative of |
//! |---|---|---|
//! | `x^n*log(x)` | x = 0, n > 0 | `x^n` by n |
//! | `n*x^(n - 1)` | x = 0, n = 0 | `x^n` by x |
//! | `x*abs(x)^(-1/2)` | x = 0 | `x*sqrt(abs(x))`, in part |
//!
//! The infinite factor becomes 1 there. No value changes that was not NaN.

use super::arithmetic::{Arithmetic, Operand};
use crate::algebra::cancel::factors_of;
use crate::algebra::number::Number;
use crate::algebra::scaled::{Scaled, call_of};
use crate::{Builtin as B, Call, Result, Term};

/// Longer products are not searched, since each factor is compared with each.
const MOST_FACTORS: usize = 64;

/// The base and the exponent, which is 1 for anything but a power.
fn as_power(term: Term<'_>) -> Result<[Term<'_>; 2]> {
    let power = call_of(B::Pow, term)?.and_then(|power| power.args_array());
    Ok(power.unwrap_or([term, term.pool().one()]))
}

fn argument_of(head: B, term: Term<'_>) -> Result<Option<Term<'_>>> {
    Ok(call_of(head, term)?.and_then(|call| call.args_array()).map(|[argument]| argument))
}

fn value_of(term: Term<'_>) -> Result<Option<f64>> {
    Ok(Number::of(term)?.map(|number| number.to_f64()))
}

/// The terms of a sum that are not numbers.
fn variable_part(term: Term<'_>) -> Result<Vec<Term<'_>>> {
    let terms = call_of(B::Add, term)?.map_or_else(|| vec![term], |sum| sum.args().collect());
    let is_variable = |term| Number::of(term).map(|it| it.is_none().then_some(term)).transpose();
    terms.into_iter().filter_map(is_variable).collect()
}

/// Whether a power is one that a product around it must look at.
pub fn is_of_interest(power: Call<'_>) -> Result<bool> {
    let Some([base, exponent]) = power.args_array() else { return Ok(false) };
    Ok(match value_of(exponent)? {
        Some(exponent) => exponent < 0.0 && exponent.fract() != 0.0 && size_of(base)?.is_some(),
        None => true,
    })
}

/// For `abs(u)` or `u^2`: u without its coefficient, and the order to which the term vanishes with it.
fn size_of(term: Term<'_>) -> Result<Option<(Term<'_>, f64)>> {
    let [base, exponent] = as_power(term)?;
    Ok(match argument_of(B::Abs, term)? {
        Some(argument) => Some((Scaled::of(argument)?.monomial, 1.0)),
        None => value_of(exponent)?.filter(|&order| order > 1.0).map(|order| (base, order)),
    })
}

/// `bases` has the base of each factor that [is of interest](is_of_interest).
pub fn mend(
    on: &mut Arithmetic,
    product: Call<'_>,
    factors: &mut [Operand],
    bases: &[(usize, Operand)],
) -> Result<()> {
    if factors.len() > MOST_FACTORS {
        return Ok(());
    }
    let (terms, one): (Vec<_>, _) = (product.args().collect(), on.constant(1.0));
    for &(place, base_value) in bases {
        let [base, exponent] = as_power(terms[place])?;
        let (constant, variable) = (value_of(exponent)?, variable_part(exponent)?);
        let multipliers = match variable[..] {
            [only] => factors_of(Scaled::of(only)?.monomial)?,
            _ => Vec::new(),
        };
        for (other, &term) in terms.iter().enumerate().filter(|other| other.0 != place) {
            let [other_base, other_exponent] = as_power(term)?;
            let Some(other_order) = value_of(other_exponent)?.filter(|&it| it > 0.0) else {
                continue;
            };
            let wins = match constant {
                Some(constant) => size_of(base)?.is_some_and(|(vanishing, order)| {
                    vanishing == other_base && other_order + order * constant > 0.0
                }),
                None if argument_of(B::Log, other_base)? == Some(base) => {
                    let at_zero = on.select(factors[place], factors[other], one);
                    factors[other] = on.select(base_value, factors[other], at_zero);
                    continue;
                }
                None => multipliers.contains(&other_base) || variable_part(other_base)? == variable,
            };
            if wins {
                let at_zero = on.select(factors[other], factors[place], one);
                factors[place] = on.select(base_value, factors[place], at_zero);
            }
        }
    }
    Ok(())
}
