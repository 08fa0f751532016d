//! Handles to a pool's terms, and views into them.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::Pool;
use crate::flat::word;
use crate::table::{AsWord, InPool, Node, Offset, PoolWord, Source};
use crate::{Atom, Builtin, Result};

/// An expression in a [`Pool`]. Copying, comparing and hashing it take constant time.
///
/// Terms of one pool are equal exactly when their structure is. Terms of two pools are never equal:
/// compare their [addresses](Self::address).
#[derive(Clone, Copy)]
pub struct Term<'p> {
    word: PoolWord,
    pool: &'p Pool,
}

/// The top level of a [`Term`].
#[derive(Clone, Copy, Debug)]
pub enum View<'p> {
    /// A number, a name or a string.
    Atom(Atom<'p>),
    /// A head with arguments.
    Call(Call<'p>),
}

/// The head and arguments of a call, where they lie.
#[derive(Clone, Copy)]
pub struct Call<'p> {
    pool: &'p Pool,
    head: PoolWord,
    args: &'p [PoolWord],
}

impl<'p> Term<'p> {
    #[inline(always)]
    pub(super) fn new(pool: &'p Pool, word: PoolWord) -> Self {
        Self { word, pool }
    }

    #[inline(always)]
    pub(crate) fn word(self) -> PoolWord {
        self.word
    }

    /// The pool that made the term.
    #[inline(always)]
    pub fn pool(self) -> &'p Pool {
        self.pool
    }

    /// Looks inside. This is where a stored node is checked, so damage shows as an error here.
    #[inline]
    pub fn view(self) -> Result<View<'p>> {
        match self.word.is_ref() {
            true => self.view_of(self.pool.node(self.word)?),
            false => self.view_inline(),
        }
    }

    #[inline(always)]
    pub(crate) fn view_of(self, node: Node<'p, InPool>) -> Result<View<'p>> {
        match Call::of(self.pool, node) {
            Some(call) => Ok(View::Call(call)),
            None => decode(node.header.word(), node.body, self.word.target()),
        }
    }

    #[inline(always)]
    pub(super) fn view_inline(self) -> Result<View<'p>> {
        decode(self.word.bits(), &[], Offset::ZERO)
    }

    /// Whether the term is a call. This reads no memory.
    #[inline]
    pub fn is_call(self) -> bool {
        self.word.height() > 0
    }

    #[cfg(feature = "algebra")]
    #[inline(always)]
    pub(crate) fn is_short_symbol(self) -> bool {
        self.word.tag() == word::SYMBOL
    }

    /// The built-in that the term is, if it is one. This reads no memory.
    #[inline]
    pub fn as_builtin(self) -> Option<Builtin> {
        let bits = self.word.bits();
        (bits & !0xffff_fff0 == word::BUILTIN).then(|| Builtin::from_word(bits))
    }

    /// The parts of a call; `None` for an atom.
    #[inline(always)]
    pub fn as_call(self) -> Result<Option<Call<'p>>> {
        if self.word.is_local()
            && let Some([head, args @ ..]) = self.pool.overlay.narrow_call(self.word.target())
        {
            return Ok(Some(Call { pool: self.pool, head: *head, args }));
        }
        if !self.is_call() {
            return Ok(None);
        }
        Ok(self.any_children()?.split_first().map(|(&head, args)| Call {
            pool: self.pool,
            head,
            args,
        }))
    }

    #[inline(never)]
    fn any_children(self) -> Result<&'p [PoolWord]> {
        Ok(self.pool.node(self.word)?.children())
    }

    /// The value of an atom; `None` for a call.
    #[inline]
    pub fn as_atom(self) -> Result<Option<Atom<'p>>> {
        if self.is_call() {
            return Ok(None);
        }
        Ok(if let View::Atom(atom) = self.view()? { Some(atom) } else { None })
    }

    /// The value of an `%Annotated(value, notes...)`, and any other term as it is.
    ///
    /// Notes say how another system spelled the value, and mean nothing to the toolkit.
    pub fn without_notes(mut self) -> Result<Self> {
        while let Some(call) = self.as_call()?
            && let (Some(Builtin::Annotated), Some(value)) = (call.head().as_builtin(), call.arg(0))
        {
            self = value;
        }
        Ok(self)
    }

    /// The canonical order, which depends on content alone. It is that of
    /// [`ExprView`](crate::ExprView), and follows one path down.
    #[inline]
    pub fn canonical_cmp(self, other: Self) -> Result<Ordering> {
        let pool = self.pool;
        let (mut a, mut b) = (self.word, pool.word_of(other)?);
        while a != b {
            match (a.height(), b.height()) {
                // The bytes of short texts compare as a number, once the first is on top.
                (0, 0) if a.tag() == word::SYMBOL && b.tag() == word::SYMBOL => {
                    let text = |symbol: PoolWord| (symbol.bits() >> 8).swap_bytes();
                    return Ok(text(a).cmp(&text(b)).then(a.cmp(&b)));
                }
                (0, 0) => return pool.term(a).compare_atoms(pool.term(b)),
                (a, b) if a != b => return Ok(a.cmp(&b)),
                _ => {}
            }
            let (left, right) = (pool.node(a)?.children(), pool.node(b)?.children());
            match left.iter().zip(right).find(|(a, b)| a != b) {
                Some(pair) => (a, b) = (*pair.0, *pair.1),
                None => return Ok(left.len().cmp(&right.len())),
            }
        }
        Ok(Ordering::Equal)
    }

    /// Symbols are compared by their bytes, with no second check that those are UTF-8.
    #[inline(never)]
    fn compare_atoms(self, other: Self) -> Result<Ordering> {
        let (ours, theirs) = (self.word.bits().to_le_bytes(), other.word.bits().to_le_bytes());
        match (self.symbol_bytes(&ours)?, other.symbol_bytes(&theirs)?) {
            (Some(ours), Some(theirs)) => Ok(ours.cmp(theirs)),
            _ => Ok(self.as_atom()?.cmp(&other.as_atom()?)),
        }
    }

    #[inline]
    fn symbol_bytes<'a>(self, own_bytes: &'a [u8; 8]) -> Result<Option<&'a [u8]>>
    where
        'p: 'a,
    {
        if !self.word.is_ref() {
            return Ok(own_bytes[1..]
                .get(..usize::from(own_bytes[0] >> 4))
                .filter(|_| self.word.tag() == word::SYMBOL));
        }
        let Node { header, body, .. } = self.pool.node(self.word)?;
        Ok(bytemuck::cast_slice(body)
            .get(..header.payload_bytes())
            .filter(|_| word::tag(header.word()) == word::LONG_SYMBOL))
    }
}

