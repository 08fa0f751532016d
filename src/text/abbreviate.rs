//! Chooses the subterms that are printed once, as `$1 = ...`.

use crate::{Atom, Error, Pool, Result, Term, TermMap, View};

/// A tree of up to this many words is printed plainly, however much of it is repeated.
const SMALL_TREE: u64 = 100_000;
/// So is one that is at most this many times its distinct nodes.
const TOLERATED_REPETITION: u64 = 10;
/// A subterm of up to this many words is easier to read in place.
const SMALL_SUBTERM: usize = 8;

/// The subterms to abbreviate with their numbers, children first. It depends on content alone.
pub fn choose<'p>(pool: &'p Pool, roots: &[Term<'p>]) -> Result<TermMap<'p, usize>> {
    let mut chosen = TermMap::new(pool);
    let size = pool.size(roots)?;
    if size.tree_words <= SMALL_TREE.max(TOLERATED_REPETITION * (size.words + roots.len() as u64)) {
        return Ok(chosen);
    }
    let mut repeated = TermMap::new(pool);
    let mut count = |term| repeated.insert(term, repeated.get(term).is_some()).map(drop);
    roots.iter().copied().try_for_each(&mut count)?;
    pool.walk(roots, |_, view| match view {
        View::Call(call) => call.args().chain([call.head()]).try_for_each(&mut count),
        View::Atom(_) => Ok(()),
    })?;
    pool.fold(roots, |term, view, children: &[usize]| {
        let words = 1 + match view {
            View::Call(_) => children.iter().sum(),
            View::Atom(Atom::Int(int)) => int.magnitude().len() / 8,
            View::Atom(Atom::Symbol(text) | Atom::String(text)) => text.len() / 8,
            View::Atom(_) => 0,
        };
        if words > SMALL_SUBTERM && repeated.get(term) == Some(&true) {
            chosen.insert(term, chosen.len() + 1)?;
            return Ok(1);
        }
        Ok::<_, Error>(words)
    })?;
    Ok(chosen)
}
