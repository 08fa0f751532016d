//! Works out a long sum of products in fewer steps: common factors are taken out, and the rest is fused.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::graph::{Basic, Builder};
use crate::eval::operation::GROUP;
use crate::eval::program::Id;

/// A value to a whole power of at least 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Power {
    pub base: Id,
    pub exponent: u8,
}

/// A product with a sign. With no factors it is 1.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial {
    pub factors: SmallVec<[Power; 3]>,
    pub negated: bool,
}

/// A term that one operation can add.
#[derive(Clone, Copy)]
struct Addend {
    value: Id,
    factor: Option<Id>,
    negated: bool,
}

pub fn sum(on: &mut Builder, terms: Vec<Monomial>) -> Id {
    let total = factored(on, terms);
    if total.negated { on.negation(total.value) } else { total.value }
}

/// This is Horner's scheme, for several variables. It recurses once for each degree of a term, and a term
/// has a group of factors at most, each with an exponent that is multiplied out.
fn factored(on: &mut Builder, terms: Vec<Monomial>) -> Addend {
    let mut counts = HashMap::<Id, u32>::with_capacity(terms.len());
    terms
        .iter()
        .flat_map(|term| &term.factors)
        .for_each(|factor| *counts.entry(factor.base).or_default() += 1);
    let commonest = |term: &Monomial| {
        term.factors.iter().map(|it| it.base).max_by_key(|&it| (counts[&it], Id::MAX - it))
    };
    // Sorted, so that equal sums within different ones become one value.
    let mut keyed: Vec<_> = terms.into_iter().map(|term| (commonest(&term), term)).collect();
    keyed.sort_unstable();

    let mut addends = Vec::new();
    for group in keyed.chunk_by(|a, b| a.0 == b.0) {
        // Like terms are left alone, since `x*(1 + 1)` saves nothing.
        let have_others = group.iter().any(|(_, term)| term.factors.len() > 1);
        let (Some(base), 2.., true) = (group[0].0, group.len(), have_others) else {
            addends.extend(group.iter().map(|(_, term)| addend(on, term)));
            continue;
        };
        let place_in = |term: &Monomial| {
            term.factors.iter().position(|factor| factor.base == base).unwrap_or(0)
        };
        let exponent =
            group.iter().map(|(_, term)| term.factors[place_in(term)].exponent).min().unwrap_or(1);
        let divided = |(_, term): &(_, Monomial)| {
            let mut rest = term.clone();
            rest.factors[place_in(term)].exponent -= exponent;
            rest.factors.retain(|factor| factor.exponent > 0);
            rest
        };
        let quotient = factored(on, group.iter().map(divided).collect());
        addends.push(Addend { factor: Some(power(on, Power { base, exponent })), ..quotient });
    }
    // A chain that starts with a product spends an operation on it.
    addends.sort_by_key(|addend| addend.factor.is_some());
    loop {
        addends = addends.chunks(GROUP).map(|group| chain(on, group)).collect();
        if let [total] = addends[..] {
            return total;
        }
    }
}

/// By squaring, in the steps that the program has for it.
fn power(on: &mut Builder, Power { base, exponent }: Power) -> Id {
    (0..exponent.ilog2()).rev().fold(base, |so_far, bit| {
        let square = on.basic(Basic::Mul, [so_far; 2]);
        if exponent >> bit & 1 == 1 { on.basic(Basic::Mul, [square, base]) } else { square }
    })
}

fn addend(on: &mut Builder, term: &Monomial) -> Addend {
    let factors: SmallVec<[_; GROUP]> =
        term.factors.iter().map(|&factor| power(on, factor)).collect();
    let (value, factor) = match factors[..] {
        [] => (on.constant(1.0), None),
        [only] => (only, None),
        [first, ref middle @ .., last] => (
            middle.iter().fold(first, |product, &it| on.basic(Basic::Mul, [product, it])),
            Some(last),
        ),
    };
    Addend { value, factor, negated: term.negated }
}

/// The sum, with the sign of the first and no factor. There is at least one.
fn chain(on: &mut Builder, addends: &[Addend]) -> Addend {
    let whole = |on: &mut Builder, it: &Addend| {
        it.factor.map_or(it.value, |factor| on.basic(Basic::Mul, [it.value, factor]))
    };
    let (negated, first) = (addends[0].negated, whole(on, &addends[0]));
    let value = addends[1..].iter().fold(first, |total, addend| {
        let adds = addend.negated == negated;
        match addend.factor.filter(|_| super::can_fuse()) {
            Some(factor) => on.basic(
                if adds { Basic::AddProduct } else { Basic::SubProduct },
                [total, addend.value, factor],
            ),
            None => {
                let term = whole(on, addend);
                on.basic(if adds { Basic::Add } else { Basic::Sub }, [total, term])
            }
        }
    });
    Addend { value, factor: None, negated }
}
