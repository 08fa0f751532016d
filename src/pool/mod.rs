//! Hash consing in memory, on top of a mapped store.

mod addresses;
mod copy;
mod measure;
mod nest;
mod overlay;
mod pinned;
#[cfg(test)]
mod schedules;
mod term;
mod term_map;
mod walk;

use std::fmt;
use std::sync::{Arc, Mutex};

pub(crate) use copy::Copier;
pub use measure::Size;
pub(crate) use nest::Nester;
use overlay::Overlay;
pub use pinned::Pinned;
use pinned::Pins;
pub use term::{Call, Term, View};
pub use term_map::TermMap;

use crate::flat::{Encoded, Header, word};
use crate::memory::{Buffer, Scratch};
use crate::table::{
    AsWord, Body, FileWord, Hash, InPool, Node, PoolWord, Salt, Source, Table, WordMap,
};
use crate::{Address, Atom, Builtin, ErrorKind, Result, limits};

/// Makes [`Term`]s, and keeps each distinct one once, so that equality is one word comparison.
///
/// The pool of a [`Store`](crate::Store) lies on top of the mapped file: a term that the file holds
/// is used in place, and only new ones take memory, 8 bytes for each child and 8 to 35 for the node.
/// Constructors take `&self`, and threads can share a pool. They never evaluate or reorder.
///
/// ```
/// use exprpack::{Builtin, Pool};
///
/// let pool = Pool::new();
/// let x = pool.symbol("x")?;
/// let sum = pool.apply(Builtin::Add, &[pool.apply(Builtin::Sin, &[x])?, pool.atom(1)?])?;
/// assert_eq!(sum, pool.parse("sin(x) + 1")?);
/// # Ok::<(), exprpack::Error>(())
/// ```
pub struct Pool {
    base: Arc<Table>,
    salt: Salt,
    overlay: Box<Overlay>,
    addresses: Mutex<WordMap<InPool, Address>>,
    #[cfg(feature = "algebra")]
    pub(crate) facts: Mutex<WordMap<InPool, crate::algebra::Facts>>,
    pins: Pins,
    #[cfg(test)]
    hash_mask: u64,
}

impl Pool {
    /// An empty pool, with no store beneath it.
    pub fn new() -> Self {
        Self::over(Arc::new(Table::empty(Salt::random())))
    }

    pub(crate) fn over(base: Arc<Table>) -> Self {
        Self::spilling(base, &Scratch::default())
    }

    /// A pool for one operation on a store, whose nodes and walks may be larger than memory.
    pub(crate) fn spilling(base: Arc<Table>, scratch: &Scratch) -> Self {
        Self {
            salt: base.salt,
            base,
            overlay: Box::new(Overlay::new(scratch.clone())),
            addresses: Mutex::default(),
            #[cfg(feature = "algebra")]
            facts: Mutex::default(),
            pins: Pins::default(),
            #[cfg(test)]
            hash_mask: u64::MAX,
        }
    }

    /// The number of calls and long atoms that the pool holds in memory, live or dead.
    pub fn nodes_in_memory(&self) -> usize {
        self.overlay.len()
    }

    /// The bytes that those take, without their index.
    pub fn bytes_in_memory(&self) -> usize {
        8 * self.overlay.end() as usize
    }

