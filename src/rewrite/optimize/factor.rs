//! Takes common factors out of canonical sums, the most frequent first.
//!
//! An e-graph would have to find each of these through every order and grouping of the sum, which is
//! hopeless past a dozen terms. So it is given this form as a second starting point.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use crate::algebra::dag::Dag;
use crate::algebra::number::Number;
use crate::algebra::scaled::apply_all;
use crate::{Builtin, Pool, Result, Term};

/// Factoring recurses once for each factor taken out of one term, up to this depth.
const MAX_DEPTH: usize = 48;
/// A power up to this counts as that many factors, which gives Horner's scheme.
const UNROLLED: i64 = 32;

/// A base, and whether it divides.
type Factor<'p> = (Term<'p>, bool);

/// A product. Equal factors are neighbours.
#[derive(Clone, Default)]
struct Monomial<'p> {
    negative: bool,
    factors: Vec<Factor<'p>>,
}

/// The cheaper form of a canonical term.
pub fn factor<'p>(pool: &'p Pool, canonical: Term<'p>) -> Result<Term<'p>> {
    let dag = Dag::new(pool, &[canonical])?;
    let mut forms: Vec<Monomial<'p>> = Vec::with_capacity(dag.len());
    for node in 0..dag.len() {
        let (args, whole) = (dag.args(node), |child: &u32| signed(pool, &forms[*child as usize]));
        let number = Number::of(dag.terms[node])?;
        let exponent = args
            .get(1)
            .map(|&exponent| Number::of(dag.terms[exponent as usize]))
            .transpose()?
            .flatten();
        forms.push(match (dag.head(node), number, exponent) {
            (_, Some(number), _) => {
                let magnitude = (!number.clone().abs().is_one())
                    .then(|| number.clone().abs().to_term(pool))
                    .transpose()?;
                Monomial {
                    negative: number.is_negative(),
                    factors: magnitude.into_iter().map(|term| (term, false)).collect(),
                }
            }
            (Some(Builtin::Add), ..) => {
                sum(pool, args.iter().map(|&arg| forms[arg as usize].clone()).collect(), 0)?
            }
            (Some(Builtin::Mul), ..) => {
                let parts = || args.iter().map(|&arg| &forms[arg as usize]);
                let negative = parts().filter(|part| part.negative).count() % 2 == 1;
                Monomial {
                    negative,
                    factors: parts().flat_map(|part| part.factors.iter().copied()).collect(),
                }
            }
            (Some(Builtin::Pow), _, Some(exponent)) if args.len() == 2 => {
                power(whole(&args[0])?, exponent)?
            }
            _ if dag.children(node).is_empty() => Monomial::of(dag.terms[node]),
            _ => Monomial::of(pool.call(
                whole(&dag.children(node)[0])?,
                &args.iter().map(whole).collect::<Result<Vec<_>>>()?,
            )?),
        });
    }
    signed(pool, &forms[dag.roots[0] as usize])
}

impl<'p> Monomial<'p> {
    fn of(term: Term<'p>) -> Self {
        Self { negative: false, factors: vec![(term, false)] }
    }
}

