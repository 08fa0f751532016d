//! Converts between a pool's nodes and nested words.

use super::{Pool, Term};
use crate::flat::{Header, nested, word};
use crate::memory::{Buffer, Growable};
use crate::progress::Ticker;
use crate::table::{Body, InPool, Node, PoolWord, Source, WordMap};
use crate::{ErrorKind, Expr, ExprView, Result, limits};

/// Writes terms as nested words. A node met again becomes a back-reference, or else a copy.
pub(crate) struct Nester<'p, W> {
    pool: &'p Pool,
    pub words: W,
    back_references: bool,
    written: WordMap<InPool, usize>,
    ticker: Ticker,
}

impl<'p, W: Growable<u64>> Nester<'p, W> {
    pub fn new(pool: &'p Pool, words: W, back_references: bool) -> Self {
        let ticker = Ticker::new("Packing", None);
        Self { pool, words, back_references, written: WordMap::new(pool.scratch()), ticker }
    }

    pub fn push(&mut self, root: Term<'_>) -> Result<()> {
        let root = [self.pool.word_of(root)?];
        let (mut pending, mut open) = (root.iter(), Buffer::new(self.pool.scratch()));
        loop {
            while let Some(&term) = pending.next() {
                let start = self.words.len();
                if !term.is_ref() {
                    self.pool.term(term).view_inline()?;
                    self.words.try_push(term.bits())?;
                } else if let Some(&earlier) = self.written.get(term) {
                    self.repeat(term, earlier)?;
                } else {
                    let node = self.pool.node(term)?;
                    self.written.push(term, start, self.pool)?;
                    if node.is_call() {
                        // The header is written when the call is closed.
                        self.words.try_push(0)?;
                        open.push((start, pending))?;
                        pending = node.children().iter();
                    } else {
                        self.words.try_push(nested::long_header(node.shape().word()))?;
                        self.words.try_extend(node.body)?;
                    }
                }
            }
            let Some((start, siblings)) = open.pop() else { return Ok(()) };
            nested::close(&mut self.words, start)?;
            pending = siblings;
            self.ticker.tick()?;
        }
    }

    #[inline]
    fn repeat(&mut self, term: PoolWord, earlier: usize) -> Result<()> {
        if self.back_references {
            return self.words.try_push(word::reference(word::REF, term.bits(), earlier as u64));
        }
        let mut copied = earlier..earlier + nested::size(self.words[earlier]);
        copied.try_for_each(|at| self.words.try_push(self.words[at]))
    }
}

impl Term<'_> {
    /// The term as a flat tree. One of more than [`FLATTENED_WORDS`](limits::FLATTENED_WORDS) is
    /// refused before anything is allocated for it.
    pub fn to_expr(self) -> Result<Expr> {
        let words = self.pool().size(&[self])?.tree_words;
        limits::check("words in a flattened expression", words, limits::FLATTENED_WORDS)?;
        let mut room = Vec::new();
        room.try_reserve_exact(words as usize).map_err(|_| ErrorKind::OutOfMemory)?;
        let mut nester = Nester::new(self.pool(), room, false);
        nester.push(self)?;
        Ok(Expr::trusted(nester.words))
    }
}

impl Pool {
    /// The term for a flat expression.
    pub fn intern(&self, expr: &ExprView) -> Result<Term<'_>> {
        self.intern_nested(expr.words(), 0, &mut [])
    }

    /// Interns the valid subterm at `start`. For back-references, `earlier` has room to keep the
    /// term of each node under its offset.
    pub(crate) fn intern_nested(
        &self,
        words: &[u64],
        start: usize,
        earlier: &mut [PoolWord],
    ) -> Result<Term<'_>> {
        let mut terms = Buffer::<PoolWord>::new(self.scratch());
        // Each open call's start, and the number of terms that there are when it has all its children.
        let mut open = Buffer::<(usize, usize)>::new(self.scratch());
        let (mut at, mut ticker) = (start, Ticker::new("Unpacking", Some(words.len() as u64)));
        let mut keep = |at: usize, term, earlier: &mut [PoolWord]| {
            earlier.get_mut(at).into_iter().for_each(|kept| *kept = term);
            ticker.tick_at(at as u64).map(|()| term)
        };
        loop {
            let (term, header) = (nested::subterm(words, at), Header::from_word(words[at]));
            if header.is_call() {
                open.push((at, terms.len() + 1 + nested::arity(term)))?;
                at += 1;
                continue;
            }
            terms.push(match PoolWord::from_bits(term[0]) {
                one if one.is_ref() => earlier[one.target().get() as usize],
                one if one.is_inline() => one,
                _ => keep(
                    at,
                    self.intern_body(Node::<InPool>::new(header, &term[1..]).into())?,
                    earlier,
                )?,
            })?;
            at += term.len();
            while let Some((start, _)) = open.pop_if(|call| call.1 == terms.len()) {
                let whole = nested::subterm(words, start);
                let head = terms.len() - 1 - nested::arity(whole);
                let call = self.intern_body(Body::call(terms[head], &terms[head + 1..]))?;
                terms.truncate(head);
                terms.push(keep(start, call, earlier)?)?;
                at = start + whole.len();
            }
            if open.is_empty() {
                return Ok(self.term(terms[0]));
            }
        }
    }
}
