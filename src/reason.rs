//! Why an argument was refused, in a form that a program can act on.

use std::fmt;

use crate::escape::clipped;

/// The cause of an [`ErrorKind::Invalid`](crate::ErrorKind::Invalid), with its evidence.
///
/// [`Error::reason`](crate::Error::reason) gives it. A field that is a term holds the start of its
/// call form, as `{:?}` prints it, since an error borrows no pool. A long name is cut short too.
///
/// ```
/// use exprpack::{Pool, Reason};
///
/// let pool = Pool::new();
/// let x = pool.symbol("x")?;
/// let error = exprpack::Pack::new(&[("a", x), ("a", x)]).unwrap_err();
/// assert!(matches!(error.reason(), Some(Reason::RepeatedName { name, .. }) if name == "a"));
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field is explained by its variant")]
pub enum Reason {
    /// `name` cannot be that of a stored term, or of a generated function.
    #[non_exhaustive]
    BadName { name: String },
    /// `name` would get two values.
    #[non_exhaustive]
    RepeatedName { name: String },
    /// Nothing has `name`, in a store or in a pattern.
    #[non_exhaustive]
    NoSuchName { name: String },
    /// `text` is not an address, or the start of one.
    #[non_exhaustive]
    BadAddress { text: String },
    /// There are `found` of `what`, where `expected` are needed.
    #[non_exhaustive]
    WrongCount { what: &'static str, expected: usize, found: usize },
    /// `term` does not have the shape that its place needs.
    #[non_exhaustive]
    Malformed { term: String },
    /// `variable` cannot serve as one here, or is given twice.
    #[non_exhaustive]
    BadVariable { variable: String },
    /// `term` has no derivative that is known to be right.
    #[non_exhaustive]
    NoDerivative { term: String },
    /// `term` has no number for a value: it is a free variable, a pole, or a function that cannot be evaluated.
    #[non_exhaustive]
    NoValue { term: String },
    /// A replacement in `term` might capture or free a bound variable.
    #[non_exhaustive]
    Capture { term: String },
    /// The usual laws do not hold for `term`: it does not commute, may be infinite, or stands for many values.
    #[non_exhaustive]
    LawsDoNotHold { term: String },
    /// The system or language `target` has no way to say `what`.
    #[non_exhaustive]
    NoSpelling { target: &'static str, what: String },
    /// This build lacks the cargo feature `feature`.
    #[non_exhaustive]
    MissingFeature { feature: &'static str },
    /// A rule, a pattern or a guard is not one that the operation takes.
    BadRule,
    /// Another system's text cannot be read. With its place known, this is a [`SyntaxError`](crate::SyntaxError).
    BadText,
    /// The path names no directory, a file that must not be replaced, or an unknown kind of file.
    BadPath,
    /// The store's file was replaced during the operation, which can be tried again.
    FileReplaced,
    /// Calls came in an order, or with memory or values, that the API does not allow.
    Misuse,
    /// A fault of this crate, of a library that it calls, or of what a memo table was given.
    Internal,
}

macro_rules! about_a_term {
    ($($constructor:ident: $variant:ident $field:ident),*) => {$(
        #[cold]
        #[allow(dead_code, reason = "some features make no such error")]
        pub(crate) fn $constructor(term: impl fmt::Debug) -> Self {
            Self::$variant { $field: format!("{term:?}") }
        }
    )*};
}

macro_rules! about_a_name {
    ($($constructor:ident: $variant:ident $field:ident),*) => {$(
        #[cold]
        pub(crate) fn $constructor(name: &str) -> Self {
            Self::$variant { $field: clipped(name) }
        }
    )*};
}

impl Reason {
    about_a_term!(
        malformed: Malformed term,
        bad_variable: BadVariable variable,
        no_derivative: NoDerivative term,
        no_value: NoValue term,
        capture: Capture term,
        laws_do_not_hold: LawsDoNotHold term
    );
    about_a_name!(
        bad_name: BadName name,
        repeated_name: RepeatedName name,
        no_such_name: NoSuchName name,
        bad_address: BadAddress text
    );

    #[cold]
    pub(crate) fn no_spelling(target: &'static str, what: impl ToString) -> Self {
        Self::NoSpelling { target, what: what.to_string() }
    }
}