    /// Any atom: an `i64`, an `f64`, a [`Builtin`], an [`Int`](crate::Int) or an [`Atom`].
    #[inline]
    pub fn atom<'a>(&self, atom: impl Into<Atom<'a>>) -> Result<Term<'_>> {
        match atom.into().encode()? {
            Encoded::Inline(word) => Ok(self.inline_atom(word)),
            long => self.long_atom(&long),
        }
    }

    fn long_atom(&self, long: &Encoded<'_>) -> Result<Term<'_>> {
        let (first, payload) = long.parts();
        let header = Header::from_word(first);
        let (mut short, mut spilled) = ([0u64; 8], Vec::new());
        let body = match short.get_mut(..header.payload_words()) {
            Some(body) => {
                bytemuck::cast_slice_mut(body)[..payload.len()].copy_from_slice(payload);
                &*body
            }
            None => {
                word::push_bytes(&mut spilled, payload);
                &spilled
            }
        };
        Ok(self.term(self.intern_body(Node::<InPool>::new(header, body).into())?))
    }

    /// A built-in, which needs no memory and so cannot fail.
    #[inline]
    pub fn builtin(&self, builtin: Builtin) -> Term<'_> {
        self.inline_atom(builtin.word())
    }

    #[cfg(any(feature = "algebra", feature = "formats"))]
    #[inline(always)]
    pub(crate) fn one(&self) -> Term<'_> {
        self.inline_atom(1 << 4 | word::INT)
    }

    /// A user's symbol, of any name.
    #[inline]
    pub fn symbol(&self, name: &str) -> Result<Term<'_>> {
        self.atom(Atom::Symbol(name.into()))
    }

    /// A string.
    pub fn string(&self, text: &str) -> Result<Term<'_>> {
        self.atom(Atom::String(text.into()))
    }

    /// `head(args...)`. A term of another pool is an error.
    #[inline(always)]
    pub fn call(&self, head: Term<'_>, args: &[Term<'_>]) -> Result<Term<'_>> {
        if !args.iter().fold(self.owns(head), |own, &arg| own & self.owns(arg)) {
            return Err(ErrorKind::ForeignTerm.into());
        }
        limits::check("arguments in a call", args.len() as u64, limits::ARITY)?;
        Ok(self.term(self.intern_body(Body::call(head, args))?))
    }

    /// As [`call`](Self::call), with a built-in for the head.
    #[inline(always)]
    pub fn apply(&self, head: Builtin, args: &[Term<'_>]) -> Result<Term<'_>> {
        self.call(self.builtin(head), args)
    }

    /// The structure hash, and the bits of it that the overlay uses.
    #[inline(always)]
    fn hash<W: AsWord>(&self, body: &Body<'_, W>) -> (Hash, u64) {
        let hash = body.hash(self.salt);
        #[cfg(test)]
        return (hash, hash.bits() & self.hash_mask);
        #[cfg(not(test))]
        (hash, hash.bits())
    }

    /// The one constructor of nodes. Children must be words of this pool.
    #[inline(always)]
    pub(crate) fn intern_body<W: AsWord>(&self, body: Body<'_, W>) -> Result<PoolWord> {
        if let Some(child) = body.youngest_local()
            && let Some(linked) = self.overlay.intern_by_link(&body, child)?
        {
            return Ok(linked);
        }
        let (hash, overlay_hash) = self.hash(&body);
        if let Some(found) = self.overlay.find(&body, overlay_hash) {
            return Ok(found);
        }
        if !self.base.runs.is_empty()
            && let Some(stored) = self.find_stored(&body, hash)?
        {
            return Ok(stored.in_pool());
        }
        self.overlay.insert(&body, overlay_hash)
    }

    /// The word that [`intern_body`](Self::intern_body) would find. It adds nothing.
    pub(crate) fn find_body(&self, body: &Body<'_, u64>) -> Result<Option<PoolWord>> {
        let (hash, overlay_hash) = self.hash(body);
        let linked = body.youngest_local().and_then(|child| self.overlay.find_by_link(body, child));
        match linked.or_else(|| self.overlay.find(body, overlay_hash)) {
            None => Ok(self.find_stored(body, hash)?.map(FileWord::in_pool)),
            found => Ok(found),
        }
    }

    #[inline(never)]
    fn find_stored<W: AsWord>(&self, body: &Body<'_, W>, hash: Hash) -> Result<Option<FileWord>> {
        self.base.find(body, hash)
    }

    /// Wraps a word of this pool.
    #[inline(always)]
    pub(crate) fn term(&self, word: PoolWord) -> Term<'_> {
        Term::new(self, word)
    }

    /// Wraps the bits of an atom that takes one word.
    #[inline(always)]
    pub(crate) fn inline_atom(&self, bits: u64) -> Term<'_> {
        debug_assert!(word::is_inline(bits));
        self.term(PoolWord::from_bits(bits))
    }

    #[inline(always)]
    fn owns(&self, term: Term<'_>) -> bool {
        std::ptr::eq(self, term.pool())
    }

    /// The word of a term that must be of this pool.
    #[inline]
    pub(crate) fn word_of(&self, term: Term<'_>) -> Result<PoolWord> {
        if self.owns(term) { Ok(term.word()) } else { Err(ErrorKind::ForeignTerm.into()) }
    }

    pub(crate) fn words_of(&self, terms: &[Term<'_>]) -> Result<Buffer<PoolWord>> {
        Buffer::collect(self.scratch(), terms.iter().map(|&term| self.word_of(term)))
    }

    /// Where work on this pool keeps what grows with the terms.
    #[inline]
    pub(crate) fn scratch(&self) -> &Scratch {
        self.overlay.scratch()
    }

    /// An empty pool on the same snapshot, which spills.
    #[cfg(feature = "formats")]
    pub(crate) fn beside(&self, scratch: &Scratch) -> Self {
        Self::spilling(self.base.clone(), scratch)
    }

    pub(crate) fn base(&self) -> &Table {
        &self.base
    }
}

impl Source for Pool {
    type Space = InPool;

    #[inline(always)]
    fn node(&self, reference: PoolWord) -> Result<Node<'_, InPool>> {
        match reference.is_local() {
            true => Ok(self.overlay.node(reference.target())),
            false => self.base.node(reference.in_base()).map(Node::in_pool),
        }
    }

    fn extents(&self) -> [u64; 2] {
        [self.base.end().get(), self.overlay.end()]
    }
}

impl Default for Pool {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").field("nodes_in_memory", &self.nodes_in_memory()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_of_8_bits_merges_nothing() {
        let mut pool = Pool::new();
        pool.hash_mask = 0xff << 56;
        let texts: Vec<String> = (0..2000)
            .flat_map(|n| {
                [format!("{n}*y"), format!("{n}.0*y"), format!("f(\"{n}\")"), format!("f(`{n}`)")]
            })
            .collect();
        let terms: Vec<_> = texts.iter().map(|text| pool.parse(text).unwrap()).collect();
        assert_eq!(terms.iter().collect::<std::collections::HashSet<_>>().len(), texts.len());
        for (text, term) in texts.iter().zip(terms).rev() {
            assert_eq!(pool.parse(text).unwrap(), term);
            assert_eq!(term.to_expr().unwrap(), text.parse().unwrap());
        }
    }
}
