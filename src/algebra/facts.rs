//! What is known of a term's value, which says whether a rule's assumptions hold.
//!
//! A variable stands for almost any value, so `1/x` counts as finite and `x - y` as not zero. A
//! constant gets no such benefit: `sin(pi)` may be zero, and `cot(0)` infinite. Nor does a sum that
//! is zero at a point where each variable has an arbitrary value, as `y + y*cos(pi)` is.

use std::sync::PoisonError;

use super::ball::{self, Ball};
use super::canon::Operation;
use super::number::Number;
use super::scaled::{Scaled, call_of};
use super::scope::variables_in;
use crate::functions::kinds::{Kind, Range};
use crate::functions::places::{Place, Points};
use crate::functions::{self, Evaluation, Row};
use crate::{Atom, Builtin as B, Call, Result, Term, View};

#[derive(Clone, Copy, Debug)]
pub struct Facts {
    pub range: Range,
    pub is_finite: bool,
    pub is_nonzero: bool,
    pub commutes: bool,
    /// Whether it holds something like `O(x)`, of which two are not the same number.
    pub is_inexact: bool,
    /// Whether it holds a choice with 0 for one of its values.
    pub has_zero_case: bool,
    /// Whether it is a variable that is declared to be imaginary, or the like.
    pub is_never_real: bool,
    /// Whether it may be constant, as `y*sin(pi)` is.
    is_constant: bool,
    has_binder: bool,
    /// Its value, with its variables at that arbitrary point.
    ball: Option<Ball>,
}

impl Facts {
    const VARIABLE: Self = Self {
        range: Range::Any,
        is_finite: true,
        is_nonzero: true,
        commutes: true,
        is_inexact: false,
        has_zero_case: false,
        is_never_real: false,
        is_constant: false,
        has_binder: false,
        ball: None,
    };

    /// Each distinct call is looked at once in the life of its pool.
    pub fn of(term: Term<'_>) -> Result<Self> {
        if let Some(atom) = term.as_atom()? {
            return Ok(Self::of_atom(atom));
        }
        let pool = term.pool();
        let mut known = pool.facts.lock().unwrap_or_else(PoisonError::into_inner);
        pool.fold_cached(term, &mut known, |view, children| match view {
            View::Atom(atom) => Ok(Self::of_atom(atom)),
            View::Call(call) => Self::of_call(call, children[0], &children[1..]),
        })
    }

    /// Whether no value of a variable can make it zero.
    pub fn is_never_zero(self) -> bool {
        self.is_nonzero && (self.is_constant || self.range == Range::Positive)
    }

    fn constant(range: Range, ball: Option<Ball>) -> Self {
        let is_nonzero = ball.is_some_and(Ball::excludes_zero);
        Self { range, is_nonzero, is_constant: true, ball, ..Self::VARIABLE }
    }

    fn of_number(number: &Number) -> Self {
        let value = number.to_f64();
        let is_exact = number.compare(&Number::Float(value)).is_some_and(|order| order.is_eq());
        let range = match number {
            _ if value.is_nan() || number.is_negative() => Range::Real,
            _ if number.is_zero() => Range::NonNegative,
            _ => Range::Positive,
        };
        Self {
            is_finite: value.is_finite() || !matches!(number, Number::Float(_)),
            is_nonzero: !number.is_zero(),
            ..Self::constant(
                range,
                if is_exact { Ball::exact(value) } else { Ball::rounded(value) },
            )
        }
    }

    fn of_atom(atom: Atom<'_>) -> Self {
        match atom {
            Atom::Builtin(B::NumberI) => Self::constant(Range::Any, Some(Ball::I)),
            Atom::Builtin(B::Infinity | B::UnsignedInfinity | B::Undefined) => {
                Self { is_finite: false, is_constant: true, ..Self::VARIABLE }
            }
            Atom::Builtin(name) if let Some(row) = functions::of_constant(name) => {
                let range = row.range.map_or(Range::Any, |mapping| mapping.result);
                match row.evaluation {
                    Some(Evaluation::Constant(value)) => {
                        Self::constant(range, Ball::rounded(value))
                    }
                    _ => Self { range, ..Self::VARIABLE },
                }
            }
            Atom::Symbol(name) | Atom::String(name) => {
                Self { ball: Ball::for_name(&name), ..Self::VARIABLE }
            }
            _ => Number::of_atom(&atom).map_or(Self::VARIABLE, |number| Self::of_number(&number)),
        }
    }

