//! Heads with laws, and the constructors that make equal calls of them one.

use hashbrown::{HashMap, HashSet};

use crate::algebra::canon;
use crate::sort::try_sort;
use crate::traverse::{bottom_up, top_down};
use crate::tree::{Tree, builtin_head};
use crate::{Builtin, Pool, Result, Term, limits};

/// What holds of one head.
#[derive(Clone, Debug)]
pub struct Laws<T> {
    pub(super) associative: bool,
    pub(super) commutative: bool,
    pub(super) idempotent: bool,
    pub(super) identity: Option<T>,
}

impl<T> Laws<T> {
    /// No law.
    pub const NONE: Self =
        Self { associative: false, commutative: false, idempotent: false, identity: None };
    /// Associative and commutative.
    pub const AC: Self =
        Self { associative: true, commutative: true, idempotent: false, identity: None };

    /// Nested calls are flattened, and a call of one argument is that argument.
    #[must_use]
    pub fn associative(self) -> Self {
        Self { associative: true, ..self }
    }

    /// Arguments are sorted.
    #[must_use]
    pub fn commutative(self) -> Self {
        Self { commutative: true, ..self }
    }

    /// Equal neighbours are one, which with commutativity means all equal arguments.
    #[must_use]
    pub fn idempotent(self) -> Self {
        Self { idempotent: true, ..self }
    }

    /// This argument is dropped, and a call of none is this.
    #[must_use]
    pub fn identity(self, identity: T) -> Self {
        Self { identity: Some(identity), ..self }
    }
}

/// The canonical arithmetic of a kind of tree.
#[derive(Clone, Debug)]
pub(super) struct Arithmetic<T> {
    call: fn(&T, &[T]) -> Result<T>,
    canon: fn(&T) -> Result<T>,
    heads: [T; 2],
}

/// The heads that have laws. Its constructors give **normal** terms, so that those which the laws
/// make equal are one term.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::rewrite::{Laws, Theory};
///
/// let pool = Pool::new();
/// let theory = Theory::new().declare(pool.symbol("union")?, Laws::AC.idempotent());
/// let normal = theory.normalize(&pool.parse("union(b, union(a, b))")?)?;
/// assert_eq!(normal, pool.parse("union(a, b)")?);
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Theory<T> {
    pub(super) laws: HashMap<T, Laws<T>>,
    pub(super) arithmetic: Option<Arithmetic<T>>,
}

impl<T: Tree> Default for Theory<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'p> Theory<Term<'p>> {
    /// `Add` and `Mul` are associative and commutative, and nothing is computed.
    pub fn sums_and_products(pool: &'p Pool) -> Self {
        Self::new()
            .declare(pool.builtin(Builtin::Add), Laws::AC)
            .declare(pool.builtin(Builtin::Mul), Laws::AC)
    }

    /// As [`sums_and_products`](Self::sums_and_products), and normal terms are also in the canonical
    /// form of [`Algebra`](crate::algebra::Algebra).
    pub fn canonical(pool: &'p Pool) -> Self {
        let arithmetic = Arithmetic {
            call: |head: &Term<'p>, args| {
                head.pool().words_of(args).and_then(|_| canon::call(*head, args))
            },
            canon: |term| canon::canon(term.pool(), *term),
            heads: [Builtin::Add, Builtin::Mul].map(|head| pool.builtin(head)),
        };
        Self { arithmetic: Some(arithmetic), ..Self::sums_and_products(pool) }
    }
}

impl<T: Tree> Theory<T> {
    /// The theory in which no head has a law, so that matching is syntactic.
    pub fn new() -> Self {
        Self { laws: HashMap::new(), arithmetic: None }
    }

    /// Gives `head` these laws, in place of any that it had.
    #[must_use]
    pub fn declare(mut self, head: T, laws: Laws<T>) -> Self {
        self.laws.insert(head, laws);
        self
    }

    /// The laws that the constructor here has to apply, and canonical arithmetic does not.
    fn own_laws(&self, head: &T) -> Option<&Laws<T>> {
        self.laws.get(head).filter(|_| {
            self.arithmetic.as_ref().is_none_or(|arithmetic| !arithmetic.heads.contains(head))
        })
    }

