//! Rewriters that go through a whole term.

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};

use super::{Context, Rewriter, Tree};
use crate::{Result, parallel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Order {
    Pre,
    Post,
    Innermost,
}

/// Applies a rewriter to a term and to its arguments at every depth, each distinct subterm once.
/// Heads are left alone. Depth costs no call stack.
#[derive(Clone, Debug)]
pub struct Walk<R> {
    rewriter: R,
    order: Order,
    threads: usize,
}

/// Rewrites a term once, and then walks the arguments of the result.
pub fn prewalk<R>(rewriter: R) -> Walk<R> {
    Walk { rewriter, order: Order::Pre, threads: 1 }
}

/// Walks a term's arguments, and then rewrites the result once.
pub fn postwalk<R>(rewriter: R) -> Walk<R> {
    Walk { rewriter, order: Order::Post, threads: 1 }
}

/// Rewrites from the leaves up until nothing applies anywhere. Unlike the fixpoint of a
/// [`postwalk`], it never looks again at what is finished.
pub fn innermost<R>(rewriter: R) -> Walk<R> {
    Walk { rewriter, order: Order::Innermost, threads: 1 }
}

/// The finished subterms, in shards so that threads rarely wait for each other.
struct Finished<T> {
    shards: Vec<Mutex<HashMap<T, T>>>,
    hasher: DefaultHashBuilder,
}

impl<T: Tree> Finished<T> {
    #[inline]
    fn shard(&self, term: &T) -> MutexGuard<'_, HashMap<T, T>> {
        let index = if self.shards.len() == 1 {
            0
        } else {
            self.hasher.hash_one(term) as usize % self.shards.len()
        };
        self.shards[index].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Task<T> {
    Enter(T),
    /// The term, what it was rewritten to on the way down, and that one's arity.
    Leave(T, T, usize),
    /// The term has the result that is on top.
    Alias(T),
}

impl<R> Walk<R> {
    /// Shares the walk among this many threads. The result is the same.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    fn on_the_way_down<T: Tree>(&self, term: &T, context: &Context<'_, T>) -> Result<T>
    where
        R: Rewriter<T>,
    {
        let rewritten =
            if self.order == Order::Pre { self.rewriter.rewrite(term, context)? } else { None };
        Ok(rewritten.unwrap_or_else(|| term.clone()))
    }

    fn walk<T: Tree>(&self, root: &T, context: &Context<'_, T>, finished: &Finished<T>) -> Result<T>
    where
        R: Rewriter<T>,
    {
        let (mut tasks, mut results, mut arguments) =
            (vec![Task::Enter(root.clone())], Vec::<T>::new(), Vec::new());
        let mut rewriting = HashSet::new();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(term) => {
                    context.budget.spend(1)?;
                    if let Some(known) = finished.shard(&term).get(&term) {
                        results.push(known.clone());
                        continue;
                    }
                    let (entered, first) = (self.on_the_way_down(&term, context)?, arguments.len());
                    if entered.is_call() {
                        entered.arguments(&mut arguments)?;
                    }
                    tasks.push(Task::Leave(term, entered, arguments.len() - first));
                    tasks.extend(arguments[first..].iter().rev().cloned().map(Task::Enter));
                }
                Task::Leave(term, entered, arity) => {
                    let (old, new) = (arguments.len() - arity, results.len() - arity);
                    let rebuilt = if arguments[old..] == results[new..] {
                        entered
                    } else {
                        context.call(&entered.head()?, &results[new..])?
                    };
                    arguments.truncate(old);
                    results.truncate(new);
                    // A constructor can make new subterms, which the innermost order must walk first.
                    let result = match self.order {
                        Order::Pre => rebuilt,
                        Order::Innermost if rebuilt != term => rebuilt,
                        _ => self.rewriter.rewrite(&rebuilt, context)?.unwrap_or(rebuilt),
                    };
                    if self.order != Order::Innermost || result == term {
                        finished.shard(&term).insert(term, result.clone());
                        results.push(result);
                    } else if rewriting.insert(term.clone()) {
                        tasks.extend([Task::Alias(term), Task::Enter(result)]);
                    } else {
                        return Err(context.budget.looping());
                    }
                }
                Task::Alias(term) => {
                    rewriting.remove(&term);
                    finished.shard(&term).insert(term, results[results.len() - 1].clone());
                }
            }
        }
        Ok(results.swap_remove(0))
    }

    /// The first level of subterms that is wide enough to share out.
    fn frontier<T: Tree>(&self, root: &T, context: &Context<'_, T>) -> Result<Vec<T>>
    where
        R: Rewriter<T>,
    {
        let mut level = vec![root.clone()];
        for _ in 0..16 {
            let (mut below, mut seen) = (Vec::new(), HashSet::new());
            for term in &level {
                let entered = self.on_the_way_down(term, context)?;
                if entered.is_call() {
                    entered.arguments(&mut below)?;
                }
            }
            below.retain(|term| term.is_call() && seen.insert(term.clone()));
            if below.is_empty() || level.len() >= self.threads.saturating_mul(8) {
                break;
            }
            level = below;
        }
        Ok(level)
    }
}

impl<T: Tree, R: Rewriter<T>> Rewriter<T> for Walk<R> {
    fn rewrite(&self, term: &T, context: &Context<'_, T>) -> Result<Option<T>> {
        let shards =
            (0..if self.threads == 1 { 1 } else { 256 }).map(|_| Mutex::default()).collect();
        let finished = Finished { shards, hasher: DefaultHashBuilder::default() };
        if self.threads > 1 {
            let frontier = self.frontier(term, context)?;
            parallel::map(
                self.threads,
                frontier.len(),
                || (),
                |(), job| self.walk(&frontier[job], context, &finished).map(drop),
            )?;
        }
        Ok(Some(self.walk(term, context, &finished)?).filter(|result| result != term))
    }
}