    fn of_call(call: Call<'_>, head: Self, args: &[Self]) -> Result<Self> {
        let builtin = call.head().as_builtin();
        if let Some(number) = Number::of_view(&View::Call(call))? {
            return Ok(Self::of_number(&number));
        }
        let facts = match (Operation::of(builtin, args.len()), builtin, args) {
            (Some(Operation::Add | Operation::Pos), ..) => Self::sum(args),
            (Some(Operation::Neg), _, [a]) => a.negated(),
            (Some(Operation::Sub), _, [a, b]) => Self::sum(&[*a, b.negated()]),
            (Some(Operation::Mul), ..) => Self::product(args),
            (Some(Operation::Div), _, [a, b]) => Self::product(&[*a, b.reciprocal()]),
            (Some(Operation::Pow), _, [a, b]) if let Some(exponent) = call.arg(1) => {
                a.power(*b, &Scaled::of(exponent)?)
            }
            (_, Some(B::Annotated), [value, ..]) => return Ok(*value),
            (_, Some(B::Symbol | B::Dummy), _) => {
                let facts = Self::of_assumptions(call)?;
                let ball = Self::any_function(head, args).filter(|_| !facts.is_constant);
                return Ok(Self { ball, ..facts });
            }
            // An instance of a class that has no row says so among its arguments.
            (_, Some(B::Rule), [_, _])
                if call.arg(1).and_then(Term::as_builtin) == Some(B::False)
                    && call.arg(0).map(super::ordered::is_sign_of_order).transpose()?
                        == Some(true) =>
            {
                return Ok(Self { commutes: false, ..Self::VARIABLE });
            }
            (_, Some(B::Case), [value, _]) => {
                let is_zero = call.arg(0).map(Number::of).transpose()?.flatten();
                let is_zero = is_zero.is_some_and(|number| number.is_zero());
                return Ok(Self { has_zero_case: is_zero || value.has_zero_case, ..*value });
            }
            (_, Some(B::Float), _) if let Some(value) = Number::nearest_to_long_float(call)? => {
                return Ok(Self::constant(Range::Real, Ball::rounded(value)));
            }
            _ => match functions::of_call(call)? {
                Some(row) => Self::of_row(row, call, args)?,
                // An unknown function is a variable with the assumptions of its head.
                None => {
                    let ball = Self::any_function(head, args);
                    Self { range: head.range, commutes: head.commutes, ball, ..Self::VARIABLE }
                }
            },
        };
        let always_commutes = functions::of_call(call)?.is_some_and(|row| row.is(Kind::Commuting));
        Ok(Self {
            commutes: facts.commutes && (always_commutes || args.iter().all(|arg| arg.commutes)),
            has_binder: facts.has_binder || args.iter().any(|arg| arg.has_binder),
            is_inexact: facts.is_inexact || args.iter().any(|arg| arg.is_inexact),
            has_zero_case: args.iter().any(|arg| arg.has_zero_case),
            ..facts.sharpened()
        })
    }

    /// A value that differs for other heads and arguments, as far as those have values.
    fn any_function(head: Self, args: &[Self]) -> Option<Ball> {
        let mix = |sum: Ball, arg: Ball| sum.mul(Ball::exact(0.7)?)?.add(arg);
        let mixed = args
            .iter()
            .filter_map(|arg| arg.ball)
            .try_fold(head.ball.or(Ball::exact(1.0))?, mix)?;
        Ball::map(|angle, _| 1.0 + libm::sin(angle) / 2.0, mixed, Ball::exact(0.0)?)
    }

    /// Of `Symbol(name, Rule("real", True), ...)`. These are the words that SymPy's facts reduce to.
    fn of_assumptions(call: Call<'_>) -> Result<Self> {
        let mut facts = Self::VARIABLE;
        for rule in call.args() {
            let parts = call_of(B::Rule, rule)?.and_then(|rule| rule.args_array());
            let Some([name, truth]) = parts else { continue };
            let Some(Atom::String(name)) = name.as_atom()? else { continue };
            let range = match (name.trim_start_matches("extended_"), truth.as_builtin()) {
                ("positive" | "prime" | "composite", Some(B::True)) => Range::Positive,
                ("nonnegative" | "zero", Some(B::True)) => Range::NonNegative,
                (
                    "real" | "negative" | "nonpositive" | "nonzero" | "rational" | "irrational"
                    | "integer" | "noninteger" | "even" | "odd",
                    Some(B::True),
                ) => Range::Real,
                _ => Range::Any,
            };
            facts.range = facts.range.max(range);
            match (&*name, truth.as_builtin()) {
                ("commutative", Some(B::False)) => facts.commutes = false,
                ("imaginary", Some(B::True)) | ("real" | "extended_real", Some(B::False)) => {
                    facts.is_never_real = true
                }
                ("zero", Some(B::True)) => (facts.is_constant, facts.is_nonzero) = (true, false),
                ("infinite", Some(B::True)) | ("finite", Some(B::False)) => facts.is_finite = false,
                _ => {}
            }
        }
        Ok(facts)
    }

