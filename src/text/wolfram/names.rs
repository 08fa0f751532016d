//! Wolfram's names for our built-ins, and its spelling of symbols and of long reals.

use crate::Builtin;
use crate::functions::{self, Wolfram};

/// The context of the built-ins that Wolfram lacks.
pub const OURS: &str = "Exprpack`";
/// The head around the name of a symbol that Wolfram cannot spell.
pub const ANY_SYMBOL: &str = "Exprpack`$Symbol";

/// The head around the children of a call that would be read as something else.
pub const ANY_CALL: &str = "Exprpack`$Call";

/// The heads that bind variables, with ours first. Their `For(x, a, b)` is Wolfram's `{x, a, b}`.
pub const BINDERS: [(Builtin, &str); 3] =
    [(Builtin::Integral, "Integrate"), (Builtin::Sum, "Sum"), (Builtin::Product, "Product")];

pub struct Pair {
    pub ours: Builtin,
    pub theirs: &'static str,
    pub swaps: bool,
}

/// The pairs that hold for a head with this many arguments, or for a name that stands alone.
pub fn pairs(arity: Option<usize>) -> impl Iterator<Item = Pair> {
    let rows =
        functions::rows().iter().filter(move |row| arity.is_none_or(|arity| row.takes(arity)));
    rows.filter_map(|row| {
        let Wolfram { name, swaps } = row.wolfram?;
        Some(Pair { ours: row.builtin()?, theirs: name, swaps })
    })
}

/// Whether Wolfram takes this for a symbol, with or without contexts.
pub fn is_symbol(name: &str) -> bool {
    let is_letter = |char: char| char.is_alphabetic() || char == '$';
    name.split('`').all(|part| {
        part.starts_with(is_letter)
            && part.chars().all(|char| is_letter(char) || char.is_ascii_digit())
    })
}

/// The plain decimal in a long real, such as ``1.25`30.*^-5``.
pub fn decimal_of(real: &str) -> Option<String> {
    let is_number = |text: &str| {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits = [whole.strip_prefix('-').unwrap_or(whole), fraction].concat();
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    let (rest, exponent) =
        real.split_once("*^").map_or((real, None), |(rest, exponent)| (rest, Some(exponent)));
    let (digits, precision) = rest.split_once('`').unwrap_or((rest, ""));
    let precision = precision.strip_prefix('`').unwrap_or(precision);
    let is_sound = is_number(digits)
        && (precision.is_empty() || is_number(precision))
        && exponent.is_none_or(|exponent| exponent.parse::<i64>().is_ok());
    is_sound.then(|| {
        exponent.map_or_else(|| digits.to_owned(), |exponent| format!("{digits}e{exponent}"))
    })
}

/// The ways to start a decimal's exponent. A long real has only `*^`, since Wolfram's own client for
/// Python misreads `*^+`. So the way is told by the zeros after the point of the precision.
const EXPONENTS: [(&str, &str); 4] = [("E+", "0000"), ("E", "000"), ("e+", "00"), ("e", "")];

/// A decimal as a long real, with the precision of its digits.
pub fn real_of(decimal: &str) -> String {
    let split = |&(start, zeros): &(&str, &str)| {
        decimal.split_once(start).map(|(digits, exponent)| (digits, format!("{zeros}*^{exponent}")))
    };
    let (digits, rest) = EXPONENTS.iter().find_map(split).unwrap_or((decimal, String::new()));
    let precision =
        digits.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
    format!("{digits}`{}.{rest}", precision.max(17))
}

/// The spelling of `decimal` that is written as exactly this long real, if any is.
pub fn spelled_as(decimal: &str, real: &str) -> Option<String> {
    // The first release wrote the plus sign.
    let real = real.replace(".*^+", ".00*^");
    let plain = decimal.replace("e+", "e");
    let mut spellings = EXPONENTS.iter().map(|(start, _)| plain.replace('e', start));
    spellings.find(|spelling| real_of(spelling) == real)
}
