//! Expressions as text. `spec/text.md` has the grammar.
//!
//! ```
//! use exprpack::Pool;
//! use exprpack::text::Form;
//!
//! let pool = Pool::new();
//! let term = pool.parse("-x^2 + sin(pi * y)")?;
//! assert_eq!(term.to_text(Form::Call)?, "Add(Neg(Pow(x, 2)), Sin(Mul(Pi, y)))");
//! assert_eq!(term.to_text(Form::Infix)?, "-x^2 + sin(pi*y)");
//! # Ok::<(), exprpack::Error>(())
//! ```

mod abbreviate;
mod decode;
mod dialect;
mod document;
mod dot;
mod latex;
mod lexer;
mod number;
mod operand;
mod operators;
mod parser;
#[cfg(feature = "algebra")]
mod pretty;
mod print;
mod scope;
mod spelling;
mod traits;
pub(crate) mod wolfram;

pub use decode::decode;
pub use dialect::Syntax;
pub use document::{Parser, Statement};
#[cfg(feature = "formats")]
pub(crate) use {
    decode::decode_in,
    dialect::{sbml_formula, string_of},
    document::Line,
    parser::parse_foreign,
    scope::Outside,
};

#[cfg(feature = "eval")]
pub(crate) use spelling::suggestion;
#[cfg(feature = "cli")]
pub(crate) use {print::excerpt, spelling::is_identifier};

use crate::{ErrorKind, Result, Term};

/// A way to write an expression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// `Add(-3, Mul(5, x))`. It reads back to the same address.
    #[default]
    Call,
    /// `-3 + 5*x`. It reads back to the same address.
    Infix,
    /// A Graphviz graph, with one vertex for each distinct subterm.
    Dot,
    /// `-3 + 5 x`, for math mode with `amsmath` and `amssymb`, or KaTeX.
    Latex,
    /// `Sin[x]^2`, for Mathematica. It reads back to the same address.
    Wolfram,
    /// `sin_(x)^2`, for FORM. This form and the next three read back to the same value, or are refused.
    Form,
    /// `sin(x)^2`, for Maple.
    Maple,
    /// `sin(x)^2`, for Maxima.
    Maxima,
    /// `sin(x)**2`, for SymPy.
    Python,
    /// `x - y - 2*z/3 + 1/x`, for people. It reads back to the same canonical form, not the same address.
    #[cfg(feature = "algebra")]
    Pretty,
}

impl Term<'_> {
    /// The term as text, on one line unless its tree is huge: then lines of `$1 = ...` come first.
    pub fn to_text(self, form: Form) -> Result<String> {
        let mut text = to_file(&[("", self)], form)?;
        text.pop();
        Ok(text)
    }
}

/// Terms of one pool as a file, with a line of `name = expression` for each. An empty name is left
/// out. The length follows the number of distinct nodes.
pub fn to_file(named: &[(impl AsRef<str>, Term<'_>)], form: Form) -> Result<String> {
    let named: Vec<_> = named.iter().map(|(name, term)| (name.as_ref(), *term)).collect();
    let mut text = String::new();
    write_file(&named, form, &mut |piece| {
        text.try_reserve(piece.len()).map_err(|_| ErrorKind::OutOfMemory)?;
        text.push_str(piece);
        Ok(())
    })?;
    Ok(text)
}

/// As [`to_file`]. The call and infix forms come a piece at a time, and are never held whole.
pub(crate) fn write_file(
    named: &[(&str, Term<'_>)],
    form: Form,
    sink: print::Sink<'_>,
) -> Result<()> {
    match form {
        Form::Dot => sink(&dot::graph(named)?),
        Form::Latex => sink(&latex::file(named)?),
        Form::Call | Form::Infix => print::file(named, form == Form::Infix, sink),
        #[cfg(feature = "algebra")]
        Form::Pretty => print::file(&pretty::respell(named)?, true, sink),
        _ => dialect::write(form, named, sink),
    }
}
