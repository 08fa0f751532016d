//! The flux of a reaction: mass action, or one of BioNetGen's rate laws.

use super::blocks::Span;
use super::formula::Names;
use crate::{Builtin, Pool, Result, Term};

/// The sum or product of `terms`, with no call around one term or none.
pub fn combine<'p>(pool: &'p Pool, head: Builtin, terms: &[Term<'p>]) -> Result<Term<'p>> {
    match terms {
        [] => pool.atom(i64::from(head == Builtin::Mul)),
        &[only] => Ok(only),
        _ => pool.apply(head, terms),
    }
}

/// The factors of a flux, from the reaction's rate field and its reactants in the order written.
pub fn flux<'p>(names: &Names<'_, 'p>, rate: Span<'_>, reactants: &[Term<'p>]) -> Result<Term<'p>> {
    let pool = names.pool;
    let mut rest = rate;
    let first = rest.field("a rate")?;
    // A law may have a symmetry factor in front: `0.5*Sat k K`.
    let (factor, law) =
        first.text.rsplit_once('*').map_or((None, first.text), |(factor, law)| (Some(factor), law));
    let is_law = matches!(law, "Ele" | "Sat" | "MM" | "Hill")
        && rest.text.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '.');
    if !is_law {
        // A plain name is looked up by the simulator itself, so even `time` is the file's own.
        let constant =
            names.terms.get(rate.text).map_or_else(|| names.formula(rate), |&it| Ok(it))?;
        return combine(pool, Builtin::Mul, &[&[constant], reactants].concat());
    }
    let mut factors =
        Vec::from_iter(factor.map(|factor| names.formula(rate.part(factor))).transpose()?);
    let constants = rest
        .text
        .split_whitespace()
        .map(|text| names.formula(rate.part(text)))
        .collect::<Result<Vec<_>>>()?;
    let fraction = |above, constant| {
        pool.apply(Builtin::Div, &[above, pool.apply(Builtin::Add, &[constant, above])?])
    };
    factors.push(constants[0]);
    match (law, &constants[1..], reactants) {
        ("Ele", [], _) => factors.extend(reactants),
        // With no constant but the rate, the flux does not depend on the reactants.
        ("Sat", [], _) => {}
        ("Sat", saturations, _) if saturations.len() <= reactants.len() => {
            for (&constant, &reactant) in saturations.iter().zip(reactants) {
                factors.push(fraction(reactant, constant)?);
            }
            factors.extend(&reactants[saturations.len()..]);
        }
        ("Hill", &[half, exponent], [substrate, others @ ..]) => {
            let power = |base| pool.apply(Builtin::Pow, &[base, exponent]);
            factors.push(fraction(power(*substrate)?, power(half)?)?);
            factors.extend(others);
        }
        ("MM", &[michaelis], [total, enzymes @ ..]) if !enzymes.is_empty() => {
            let enzyme = combine(pool, Builtin::Add, enzymes)?;
            factors.extend([
                enzyme,
                fraction(free_substrate(pool, *total, enzyme, michaelis)?, michaelis)?,
            ]);
        }
        _ => {
            let needs = match law {
                "Ele" => "one constant",
                "Sat" => "a rate, and at most one constant for each reactant",
                "Hill" => "three constants and a reactant",
                _ => "two constants and two reactants",
            };
            return Err(rate.part(law).error(format!("the law {law} needs {needs}")));
        }
    }
    combine(pool, Builtin::Mul, &factors)
}

/// BioNetGen's MM counts only the substrate that the enzyme has not bound: the positive root of
/// `S^2 - b*S - total*Km`, where `b = total - Km - enzyme`.
fn free_substrate<'p>(
    pool: &'p Pool,
    total: Term<'p>,
    enzyme: Term<'p>,
    michaelis: Term<'p>,
) -> Result<Term<'p>> {
    let b = pool.apply(Builtin::Sub, &[pool.apply(Builtin::Sub, &[total, michaelis])?, enzyme])?;
    let square = pool.apply(Builtin::Pow, &[b, pool.atom(2)?])?;
    let discriminant = pool.apply(
        Builtin::Add,
        &[square, pool.apply(Builtin::Mul, &[pool.atom(4)?, total, michaelis])?],
    )?;
    let twice = pool.apply(Builtin::Add, &[b, pool.apply(Builtin::Sqrt, &[discriminant])?])?;
    pool.apply(Builtin::Div, &[twice, pool.atom(2)?])
}
