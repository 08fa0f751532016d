//! Finds the few subterms in which two expressions differ.

mod align;

use std::fmt;

use hashbrown::HashSet;

use crate::algebra::SparseMatrix;
use crate::progress::Ticker;
use crate::{Builtin, Call, Result, Term};
use align::{Identity, Pairing};

/// One step down from a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Step {
    /// To the head of a call.
    Head,
    /// To the argument with this index, from 0.
    Argument(usize),
    /// To the entry of a sparse matrix in this row and column, from 0.
    Entry(usize, usize),
}

/// A subterm, and the way to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Located<'p> {
    /// The steps from the whole expression.
    pub path: Vec<Step>,
    /// The subterm.
    pub term: Term<'p>,
}

/// A subterm that was replaced, removed or added. At least one side is there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change<'p> {
    /// What the old expression has, unless the subterm was added.
    pub old: Option<Located<'p>>,
    /// What the new expression has, unless the subterm was removed.
    pub new: Option<Located<'p>>,
}

/// A subterm that is still to be compared, and the last step to it.
type Side<'p> = Option<(Option<Step>, Term<'p>)>;

/// The old side and the new one.
type Pair<'p> = [Side<'p>; 2];

/// The changes that [`Term::changes_to`] finds, each when it is asked for. An error ends them.
pub struct Changes<'p> {
    identity: Identity,
    /// Last first, each with the number of steps that lead to its parents.
    pending: Vec<(usize, Pair<'p>)>,
    /// The steps to the pair that was taken last, on each side.
    paths: [Vec<Step>; 2],
    /// The pairs of calls that have been entered. Sharing can give one exponentially many places.
    entered: HashSet<[Term<'p>; 2]>,
    ticker: Ticker,
}

impl<'p> Term<'p> {
    /// The subterms that differ in `new`, which can be of any pool. Equal terms have none.
    ///
    /// Equal subterms are passed over unread, so the cost follows the calls on the way to a change,
    /// and their arguments. An operand of a sum or a product is followed to its new place. Where a
    /// shared call changes in the same way in several places, only the first is reported.
    ///
    /// ```
    /// let pool = exprpack::Pool::new();
    /// let (old, new) = (pool.parse("[a, f(x, 2), b]")?, pool.parse("[a, f(x, 3), b]")?);
    /// let change = old.changes_to(new).next().unwrap()?.new.unwrap();
    /// assert_eq!(change.term, pool.atom(3)?);
    /// assert_eq!(change.path, [exprpack::Step::Argument(1); 2]);
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn changes_to(self, new: Self) -> Changes<'p> {
        Changes {
            identity: Identity::between(self, new),
            pending: vec![(0, [Some((None, self)), Some((None, new))])],
            paths: Default::default(),
            entered: HashSet::new(),
            ticker: Ticker::new("Comparing", None),
        }
    }
}

impl<'p> Changes<'p> {
    fn find_next(&mut self) -> Result<Option<Change<'p>>> {
        while let Some((depth, pair)) = self.pending.pop() {
            self.ticker.tick()?;
            for (path, side) in self.paths.iter_mut().zip(pair) {
                path.truncate(depth);
                path.extend(side.and_then(|(step, _)| step));
            }
            if let [Some((_, old)), Some((_, new))] = pair {
                if self.entered.contains(&[old, new]) || self.identity.are_equal(old, new)? {
                    continue;
                }
                if let Some(parts) = self.parts(old, new)? {
                    self.entered.insert([old, new]);
                    let depth = self.paths[0].len();
                    self.pending.extend(parts.into_iter().rev().map(|pair| (depth, pair)));
                    continue;
                }
            }
            let locate = |side: usize| {
                pair[side].map(|(_, term)| Located { path: self.paths[side].clone(), term })
            };
            return Ok(Some(Change { old: locate(0), new: locate(1) }));
        }
        Ok(None)
    }

    /// The parts to compare in place of two unequal terms, unless one simply replaces the other.
    fn parts(&self, old: Term<'p>, new: Term<'p>) -> Result<Option<Vec<Pair<'p>>>> {
        let (Some(old_call), Some(new_call)) = (old.as_call()?, new.as_call()?) else {
            return Ok(None);
        };
        let heads = [old_call.head(), new_call.head()];
        if !self.identity.are_equal(heads[0], heads[1])? {
            let is_only_change = self.identity.have_equal_arguments(old_call, new_call)?;
            return Ok(
                is_only_change.then(|| vec![heads.map(|head| Some((Some(Step::Head), head)))])
            );
        }
        if heads[0].as_builtin() == Some(Builtin::SparseMatrix)
            && let (Ok(old), Ok(new)) = (SparseMatrix::from_term(old), SparseMatrix::from_term(new))
        {
            return Ok(Some(sparse_parts([old_call, new_call], [&old, &new])));
        }
        let argument = |call: Call<'p>, index: Option<usize>| {
            Some((Some(Step::Argument(index?)), call.arg(index?)?))
        };
        let pair = |Pairing(old, new)| [argument(old_call, old), argument(new_call, new)];
        Ok(Some(
            align::arguments(self.identity, old_call, new_call)?.into_iter().map(pair).collect(),
        ))
    }
}

/// The numbers of rows and of columns, and then the entries by their places.
fn sparse_parts<'p>(calls: [Call<'p>; 2], [old, new]: [&SparseMatrix<'p>; 2]) -> Vec<Pair<'p>> {
    let size = |index| calls.map(|call| Some((Some(Step::Argument(index)), call.arg(index)?)));
    let mut parts = vec![size(0), size(1)];
    let mut sides = [old, new].map(|matrix| matrix.entries.iter().peekable());
    loop {
        let next_places = sides.iter_mut().filter_map(|side| side.peek().map(|it| (it.0, it.1)));
        let Some((row, col)) = next_places.min() else { return parts };
        let pair = sides.each_mut().map(|side| {
            let entry = side.next_if(|entry| (entry.0, entry.1) == (row, col))?;
            Some((Some(Step::Entry(row, col)), entry.2))
        });
        if pair[0] != pair[1] {
            parts.push(pair);
        }
    }
}

impl<'p> Iterator for Changes<'p> {
    type Item = Result<Change<'p>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.find_next().inspect_err(|_| self.pending.clear()).transpose()
    }
}

impl fmt::Debug for Changes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes").finish_non_exhaustive()
    }
}
