//! What a variant can hold, and the check of a whole term against its types.

use hashbrown::HashSet;

use super::language::wrong_shape;
use crate::flat::word;
use crate::progress::Ticker;
use crate::table::{AsWord, PoolWord};
use crate::{Atom, Builtin, Int, Pool, Result, Term, Text};

/// A value that has a term: a [`Node`](super::Node), a [`List`](super::List), any [`Term`], an
/// integer, an `f64`, a `bool`, or a [`Text`], which is a string. Implement it for your own atoms.
pub trait Field<'p>: Copy {
    /// The term. Equal values must give the same one.
    fn to_term(self, pool: &'p Pool) -> Result<Term<'p>>;

    /// The value, or an error if the term is not one of this type. A node is checked when it is viewed.
    fn read(term: Term<'p>) -> Result<Self>;

    #[doc(hidden)]
    fn check(term: Term<'p>, _checker: &mut Checker<'p>) -> Result<()> {
        Self::read(term).map(drop)
    }
}

/// A [`Term`] or a [`Node`](super::Node), as a key of a [`Set`](super::Set) or a [`Map`](super::Map).
pub trait Handle<'p>: Copy {
    #[doc(hidden)]
    const SEAL: Seal;
    #[doc(hidden)]
    fn handle(self) -> Term<'p>;
}

/// Other crates cannot name this, so they cannot implement a trait that asks for one.
pub struct Seal;

impl<'p> Handle<'p> for Term<'p> {
    const SEAL: Seal = Seal;

    #[inline(always)]
    fn handle(self) -> Self {
        self
    }
}

/// A number that no other live term has, of this pool or another.
#[inline(always)]
pub fn key(term: Term<'_>) -> u128 {
    (std::ptr::from_ref(term.pool()).addr() as u128) << 64 | u128::from(term.bits())
}

type Check<'p> = fn(Term<'p>, &mut Checker<'p>) -> Result<()>;

/// The terms that have yet to be checked, each against a type.
#[derive(Default)]
pub struct Checker<'p> {
    pending: Vec<(Check<'p>, Term<'p>)>,
    /// Two types whose checks have one address have the same check.
    seen: HashSet<(usize, PoolWord)>,
}

impl<'p> Checker<'p> {
    #[doc(hidden)]
    pub fn push<F: Field<'p>>(&mut self, term: Term<'p>) {
        let check: Check<'p> = F::check;
        if !term.is_call() || self.seen.insert((check as usize, term.word())) {
            self.pending.push((check, term));
        }
    }

    pub(super) fn run<F: Field<'p>>(term: Term<'p>) -> Result<()> {
        let (mut checker, mut ticker) = (Self::default(), Ticker::new("Checking", None));
        checker.push::<F>(term);
        while let Some((check, term)) = checker.pending.pop() {
            ticker.tick().and_then(|()| check(term, &mut checker))?;
        }
        Ok(())
    }
}

impl<'p> Field<'p> for Term<'p> {
    #[inline(always)]
    fn to_term(self, _: &'p Pool) -> Result<Self> {
        Ok(self)
    }

    #[inline(always)]
    fn read(term: Self) -> Result<Self> {
        Ok(term)
    }
}

#[inline(always)]
fn integer_term(pool: &Pool, value: i128) -> Result<Term<'_>> {
    match value >> 59 {
        0 | -1 => Ok(pool.inline_atom((value as u64) << 4 | word::INT)),
        _ => pool.atom(Int::from_le_bytes(value < 0, &value.unsigned_abs().to_le_bytes())),
    }
}

#[cold]
fn long_integer(term: Term<'_>) -> Result<Option<i128>> {
    let Some(Atom::Int(int)) = term.as_atom()? else { return Ok(None) };
    let magnitude =
        <[u8; 8]>::try_from(int.magnitude()).ok().map(u64::from_le_bytes).map(i128::from);
    Ok(magnitude.map(|magnitude| if int.is_negative() { -magnitude } else { magnitude }))
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl<'p> Field<'p> for $integer {
            #[inline(always)]
            fn to_term(self, pool: &'p Pool) -> Result<Term<'p>> {
                integer_term(pool, self as i128)
            }

            #[inline(always)]
            fn read(term: Term<'p>) -> Result<Self> {
                let value = match term.word().tag() {
                    word::INT => Self::try_from(term.bits() as i64 >> 4).ok(),
                    _ => long_integer(term)?.and_then(|value| value.try_into().ok()),
                };
                value.ok_or_else(|| wrong_shape(term, stringify!($integer)))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl<'p> Field<'p> for f64 {
    fn to_term(self, pool: &'p Pool) -> Result<Term<'p>> {
        pool.atom(self)
    }

    fn read(term: Term<'p>) -> Result<Self> {
        if let Some(Atom::Float(value)) = term.as_atom()? {
            Ok(value)
        } else {
            Err(wrong_shape(term, "float"))
        }
    }
}

impl<'p> Field<'p> for bool {
    #[inline]
    fn to_term(self, pool: &'p Pool) -> Result<Term<'p>> {
        Ok(pool.builtin(if self { Builtin::True } else { Builtin::False }))
    }

    #[inline]
    fn read(term: Term<'p>) -> Result<Self> {
        match term.as_builtin() {
            Some(truth @ (Builtin::True | Builtin::False)) => Ok(truth == Builtin::True),
            _ => Err(wrong_shape(term, "bool")),
        }
    }
}

impl<'p> Field<'p> for Text<'p> {
    fn to_term(self, pool: &'p Pool) -> Result<Term<'p>> {
        pool.string(&self)
    }

    fn read(term: Term<'p>) -> Result<Self> {
        if let Some(Atom::String(text)) = term.as_atom()? {
            Ok(text)
        } else {
            Err(wrong_shape(term, "string"))
        }
    }
}