fn power(base: Term<'_>, exponent: Number) -> Result<Monomial<'_>> {
    let (pool, divides, exponent) = (base.pool(), exponent.is_negative(), exponent.abs());
    let (base, count) = match (&exponent, exponent.mul(&Number::Int(2))?) {
        (&Number::Int(count @ ..=UNROLLED), _) => (base, count),
        (_, Number::Int(count @ ..=UNROLLED)) => (pool.apply(Builtin::Sqrt, &[base])?, count),
        _ => (pool.apply(Builtin::Pow, &[base, exponent.to_term(pool)?])?, 1),
    };
    Ok(Monomial { negative: false, factors: vec![(base, divides); count as usize] })
}

fn magnitude<'p>(pool: &'p Pool, monomial: &Monomial<'p>) -> Result<Term<'p>> {
    let mut sides = [Vec::new(), Vec::new()];
    for run in monomial.factors.chunk_by(|a, b| a == b) {
        let (base, divides) = run[0];
        sides[usize::from(divides)].push(if run.len() == 1 {
            base
        } else {
            pool.apply(Builtin::Pow, &[base, pool.atom(run.len() as i64)?])?
        });
    }
    let [above, below] = sides.map(|side| apply_all(pool, Builtin::Mul, None, side.into_iter()));
    match (above?, below?) {
        (above, below) if below == pool.one() => Ok(above),
        (above, below) => pool.apply(Builtin::Div, &[above, below]),
    }
}

fn signed<'p>(pool: &'p Pool, monomial: &Monomial<'p>) -> Result<Term<'p>> {
    if !monomial.negative {
        return magnitude(pool, monomial);
    }
    // A number takes the sign for free.
    let (mut rest, first) =
        (monomial.clone(), monomial.factors.first().map_or((pool.one(), false), |&first| first));
    match Number::of(first.0)?.filter(|_| monomial.factors.get(1) != Some(&first)) {
        Some(mut number) => {
            number.negate();
            rest.factors.splice(..rest.factors.len().min(1), [(number.to_term(pool)?, first.1)]);
            magnitude(pool, &rest)
        }
        None => pool.apply(Builtin::Neg, &[magnitude(pool, monomial)?]),
    }
}

fn sum<'p>(pool: &'p Pool, terms: Vec<Monomial<'p>>, depth: usize) -> Result<Monomial<'p>> {
    let mut terms = if depth < MAX_DEPTH { group(pool, terms, depth)? } else { terms };
    if terms.len() == 1 {
        return Ok(terms.swap_remove(0));
    }
    let mut sides = [Vec::new(), Vec::new()];
    for term in &terms {
        sides[usize::from(term.negative)].push(magnitude(pool, term)?);
    }
    // A sum of negative terms hands the sign up, so that it is shared with its opposite.
    let [plus, minus] = sides.map(|side| {
        (!side.is_empty())
            .then(|| apply_all(pool, Builtin::Add, None, side.into_iter()))
            .transpose()
    });
    Ok(match (plus?, minus?) {
        (Some(plus), Some(minus)) => Monomial::of(pool.apply(Builtin::Sub, &[plus, minus])?),
        (plus, minus) => Monomial {
            negative: plus.is_none(),
            ..Monomial::of(plus.or(minus).map_or_else(|| pool.atom(0), Ok)?)
        },
    })
}

/// Replaces the terms that have a factor in common by one, until no two have.
fn group<'p>(pool: &'p Pool, terms: Vec<Monomial<'p>>, depth: usize) -> Result<Vec<Monomial<'p>>> {
    let (mut places, mut holders) = (HashMap::new(), Vec::<(Factor<'p>, Vec<usize>)>::new());
    for (index, term) in terms.iter().enumerate() {
        for &factor in &term.factors {
            let place = *places.entry(factor).or_insert_with(|| {
                holders.push((factor, Vec::new()));
                holders.len() - 1
            });
            if holders[place].1.last() != Some(&index) {
                holders[place].1.push(index);
            }
        }
    }
    let mut queue: BinaryHeap<_> = holders
        .iter()
        .enumerate()
        .map(|(place, holder)| (holder.1.len(), Reverse(place)))
        .collect();
    let (mut left, mut groups) = (terms.into_iter().map(Some).collect::<Vec<_>>(), Vec::new());
    while let Some((count @ 2.., Reverse(place))) = queue.pop() {
        let (common, members) = &mut holders[place];
        members.retain(|&member| left[member].is_some());
        if members.len() < count {
            queue.push((members.len(), Reverse(place)));
            continue;
        }
        let mut quotients: Vec<_> =
            members.iter().filter_map(|&member| left[member].take()).collect();
        for quotient in &mut quotients {
            quotient
                .factors
                .iter()
                .position(|factor| factor == common)
                .map(|at| quotient.factors.remove(at));
        }
        let mut product = sum(pool, quotients, depth + 1)?;
        let at = product.factors.iter().position(|factor| factor == common).unwrap_or(0);
        product.factors.insert(at, *common);
        groups.push(product);
    }
    Ok(left.into_iter().flatten().chain(groups).collect())
}
