//! Names that a dialect cannot spell, and those that are safe in any.
//!
//! A symbol that a system reserves or cannot spell is written as `xp_` and its letters and digits, with
//! any other character as its code between two `_`. The name of a definition gets `xpname_` likewise.

use std::borrow::Cow;
use std::fmt::Write;

use super::grammar::Grammar;
use super::layout::Layout;
use super::shapes;
use crate::{Pool, Result, Term};

pub const SYMBOL: &str = "xp_";
pub const DEFINITION: &str = "xpname_";

const GREEK: &str =
    "alpha delta epsilon eta theta iota kappa mu nu xi rho sigma tau upsilon phi chi psi omega";

pub fn disguise(prefix: &str, name: &str) -> String {
    name.chars().fold(prefix.to_owned(), |mut text, c| {
        match c.is_ascii_alphanumeric() {
            true => text.push(c),
            false => _ = write!(text, "_{:x}_", u32::from(c)),
        }
        text
    })
}

/// The name that `disguise` makes this text of, or else the text.
pub fn undisguise<'a>(prefix: &str, text: &'a str) -> Cow<'a, str> {
    let decode = |(place, part): (usize, &str)| match place % 2 {
        0 => Some(part.to_owned()),
        _ => char::from_u32(u32::from_str_radix(part, 16).ok()?).map(String::from),
    };
    let name = text
        .strip_prefix(prefix)
        .and_then(|rest| rest.split('_').enumerate().map(decode).collect());
    name.filter(|name: &String| disguise(prefix, name) == text).map_or(text.into(), Cow::Owned)
}

pub fn symbol<'p>(pool: &'p Pool, name: &str) -> Result<Term<'p>> {
    pool.symbol(&undisguise(SYMBOL, name))
}

/// Whether it is an ASCII letter, and then letters, digits and `_`.
pub fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Whether it looks like a mathematician's variable, as `x`, `k_on` and `theta2` do, and so not like a command.
pub fn is_mathematical(name: &str) -> bool {
    let stem = name.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    is_plain(name) && (stem.len() == 1 || is_among(GREEK, stem))
}

pub fn is_among(words: &str, name: &str) -> bool {
    words.split_ascii_whitespace().any(|word| word == name)
}

/// The head of a call that we keep without knowing it. One of `opaque`, or an operator, is not a function of
/// its arguments' values, so it is a string that starts with the system's `family`.
pub fn inert_head<'p>(pool: &'p Pool, family: &str, opaque: &str, name: &str) -> Result<Term<'p>> {
    match is_among(opaque, name) {
        true => pool.string(&format!("{family}{name}")),
        false => symbol(pool, name),
    }
}

/// The call that `inert_head` makes this term of, if `spell` gives its name a spelling.
pub fn opaque_call<'p>(
    grammar: &Grammar,
    family: &str,
    term: Term<'p>,
    spell: impl Fn(&str) -> Option<String>,
) -> Result<Option<Layout<'p>>> {
    let Some(call) = term.as_call()? else { return Ok(None) };
    let name = shapes::class_of(call)?.and_then(|class| spell(class.strip_prefix(family)?));
    Ok(name.map(|name| Layout::new(name).called(grammar, &Vec::from_iter(call.args())).holding()))
}
