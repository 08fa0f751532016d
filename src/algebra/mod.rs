//! Canonical arithmetic, substitution and derivatives. `spec/canonical.md` has the rules.
//!
//! ```
//! use exprpack::Pool;
//! use exprpack::algebra::Algebra;
//!
//! let pool = Pool::new();
//! let algebra = Algebra::new(&pool);
//! let term = algebra.canon(pool.parse("x*x/2 + 1 + x^2")?)?;
//! assert_eq!(format!("{term:#}"), "1 + 3/2*x^2");
//! assert_eq!(format!("{:#}", algebra.diff(term, pool.symbol("x")?)?), "3*x");
//! # Ok::<(), exprpack::Error>(())
//! ```

mod ball;
mod calculus;
pub(crate) mod cancel;
pub(crate) mod canon;
pub(crate) mod dag;
mod dependence;
mod derivative;
mod effort;
mod elements;
mod facts;
mod functional;
pub(crate) mod functions;
mod gradient;
pub(crate) mod number;
pub(crate) mod ordered;
mod pending;
mod power;
mod product;
mod roles;
mod rules;
pub(crate) mod scaled;
pub(crate) mod scope;
mod sparse;
mod sum;
mod symbolic;
mod uncollected;

pub(crate) use facts::Facts;
pub use product::Product;
pub use sparse::SparseMatrix;
pub use sum::Sum;
pub use symbolic::Symbolic;

use crate::{Builtin, Pool, Result, Store, Term, versions};

/// The version of the canonical form. Any change to an address that it gives makes a new one.
pub const VERSION: u32 = versions::CANON;

/// Operations on the terms of one pool, each at a cost that follows their distinct nodes.
///
/// The constructors, from [`add`](Self::add) to [`call`](Self::call), take canonical terms, as atoms
/// are, and give a canonical term. The other operations take any term.
#[derive(Clone, Copy, Debug)]
pub struct Algebra<'p> {
    pub(crate) pool: &'p Pool,
    store: Option<&'p Store>,
    pub(crate) threads: usize,
}

impl<'p> Algebra<'p> {
    /// Operations on one thread, with nothing recorded.
    pub fn new(pool: &'p Pool) -> Self {
        Self { pool, store: None, threads: 1 }
    }

    /// Operations on a store's pool that look in its memo table first, and stage their results
    /// there. Commit to keep them. The constructors are too cheap to record.
    pub fn with_store(store: &'p Store) -> Self {
        Self { store: Some(store), ..Self::new(store.pool()) }
    }

    /// Lets derivatives and rewriting use this many threads. The results are the same.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// The sum. To add many terms one at a time, use a [`Sum`].
    pub fn add(&self, terms: &[Term<'p>]) -> Result<Term<'p>> {
        self.apply(Builtin::Add, terms)
    }

    /// The product. To multiply many terms one at a time, use a [`Product`].
    pub fn mul(&self, factors: &[Term<'p>]) -> Result<Term<'p>> {
        self.apply(Builtin::Mul, factors)
    }

    /// The difference.
    pub fn sub(&self, left: Term<'p>, right: Term<'p>) -> Result<Term<'p>> {
        self.apply(Builtin::Sub, &[left, right])
    }

    /// The quotient. Division by an exact zero gives `Undefined`.
    pub fn div(&self, left: Term<'p>, right: Term<'p>) -> Result<Term<'p>> {
        self.apply(Builtin::Div, &[left, right])
    }

    /// The power.
    pub fn pow(&self, base: Term<'p>, exponent: Term<'p>) -> Result<Term<'p>> {
        self.apply(Builtin::Pow, &[base, exponent])
    }

    /// As [`call`](Self::call), with a built-in for the head.
    pub fn apply(&self, head: Builtin, args: &[Term<'p>]) -> Result<Term<'p>> {
        self.call(self.pool.builtin(head), args)
    }

    /// Any call.
    pub fn call(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
        args.iter().chain([&head]).try_for_each(|&term| self.pool.word_of(term).map(drop))?;
        canon::call(head, args)
    }

    /// `head(args...)` with the arguments in an order that depends on content alone, and nothing
    /// collected. The operands of a canonical sum or product come out as they are in it.
    pub fn sorted_call(&self, head: Term<'p>, args: &[Term<'p>]) -> Result<Term<'p>> {
        let key = |arg: Term<'p>| {
            let key = match (head.as_builtin(), arg.as_call()?) {
                (Some(Builtin::Add), _) => Some(scaled::Scaled::as_written(arg)?)
                    .filter(|scaled| !scaled.is_number())
                    .map(|scaled| scaled.monomial),
                (Some(Builtin::Mul), _) if number::Number::of(arg)?.is_some() => None,
                (Some(Builtin::Mul), Some(power))
                    if power.head().as_builtin() == Some(Builtin::Pow) =>
                {
                    power.arg(0)
                }
                _ => Some(arg),
            };
            Ok((key, arg))
        };
        let mut keyed = args.iter().map(|&arg| key(arg)).collect::<Result<Vec<_>>>()?;
        crate::sort::try_sort(&mut keyed, |a, b| match (a.0, b.0) {
            (ours, theirs) if ours == theirs => a.1.canonical_cmp(b.1),
            (Some(ours), Some(theirs)) => ours.canonical_cmp(theirs),
            (ours, theirs) => Ok(ours.is_some().cmp(&theirs.is_some())),
        })?;
        self.pool.call(head, &keyed.iter().map(|keyed| keyed.1).collect::<Vec<_>>())
    }

