//! Atoms as values, and their one encoding.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use super::{Builtin, Header, word};
use crate::{Result, limits};

/// An expression that is not a call. It borrows long payloads from where they lie.
///
/// Equality is identity of structure: `3` and `3.0` differ, as do `0.0` and `-0.0`, and all NaNs
/// are one atom. The order is the canonical one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Atom<'a> {
    /// An integer of any size.
    Int(Int<'a>),
    /// A binary64 number.
    Float(f64),
    /// A name that the format defines.
    Builtin(Builtin),
    /// A user's name.
    Symbol(Text<'a>),
    /// A string.
    String(Text<'a>),
}

/// Bytes that are borrowed, or that came out of a word and have nowhere else to live.
#[derive(Clone, Copy)]
enum Bytes<'a> {
    Held([u8; 8], u8),
    Borrowed(&'a [u8]),
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Held(bytes, len) => &bytes[..usize::from(*len)],
            Self::Borrowed(bytes) => bytes,
        }
    }
}

/// An integer as a sign and a magnitude, which any big-number library can take or give.
#[derive(Clone, Copy)]
pub struct Int<'a> {
    negative: bool,
    magnitude: Bytes<'a>,
}

impl<'a> Int<'a> {
    /// The integer with this sign and little-endian magnitude.
    pub fn from_le_bytes(negative: bool, magnitude: &'a [u8]) -> Self {
        let len = magnitude.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Self { negative: negative && len > 0, magnitude: Bytes::Borrowed(&magnitude[..len]) }
    }

    /// Whether the integer is below zero.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// The magnitude, little-endian, with no leading zero byte. Zero has none.
    pub fn magnitude(&self) -> &[u8] {
        &self.magnitude
    }

    /// The value, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        let bytes = match self.magnitude {
            Bytes::Held(bytes, _) => bytes,
            Bytes::Borrowed(borrowed) => {
                let mut bytes = [0; 8];
                bytes.get_mut(..borrowed.len())?.copy_from_slice(borrowed);
                bytes
            }
        };
        let magnitude = i128::from(u64::from_le_bytes(bytes));
        (if self.negative { -magnitude } else { magnitude }).try_into().ok()
    }
}

impl From<i64> for Int<'_> {
    #[inline]
    fn from(value: i64) -> Self {
        let magnitude = value.unsigned_abs();
        let len = 8 - magnitude.leading_zeros() as u8 / 8;
        Self { negative: value < 0, magnitude: Bytes::Held(magnitude.to_le_bytes(), len) }
    }
}

impl Ord for Int<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let (a, b) = (self.magnitude(), other.magnitude());
        let by_magnitude = a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()));
        let by_value = if self.negative { by_magnitude.reverse() } else { by_magnitude };
        other.negative.cmp(&self.negative).then(by_value)
    }
}

impl fmt::Display for Int<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(small) = self.to_i64() {
            return small.fmt(f);
        }
        let digits = super::digits::decimal(self.magnitude());
        f.pad_integral(!self.negative, "", &digits)
    }
}

impl fmt::Debug for Int<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The text of a symbol or a string. It dereferences to `str`.
#[derive(Clone, Copy)]
pub struct Text<'a>(TextHome<'a>);

#[derive(Clone, Copy)]
enum TextHome<'a> {
    /// A short text's word, checked to be UTF-8.
    Word([u8; 8]),
    Borrowed(&'a str),
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match &self.0 {
            TextHome::Word(bytes) => short_text(bytes).unwrap_or_default(),
            TextHome::Borrowed(text) => text,
        }
    }
}

#[inline]
fn short_text(word: &[u8; 8]) -> Option<&str> {
    str::from_utf8(word[1..].get(..usize::from(word[0] >> 4))?).ok()
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self(TextHome::Borrowed(text))
    }
}

impl Ord for Text<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

/// An atom in words.
pub(crate) enum Encoded<'a> {
    Inline(u64),
    Float([u8; 8]),
    Long(u64, &'a [u8]),
}

impl Encoded<'_> {
    /// The first word, less its high half, and the payload that follows it.
    pub fn parts(&self) -> (u64, &[u8]) {
        match self {
            Self::Inline(word) => (*word, &[]),
            Self::Float(bits) => (word::FLOAT | 8 << 4, bits),
            Self::Long(tag, bytes) => (tag | (bytes.len() as u64) << 4, bytes),
        }
    }
}

fn float_bits(value: f64) -> u64 {
    if value.is_nan() { word::NAN } else { value.to_bits() }
}

#[inline]
fn encode_text(short_tag: u64, long_tag: u64, text: &str) -> Result<Encoded<'_>> {
    if text.len() > word::SHORT_TEXT_BYTES {
        limits::check("bytes in a symbol or string", text.len() as u64, limits::TEXT_BYTES)?;
        return Ok(Encoded::Long(long_tag, text.as_bytes()));
    }
    let bytes = text.bytes().rev().fold(0, |bytes, byte| bytes << 8 | u64::from(byte));
    Ok(Encoded::Inline(short_tag | (text.len() as u64) << 4 | bytes << 8))
}

