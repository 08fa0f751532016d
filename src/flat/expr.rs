//! The owned form of a flat expression.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::Deref;

use super::{Atom, Builtin, ExprView, nested};
use crate::Result;

/// An expression as one contiguous word array, with no sharing.
///
/// It suits small values: a copy is a `memcpy`, and equality a `memcmp`. It dereferences to
/// [`ExprView`], which has the methods that read it. Each call or operator copies its operands, so
/// build large expressions with a [`Builder`](crate::Builder) or a [`Pool`](crate::Pool).
///
/// ```
/// use exprpack::Expr;
///
/// let x = Expr::symbol("x")?;
/// let sum = Expr::from(-3) + Expr::from(5) * &x;
/// assert_eq!(sum.to_string(), "Add(-3, Mul(5, x))");
/// assert!(sum.contains(&x));
/// # Ok::<(), exprpack::Error>(())
/// ```
///
/// # Panics
///
/// The operators `+ - * /` cannot return an error, so they panic where the result would pass
/// [`EXPR_WORDS`](crate::limits::EXPR_WORDS), which is 32 GiB. [`Expr::call`] returns the error.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Expr(pub(super) Vec<u64>);

impl Expr {
    /// Any atom.
    pub fn atom<'a>(atom: impl Into<Atom<'a>>) -> Result<Self> {
        let mut words = Vec::new();
        nested::push_atom(&mut words, &atom.into())?;
        Ok(Self(words))
    }

    /// A user's symbol, of any name.
    pub fn symbol(name: &str) -> Result<Self> {
        Self::atom(Atom::Symbol(name.into()))
    }

    /// A string.
    pub fn string(text: &str) -> Result<Self> {
        Self::atom(Atom::String(text.into()))
    }

    /// `head(args...)`, as written.
    pub fn call(head: &ExprView, args: &[impl AsRef<ExprView>]) -> Result<Self> {
        let children: usize = args.iter().map(|arg| arg.as_ref().words().len()).sum();
        let size = 1 + head.words().len() + children + nested::trailer_words(args.len());
        crate::limits::check("words in an expression", size as u64, crate::limits::EXPR_WORDS)?;
        let mut words = Vec::with_capacity(size);
        let start = nested::open(&mut words);
        words.extend_from_slice(head.words());
        args.iter().for_each(|arg| words.extend_from_slice(arg.as_ref().words()));
        nested::close(&mut words, start)?;
        Ok(Self(words))
    }

    /// Takes words that are known to be one valid expression.
    pub(crate) fn trusted(words: Vec<u64>) -> Self {
        Self(words)
    }
}

macro_rules! from_small_atom {
    ($($kind:ty)*) => {$(
        impl From<$kind> for Expr {
            fn from(value: $kind) -> Self {
                Self::atom(value).expect("only text and big integers have a limit")
            }
        }
    )*};
}
from_small_atom!(i64 f64 Builtin);

impl Deref for Expr {
    type Target = ExprView;

    #[inline]
    fn deref(&self) -> &ExprView {
        ExprView::trusted(&self.0)
    }
}

impl AsRef<ExprView> for Expr {
    fn as_ref(&self) -> &ExprView {
        self
    }
}

impl Borrow<ExprView> for Expr {
    fn borrow(&self) -> &ExprView {
        self
    }
}

impl ToOwned for ExprView {
    type Owned = Expr;

    fn to_owned(&self) -> Expr {
        Expr(self.words().to_vec())
    }
}

impl Ord for Expr {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
