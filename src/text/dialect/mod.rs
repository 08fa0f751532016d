//! The text of other systems. `docs/dialects.md` says what each construct becomes.
//!
//! One reader and one writer serve all. Each dialect is a [`Grammar`], and its names of functions are
//! cells of the table.

mod form;
mod grammar;
mod graph;
mod layout;
mod lookup;
mod maple;
mod maxima;
mod names;
mod operands;
mod python;
mod reader;
#[cfg(feature = "formats")]
mod sbml_formula;
mod scanner;
mod scope;
mod shapes;
mod spell;
mod statements;
mod wolfram;
mod writer;

use grammar::Grammar;
use reader::Reader;
#[cfg(feature = "formats")]
pub use sbml_formula::sbml_formula;
#[cfg(feature = "formats")]
pub use shapes::string_of;
use statements::Document;

use super::Form;
use super::print::Sink;
use crate::{Pool, Result, SyntaxError, Term};

/// The language that a text is in. Reading any of them evaluates nothing, and runs no code.
///
/// ```
/// use exprpack::Pool;
/// use exprpack::text::{Form, Syntax};
///
/// let pool = Pool::new();
/// let term = Syntax::Wolfram.parse(&pool, "Sin[x]^2 y")?;
/// assert_eq!(term, pool.parse("sin(x)^2*y")?);
/// assert_eq!(term.to_text(Form::Python)?, "sin(x)**2*y");
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// Our own call and infix forms.
    #[default]
    Exprpack,
    /// The Wolfram Language, as Mathematica's `InputForm` and `FullForm` have it.
    Wolfram,
    /// What FORM prints and writes, and its definitions of expressions.
    Form,
    /// Maple's one-dimensional input.
    Maple,
    /// Maxima's one-dimensional input.
    Maxima,
    /// Python, as SymPy's `str` and `srepr` print it.
    Python,
}

impl Syntax {
    fn grammar(self) -> Option<&'static Grammar> {
        match self {
            Self::Exprpack => None,
            Self::Wolfram => Some(&wolfram::GRAMMAR),
            Self::Form => Some(&form::GRAMMAR),
            Self::Maple => Some(&maple::GRAMMAR),
            Self::Maxima => Some(&maxima::GRAMMAR),
            Self::Python => Some(&python::GRAMMAR),
        }
    }

    /// Reads one expression, which declarations and abbreviations may come before.
    pub fn parse<'p>(self, pool: &'p Pool, text: &str) -> Result<Term<'p>> {
        let Some(document) = self.document(pool, text)? else { return pool.parse(text) };
        match &*document.lines {
            [line] => Ok(line.term),
            [] => Err(SyntaxError::at(
                text,
                text.trim_end().len(),
                "expected an expression, but the text ends",
            )),
            [_, second, ..] => Err(SyntaxError::at(
                text,
                second.start,
                "expected one expression, but a second starts here",
            )),
        }
    }

    /// `None` for our own.
    pub(crate) fn document<'p, 's>(
        self,
        pool: &'p Pool,
        text: &'s str,
    ) -> Result<Option<Document<'p, 's>>> {
        self.grammar().map(|grammar| Reader::new(pool, grammar, text).document()).transpose()
    }
}

/// Writes a file in one of the forms that are another system's.
pub(super) fn write(form: Form, named: &[(&str, Term<'_>)], sink: Sink<'_>) -> Result<()> {
    let grammar = match form {
        Form::Form => &form::GRAMMAR,
        Form::Maple => &maple::GRAMMAR,
        Form::Maxima => &maxima::GRAMMAR,
        Form::Python => &python::GRAMMAR,
        _ => &wolfram::GRAMMAR,
    };
    writer::write(grammar, named, sink)
}
