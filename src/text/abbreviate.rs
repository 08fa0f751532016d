//! Chooses the subterms that are printed once, as `$1 = ...`.

use crate::table::{InPool, Marks, WordMap};
use crate::{Atom, Pool, Result, Term, View};

/// A tree of up to this many words is printed plainly, however much of it is repeated.
const SMALL_TREE: u64 = 100_000;
/// So is one that is at most this many times its distinct nodes.
const TOLERATED_REPETITION: u64 = 10;
/// A subterm of up to this many words is easier to read in place.
const SMALL_SUBTERM: usize = 8;

/// Subterms with their numbers, children first.
pub struct Abbreviations<'p> {
    pool: &'p Pool,
    numbers: WordMap<InPool, usize>,
}

impl<'p> Abbreviations<'p> {
    pub fn none(pool: &'p Pool) -> Self {
        Self { pool, numbers: WordMap::new(pool.scratch()) }
    }

    /// The choice depends on content alone.
    pub fn choose(pool: &'p Pool, roots: &[Term<'p>]) -> Result<Self> {
        let mut chosen = Self::none(pool);
        let size = pool.size(roots)?;
        let tolerated = TOLERATED_REPETITION * (size.words + roots.len() as u64);
        if size.tree_words <= SMALL_TREE.max(tolerated) {
            return Ok(chosen);
        }
        let repeated = repeated(pool, roots)?;
        let words = &mut WordMap::new(pool.scratch());
        pool.fold_in(roots, words, |term, view, children: &[usize]| {
            let words = 1 + match view {
                View::Call(_) => children.iter().sum(),
                View::Atom(Atom::Int(int)) => int.magnitude().len() / 8,
                View::Atom(Atom::Symbol(text) | Atom::String(text)) => text.len() / 8,
                View::Atom(_) => 0,
            };
            if words <= SMALL_SUBTERM || !repeated.contains(term.word()) {
                return Ok(words);
            }
            let number = chosen.numbers.entries().len() + 1;
            chosen.numbers.push(term.word(), number, pool).map(|()| 1)
        })?;
        Ok(chosen)
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.entries().is_empty()
    }

    #[inline]
    pub fn get(&self, term: Term<'_>) -> Option<usize> {
        if self.is_empty() { None } else { self.numbers.get(term.word()).copied() }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Term<'p>, usize)> {
        self.numbers.entries().iter().map(|&(word, number)| (self.pool.term(word), number))
    }
}

/// The nodes that are referred to more than once.
fn repeated<'p>(pool: &'p Pool, roots: &[Term<'p>]) -> Result<Marks<InPool>> {
    let (mut once, mut twice) = (Marks::new(pool.scratch()), Marks::new(pool.scratch()));
    let mut count = |term: Term<'_>| match term.word() {
        word if !word.is_ref() => Ok(()),
        word if once.contains(word) => twice.insert(word, pool),
        word => once.insert(word, pool),
    };
    roots.iter().copied().try_for_each(&mut count)?;
    pool.walk(roots, |_, view| match view {
        View::Call(call) => call.args().chain([call.head()]).try_for_each(&mut count),
        View::Atom(_) => Ok(()),
    })?;
    Ok(twice)
}
