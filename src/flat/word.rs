//! Bit layouts of single words. `spec/words.md` has the diagrams.

pub const INT: u64 = 1;
pub const SYMBOL: u64 = 2;
pub const STRING: u64 = 3;
pub const BUILTIN: u64 = 4;
pub const REF: u64 = 5;
pub const CALL: u64 = 6;
pub const FLOAT: u64 = 7;
pub const BIG_POSITIVE: u64 = 8;
pub const BIG_NEGATIVE: u64 = 9;
pub const LONG_SYMBOL: u64 = 10;
pub const LONG_STRING: u64 = 11;
/// A reference into a pool's overlay. It exists in memory only; in a file the tag is reserved.
pub const LOCAL: u64 = 13;

/// Heights saturate here.
pub const MAX_HEIGHT: u64 = (1 << 20) - 1;
/// From this arity on, the header holds this value and a word of its own holds the arity.
pub const WIDE: usize = 127;
pub const SHORT_TEXT_BYTES: usize = 7;
pub const SMALL_INTS: std::ops::Range<i64> = -(1 << 59)..1 << 59;
pub const NAN: u64 = 0x7ff8_0000_0000_0000;

#[inline]
pub fn tag(word: u64) -> u64 {
    word & 15
}

/// Whether the word is a whole atom.
#[inline]
pub fn is_inline(word: u64) -> bool {
    tag(word).wrapping_sub(INT) <= BUILTIN - INT
}

/// Whether the tag is `REF` or `LOCAL`.
#[inline]
pub fn is_ref(word: u64) -> bool {
    word & 7 == REF
}

#[inline]
pub fn is_long_atom(word: u64) -> bool {
    (FLOAT..=LONG_STRING).contains(&tag(word))
}

/// The height of the term that this word starts or refers to.
#[inline]
pub fn height(word: u64) -> u64 {
    const TAGS_WITH_HEIGHT: u64 = 1 << REF | 1 << CALL | 1 << LOCAL;
    (word >> 4) & MAX_HEIGHT & (TAGS_WITH_HEIGHT >> tag(word) & 1).wrapping_neg()
}

/// A reference to the term with this header.
#[inline]
pub fn reference(tag: u64, header: u64, offset: u64) -> u64 {
    tag | height(header) << 4 | offset << 24
}

#[inline]
pub fn target(reference: u64) -> u64 {
    reference >> 24
}

/// Appends `bytes`, padded with zeros to whole words.
pub fn push_bytes(words: &mut Vec<u64>, bytes: &[u8]) {
    let start = words.len();
    words.resize(start + bytes.len().div_ceil(8), 0);
    bytemuck::cast_slice_mut(&mut words[start..])[..bytes.len()].copy_from_slice(bytes);
}

/// Reads `bytes` as words, in place.
pub fn from_bytes(bytes: &[u8]) -> crate::Result<&[u64]> {
    if bytes.is_empty() {
        return Ok(&[]);
    }
    bytemuck::try_cast_slice(bytes).map_err(|_| match bytes.len() % 8 {
        0 => crate::Error::invalid(
            crate::Reason::Misuse,
            "the bytes are not aligned to 8; copy them to aligned memory",
        ),
        _ => crate::Error::damaged(bytes.len() as u64 / 8, "the last word is incomplete"),
    })
}
