//! Looks for a pattern in everything that some roots reach.

use hashbrown::{HashMap, HashSet};

use super::shape::Part;
use super::{Budget, Match, Pattern, Theory};
use crate::{Result, Term, TermMap, View};

/// A subterm that a pattern matches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found<'p> {
    /// The place of the first root that reaches it.
    pub root: usize,
    /// The subterm, as it is stored.
    pub term: Term<'p>,
    /// The first way in which its normal form matches.
    pub bindings: Match<Term<'p>>,
}

/// Gives `visit` each distinct subterm of `roots` that `pattern` matches, children first.
///
/// To search a store, pass the terms of [`Store::names`](crate::Store::names) and
/// [`Store::memo_results`](crate::Store::memo_results). Stored terms are read in place, and only those
/// with the pattern's head are normalised.
pub fn search<'p>(
    roots: &[Term<'p>],
    pattern: &Pattern<Term<'p>>,
    theory: &Theory<Term<'p>>,
    budget: &Budget,
    mut visit: impl FnMut(Found<'p>) -> Result<()>,
) -> Result<()> {
    let Some(first) = roots.first() else { return Ok(()) };
    let (pool, mut matches) = (first.pool(), pattern.matches(first, budget));
    let head = match &pattern.parts[0] {
        _ if theory.arithmetic.is_some() => None,
        Part::Ground(ground) => ground.as_call()?.map(|call| call.head()),
        Part::Call(children) if let Part::Ground(head) = pattern.parts[children[0]] => Some(head),
        _ => None,
    };
    let (mut visited, mut atoms, mut normal_forms) =
        (TermMap::new(pool), HashSet::new(), HashMap::new());
    for (root, &start) in roots.iter().enumerate() {
        pool.fold_with(
            &[start],
            &mut visited,
            |_| Ok(None),
            |term, view, _| {
                let is_candidate = match view {
                    View::Call(call) => {
                        head.is_none_or(|head| head == call.head() || call.head().is_call())
                    }
                    View::Atom(_) => head.is_none() && atoms.insert(term),
                };
                if is_candidate {
                    matches.restart(&theory.normalize_with(&term, &mut normal_forms)?);
                    if let Some(found) = matches.advance()? {
                        visit(Found { root, term, bindings: found.clone() })?;
                    }
                }
                Ok::<_, crate::Error>(())
            },
        )?;
    }
    Ok(())
}
