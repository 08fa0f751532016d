//! Respells terms for people: with minus signs, fraction lines and square roots.
//!
//! The result has the same canonical form as the term, and the infix printer writes it.

use crate::algebra::Algebra;
use crate::functions::{self, kinds::Kind};
use crate::{Atom, Builtin as B, Call, ErrorKind, Int, Pool, Result, Term, View};

/// A subterm as it is shown, and the other spellings that its parent may prefer.
#[derive(Clone, Copy)]
struct Spelled<'p> {
    shown: Term<'p>,
    /// What follows the minus sign, if it is shown with one.
    negation: Option<Term<'p>>,
    /// What stands below the line, if it is a negative power.
    reciprocal: Option<Term<'p>>,
    /// Whether it surely commutes, so that it can move in a product.
    commutes: bool,
}

impl<'p> Spelled<'p> {
    fn plain(shown: Term<'p>) -> Self {
        Self { shown, negation: None, reciprocal: None, commutes: true }
    }
}

/// A number, as its sign and the parts of its magnitude.
#[derive(Clone, Copy)]
struct Number<'p> {
    is_negative: bool,
    above: Term<'p>,
    below: Option<Term<'p>>,
    is_exact: bool,
}

impl<'p> Number<'p> {
    fn of(term: Term<'p>) -> Result<Option<Self>> {
        let Some(call) = term.as_call()? else { return Self::of_atom(term) };
        let (Some(B::Div), Some([above, below])) = (call.head().as_builtin(), call.args_array())
        else {
            return Ok(None);
        };
        let divides = matches!(below.as_atom()?, Some(Atom::Int(int))
            if !int.is_negative() && int.to_i64() != Some(0));
        let whole = Self::of_atom(above)?.filter(|above| divides && above.is_exact);
        Ok(whole.map(|whole| Self { below: Some(below), ..whole }))
    }

    fn of_atom(term: Term<'p>) -> Result<Option<Self>> {
        let pool = term.pool();
        let (is_negative, above, is_exact) = match term.as_atom()? {
            Some(Atom::Int(int)) if int.is_negative() => {
                (true, pool.atom(Int::from_le_bytes(false, int.magnitude()))?, true)
            }
            Some(Atom::Int(_)) => (false, term, true),
            Some(Atom::Float(value)) if value < 0.0 => (true, pool.atom(-value)?, false),
            Some(Atom::Float(_)) => (false, term, false),
            _ => return Ok(None),
        };
        Ok(Some(Self { is_negative, above, below: None, is_exact }))
    }

    fn magnitude(self) -> Result<Term<'p>> {
        over(self.above, self.below)
    }
}

pub fn respell<'n, 'p>(named: &[(&'n str, Term<'p>)]) -> Result<Vec<(&'n str, Term<'p>)>> {
    let Some(pool) = named.first().map(|first| first.1.pool()) else { return Ok(Vec::new()) };
    let (roots, mut is_delicate) = (Vec::from_iter(named.iter().map(|root| root.1)), false);
    let spelled = pool.fold(&roots, |term, view, children| {
        if let Some(number) = Number::of(term)? {
            is_delicate |= !number.is_exact;
            let negation = number.is_negative.then(|| number.magnitude()).transpose()?;
            return Ok(Spelled { negation, ..Spelled::plain(term) });
        }
        match view {
            View::Atom(_) => Ok(Spelled::plain(term)),
            View::Call(call) => {
                is_delicate |= is_root_below_the_line(call)?;
                spell_call(pool, call, children)
            }
        }
    })?;
    let mut shown = Vec::from_iter(spelled.iter().map(|root| root.shown));
    if is_delicate {
        keep_canonical_forms(pool, &roots, &mut shown)?;
    }
    Ok(named.iter().map(|root| root.0).zip(shown).collect())
}

/// Whether it is a negative power of a call, and no whole one.
fn is_root_below_the_line(call: Call<'_>) -> Result<bool> {
    let (Some(B::Pow), Some([base, exponent])) = (call.head().as_builtin(), call.args_array())
    else {
        return Ok(false);
    };
    let exponent = Number::of(exponent)?;
    Ok(base.is_call() && exponent.is_some_and(|it| it.is_negative && it.below.is_some()))
}

