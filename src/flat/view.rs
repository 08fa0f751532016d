//! The borrowed form of a flat expression.

use super::nested::{self, Event, Events};
use super::{Atom, Header, validate, word};
use crate::{Error, Result};

/// A flat expression that lies in someone else's words: to [`Expr`](crate::Expr) what `str` is to
/// `String`.
///
/// A subterm is a slice, and equality compares words. `Ord` is the canonical order.
///
/// ```
/// use exprpack::{Expr, ExprView};
///
/// let owned: Expr = "Add(-3, Mul(5, x))".parse()?;
/// let view = ExprView::from_bytes(owned.as_bytes())?;
/// assert_eq!(view.words().len(), 7);
/// assert_eq!(view.arg(1).unwrap().to_string(), "Mul(5, x)");
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct ExprView([u64]);

impl ExprView {
    /// Wraps words that are known to be one valid expression.
    #[allow(unsafe_code)]
    #[inline]
    pub(crate) fn trusted(words: &[u64]) -> &Self {
        // SAFETY: `Self` is a transparent wrapper of `[u64]`.
        unsafe { &*(std::ptr::from_ref(words) as *const Self) }
    }

    /// Checks that untrusted words are exactly one expression, in time linear in their number.
    pub fn from_words(words: &[u64]) -> Result<&Self> {
        match validate::subterm(words, 0, None)? {
            end if end == words.len() => Ok(Self::trusted(words)),
            end => Err(Error::damaged(end as u64, "words follow the expression")),
        }
    }

    /// As [`from_words`](Self::from_words), for bytes that are aligned to 8.
    pub fn from_bytes(bytes: &[u8]) -> Result<&Self> {
        Self::from_words(word::from_bytes(bytes)?)
    }

    /// The words.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.0
    }

    /// The words as bytes.
    pub fn as_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    /// The value of an atom; `None` for a call.
    #[inline]
    pub fn as_atom(&self) -> Option<Atom<'_>> {
        nested::atom(&self.0)
    }

    /// The head of a call; `None` for an atom.
    #[inline]
    pub fn head(&self) -> Option<&Self> {
        (word::tag(self.0[0]) == word::CALL).then(|| self.at(1))
    }

    /// The number of arguments; an atom has none.
    #[inline]
    pub fn arity(&self) -> usize {
        nested::arity(&self.0)
    }

    /// One argument, in constant time.
    #[inline]
    pub fn arg(&self, index: usize) -> Option<&Self> {
        nested::argument(&self.0, index).map(|at| self.at(at))
    }

    /// The arguments.
    #[inline]
    pub fn args(&self) -> impl ExactSizeIterator<Item = &Self> + Clone {
        nested::arguments(&self.0).map(|at| self.at(at))
    }

    /// Every subterm, heads and `self` included, each call before its children.
    pub fn subterms(&self) -> impl Iterator<Item = &Self> {
        self.events().filter_map(|event| match event {
            Event::Leaf(at) | Event::Open(at) => Some(self.at(at)),
            Event::Close(_) => None,
        })
    }

    /// The longest chain of nested calls: 0 for `x`, 1 for `f(x)`.
    pub fn depth(&self) -> u64 {
        let height = word::height(self.0[0]);
        if height < word::MAX_HEIGHT {
            return height;
        }
        let depths = self.events().scan(0, |depth, event| {
            match event {
                Event::Open(_) => *depth += 1,
                Event::Close(_) => *depth -= 1,
                Event::Leaf(_) => {}
            }
            Some(*depth)
        });
        depths.max().unwrap_or(0)
    }

    /// The number of atoms, heads included.
    pub fn leaf_count(&self) -> u64 {
        // Only calls with a trailer need remembering, to step over it.
        let (mut at, mut count, mut trailers, mut next) = (0, 0, Vec::new(), (self.0.len(), 0));
        loop {
            while at < next.0 {
                let first = self.0[at];
                if word::tag(first) != word::CALL {
                    (at, count) = (at + nested::size(first), count + 1);
                    continue;
                }
                if Header::from_word(first).arity_field() > nested::STRIDE {
                    let trailer =
                        nested::trailer_words(nested::arity(nested::subterm(&self.0, at)));
                    trailers.push(std::mem::replace(
                        &mut next,
                        (at + nested::size(first) - trailer, trailer),
                    ));
                }
                at += 1;
            }
            let Some(outer) = trailers.pop() else { return count };
            (at, next) = (at + next.1, outer);
        }
    }

    /// Whether `part` is this expression or any subterm of it.
    pub fn contains(&self, part: &Self) -> bool {
        // Equal first words mean equal sizes, so the subterms compared in full never overlap.
        self.subterms().any(|subterm| subterm.0[0] == part.0[0] && subterm == part)
    }

    #[inline]
    pub(crate) fn at(&self, at: usize) -> &Self {
        Self::trusted(nested::subterm(&self.0, at))
    }

    pub(crate) fn events(&self) -> Events<'_> {
        Events::new(&self.0, 0)
    }
}

impl AsRef<ExprView> for ExprView {
    fn as_ref(&self) -> &Self {
        self
    }
}
