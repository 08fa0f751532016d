//! The versions under which our own operations record results.
//!
//! Raise one whenever a result of its operation can change, so that no store serves the old one.

/// Of the canonical form, which derivatives and substitution end in.
pub(crate) const CANON: u32 = 2;
pub(crate) const SUBS: u32 = 2;
/// Of all derivatives.
pub(crate) const DIFF: u32 = 4;
pub(crate) const REWRITE: u32 = 2;
pub(crate) const SIMPLIFY: u32 = 2;
pub(crate) const OPTIMIZE: u32 = 2;
/// Of a tape's layout and its arithmetic.
pub(crate) const TAPE: u32 = 2;
/// Of the text and the enclosure.
pub(crate) const NSTR: u32 = 1;
pub(crate) const EXPAND: u32 = 2;

/// Each of this crate's operations that records results, and the version that it records them under.
///
/// A version rises whenever a result can change. If you remember what you derive with these
/// operations, make their versions a part of your key.
pub const MEMO_VERSIONS: &[(&str, u32)] = &[
    ("canon", CANON),
    ("subs", SUBS),
    ("diff", DIFF),
    ("jacobian", DIFF),
    ("hessian", DIFF),
    ("gradient", DIFF),
    ("uncollected jacobian", DIFF),
    ("uncollected hessian", DIFF),
    ("rewrite", REWRITE),
    ("simplify", SIMPLIFY),
    ("optimize", OPTIMIZE),
    ("tape", TAPE),
    ("nstr", NSTR),
    ("expand", EXPAND),
];