    /// The canonical form: like terms and powers collected, numbers folded, operands sorted.
    pub fn canon(&self, term: Term<'p>) -> Result<Term<'p>> {
        self.memoized("canon", VERSION, &[], term, || canon::canon(self.pool, term))
    }

    /// Replaces the first of each pair by the second, all at once, and gives the canonical form.
    ///
    /// Whole subterms are replaced, heads too. The outermost match wins, then the earliest pair. Only
    /// free occurrences count, and a bound variable is renamed where it would capture another.
    ///
    /// ```
    /// use exprpack::Pool;
    /// use exprpack::algebra::Algebra;
    ///
    /// let pool = Pool::new();
    /// let [term, x, k] = ["Sum(x^k, For(k, 0, 5))", "x", "k"].map(|text| pool.parse(text).unwrap());
    /// let result = Algebra::new(&pool).subs(term, &[(x, k)])?;
    /// assert_eq!(format!("{result:#}"), "Sum(k^k_1, For(k_1, 0, 5))");
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn subs(&self, term: Term<'p>, pairs: &[(Term<'p>, Term<'p>)]) -> Result<Term<'p>> {
        let options: Vec<_> = pairs.iter().flat_map(|&(old, new)| [old, new]).collect();
        self.memoized("subs", versions::SUBS, &options, term, || {
            let keys: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
            scope::check_not_read_as_builtin(&[term], &keys)?;
            let dag = dag::Dag::new(self.pool, &[self.substitute_all(term, pairs)?])?;
            let canonical = canon::of_root(self.pool, &dag)?;
            // The derivative of `abs(x)` is `Re(sign(x))`, which at a real number is a number.
            let is_part = |it| matches!(it, Builtin::Re | Builtin::Im | Builtin::Conjugate);
            match dag.has_atom(|atom| Ok(atom.as_builtin().is_some_and(is_part)))? {
                true => derivative::without_real_parts(canonical),
                false => Ok(canonical),
            }
        })
    }

    /// Structural replacement: as [`subs`](Self::subs), but all else stays as written, and it knows
    /// nothing of scope. It replaces bound variables too, and lets others be captured.
    pub fn replace(&self, term: Term<'p>, pairs: &[(Term<'p>, Term<'p>)]) -> Result<Term<'p>> {
        self.pool.word_of(term)?;
        scope::replace(term, pairs)
    }

    /// The variables that occur free, in the canonical order. The `f` of `f(x)` is not one of them.
    pub fn free_symbols(&self, term: Term<'p>) -> Result<Vec<Term<'p>>> {
        self.pool.word_of(term)?;
        scope::free_symbols(term, false)
    }

    pub(crate) fn memoized(
        &self,
        operation: &str,
        version: u32,
        options: &[Term<'p>],
        argument: Term<'p>,
        compute: impl FnOnce() -> Result<Term<'p>>,
    ) -> Result<Term<'p>> {
        self.pool.word_of(argument)?;
        match self.store {
            Some(store) => {
                store.memo(operation, version, options)?.get_or_compute(argument, compute)
            }
            None => compute(),
        }
    }
}
