//! The word grammar, and expressions as one contiguous word array.

mod atom;
mod builder;
mod builtin;
pub(crate) mod describe;
mod digits;
mod expr;
mod header;
pub(crate) mod nested;
mod operators;
mod order;
mod replace;
pub(crate) mod validate;
mod view;
pub(crate) mod word;

pub(crate) use atom::Encoded;
pub use atom::{Atom, Int, Text};
pub use builder::Builder;
pub use builtin::Builtin;
pub use expr::Expr;
pub(crate) use header::Header;
pub use view::ExprView;
