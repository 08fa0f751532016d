//! Patterns, compiled for matching.

use std::sync::Arc;

use super::guard::Guard;
use super::plan::{Step, plan};
use super::shape::{self, Part, Variable};
use super::{Match, Theory, Tree, scoping};
use crate::Result;

pub(super) type Predicate<T> = Arc<dyn Fn(&Match<T>) -> Result<bool> + Send + Sync>;

/// A term with variables, `?x` and `?xs...`, ready to be matched modulo the laws of a [`Theory`].
///
/// Matching is complete for associativity and commutativity at any depth. Under an associative head,
/// `?x` stands for one or more operands. A variable in a head's place matches with no laws.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::rewrite::{Budget, Pattern, Theory};
///
/// let pool = Pool::new();
/// let theory = Theory::sums_and_products(&pool);
/// let pattern = Pattern::new(&theory, &pool.parse("?x + ?y")?)?;
/// let subject = theory.normalize(&pool.parse("a + b + c")?)?;
/// assert_eq!(pattern.matches(&subject, &Budget::default()).count(), 6);
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone)]
pub struct Pattern<T> {
    pub(super) parts: Vec<Part<T>>,
    pub(super) variables: Arc<[Variable]>,
    pub(super) steps: Vec<Step<T>>,
    pub(super) predicate: Option<Predicate<T>>,
}

impl<T: Tree> Pattern<T> {
    /// Compiles a pattern, which need not be normal.
    pub fn new(theory: &Theory<T>, pattern: &T) -> Result<Self> {
        Self::compile(theory, &theory.normalize(pattern)?, None, None)
    }

    /// A pattern that matches only where `guard` holds. `docs/rewriting.md` lists the guards.
    pub fn guarded(theory: &Theory<T>, pattern: &T, guard: &T) -> Result<Self> {
        Self::compile(theory, &theory.normalize(pattern)?, Some(guard), None)
    }

    /// With the `right` side of a rule, an associative call also matches a part of a longer one. Nameless sequence
    /// variables take the rest: one if the head is commutative, and else one on each side.
    pub(super) fn compile(
        theory: &Theory<T>,
        normal: &T,
        guard: Option<&T>,
        right: Option<&T>,
    ) -> Result<Self> {
        let mut variables = Vec::new();
        let mut parts = shape::parts(normal, &mut variables, true)?;
        let mut guards = guard
            .map(|guard| Guard::read_all(guard, &mut variables, theory))
            .transpose()?
            .unwrap_or_default();
        let sides: Vec<_> = [normal].into_iter().chain(right).collect();
        for condition in scoping::conditions(&sides)? {
            guards.push(Guard::of_condition(&condition, &mut variables)?);
        }
        let laws = if right.is_some() && normal.is_call() {
            theory.laws.get(&normal.head()?)
        } else {
            None
        };
        if let Some(laws) = laws.filter(|laws| laws.associative) {
            let mut children = match std::mem::replace(&mut parts[0], Part::Call(Vec::new())) {
                Part::Call(children) => children,
                _ => {
                    parts.extend(crate::tree::children(normal)?.into_iter().map(Part::Ground));
                    (1..parts.len()).collect()
                }
            };
            let has_rest = laws.commutative
                && children.iter().any(
                    |&child| matches!(parts[child], Part::Variable(it) if variables[it].sequence),
                );
            let ends =
                if laws.commutative { &[children.len()][..] } else { &[1, children.len() + 1] };
            for &end in ends.iter().filter(|_| !has_rest) {
                children.insert(end, parts.len());
                parts.push(Part::Variable(variables.len()));
                variables.push(Variable { name: String::new(), sequence: true });
            }
            parts[0] = Part::Call(children);
        }
        let steps = plan(&parts, &variables, &guards, theory);
        Ok(Self { parts, variables: variables.into(), steps, predicate: None })
    }

    #[inline]
    pub(super) fn accepts(&self, found: &Match<T>) -> Result<bool> {
        self.predicate.as_ref().map_or(Ok(true), |predicate| predicate(found))
    }
}

impl<T> std::fmt::Debug for Pattern<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pattern").field("variables", &self.variables).finish_non_exhaustive()
    }
}