    /// With what its range and its ball imply.
    fn sharpened(mut self) -> Self {
        if self.range >= Range::Real && self.fixed_ball().is_some_and(Ball::is_right_of_zero) {
            self.range = Range::Positive;
        }
        self.is_nonzero |=
            self.range == Range::Positive || self.fixed_ball().is_some_and(Ball::excludes_zero);
        self
    }

    fn fixed_ball(self) -> Option<Ball> {
        self.ball.filter(|_| self.is_constant)
    }

    fn negated(self) -> Self {
        Self { range: self.range.min(Range::Real), ball: self.ball.map(Ball::negate), ..self }
    }

    fn least_range(args: &[Self]) -> Range {
        args.iter().map(|arg| arg.range).min().unwrap_or(Range::NonNegative)
    }

    fn sum(terms: &[Self]) -> Self {
        let add = |sum: Ball, term: &Self| sum.add(term.ball?);
        let ball = Ball::exact(0.0).and_then(|zero| terms.iter().try_fold(zero, add));
        let is_lost = |term: &Self| ball.zip(term.ball).is_some_and(|it| it.0.is_lost_beside(it.1));
        let is_constant = terms.iter().all(|term| term.is_constant) || terms.iter().any(is_lost);
        let least = Self::least_range(terms);
        let is_positive =
            least >= Range::NonNegative && terms.iter().any(|term| term.range == Range::Positive);
        Self {
            range: if is_positive { Range::Positive } else { least },
            is_finite: terms.iter().all(|term| term.is_finite),
            is_nonzero: !is_constant && terms.iter().any(|term| term.is_nonzero),
            is_constant,
            ball,
            ..Self::VARIABLE
        }
    }

    fn product(factors: &[Self]) -> Self {
        let may_vanish = |factor: &Self| factor.is_constant && !factor.is_nonzero;
        let multiply = |product: Ball, factor: &Self| product.mul(factor.ball?);
        Self {
            range: Self::least_range(factors),
            is_finite: factors.iter().all(|factor| factor.is_finite),
            is_nonzero: factors.iter().all(|factor| factor.is_nonzero),
            is_constant: factors.iter().all(|factor| factor.is_constant)
                || factors.iter().any(may_vanish),
            ball: Ball::exact(1.0).and_then(|one| factors.iter().try_fold(one, multiply)),
            ..Self::VARIABLE
        }
    }

    fn reciprocal(self) -> Self {
        Self {
            is_finite: self.is_finite && self.is_nonzero,
            is_nonzero: self.is_finite,
            ball: self.ball.and_then(|ball| ball.pow(Ball::exact(-1.0)?)),
            ..self
        }
    }

    fn power(self, exponent: Self, written: &Scaled<'_>) -> Self {
        let is_integer = written.is_number() && written.coefficient.is_integer();
        let is_even = is_integer && written.coefficient.to_f64() % 2.0 == 0.0;
        let range = match self.range {
            Range::Any => Range::Any,
            Range::Real if is_even => Range::NonNegative,
            Range::Real if is_integer => Range::Real,
            Range::Real => Range::Any,
            _ if exponent.range == Range::Any => Range::Any,
            nonnegative => nonnegative,
        };
        // `0^n` is taken for a power and `0^(-n)` for a reciprocal, as they are written.
        let is_positive_power = match exponent.is_constant {
            true => exponent.range == Range::Positive,
            false => !written.coefficient.is_negative(),
        };
        let are_finite = self.is_finite && exponent.is_finite;
        Self {
            range,
            is_finite: are_finite && (self.is_nonzero || is_positive_power),
            is_nonzero: are_finite && self.is_nonzero,
            is_constant: self.is_constant && exponent.is_constant,
            ball: self.ball.zip(exponent.ball).and_then(|(base, exponent)| base.pow(exponent)),
            ..Self::VARIABLE
        }
    }