#[inline(always)]
fn decode(first: u64, payload: &[u64], at: Offset) -> Result<View<'_>> {
    Atom::decode(first, payload).map(View::Atom).map_err(|cause| at.damaged(cause))
}

impl<'p> Call<'p> {
    #[inline(always)]
    pub(super) fn of(pool: &'p Pool, node: Node<'p, InPool>) -> Option<Self> {
        node.children().split_first().map(|(&head, args)| Self { pool, head, args })
    }

    /// What is called.
    #[inline]
    pub fn head(self) -> Term<'p> {
        self.pool.term(self.head)
    }

    /// The number of arguments.
    #[inline]
    pub fn arity(self) -> usize {
        self.args.len()
    }

    /// One argument, in constant time.
    #[inline]
    pub fn arg(self, index: usize) -> Option<Term<'p>> {
        self.args.get(index).map(|&word| self.pool.term(word))
    }

    /// The arguments.
    #[inline]
    pub fn args(self) -> impl ExactSizeIterator<Item = Term<'p>> + DoubleEndedIterator + Clone {
        self.args.iter().map(move |&word| self.pool.term(word))
    }

    /// The arguments as an array to destructure, if there are exactly `N`.
    #[inline]
    pub fn args_array<const N: usize>(self) -> Option<[Term<'p>; N]> {
        Some(<[PoolWord; N]>::try_from(self.args).ok()?.map(|word| self.pool.term(word)))
    }
}

impl fmt::Debug for Call<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").field("head", &self.head()).field("arity", &self.arity()).finish()
    }
}

impl AsWord for Term<'_> {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.word.bits()
    }
}

impl PartialEq for Term<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.word == other.word && std::ptr::eq(self.pool, other.pool)
    }
}

impl Eq for Term<'_> {}

impl Hash for Term<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.word.bits());
    }
}
