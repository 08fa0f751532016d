//! x
mod address; mod error; mod escape; mod flat; pub mod limits;
pub use address::Address; pub use error::*; pub use flat::{Atom,Builder,Builtin,Expr,ExprView,Int,Text};
