//! Converts between a pool's nodes and nested words.

use super::{Pool, Term};
use crate::flat::nested::{self, Event, Events};
use crate::flat::{Header, word};
use crate::progress::Ticker;
use crate::table::{Body, InPool, Node, PoolWord, Source, WordMap};
use crate::{Expr, ExprView, Result, limits};

/// Writes terms as nested words. A node met again becomes a back-reference, or else a copy.
pub(crate) struct Nester<'p> {
    pool: &'p Pool,
    pub words: Vec<u64>,
    back_references: bool,
    written: WordMap<InPool, usize>,
    ticker: Ticker,
}

impl<'p> Nester<'p> {
    pub fn new(pool: &'p Pool, words: Vec<u64>, back_references: bool) -> Self {
        let ticker = Ticker::new("Packing", None);
        Self { pool, words, back_references, written: WordMap::default(), ticker }
    }

    pub fn push(&mut self, root: Term<'_>) -> Result<()> {
        let root = [self.pool.word_of(root)?];
        let (mut pending, mut open) = (root.iter(), Vec::new());
        loop {
            while let Some(&term) = pending.next() {
                let start = self.words.len();
                if !term.is_ref() {
                    self.pool.term(term).view_inline()?;
                    self.words.push(term.bits());
                } else if let Some(&earlier) = self.written.get(term) {
                    self.repeat(earlier);
                } else {
                    let node = self.pool.node(term)?;
                    self.written.push(term, start, self.pool)?;
                    if node.is_call() {
                        open.push((nested::open(&mut self.words), pending));
                        pending = node.children().iter();
                    } else {
                        self.words.push(nested::long_header(node.shape().word()));
                        self.words.extend_from_slice(node.body);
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
    fn repeat(&mut self, earlier: usize) {
        let header = self.words[earlier];
        match self.back_references {
            true => self.words.push(word::reference(word::REF, header, earlier as u64)),
            false => self.words.extend_from_within(earlier..earlier + nested::size(header)),
        }
    }
}

impl Term<'_> {
    /// The term as a flat tree. One of more than [`FLATTENED_WORDS`](limits::FLATTENED_WORDS) is
    /// refused before anything is allocated for it.
    pub fn to_expr(self) -> Result<Expr> {
        let words = self.pool().size(&[self])?.tree_words;
        limits::check("words in a flattened expression", words, limits::FLATTENED_WORDS)?;
        let mut nester = Nester::new(self.pool(), Vec::with_capacity(words as usize), false);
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
        let mut terms: Vec<PoolWord> = Vec::new();
        let mut ticker = Ticker::new("Unpacking", Some(words.len() as u64));
        for event in Events::new(words, start) {
            let (at, term) = match event {
                Event::Open(_) => continue,
                Event::Leaf(at) => match nested::subterm(words, at) {
                    &[one] => {
                        let one = PoolWord::from_bits(one);
                        terms.push(if one.is_ref() {
                            earlier[one.target().get() as usize]
                        } else {
                            one
                        });
                        continue;
                    }
                    long => (
                        at,
                        self.intern_body(
                            Node::<InPool>::new(Header::from_word(long[0]), &long[1..]).into(),
                        )?,
                    ),
                },
                Event::Close(at) => {
                    let head = terms.len() - 1 - nested::arity(nested::subterm(words, at));
                    let call = self.intern_body(Body::call(terms[head], &terms[head + 1..]))?;
                    terms.truncate(head);
                    (at, call)
                }
            };
            if let Some(kept) = earlier.get_mut(at) {
                *kept = term;
            }
            terms.push(term);
            ticker.tick_at(at as u64)?;
        }
        Ok(self.term(terms[0]))
    }
}