impl<'a> Atom<'a> {
    #[inline]
    pub(crate) fn encode(&self) -> Result<Encoded<'_>> {
        match self {
            Self::Int(int) => match int.to_i64().filter(|value| word::SMALL_INTS.contains(value)) {
                Some(small) => Ok(Encoded::Inline(word::INT | (small as u64) << 4)),
                None => {
                    let bytes = int.magnitude();
                    limits::check(
                        "bytes in an integer",
                        bytes.len() as u64,
                        limits::INTEGER_BYTES,
                    )?;
                    let tag = if int.negative { word::BIG_NEGATIVE } else { word::BIG_POSITIVE };
                    Ok(Encoded::Long(tag, bytes))
                }
            },
            Self::Float(value) => Ok(Encoded::Float(float_bits(*value).to_le_bytes())),
            Self::Builtin(builtin) => Ok(Encoded::Inline(builtin.word())),
            Self::Symbol(name) => encode_text(word::SYMBOL, word::LONG_SYMBOL, name),
            Self::String(text) => encode_text(word::STRING, word::LONG_STRING, text),
        }
    }

    /// A valid short symbol in ASCII, which is the commonest atom and needs no more checks.
    #[inline(always)]
    pub(crate) fn plain_symbol(word: u64) -> Option<Self> {
        let is_plain =
            word & 0x8080_8080_8080_808f == word::SYMBOL && word >> 8 >> (word >> 1 & 0x38) == 0;
        is_plain.then_some(Self::Symbol(Text(TextHome::Word(word.to_le_bytes()))))
    }

    /// Reads the atom that starts with `first`. All but the one valid encoding is refused.
    #[inline]
    pub(crate) fn decode(first: u64, payload: &'a [u64]) -> Result<Self, &'static str> {
        match word::tag(first) {
            word::INT => Ok(Self::Int((first as i64 >> 4).into())),
            word::BUILTIN if first >> 32 == 0 => Ok(Self::Builtin(Builtin::from_word(first))),
            word::BUILTIN => Err("a built-in's number is out of range"),
            tag @ (word::SYMBOL | word::STRING) => {
                let len = first >> 4 & 15;
                let bytes = first.to_le_bytes();
                if len > 7 || first >> 8 >> (8 * len) != 0 {
                    return Err("a short text has a wrong length or padding");
                }
                if !bytes.is_ascii() && short_text(&bytes).is_none() {
                    return Err("text is not UTF-8");
                }
                let text = Text(TextHome::Word(bytes));
                Ok(if tag == word::SYMBOL { Self::Symbol(text) } else { Self::String(text) })
            }
            _ => Self::decode_long(first, payload),
        }
    }

    fn decode_long(header: u64, payload: &'a [u64]) -> Result<Self, &'static str> {
        if !word::is_long_atom(header) {
            return Err("a word has a reserved tag");
        }
        let (bytes, padding) = bytemuck::cast_slice::<u64, u8>(payload)
            .split_at_checked(Header::from_word(header).payload_bytes())
            .ok_or("an atom is longer than its words")?;
        if padding.len() > 7 || padding.iter().any(|&byte| byte != 0) {
            return Err("an atom has wrong padding");
        }
        match (word::tag(header), payload) {
            (word::FLOAT, &[bits]) if bytes.len() == 8 => match f64::from_bits(bits) {
                value if float_bits(value) == bits => Ok(Self::Float(value)),
                _ => Err("a NaN is not the canonical one"),
            },
            (word::FLOAT, _) => Err("a float does not have 8 bytes"),
            (tag @ (word::BIG_POSITIVE | word::BIG_NEGATIVE), _) => {
                let int = Int::from_le_bytes(tag == word::BIG_NEGATIVE, bytes);
                let small = int.to_i64().is_some_and(|value| word::SMALL_INTS.contains(&value));
                if small || int.magnitude().len() != bytes.len() {
                    Err("an integer is not in its shortest form")
                } else if bytes.len() as u64 > limits::INTEGER_BYTES {
                    Err("an integer is longer than the format allows")
                } else {
                    Ok(Self::Int(int))
                }
            }
            _ if bytes.len() <= word::SHORT_TEXT_BYTES => Err("a short text is in the long form"),
            (tag, _) => {
                let text = str::from_utf8(bytes).map_err(|_| "text is not UTF-8")?.into();
                Ok(if tag == word::LONG_SYMBOL { Self::Symbol(text) } else { Self::String(text) })
            }
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Int(_) => 0,
            Self::Float(_) => 1,
            Self::Builtin(_) => 2,
            Self::Symbol(_) => 3,
            Self::String(_) => 4,
        }
    }
}

impl Ord for Atom<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let canonical = |value| f64::from_bits(float_bits(value));
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Float(a), Self::Float(b)) => canonical(*a).total_cmp(&canonical(*b)),
            (Self::Builtin(a), Self::Builtin(b)) => a.cmp(b),
            (Self::Symbol(a), Self::Symbol(b)) | (Self::String(a), Self::String(b)) => a.cmp(b),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl Hash for Atom<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rank().hash(state);
        match self {
            Self::Int(int) => (int.negative, int.magnitude()).hash(state),
            Self::Float(value) => float_bits(*value).hash(state),
            Self::Builtin(builtin) => builtin.hash(state),
            Self::Symbol(text) | Self::String(text) => (**text).hash(state),
        }
    }
}

macro_rules! equality_from_order {
    ($($kind:ident)*) => {$(
        impl PartialOrd for $kind<'_> {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }
        impl PartialEq for $kind<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }
        impl Eq for $kind<'_> {}
    )*};
}
equality_from_order!(Atom Int Text);

impl From<i64> for Atom<'_> {
    #[inline]
    fn from(value: i64) -> Self {
        Self::Int(value.into())
    }
}

impl<'a> From<Int<'a>> for Atom<'a> {
    fn from(value: Int<'a>) -> Self {
        Self::Int(value)
    }
}

impl From<f64> for Atom<'_> {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl From<Builtin> for Atom<'_> {
    fn from(builtin: Builtin) -> Self {
        Self::Builtin(builtin)
    }
}
