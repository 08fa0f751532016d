//! The first word of a call or a long atom. `spec/words.md` has the diagram.
//!
//! ```text
//!             63        32  31   30     24 23            4 3       0
//! call       |   upper    | flag |  arity  |    height     |   tag   |
//! long atom  |   upper    | flag |     bytes of payload    |   tag   |
//! ```

use super::word;

const FLAG: u64 = 1 << 31;
const UPPER_SHIFT: u32 = 32;
const ARITY_SHIFT: u32 = 24;
const TAG_BITS: u32 = 4;

/// Its **shape**, the bits below the flag, is the same in every home. `upper` is the term's size in
/// a flat expression or a pack, a checksum in a store, and a link to a parent in a pool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header(u64);

impl Header {
    #[inline(always)]
    pub fn from_word(word: u64) -> Self {
        Self(word)
    }

    #[inline(always)]
    pub fn word(self) -> u64 {
        self.0
    }

    /// The shape of a call.
    #[inline(always)]
    pub fn of_call(tallest_child: u64, arity: usize) -> Self {
        let height = (tallest_child + 1).min(word::MAX_HEIGHT);
        let arity = arity.min(word::WIDE) as u64;
        Self(word::CALL | height << TAG_BITS | arity << ARITY_SHIFT)
    }

    /// The shape of a call whose children, head first, are one word each.
    #[inline]
    pub fn over(children: &[u64]) -> Self {
        let tallest = children.iter().fold(0, |tallest, &child| word::height(child).max(tallest));
        Self::of_call(tallest, children.len() - 1)
    }

    #[inline(always)]
    pub fn shape(self) -> Self {
        Self(self.0 & (FLAG - 1))
    }

    #[inline(always)]
    pub fn is_call(self) -> bool {
        word::tag(self.0) == word::CALL
    }

    /// A call's number of arguments, or [`word::WIDE`] if a word of its own holds that.
    #[inline(always)]
    pub fn arity_field(self) -> usize {
        (self.0 >> ARITY_SHIFT) as usize & word::WIDE
    }

    /// Of a call.
    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.arity_field() == word::WIDE
    }

    /// Of a long atom.
    #[inline]
    pub fn payload_bytes(self) -> usize {
        (self.shape().0 >> TAG_BITS) as usize
    }

    #[inline]
    pub fn payload_words(self) -> usize {
        self.payload_bytes().div_ceil(8)
    }

    /// Whether the flag is set, which in a store says that the record ends with its address.
    #[inline(always)]
    pub fn has_address(self) -> bool {
        self.0 & FLAG != 0
    }

    #[inline(always)]
    pub fn with_address(self) -> Self {
        Self(self.0 | FLAG)
    }

    #[inline(always)]
    pub fn upper(self) -> u64 {
        self.0 >> UPPER_SHIFT
    }

    #[inline(always)]
    pub fn with_upper(self, upper: u64) -> Self {
        debug_assert!(upper <= u64::from(u32::MAX));
        Self(self.0 & u64::from(u32::MAX) | upper << UPPER_SHIFT)
    }

    /// A reference to the node with this header, which lies at `offset`.
    #[inline(always)]
    pub fn reference(self, tag: u64, offset: u64) -> u64 {
        word::reference(tag, self.0, offset)
    }
}
