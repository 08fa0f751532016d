//! Variables and the calls that bind them. The table of functions says which head binds what.

mod binder;
mod free;
mod names;
mod substitute;
mod unknown;

pub use binder::{Binder, Bound, may_bind, variable_of};
pub use free::{FreeVariables, free_symbols, variables_in};
pub use names::{FreshNames, check_not_read_as_builtin};
pub use substitute::{replace, substitute};
