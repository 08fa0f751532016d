//! The traversal, as users of a pool see it.

use std::marker::PhantomData;

use super::{Call, Pool, Term, TermMap, View};
use crate::flat::word;
use crate::table::{Folder, InPool, Marks, Node, PoolWord, WordMap, fold};
use crate::{Atom, Error, ErrorKind};

impl Pool {
    /// Visits all that `roots` reach, heads included, children before their parents.
    ///
    /// A call is visited once however often it occurs; an atom may be visited at each occurrence.
    /// The order depends on content alone, and depth costs no call stack.
    #[inline]
    pub fn walk<'p, E: From<Error>>(
        &'p self,
        roots: &[Term<'p>],
        mut visit: impl FnMut(Term<'p>, View<'p>) -> Result<(), E>,
    ) -> Result<(), E> {
        let combine = |term, view, _: &[()]| visit(term, view);
        let mut folder = Closures { pool: self, prune: |_| Ok(None), combine, value: PhantomData };
        fold(self, &self.words_of(roots)?, &mut Marks::new(self.scratch()), &mut folder).map(drop)
    }

    /// A value for each root, computed from below in the order of [`walk`](Self::walk).
    ///
    /// `combine` gets the values of a call's children, head first, and none for an atom.
    ///
    /// ```
    /// use exprpack::{Error, Pool};
    ///
    /// let pool = Pool::new();
    /// let leaves = pool.fold(&[pool.parse("f(x, g(y))")?], |_, _, children: &[u32]| {
    ///     Ok::<_, Error>(children.iter().sum::<u32>().max(1))
    /// })?;
    /// assert_eq!(leaves, [4]);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn fold<'p, V: Clone, E: From<Error>>(
        &'p self,
        roots: &[Term<'p>],
        combine: impl FnMut(Term<'p>, View<'p>, &[V]) -> Result<V, E>,
    ) -> Result<Vec<V>, E> {
        self.fold_with(roots, &mut TermMap::new(self), |_| Ok(None), combine)
    }

    /// As [`fold`](Self::fold), with a memo that outlives the call, and a way to cut the walk short.
    ///
    /// A term is offered to `prune` before it is read. An answer is taken as the term's value, and
    /// nothing below it is visited on its account. `memo` is read and filled for calls, and for
    /// those atoms that take more than a word.
    #[inline]
    pub fn fold_with<'p, V: Clone, E: From<Error>>(
        &'p self,
        roots: &[Term<'p>],
        memo: &mut TermMap<'p, V>,
        prune: impl FnMut(Term<'p>) -> Result<Option<V>, E>,
        combine: impl FnMut(Term<'p>, View<'p>, &[V]) -> Result<V, E>,
    ) -> Result<Vec<V>, E> {
        if !std::ptr::eq(self, memo.pool) {
            return Err(Error::from(ErrorKind::ForeignTerm).into());
        }
        let mut folder = Closures { pool: self, prune, combine, value: PhantomData };
        Ok(fold(self, &self.words_of(roots)?, &mut memo.words, &mut folder)?.into_iter().collect())
    }

    /// As [`fold`](Self::fold), for its effects, with a memo that can lie in scratch.
    pub(crate) fn fold_in<'p, V: Clone>(
        &'p self,
        roots: &[Term<'p>],
        memo: &mut WordMap<InPool, V>,
        combine: impl FnMut(Term<'p>, View<'p>, &[V]) -> crate::Result<V>,
    ) -> crate::Result<()> {
        let mut folder = Closures { pool: self, prune: |_| Ok(None), combine, value: PhantomData };
        fold(self, &self.words_of(roots)?, memo, &mut folder).map(drop)
    }

    /// As [`fold_with`](Self::fold_with), with a memo that lives as long as the pool.
    #[cfg(feature = "algebra")]
    pub(crate) fn fold_cached<'p, V: Clone>(
        &'p self,
        root: Term<'p>,
        cache: &mut WordMap<InPool, V>,
        mut combine: impl FnMut(View<'p>, &[V]) -> crate::Result<V>,
    ) -> crate::Result<V> {
        let word = self.word_of(root)?;
        if let Some(known) = cache.get(word) {
            return Ok(known.clone());
        }
        let combine = |_, view, children: &[V]| combine(view, children);
        let mut folder = Closures { pool: self, prune: |_| Ok(None), combine, value: PhantomData };
        Ok(fold(self, &[word], cache, &mut folder)?[0].clone())
    }

    /// As [`fold_with`](Self::fold_with), but a subterm is visited at each occurrence.
    #[cfg(feature = "eval")]
    pub(crate) fn fold_trees<'p, V: Clone>(
        &'p self,
        roots: &[Term<'p>],
        prune: impl FnMut(Term<'p>) -> crate::Result<Option<V>>,
        combine: impl FnMut(Term<'p>, View<'p>, &[V]) -> crate::Result<V>,
    ) -> crate::Result<Vec<V>> {
        struct Forget(crate::memory::Scratch);
        impl<V> crate::table::Visited<InPool, V> for Forget {
            fn recall(&self, _: PoolWord) -> Option<V> {
                None
            }
            fn remember(
                &mut self,
                _: PoolWord,
                _: &V,
                _: &impl crate::table::Source,
            ) -> crate::Result<()> {
                Ok(())
            }
            fn scratch(&self) -> &crate::memory::Scratch {
                &self.0
            }
        }
        let mut folder = Closures { pool: self, prune, combine, value: PhantomData };
        let mut memo = Forget(self.scratch().clone());
        Ok(fold(self, &self.words_of(roots)?, &mut memo, &mut folder)?.into_iter().collect())
    }
}

struct Closures<'p, P, C, V> {
    pool: &'p Pool,
    prune: P,
    combine: C,
    value: PhantomData<V>,
}

impl<'p, V, E: From<Error>, P, C> Folder<'p, InPool> for Closures<'p, P, C, V>
where
    P: FnMut(Term<'p>) -> Result<Option<V>, E>,
    C: FnMut(Term<'p>, View<'p>, &[V]) -> Result<V, E>,
{
    type Value = V;
    type Error = E;

    #[inline(always)]
    fn inline(&mut self, atom: PoolWord) -> Result<V, E> {
        let term = self.pool.term(atom);
        if let Some(value) = (self.prune)(term)? {
            return Ok(value);
        }
        // A call for each common kind lets the view stay in registers. Where the kinds share one,
        // it goes through memory, which was a quarter of a walk's time.
        match (term.as_builtin(), atom.tag()) {
            (Some(builtin), _) => (self.combine)(term, View::Atom(builtin.into()), &[]),
            (_, word::INT) => {
                (self.combine)(term, View::Atom((atom.bits() as i64 >> 4).into()), &[])
            }
            _ if let Some(symbol) = Atom::plain_symbol(atom.bits()) => {
                (self.combine)(term, View::Atom(symbol), &[])
            }
            _ => (self.combine)(term, term.view_inline()?, &[]),
        }
    }

    #[inline(always)]
    fn known(&mut self, reference: PoolWord) -> Result<Option<V>, E> {
        (self.prune)(self.pool.term(reference))
    }

    #[inline(always)]
    fn node(
        &mut self,
        reference: PoolWord,
        node: Node<'p, InPool>,
        children: &[V],
    ) -> Result<V, E> {
        let term = self.pool.term(reference);
        match Call::of(self.pool, node) {
            Some(call) => (self.combine)(term, View::Call(call), children),
            None => (self.combine)(term, term.view_of(node)?, children),
        }
    }
}
