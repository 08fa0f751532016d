//! Products of factors that do not commute. `Mul` sorts its factors, so they go in `"sympy.Mul"`.

use super::cancel::factors_of;
use super::dag::Dag;
use super::facts::Facts;
use super::{Product, scaled::call_of};
use crate::functions::{self, kinds::Kind};
use crate::{Atom, Builtin as B, Error, Reason, Result, Term};

pub const HEAD: &str = "sympy.Mul";

/// Whether a term that holds this atom may not commute. If none may, no facts need be looked up.
pub fn is_sign_of_order(atom: Term<'_>) -> Result<bool> {
    if atom.is_short_symbol() {
        return Ok(false);
    }
    let is_assumption =
        matches!(atom.as_atom()?, Some(Atom::String(name)) if &*name == "commutative");
    Ok(is_assumption || functions::rows_of(atom)?.iter().any(|row| row.is(Kind::Matrix)))
}

/// For each subterm, whether it is a product or a quotient that does not commute. Mostly empty.
pub fn products_in_order(dag: &Dag<'_>) -> Result<Vec<bool>> {
    if !dag.has_atom(is_sign_of_order)? {
        return Ok(Vec::new());
    }
    let is_in_order = |node: usize| {
        let is_product = matches!(dag.head(node), Some(B::Mul | B::Div));
        Ok(is_product && !Facts::of(dag.terms[node])?.commutes)
    };
    (0..dag.len()).map(is_in_order).collect()
}

/// What a factor is a power of. Factors with one base commute with each other.
fn base_of(factor: Term<'_>) -> Result<Term<'_>> {
    match call_of(B::Pow, factor)?.and_then(|power| power.args_array()) {
        Some([base, exponent]) if Facts::of(exponent)?.commutes => Ok(base),
        _ => Ok(factor),
    }
}

/// The product of canonical operands, or `None` if their order does not matter.
pub fn product<'p>(operands: &[Term<'p>]) -> Result<Option<Term<'p>>> {
    let (mut commuting, mut ordered) = (Vec::new(), Vec::new());
    if operands.iter().filter(|operand| operand.is_call()).count() < 2 {
        return Ok(None);
    }
    for &operand in operands {
        for factor in factors_of(operand)? {
            if Facts::of(factor)?.commutes { &mut commuting } else { &mut ordered }.push(factor);
        }
    }
    let bases = ordered.iter().map(|&factor| base_of(factor)).collect::<Result<Vec<_>>>()?;
    if bases.array_windows().all(|[a, b]| a == b) {
        return Ok(None);
    }
    let (pool, mut flat) = (operands[0].pool(), Vec::new());
    for factor in ordered {
        match factor.as_call()? {
            Some(inner) if functions::is(factor, Kind::Ordered)? => flat.extend(inner.args()),
            _ => flat.push(factor),
        }
    }
    crate::limits::check("factors in order", flat.len() as u64, crate::limits::FLATTENED_OPERANDS)?;
    let mut product = Product::new(pool);
    commuting.push(pool.call(pool.string(HEAD)?, &flat)?);
    commuting.into_iter().try_for_each(|factor| product.multiply(factor))?;
    product.finish().map(Some)
}

/// The base of the factors so far that do not commute, for a product that is about to sort them.
#[derive(Clone, Copy, Debug, Default)]
pub struct SoleBase<'p>(Option<Term<'p>>);

impl<'p> SoleBase<'p> {
    pub fn check(&mut self, operand: Term<'p>) -> Result<()> {
        if super::cancel::is_plain(operand)? || Facts::of(operand)?.commutes {
            return Ok(());
        }
        for factor in factors_of(operand)? {
            let base = base_of(factor)?;
            if !Facts::of(factor)?.commutes && *self.0.get_or_insert(base) != base {
                return Err(Error::invalid(
                    Reason::laws_do_not_hold(factor),
                    format!(
                        "{factor:?} does not commute with an earlier factor; Algebra::mul keeps the order"
                    ),
                ));
            }
        }
        Ok(())
    }
}
