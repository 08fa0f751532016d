//! The sizes past which input is refused with [`ErrorKind::Limit`]. Later releases may raise them.

use crate::{ErrorKind, Result};

/// Bytes in a symbol or a string.
pub const TEXT_BYTES: u64 = (1 << 27) - 1;
/// Bytes in an integer's magnitude: a little over ten million decimal digits.
pub const INTEGER_BYTES: u64 = 1 << 22;
/// Arguments of one call.
pub const ARITY: u64 = (1 << 28) - 1;
/// Bytes in a name.
pub const NAME_BYTES: u64 = 4096;
/// Words in one [`Expr`](crate::Expr), or in one root of a pack.
pub const EXPR_WORDS: u64 = u32::MAX as u64;
/// Words that flattening or replacing may produce: 1 GiB.
pub const FLATTENED_WORDS: u64 = 1 << 27;
/// Words of new nodes in one pool: 32 GiB, about a billion nodes.
pub const POOL_WORDS: u64 = u32::MAX as u64;
/// Nodes in one store.
pub const STORE_NODES: u64 = u32::MAX as u64 - 1;
/// Words in one store file: 8 TiB.
pub const STORE_WORDS: u64 = (1 << 40) - 1;
/// Bytes in one imported file, before or after decompression, unless the caller allows more.
pub const INPUT_BYTES: u64 = 1 << 32;
/// Bits in the numerator or denominator of a number that arithmetic makes.
pub const COEFFICIENT_BITS: u64 = 1 << 22;
/// Operands that flattening an associative call may produce.
pub const FLATTENED_OPERANDS: u64 = 1 << 24;
/// Variables that one call binds.
pub const BOUND_VARIABLES: u64 = 1 << 16;
/// Bound variables around one subterm that a substitution also mentions.
pub const CLASHES: u64 = 1000;
/// The order up to which a written derivative is worked out.
pub const DERIVATIVE_ORDER: u64 = 1000;
/// Terms that a canonical Jacobian or Hessian may collect in any case.
pub const COLLECTED_TERMS: u64 = 1 << 22;
/// Beyond that, those that it may collect for each step that the uncollected one would take.
pub const COLLECTED_PER_UNCOLLECTED: u64 = 32;
/// Subterms that hold a variable, in one side of a rule.
pub const PATTERN_NODES: u64 = 10_000;
/// Inputs of one numeric function, and its outputs.
pub const FUNCTION_ELEMENTS: u64 = 1 << 26;
/// Operands of all the steps of one numeric function.
pub const FUNCTION_OPERANDS: u64 = 1 << 28;
/// Subterms that the calls of an SBML model's own functions may expand to.
pub const EXPANDED_SUBTERMS: u64 = 1 << 22;
/// Significant digits of one value.
pub const DIGITS: u64 = 10_000_000;
/// Bytes that one expanded polynomial may take, or the balls of one term: 1 GiB.
pub const POLYNOMIAL_BYTES: u64 = 1 << 30;
/// The degree in one variable of a polynomial that is multiplied or divided.
pub const POLYNOMIAL_DEGREE: u64 = 1 << 24;

#[inline]
pub(crate) fn check(what: &'static str, found: u64, limit: u64) -> Result<()> {
    if found <= limit { Ok(()) } else { Err(ErrorKind::Limit { what, limit }.into()) }
}