    fn of_row(row: &Row, call: Call<'_>, args: &[Self]) -> Result<Self> {
        let least = Self::least_range(args);
        let mapping = row.range.filter(|mapping| least >= mapping.arguments);
        let mut facts = Self {
            range: mapping.map_or(Range::Any, |mapping| mapping.result),
            commutes: !row.is(Kind::Matrix),
            is_inexact: row.is(Kind::Order) || row.is(Kind::Interval),
            ..Self::VARIABLE
        };
        match row.builtin() {
            // A formal derivative has the assumptions of its function, but not its sign.
            Some(B::Derivative) if let Some(function) = args.first() => {
                (facts.range, facts.commutes) =
                    (function.range.min(Range::Real), function.commutes);
            }
            Some(B::Cases | B::Min) => facts.range = least,
            Some(B::Max) if least >= Range::Real => {
                facts.range = args.iter().map(|arg| arg.range).fold(least, Range::max);
            }
            Some(B::Sqrt) if least >= Range::NonNegative => facts.range = least,
            _ => {}
        }
        let is_constant = args.iter().all(|arg| arg.is_constant);
        if row.is(Kind::Step) || row.is(Kind::Choice) {
            // A branch of `Cases` may be meant to have no value, and `max(x, -Infinity)` has one.
            let is_bounded =
                |(arg, term): (&Self, Term<'_>)| arg.is_finite || is_signed_infinity(term);
            let is_finite = match row.builtin() {
                _ if is_constant => args.iter().all(|arg| arg.is_finite),
                Some(B::Min | B::Max) => args.iter().zip(call.args()).all(is_bounded),
                _ => true,
            };
            let ball = if is_finite {
                ball::of_function(call.head().pool(), row, args.iter().map(|arg| arg.ball))?
            } else {
                None
            };
            return Ok(Self { is_constant, is_finite, is_nonzero: !is_constant, ball, ..facts });
        }
        if row.binds.is_some() {
            let is_innermost = !args.iter().any(|arg| arg.has_binder);
            let is_constant = is_innermost && is_closed_or_empty(call)?;
            return Ok(Self { is_constant, is_nonzero: !is_constant, has_binder: true, ..facts });
        }
        if !row.is_function() {
            return Ok(facts);
        }
        // Where the table does not say, a constant may be anything.
        let avoids = |places: &Option<Vec<Place>>| match places {
            Some(places) => !places.iter().any(|place| Self::may_be_at(place, args)),
            None => !is_constant,
        };
        let are_finite = args.iter().all(|arg| arg.is_finite);
        let is_finite = are_finite && (row.is(Kind::Entire) || avoids(&row.poles));
        let ball = if is_finite {
            ball::of_function(call.head().pool(), row, args.iter().map(|arg| arg.ball))?
        } else {
            None
        };
        let is_at_zero = args.iter().any(|arg| arg.is_constant && !arg.is_nonzero);
        let is_nonzero = are_finite && avoids(&row.zeros) && (row.zeros.is_some() || !is_at_zero);
        Ok(Self { is_constant, is_finite, is_nonzero, ball, ..facts })
    }

    fn may_be_at(place: &Place, args: &[Self]) -> bool {
        // A variable is almost never at a point, but it may well be on one side of it.
        let is_fixed = |&(argument, _): &(usize, Points)| {
            args.get(argument).is_some_and(|arg| arg.is_constant || !arg.is_nonzero)
        };
        let may_hold = |&(argument, points): &(usize, Points)| {
            let ball = |place: usize| args.get(place)?.fixed_ball();
            match points {
                Points::BelowArgument(other) => ball(argument)
                    .zip(ball(other))
                    .is_none_or(|(own, other)| own.may_be_below(other)),
                _ => args.get(argument).is_some_and(|arg| arg.may_be_in(points)),
            }
        };
        place.iter().any(is_fixed) && place.iter().all(may_hold)
    }

    fn may_be_in(self, points: Points) -> bool {
        match (points, self.fixed_ball()) {
            (Points::One { re: 0.0, im: 0.0 }, _) => !self.is_nonzero,
            (_, Some(ball)) => ball.may_meet(points),
            (Points::Below(bound), _) => bound > 0.0 || self.range < Range::NonNegative,
            (Points::Above(_) | Points::NotZero, _) => true,
            _ => self.is_constant,
        }
    }
}

fn is_signed_infinity(term: Term<'_>) -> bool {
    let last = term.as_call().ok().flatten().filter(|call| call.arity() <= 2);
    let last = last.filter(|call| matches!(call.head().as_builtin(), Some(B::Neg | B::Mul)));
    last.and_then(|call| call.args().next_back()).unwrap_or(term).as_builtin() == Some(B::Infinity)
}

/// Whether a call that binds has no free variable, or a range with two equal ends.
fn is_closed_or_empty(call: Call<'_>) -> Result<bool> {
    let args: Vec<_> = call.args().collect();
    for &arg in args.iter().filter(|_| call.head().as_builtin() == Some(B::Integral)) {
        if call_of(B::For, arg)?.and_then(|it| it.args_array()).is_some_and(|[_, a, b]| a == b) {
            return Ok(true);
        }
    }
    Ok(variables_in(call.head().pool().call(call.head(), &args)?)?.is_empty())
}
