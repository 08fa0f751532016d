//! Copies terms into a pool.

use super::{Pool, Term};
use crate::flat::Header;
use crate::table::{Folder, Node, PoolWord, Space, Word, WordMap, fold};
use crate::{Atom, Error, Result};

/// Interns another table's nodes. `known` gives the pool's word for those that need no copy.
pub(crate) struct Copier<'p, K> {
    pub pool: &'p Pool,
    pub known: K,
}

impl<S: Space, K: FnMut(Word<S>) -> Result<Option<PoolWord>>> Folder<'_, S> for Copier<'_, K> {
    type Value = PoolWord;
    type Error = Error;
    const TASK: &'static str = "Copying nodes";

    /// Checked, so that a faulty file cannot pass a second encoding of an atom on to a sound one.
    #[inline]
    fn inline(&mut self, atom: Word<S>) -> Result<PoolWord> {
        Atom::decode(atom.bits(), &[])
            .map(|_| atom.anywhere())
            .map_err(|cause| Error::damaged(0, cause))
    }

    #[inline]
    fn known(&mut self, reference: Word<S>) -> Result<Option<PoolWord>> {
        (self.known)(reference)
    }

    #[inline]
    fn node(
        &mut self,
        reference: Word<S>,
        node: Node<'_, S>,
        children: &[PoolWord],
    ) -> Result<PoolWord> {
        let moved = node.with_children(children);
        if moved.is_call() && moved.shape() != Header::over(moved.body) {
            return Err(reference.target().damaged("a node has a wrong height"));
        }
        self.pool.intern_body(moved.into())
    }
}

impl Pool {
    /// This pool's term for one of any pool, at a cost that follows its distinct nodes.
    pub fn import(&self, term: Term<'_>) -> Result<Term<'_>> {
        Ok(self.import_all(&[term])?[0])
    }

    /// As [`import`](Self::import), for terms of one pool, whose shared parts are walked once.
    pub fn import_all(&self, terms: &[Term<'_>]) -> Result<Vec<Term<'_>>> {
        let from = terms.first().map_or(self, |term| term.pool());
        let words = from.words_of(terms)?;
        if std::ptr::eq(self, from) {
            return Ok(words.into_iter().map(|word| self.term(word)).collect());
        }
        let mut copier = Copier { pool: self, known: |_| Ok(None) };
        let copies = fold(from, &words, &mut WordMap::new(self.scratch()), &mut copier)?;
        Ok(copies.into_iter().map(|word| self.term(word)).collect())
    }
}
