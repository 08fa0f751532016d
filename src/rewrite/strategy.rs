//! Rewriters, and the ways to combine them that do not walk.

use hashbrown::HashSet;

use super::{Budget, Theory, Tree};
use crate::Result;

/// What a rewrite runs under.
#[derive(Debug)]
pub struct Context<'a, T> {
    pub(super) theory: &'a Theory<T>,
    pub(super) budget: &'a Budget,
}

impl<'a, T: Tree> Context<'a, T> {
    /// `theory` is the one that the rules were compiled for.
    pub fn new(theory: &'a Theory<T>, budget: &'a Budget) -> Self {
        Self { theory, budget }
    }

    /// Normalises any term, and rewrites it.
    pub fn run(&self, rewriter: &impl Rewriter<T>, term: &T) -> Result<T> {
        let normal = self.theory.normalize(term)?;
        Ok(rewriter.rewrite(&normal, self)?.unwrap_or(normal))
    }

    /// The normal call on normal arguments, charged to the budget.
    pub fn call(&self, head: &T, arguments: &[T]) -> Result<T> {
        // Making a node costs as much time as some looks, and memory too.
        self.budget.spend(8 + arguments.len())?;
        self.theory.call(head, arguments)
    }
}

/// A function from normal terms to normal terms. The same term must always give the same result,
/// since walks remember it.
pub trait Rewriter<T>: Sync {
    /// The rewritten term, or `None` if it stays as it is.
    fn rewrite(&self, term: &T, context: &Context<'_, T>) -> Result<Option<T>>;
}

impl<T, R: Rewriter<T> + ?Sized> Rewriter<T> for &R {
    fn rewrite(&self, term: &T, context: &Context<'_, T>) -> Result<Option<T>> {
        (**self).rewrite(term, context)
    }
}

impl<T, R: Rewriter<T> + ?Sized> Rewriter<T> for Box<R> {
    fn rewrite(&self, term: &T, context: &Context<'_, T>) -> Result<Option<T>> {
        (**self).rewrite(term, context)
    }
}

struct FromFn<F>(F);

impl<T, F: Fn(&T, &Context<'_, T>) -> Result<Option<T>> + Sync> Rewriter<T> for FromFn<F> {
    fn rewrite(&self, term: &T, context: &Context<'_, T>) -> Result<Option<T>> {
        self.0(term, context)
    }
}

/// A function as a rewriter.
pub fn from_fn<T>(
    function: impl Fn(&T, &Context<'_, T>) -> Result<Option<T>> + Sync,
) -> impl Rewriter<T> {
    FromFn(function)
}

/// Applies each rewriter once, in order, each to the result of the one before.
///
/// For rewriters of several types, pass `&dyn Rewriter<T>` or boxes.
pub fn chain<T: Tree, R: Rewriter<T>>(rewriters: impl IntoIterator<Item = R>) -> impl Rewriter<T> {
    let rewriters: Vec<R> = rewriters.into_iter().collect();
    from_fn(move |term: &T, context| {
        let mut changed = None;
        for rewriter in &rewriters {
            changed = rewriter.rewrite(changed.as_ref().unwrap_or(term), context)?.or(changed);
        }
        Ok(changed)
    })
}

/// Applies `then` to a term of which `condition` holds, and `otherwise` to any other.
pub fn if_else<T: Tree>(
    condition: impl Fn(&T) -> Result<bool> + Sync,
    then: impl Rewriter<T>,
    otherwise: impl Rewriter<T>,
) -> impl Rewriter<T> {
    from_fn(move |term, context| {
        if condition(term)? {
            then.rewrite(term, context)
        } else {
            otherwise.rewrite(term, context)
        }
    })
}

/// Applies a rewriter until the term stays as it is. Coming back to an earlier term is an error.
pub fn fixpoint<T: Tree>(rewriter: impl Rewriter<T>) -> impl Rewriter<T> {
    from_fn(move |term: &T, context| {
        let (mut current, mut earlier) = (term.clone(), HashSet::new());
        while let Some(next) = rewriter.rewrite(&current, context)?.filter(|next| *next != current)
        {
            context.budget.spend(1)?;
            if !earlier.insert(std::mem::replace(&mut current, next)) {
                return Err(context.budget.looping());
            }
        }
        Ok((!earlier.is_empty()).then_some(current))
    })
}
