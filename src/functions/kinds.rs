//! The cells that say what a function is: `is`, `binds` and `range`.

use std::ops::RangeInclusive;

use super::place_of;

/// A word of the cell `is`. A row may have several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A function of its arguments' values, of which no more is known.
    Function,
    /// Complex differentiable, and so finite, everywhere.
    Entire,
    /// Complex differentiable but for poles and branch cuts.
    Holomorphic,
    /// Meant for real arguments.
    Real,
    /// It takes complex arguments, and has no complex derivative.
    Complex,
    /// Constant wherever it is continuous, so its derivative is 0.
    Step,
    /// It has jumps, at which one rounding in an argument changes the value.
    Jumps,
    /// Its derivative has a delta function for each jump.
    Distribution,
    /// It takes the value of one of its arguments.
    Choice,
    /// It holds elements, and `diff` goes to each.
    List,
    /// One value that is written as a call. Its arguments are no expressions.
    Literal,
    /// It is a variable.
    Name,
    /// A number, but not a function of its arguments' values, so the chain rule does not hold.
    Scalar,
    /// It commutes even if its arguments do not.
    Commuting,
    /// An element of the array that is its first argument.
    Element,
    /// No number.
    Structure,
    /// It does not commute.
    Matrix,
    /// A product whose factors keep their order.
    Ordered,
    /// The remainder of a series. Two of them are not the same number.
    Order,
    /// Any number in a range. Two of them are not the same number.
    Interval,
}

impl Kind {
    pub(super) fn parse(word: &str) -> Option<Self> {
        Some(match word {
            "function" => Self::Function,
            "entire" => Self::Entire,
            "holomorphic" => Self::Holomorphic,
            "real" => Self::Real,
            "complex" => Self::Complex,
            "step" => Self::Step,
            "jumps" => Self::Jumps,
            "distribution" => Self::Distribution,
            "choice" => Self::Choice,
            "list" => Self::List,
            "literal" => Self::Literal,
            "name" => Self::Name,
            "scalar" => Self::Scalar,
            "commuting" => Self::Commuting,
            "element" => Self::Element,
            "structure" => Self::Structure,
            "matrix" => Self::Matrix,
            "ordered" => Self::Ordered,
            "order" => Self::Order,
            "interval" => Self::Interval,
            _ => return None,
        })
    }
}

/// The cell `binds`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binds {
    /// `ranges`: each `For(x, a, b)` binds x in the other arguments, and in the `For`s before it.
    /// A head with no such cell does the same.
    Ranges,
    /// `points`: each `For(x, point, ...)` binds x in the other arguments, and in no `For`.
    Points,
    /// `definitions`: each `x == value` binds x in the first argument, and in the later values.
    Definitions,
    /// As in `v in u`, `w.. in v` or `first of v in u w, tied`.
    Declared(Declared),
}

/// Arguments that are variables, or tuples of them, which are bound in other arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declared {
    pub places: RangeInclusive<usize>,
    /// Whether each is a tuple whose first member alone is a variable.
    pub first_only: bool,
    pub scope: Vec<usize>,
    /// Whether the call is still a function of its variable, as `O(x^2)` is.
    pub is_tied: bool,
}

impl Binds {
    pub(super) fn parse(text: &str) -> Option<Self> {
        match text {
            "ranges" => return Some(Self::Ranges),
            "points" => return Some(Self::Points),
            "definitions" => return Some(Self::Definitions),
            _ => {}
        }
        let (declarations, scope) = text.trim_end_matches(", tied").split_once(" in ")?;
        let first = place_of(declarations.trim_start_matches("first of ").trim_end_matches(".."))?;
        let last = if declarations.ends_with("..") { usize::MAX } else { first };
        Some(Self::Declared(Declared {
            places: first..=last,
            first_only: declarations.starts_with("first of "),
            scope: scope.split(' ').map(place_of).collect::<Option<_>>()?,
            is_tied: text.ends_with(", tied"),
        }))
    }
}

/// What is known of a value. Each implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Range {
    Any,
    Real,
    NonNegative,
    Positive,
}

/// The cell `range`: the value is in `result` if all arguments are in `arguments`.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub arguments: Range,
    pub result: Range,
}

impl Mapping {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (arguments, result) = match text {
            "real" => (Range::Real, Range::Real),
            "positive" => (Range::Real, Range::Positive),
            "real if positive" => (Range::Positive, Range::Real),
            "always real" => (Range::Any, Range::Real),
            "always nonnegative" => (Range::Any, Range::NonNegative),
            _ => return None,
        };
        Some(Self { arguments, result })
    }
}
