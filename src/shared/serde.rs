//! Expressions, packs and addresses inside any format of `serde`.
//!
//! An expression is its call form in a format for people, and a pack in any other. Both keep its
//! sharing, read back to the same address, and are checked as any file is.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{self, Serialize, Serializer};

use super::{OwnedTerm, SharedPool};
use crate::text::Form;
use crate::{Address, Expr, ExprView, Pack, Pool, Term};

impl Serialize for Term<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => self.to_text(Form::Call).map_err(ser::Error::custom)?.serialize(serializer),
            false => Pack::new(&[("", *self)]).map_err(ser::Error::custom)?.serialize(serializer),
        }
    }
}

impl Serialize for OwnedTerm {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.with(|term| Ok(term.serialize(serializer))).map_err(ser::Error::custom)?
    }
}

impl Serialize for ExprView {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Pool::new().intern(self).map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl Serialize for Expr {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        ExprView::serialize(self, serializer)
    }
}

impl Serialize for Pack {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.as_bytes())
    }
}

/// Hex digits in a format for people, and 32 bytes in any other.
impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => serializer.collect_str(self),
            false => self.as_bytes().serialize(serializer),
        }
    }
}

/// An expression as it was serialized.
enum Written {
    Text(String),
    Pack(Pack),
}

impl Written {
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => String::deserialize(deserializer).map(Self::Text),
            false => Pack::deserialize(deserializer).map(Self::Pack),
        }
    }

    fn load<'p, E: de::Error>(&self, pool: &'p Pool) -> Result<Term<'p>, E> {
        match self {
            Self::Text(text) => pool.parse(text).map_err(E::custom),
            Self::Pack(pack) => match &pack.view().load(pool).map_err(E::custom)?[..] {
                [(_, term)] => Ok(*term),
                roots => Err(E::invalid_length(roots.len(), &"a pack of one expression")),
            },
        }
    }
}

/// The term is made in [the global pool](SharedPool::global).
impl<'de> Deserialize<'de> for OwnedTerm {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (written, guard) = (Written::read(deserializer)?, SharedPool::global().enter());
        guard.own(written.load(guard.pool())?).map_err(de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Written::read(deserializer)?.load(&Pool::new())?.to_expr().map_err(de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Address {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => String::deserialize(deserializer)?.parse().map_err(de::Error::custom),
            false => Deserialize::deserialize(deserializer).map(Self::from_bytes),
        }
    }
}

impl<'de> Deserialize<'de> for Pack {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(PackVisitor)
    }
}

struct PackVisitor;

impl<'de> Visitor<'de> for PackVisitor {
    type Value = Pack;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes of a pack")
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Pack, E> {
        Pack::from_bytes(bytes).map_err(E::custom)
    }

    /// JSON has no bytes, and writes a list of numbers.
    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<Pack, A::Error> {
        let bytes = std::iter::from_fn(|| numbers.next_element().transpose());
        self.visit_bytes(&bytes.collect::<Result<Vec<u8>, _>>()?)
    }
}