/// Takes back each new spelling that has another canonical form. The float of `1/(0.3*x)^2` is rounded
/// twice and that of `(0.3*x)^-2` once, and dividing by a root of a product can split it otherwise.
fn keep_canonical_forms<'p>(
    pool: &'p Pool,
    roots: &[Term<'p>],
    shown: &mut [Term<'p>],
) -> Result<()> {
    let both = pool.apply(B::List, &[roots, shown].concat())?;
    let canonical = match Algebra::new(pool).canon(both) {
        Ok(list) => Vec::from_iter(list.as_call()?.into_iter().flat_map(Call::args)),
        Err(error) if matches!(error.kind(), ErrorKind::Invalid(_) | ErrorKind::Limit { .. }) => {
            shown.copy_from_slice(roots);
            return Ok(());
        }
        Err(error) => return Err(error),
    };
    let (before, after) = canonical.split_at(roots.len());
    for index in (0..roots.len()).filter(|&index| before[index] != after[index]) {
        shown[index] = roots[index];
    }
    Ok(())
}

fn spell_call<'p>(pool: &'p Pool, call: Call<'p>, children: &[Spelled<'p>]) -> Result<Spelled<'p>> {
    let (head, args) = (children[0].shown, &children[1..]);
    let in_order = args.iter().filter(|arg| !arg.commutes).count();
    let spelled = match (head.as_builtin(), args) {
        (Some(B::Annotated), [value, ..]) => return Ok(*value),
        (Some(B::Add), [first, rest @ ..]) if !rest.is_empty() => sum(pool, first.shown, rest)?,
        (Some(B::Mul), [_, _, ..]) if in_order < 2 => product(pool, args)?,
        (Some(B::Pow), [base, exponent]) if base.commutes => power(base.shown, exponent.shown)?,
        (Some(B::Neg), [operand]) => Spelled {
            negation: Some(operand.shown),
            ..Spelled::plain(pool.call(head, &[operand.shown])?)
        },
        _ => Spelled::plain(pool.call(head, &Vec::from_iter(args.iter().map(|arg| arg.shown)))?),
    };
    let commutes = children[0].commutes && in_order == 0 && !may_declare_order(call)?;
    Ok(Spelled { commutes, ..spelled })
}

/// Whether the call is a matrix, or may be the `Rule("commutative", False)` of a symbol.
fn may_declare_order(call: Call<'_>) -> Result<bool> {
    let denies = call.head().as_builtin() == Some(B::Rule)
        && call.arg(1).and_then(Term::as_builtin) == Some(B::False);
    Ok(denies || functions::of_call(call)?.is_some_and(|row| row.is(Kind::Matrix)))
}

fn sum<'p>(pool: &'p Pool, first: Term<'p>, rest: &[Spelled<'p>]) -> Result<Spelled<'p>> {
    // The operands since the last minus sign, with all that came before as the first.
    let mut run = vec![first];
    for operand in rest {
        match operand.negation {
            Some(negation) => {
                run = vec![pool.apply(B::Sub, &[join(pool, B::Add, &run)?, negation])?]
            }
            None => run.push(operand.shown),
        }
    }
    join(pool, B::Add, &run).map(Spelled::plain)
}

fn product<'p>(pool: &'p Pool, factors: &[Spelled<'p>]) -> Result<Spelled<'p>> {
    let coefficient = Number::of(factors[0].shown)?;
    let numerator = coefficient.map(|number| number.above).filter(|&above| above != pool.one());
    let mut above = Vec::from_iter(numerator);
    let mut below = Vec::from_iter(coefficient.and_then(|number| number.below));
    for factor in &factors[usize::from(coefficient.is_some())..] {
        match factor.reciprocal {
            Some(reciprocal) => below.push(reciprocal),
            None => above.push(factor.shown),
        }
    }
    if above.is_empty() {
        above.push(pool.one());
    }
    let below = (!below.is_empty()).then(|| join(pool, B::Mul, &below)).transpose()?;
    let magnitude = over(join(pool, B::Mul, &above)?, below)?;
    if !coefficient.is_some_and(|number| number.is_negative) {
        return Ok(Spelled::plain(magnitude));
    }
    // On the first factor, the sign needs no brackets.
    above[0] = negative(above[0])?;
    let shown = over(join(pool, B::Mul, &above)?, below)?;
    Ok(Spelled { negation: Some(magnitude), ..Spelled::plain(shown) })
}

fn power<'p>(base: Term<'p>, exponent: Term<'p>) -> Result<Spelled<'p>> {
    let pool = base.pool();
    let Some(number) = Number::of(exponent)?.filter(|number| number.is_exact) else {
        return pool.apply(B::Pow, &[base, exponent]).map(Spelled::plain);
    };
    let raised = match (number.above == pool.one(), number.below) {
        (true, None) => base,
        (true, Some(below)) if below == pool.atom(2)? => pool.apply(B::Sqrt, &[base])?,
        _ => pool.apply(B::Pow, &[base, number.magnitude()?])?,
    };
    Ok(match number.is_negative {
        true => {
            Spelled { reciprocal: Some(raised), ..Spelled::plain(over(pool.one(), Some(raised))?) }
        }
        false => Spelled::plain(raised),
    })
}

/// A sum or a product of one operand or more.
fn join<'p>(pool: &'p Pool, head: B, operands: &[Term<'p>]) -> Result<Term<'p>> {
    if let [only] = operands { Ok(*only) } else { pool.apply(head, operands) }
}

fn over<'p>(above: Term<'p>, below: Option<Term<'p>>) -> Result<Term<'p>> {
    below.map_or(Ok(above), |below| above.pool().apply(B::Div, &[above, below]))
}

fn negative(term: Term<'_>) -> Result<Term<'_>> {
    let pool = term.pool();
    match term.as_atom()? {
        Some(Atom::Int(int)) if !int.is_negative() => {
            pool.atom(Int::from_le_bytes(true, int.magnitude()))
        }
        Some(Atom::Float(value)) if value > 0.0 => pool.atom(-value),
        _ => pool.apply(B::Neg, &[term]),
    }
}
