//! The interface to terms that scopes and rewriting work through.

use std::cmp::Ordering;
use std::hash::Hash;

use crate::{Atom, Builtin, Error, Expr, Reason, Result, Term, View};

/// An expression that can be matched and rewritten. `Eq` and `Hash` are by structure.
///
/// Values are cloned, compared and hashed freely, so those should be cheap for large ones.
pub trait Tree: Clone + Eq + Hash + Send + Sync {
    /// Whether this is a call.
    fn is_call(&self) -> bool;

    /// The head of a call. It is not asked of an atom.
    fn head(&self) -> Result<Self>;

    /// Appends the arguments of a call. It is not asked of an atom.
    fn arguments(&self, into: &mut Vec<Self>) -> Result<()>;

    /// The call with this head and these arguments, as they are.
    fn rebuild(head: &Self, arguments: &[Self]) -> Result<Self>;

    /// What an atom stands for; `None` for a call. Pattern variables, guards and the default order
    /// are read through this.
    fn atom(&self) -> Result<Option<Atom<'_>>>;

    /// A total order by content, in which the operands of a commutative head are sorted.
    fn order(&self, other: &Self) -> Result<Ordering> {
        let (mut a, mut b) = (self.clone(), other.clone());
        while a.is_call() && b.is_call() {
            let (left, right) = (children(&a)?, children(&b)?);
            match left.iter().zip(&right).find(|(a, b)| a != b) {
                Some(pair) => (a, b) = (pair.0.clone(), pair.1.clone()),
                None => return Ok(left.len().cmp(&right.len())),
            }
        }
        Ok((a.is_call(), a.atom()?).cmp(&(b.is_call(), b.atom()?)))
    }
}

/// The head, then the arguments; none for an atom.
pub fn children<T: Tree>(tree: &T) -> Result<Vec<T>> {
    let mut children = Vec::new();
    if tree.is_call() {
        children.push(tree.head()?);
        tree.arguments(&mut children)?;
    }
    Ok(children)
}

/// The head of a call, if it is a built-in.
pub fn builtin_head<T: Tree>(tree: &T) -> Result<Option<Builtin>> {
    if !tree.is_call() {
        return Ok(None);
    }
    Ok(if let Some(Atom::Builtin(builtin)) = tree.head()?.atom()? { Some(builtin) } else { None })
}

/// A pool's term as another kind of tree, given how to make its atoms. Rules that were read from
/// text are brought to a type of your own this way.
pub fn convert<T: Tree>(term: Term<'_>, mut atom: impl FnMut(Atom<'_>) -> Result<T>) -> Result<T> {
    let mut trees = term.pool().fold(&[term], |_, view, children: &[T]| match view {
        View::Atom(value) => atom(value),
        View::Call(_) => T::rebuild(&children[0], &children[1..]),
    })?;
    Ok(trees.swap_remove(0))
}

fn not_a_call() -> Error {
    Error::invalid(Reason::Misuse, "an atom has no head and no arguments")
}

impl Tree for Term<'_> {
    #[inline]
    fn is_call(&self) -> bool {
        Term::is_call(*self)
    }

    #[inline]
    fn head(&self) -> Result<Self> {
        Ok(self.as_call()?.ok_or_else(not_a_call)?.head())
    }

    #[inline]
    fn arguments(&self, into: &mut Vec<Self>) -> Result<()> {
        into.extend(self.as_call()?.ok_or_else(not_a_call)?.args());
        Ok(())
    }

    #[inline]
    fn rebuild(head: &Self, arguments: &[Self]) -> Result<Self> {
        head.pool().call(*head, arguments)
    }

    #[inline]
    fn atom(&self) -> Result<Option<Atom<'_>>> {
        self.as_atom()
    }

    #[inline]
    fn order(&self, other: &Self) -> Result<Ordering> {
        self.canonical_cmp(*other)
    }
}

/// Each step copies a subterm, so this suits small expressions.
impl Tree for Expr {
    fn is_call(&self) -> bool {
        (**self).head().is_some()
    }

    fn head(&self) -> Result<Self> {
        Ok((**self).head().ok_or_else(not_a_call)?.to_owned())
    }

    fn arguments(&self, into: &mut Vec<Self>) -> Result<()> {
        into.extend(self.args().map(ToOwned::to_owned));
        Ok(())
    }

    fn rebuild(head: &Self, arguments: &[Self]) -> Result<Self> {
        Self::call(head, arguments)
    }

    fn atom(&self) -> Result<Option<Atom<'_>>> {
        Ok(self.as_atom())
    }

    fn order(&self, other: &Self) -> Result<Ordering> {
        Ok(self.cmp(other))
    }
}
