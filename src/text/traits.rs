//! `Display`, `Debug` and `FromStr` for expressions.

use std::fmt;
use std::str::FromStr;

use super::{Form, print};
use crate::{Error, Expr, ExprView, Pool, Result, Term};

const DEBUG_BYTES: usize = 200;

/// `to_string` panics on a formatting error, so damage is shown in words that cannot be read back.
fn show(f: &mut fmt::Formatter<'_>, text: Result<String>) -> fmt::Result {
    f.pad(&text.unwrap_or_else(|error| format!("<{error}>")))
}

fn form(f: &fmt::Formatter<'_>) -> Form {
    if f.alternate() { Form::Infix } else { Form::Call }
}

/// The call form, or with `{:#}` the infix form. Use [`Term::to_text`] to get damage as an error.
impl fmt::Display for Term<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(f, self.to_text(form(f)))
    }
}

/// The start of the call form, however large the term is.
impl fmt::Debug for Term<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(f, print::excerpt(*self, DEBUG_BYTES))
    }
}

/// The call form, or with `{:#}` the infix form.
impl fmt::Display for ExprView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(f, Pool::new().intern(self).and_then(|term| term.to_text(form(f))))
    }
}

impl fmt::Debug for ExprView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(f, Pool::new().intern(self).and_then(|term| print::excerpt(term, DEBUG_BYTES)))
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&**self, f)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl FromStr for Expr {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Pool::new().parse(text)?.to_expr()
    }
}
