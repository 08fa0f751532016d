//! Declaring a language.

use super::Node;
use super::field::Checker;
use crate::flat::word;
use crate::table::AsWord;
use crate::{Atom, Builtin, Call, Error, Pool, Reason, Result, Term};

/// An enum that [`language!`](crate::language) declared. Only that macro implements it.
pub trait Language<'p>: Copy {
    #[doc(hidden)]
    fn normalize(self, _pool: &'p Pool) -> Result<Normal<'p, Self>> {
        Ok(Normal::New(self))
    }
    #[doc(hidden)]
    fn write(self, pool: &'p Pool) -> Result<Term<'p>>;
    #[doc(hidden)]
    fn read(term: Term<'p>) -> Result<Self>;
    #[doc(hidden)]
    fn check_fields(term: Term<'p>, checker: &mut Checker<'p>) -> Result<()>;
}

/// What a normalising constructor makes of a value. It must leave its own results as they are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Normal<'p, T> {
    /// This value is to be interned.
    New(T),
    /// The value is this term, such as one of its own operands.
    Same(Node<'p, T>),
}

/// Declares term languages: for each, an enum to `match` on, and a name for its [`Node`].
///
/// ```
/// use exprpack::typed::List;
///
/// exprpack::language! {
///     /// A value.
///     pub enum ExprShape<'p> for Expr { Number(i64), Block(List<'p, Statement<'p>>, Expr<'p>) }
///     /// An effect.
///     pub enum StatementShape<'p> for Statement { Skip, Print(Expr<'p>) }
/// }
///
/// let pool = exprpack::Pool::new();
/// let block = Expr::from_term(pool.parse("Block([Print(Number(1)), Skip], Number(2))")?)?;
/// assert!(matches!(block.view()?, ExprShape::Block(statements, _) if statements.len() == 2));
/// assert!(Statement::from_term(block.term()).is_err());
/// # Ok::<(), exprpack::Error>(())
/// ```
///
/// A variant is a call of its name, as text would read it: `Add` is the built-in, `Block` a symbol.
/// One with no fields is the bare name. Each field is a [`Field`](crate::typed::Field). The enum
/// needs a field that uses the lifetime, and it derives `Clone`, `Copy` and `Debug`.
///
/// With `, normalized by f` after the node's name, [`Node::new`] first calls
/// `f(pool, value) -> Result<Normal>`. Nothing else makes a node, so a value that was not interned
/// cannot be a field:
///
/// ```compile_fail,E0308
/// exprpack::language! { enum Shape<'p> for Number { Zero, Next(Number<'p>) } }
/// let one = Shape::Next(Shape::Zero);
/// ```
#[macro_export]
macro_rules! language {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis enum $shape:ident<$p:lifetime> for $node:ident $(, normalized by $normalize:path)? {
            $($(#[$variant_attribute:meta])* $variant:ident $(($($field:ty),+ $(,)?))?),+ $(,)?
        }
    )+) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug)]
        $visibility enum $shape<$p> { $($(#[$variant_attribute])* $variant $(($($field),+))?),+ }

        #[doc = concat!("An interned [`", stringify!($shape), "`].")]
        $visibility type $node<$p> = $crate::typed::Node<$p, $shape<$p>>;

        impl<$p> $crate::typed::Language<$p> for $shape<$p> {
            $(
                #[inline]
                fn normalize(self, pool: &$p $crate::Pool) -> $crate::Result<$crate::typed::Normal<$p, Self>> {
                    $normalize(pool, self)
                }
            )?

            #[inline(always)]
            fn write(self, pool: &$p $crate::Pool) -> $crate::Result<$crate::Term<$p>> {
                match self {$(
                    Self::$variant { .. } => {
                        let head = $crate::__variant!(head $variant).term(pool)?;
                        $crate::__variant!(write self pool head $variant [] $($($field),+)?)
                    }
                )+}
            }

            #[inline(always)]
            fn read(term: $crate::Term<$p>) -> $crate::Result<Self> {
                let mut parts = $crate::typed::internal::Parts::of(term)?;
                $(if parts.are($crate::__variant!(head $variant), $crate::__variant!(arity $($($field),+)?))? {
                    return Ok(Self::$variant $(($(<$field as $crate::typed::Field<$p>>::read(parts.take())?),+))?);
                })+
                Err($crate::typed::internal::wrong_shape(term, stringify!($node)))
            }

            fn check_fields(term: $crate::Term<$p>, checker: &mut $crate::typed::internal::Checker<$p>) -> $crate::Result<()> {
                let mut parts = $crate::typed::internal::Parts::of(term)?;
                $(if parts.are($crate::__variant!(head $variant), $crate::__variant!(arity $($($field),+)?))? {
                    $($(checker.push::<$field>(parts.take());)+)?
                })+
                Ok(())
            }
        }
    )+};
}

/// Each step of `write` names one more field, and hygiene keeps the names apart.
#[doc(hidden)]
#[macro_export]
macro_rules! __variant {
    (head $variant:ident) => { const { $crate::typed::internal::Head::new(stringify!($variant)) } };
    (arity $($field:ty),*) => { <[&str]>::len(&[$(stringify!($field)),*]) };
    (write $value:ident $pool:ident $head:ident $variant:ident []) => { Ok($head) };
    (write $value:ident $pool:ident $head:ident $variant:ident [$($name:ident)+]) => {{
        #[allow(irrefutable_let_patterns)]
        let Self::$variant($($name),+) = $value else { unreachable!() };
        $pool.call($head, &[$($crate::typed::Field::to_term($name, $pool)?),+])
    }};
    (write $value:ident $pool:ident $head:ident $variant:ident [$($name:ident)*] $first:ty $(, $rest:ty)*) => {
        $crate::__variant!(write $value $pool $head $variant [$($name)* field] $($rest),*)
    };
}

/// A variant's name, and its word if that needs no pool.
#[derive(Clone, Copy)]
pub struct Head(&'static str, Option<u64>);

#[doc(hidden)]
impl Head {
    pub const fn new(name: &'static str) -> Self {
        if let Some(builtin) = Builtin::from_constant_name(name) {
            return Self(name, Some(builtin.word()));
        }
        if name.len() > 7 {
            return Self(name, None);
        }
        let mut bytes = [(name.len() as u8) << 4 | word::SYMBOL as u8, 0, 0, 0, 0, 0, 0, 0];
        bytes.split_at_mut(1).1.split_at_mut(name.len()).0.copy_from_slice(name.as_bytes());
        Self(name, Some(u64::from_le_bytes(bytes)))
    }

    #[inline(always)]
    pub fn term(self, pool: &Pool) -> Result<Term<'_>> {
        self.1.map_or_else(|| pool.symbol(self.0), |word| Ok(pool.inline_atom(word)))
    }
}

/// A term's name, and its fields in turn.
pub struct Parts<'p> {
    head: Term<'p>,
    call: Option<Call<'p>>,
    next: usize,
}

#[doc(hidden)]
impl<'p> Parts<'p> {
    #[inline(always)]
    pub fn of(term: Term<'p>) -> Result<Self> {
        let call = term.as_call()?;
        Ok(Self { head: call.map_or(term, Call::head), call, next: 0 })
    }

    #[inline(always)]
    pub fn are(&self, head: Head, fields: usize) -> Result<bool> {
        let is_named = match head.1 {
            Some(word) => self.head.bits() == word,
            None => matches!(self.head.as_atom()?, Some(Atom::Symbol(name)) if *name == *head.0),
        };
        Ok(is_named && self.call.map(Call::arity) == (fields > 0).then_some(fields))
    }

    #[inline(always)]
    pub fn take(&mut self) -> Term<'p> {
        self.next += 1;
        self.call.and_then(|call| call.arg(self.next - 1)).unwrap_or(self.head)
    }
}

#[cold]
#[doc(hidden)]
pub fn wrong_shape(term: Term<'_>, expected: &str) -> Error {
    Error::invalid(Reason::malformed(term), format!("{term:?} is not of the type {expected}"))
}
