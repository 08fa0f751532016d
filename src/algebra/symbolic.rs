//! A number that records what is done to it.

use std::{iter, ops};

use crate::{Builtin, Error, ErrorKind, Pool, Reason, Result, Term};

/// A stand-in for `f64` in generic numeric code, which builds the term of what that code computes.
///
/// Operations are recorded as written, so the compiled term rounds as the code does. The operators
/// cannot fail: a fault is carried along, and [`term`](Self::term) reports it.
///
/// ```
/// use std::ops::{Mul, Sub};
///
/// use exprpack::Pool;
/// use exprpack::algebra::Symbolic;
///
/// fn logistic<T: Copy + From<f64> + Sub<Output = T> + Mul<Output = T>>(x: T) -> T {
///     x * (T::from(1.0) - x)
/// }
///
/// let pool = Pool::new();
/// let growth = logistic(Symbolic::from(pool.symbol("x")?)).term(&pool)?;
/// assert_eq!(format!("{growth:#}"), "x*(1.0 - x)");
/// # Ok::<(), exprpack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Symbolic<'p>(State<'p>);

#[derive(Clone, Copy, Debug)]
enum State<'p> {
    /// It needs no pool, so that generic code can make one from nothing.
    Constant(f64),
    Term(Term<'p>),
    Failed(&'static str),
}

macro_rules! functions {
    ($($method:ident $head:ident),*) => {$(
        #[doc = concat!("As [`f64::", stringify!($method), "`].")]
        #[must_use]
        pub fn $method(self) -> Self {
            Self::call(Builtin::$head, [self], |[a]| a.$method())
        }
    )*};
}

impl<'p> Symbolic<'p> {
    /// The term that was built, which must be of `pool`.
    pub fn term(self, pool: &'p Pool) -> Result<Term<'p>> {
        match self.0 {
            State::Constant(value) => pool.atom(value),
            State::Term(term) => pool.word_of(term).map(|_| term),
            State::Failed(cause) => Err(Error::invalid(
                Reason::Misuse,
                format!("an operation on a symbolic value failed: {cause}"),
            )),
        }
    }

    fn call<const N: usize>(
        head: Builtin,
        args: [Self; N],
        numeric: impl Fn([f64; N]) -> f64,
    ) -> Self {
        let (mut pool, mut constants) = (None, [0.0; N]);
        for (arg, constant) in args.iter().zip(&mut constants) {
            match arg.0 {
                State::Constant(value) => *constant = value,
                State::Term(term) => pool = Some(term.pool()),
                State::Failed(_) => return *arg,
            }
        }
        let Some(pool) = pool else { return numeric(constants).into() };
        let mut terms = [pool.one(); N];
        let filled = args
            .iter()
            .zip(&mut terms)
            .try_for_each(|(arg, term)| arg.term(pool).map(|arg| *term = arg));
        Self::of(filled.and_then(|()| pool.apply(head, &terms)))
    }

    fn of(result: Result<Term<'p>>) -> Self {
        Self(match result.as_ref().map_err(Error::kind) {
            Ok(&term) => State::Term(term),
            Err(ErrorKind::ForeignTerm) => State::Failed("its operands are of two pools"),
            Err(ErrorKind::Limit { .. }) => State::Failed("the pool is full"),
            Err(_) => State::Failed("the store cannot be read"),
        })
    }

    functions!(
        sqrt Sqrt, abs Abs, floor Floor, ceil Ceil, exp Exp, ln Log, log2 Log2, log10 Log10,
        sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan, sinh Sinh, cosh Cosh, tanh Tanh
    );

    /// As [`f64::powi`].
    #[must_use]
    pub fn powi(self, exponent: i32) -> Self {
        match self.0 {
            State::Term(base) => self.powf(Self::of(base.pool().atom(i64::from(exponent)))),
            _ => self.powf(f64::from(exponent)),
        }
    }

    /// As [`f64::powf`].
    #[must_use]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        Self::call(Builtin::Pow, [self, exponent.into()], |[a, b]| a.powf(b))
    }

    /// As [`f64::atan2`].
    #[must_use]
    pub fn atan2(self, other: impl Into<Self>) -> Self {
        Self::call(Builtin::Atan2, [self, other.into()], |[a, b]| a.atan2(b))
    }

    /// The lesser, or NaN if either is.
    #[must_use]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self::call(
            Builtin::Min,
            [self, other.into()],
            |[a, b]| if a <= b || a.is_nan() { a } else { b },
        )
    }

    /// The greater, or NaN if either is.
    #[must_use]
    pub fn max(self, other: impl Into<Self>) -> Self {
        Self::call(
            Builtin::Max,
            [self, other.into()],
            |[a, b]| if a >= b || a.is_nan() { a } else { b },
        )
    }
}

impl From<f64> for Symbolic<'_> {
    fn from(value: f64) -> Self {
        Self(State::Constant(value))
    }
}

impl<'p> From<Term<'p>> for Symbolic<'p> {
    fn from(term: Term<'p>) -> Self {
        Self(State::Term(term))
    }
}

impl ops::Neg for Symbolic<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::call(Builtin::Neg, [self], |[a]| -a)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $assign:ident $assign_method:ident),*) => {$(
        impl<'p, R: Into<Symbolic<'p>>> ops::$name<R> for Symbolic<'p> {
            type Output = Self;

            fn $method(self, right: R) -> Self {
                Self::call(Builtin::$name, [self, right.into()], |[a, b]| ops::$name::$method(a, b))
            }
        }

        impl<'p> ops::$name<Symbolic<'p>> for f64 {
            type Output = Symbolic<'p>;

            fn $method(self, right: Symbolic<'p>) -> Symbolic<'p> {
                ops::$name::$method(Symbolic::from(self), right)
            }
        }

        impl<'p, R: Into<Symbolic<'p>>> ops::$assign<R> for Symbolic<'p> {
            fn $assign_method(&mut self, right: R) {
                *self = ops::$name::$method(*self, right);
            }
        }
    )*};
}
operators!(
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign, Div div DivAssign div_assign
);

impl iter::Sum for Symbolic<'_> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(ops::Add::add).unwrap_or(0.0.into())
    }
}

impl iter::Product for Symbolic<'_> {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.reduce(ops::Mul::mul).unwrap_or(1.0.into())
    }
}