    /// The normal call of `head` on normal arguments.
    pub fn call(&self, head: &T, arguments: &[T]) -> Result<T> {
        match (self.own_laws(head), &self.arithmetic) {
            (None, None) => T::rebuild(head, arguments),
            (None, Some(arithmetic)) => (arithmetic.call)(head, arguments),
            (Some(_), _) => {
                let mut accumulator = self.accumulator(head.clone());
                arguments.iter().try_for_each(|argument| accumulator.push(argument.clone()))?;
                accumulator.finish()
            }
        }
    }

    /// Starts a call of `head` that takes its arguments one at a time.
    pub fn accumulator(&self, head: T) -> Accumulator<'_, T> {
        Accumulator { theory: self, laws: self.own_laws(&head), head, arguments: Vec::new() }
    }

    /// The normal form of any term. A nest of one associative head is flattened in one go.
    pub fn normalize(&self, term: &T) -> Result<T> {
        self.normalize_with(term, &mut HashMap::new())
    }

    pub(super) fn normalize_with(&self, term: &T, memo: &mut HashMap<T, T>) -> Result<T> {
        let term = self
            .arithmetic
            .as_ref()
            .map_or_else(|| Ok(term.clone()), |arithmetic| (arithmetic.canon)(term))?;
        if self.laws.keys().all(|head| self.own_laws(head).is_none()) {
            return Ok(term);
        }
        let open = |term: &T, operands: &mut Vec<T>| match term.is_call() {
            true => self.operands(term, operands).map(|()| None),
            false => Ok(Some(term.clone())),
        };
        bottom_up(term, memo, open, |_, children| self.call(&children[0], &children[1..]))
    }

    /// Appends a call's head and its arguments, taken through nested calls if the head is associative.
    fn operands(&self, call: &T, into: &mut Vec<T>) -> Result<()> {
        let head = call.head()?;
        into.push(head.clone());
        let Some(laws) = self.own_laws(&head).filter(|laws| laws.associative) else {
            return call.arguments(into);
        };
        let (mut arguments, mut seen, mut looked_at) = (Vec::new(), HashSet::new(), 0);
        top_down([call.clone()], |term, below| {
            if !term.is_call() || term.head()? != head {
                into.push(term);
            } else if !(laws.idempotent && laws.commutative) || seen.insert(term.clone()) {
                term.arguments(&mut arguments)?;
                looked_at += arguments.len() as u64;
                below.visit(arguments.drain(..));
            }
            limits::check("operands in a flattened call", looked_at, limits::FLATTENED_OPERANDS)
        })?;
        Ok(())
    }
}

/// Builds one normal call of a [`Theory`], with no partial call made on the way.
#[derive(Clone, Debug)]
pub struct Accumulator<'t, T> {
    theory: &'t Theory<T>,
    laws: Option<&'t Laws<T>>,
    head: T,
    arguments: Vec<T>,
}

impl<T: Tree> Accumulator<'_, T> {
    /// Adds a normal argument.
    pub fn push(&mut self, argument: T) -> Result<()> {
        match self.laws {
            Some(laws) if laws.identity.as_ref() == Some(&argument) => {}
            Some(laws)
                if laws.associative && argument.is_call() && argument.head()? == self.head =>
            {
                argument.arguments(&mut self.arguments)?;
                limits::check(
                    "operands in a flattened call",
                    self.arguments.len() as u64,
                    limits::FLATTENED_OPERANDS,
                )?;
            }
            _ => self.arguments.push(argument),
        }
        Ok(())
    }

    /// The call.
    pub fn finish(mut self) -> Result<T> {
        let Some(laws) = self.laws else { return self.theory.call(&self.head, &self.arguments) };
        if laws.commutative {
            try_sort(&mut self.arguments, T::order)?;
        }
        if laws.idempotent {
            self.arguments.dedup();
        }
        let unwraps = laws.associative || laws.idempotent || laws.identity.is_some();
        match (&self.arguments[..], &laws.identity) {
            ([], Some(identity)) => Ok(identity.clone()),
            // `?xs...` stands for any number of arguments.
            ([only], _) if unwraps && builtin_head(only)? != Some(Builtin::PatternSequence) => {
                Ok(only.clone())
            }
            (arguments, _) => T::rebuild(&self.head, arguments),
        }
    }
}
