//! Writes a flat expression from left to right.

use super::{Atom, Expr, ExprView, nested};
use crate::{Error, Reason, Result};

/// Builds an [`Expr`] in time linear in its size, however deep or wide it is.
///
/// ```
/// use exprpack::{Builder, Builtin};
///
/// let mut builder = Builder::new();
/// builder.open().atom(Builtin::Add)?;
/// for n in 1..=3 {
///     builder.open().atom(Builtin::Sin)?.atom(n)?.close()?;
/// }
/// builder.close()?;
/// assert_eq!(builder.finish()?.to_string(), "Add(Sin(1), Sin(2), Sin(3))");
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Builder {
    words: Vec<u64>,
    open: Vec<usize>,
}

impl Builder {
    /// An empty builder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a call. The next subterm is its head, and those after it are its arguments.
    pub fn open(&mut self) -> &mut Self {
        self.open.push(nested::open(&mut self.words));
        self
    }

    /// Ends the innermost open call.
    pub fn close(&mut self) -> Result<&mut Self> {
        let start =
            *self.open.last().ok_or_else(|| Error::invalid(Reason::Misuse, "no call is open"))?;
        nested::close(&mut self.words, start)?;
        self.open.pop();
        Ok(self)
    }

    /// Appends an atom.
    pub fn atom<'a>(&mut self, atom: impl Into<Atom<'a>>) -> Result<&mut Self> {
        nested::push_atom(&mut self.words, &atom.into())?;
        Ok(self)
    }

    /// Appends a copy of an expression.
    pub fn expr(&mut self, expr: &ExprView) -> &mut Self {
        self.words.extend_from_slice(expr.words());
        self
    }

    /// The expression, if exactly one was written and every call is closed.
    pub fn finish(self) -> Result<Expr> {
        if !self.open.is_empty() {
            return Err(Error::invalid(Reason::Misuse, "a call is still open"));
        }
        if self.words.first().is_none_or(|&first| nested::size(first) != self.words.len()) {
            return Err(Error::invalid(
                Reason::Misuse,
                "the builder does not hold exactly one expression",
            ));
        }
        Ok(Expr(self.words))
    }
}
