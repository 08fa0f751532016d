//! Matching and rewriting modulo associativity and commutativity.
//!
//! It all works on any [`Tree`]: pool terms, flat expressions, or a type of your own.
//!
//! ```
//! use exprpack::Pool;
//! use exprpack::rewrite::{Budget, Context, Rules, Theory, innermost};
//!
//! let pool = Pool::new();
//! let theory = Theory::sums_and_products(&pool);
//! let rules = Rules::parse(&theory, &pool, "sin(?x)^2 + cos(?x)^2 => 1")?;
//! let term = pool.parse("cos(t)^2 + a + sin(t)^2")?;
//! let result = Context::new(&theory, &Budget::default()).run(&innermost(rules), &term)?;
//! assert_eq!(format!("{result:#}"), "1 + a");
//! # Ok::<(), exprpack::Error>(())
//! ```

mod bindings;
mod budget;
mod completion;
mod guard;
mod index;
mod matcher;
mod operations;
#[cfg(feature = "optimize")]
mod optimize;
mod pattern;
mod plan;
mod rules;
mod scoping;
mod search;
mod shape;
mod strategy;
mod theory;
mod walk;

pub use bindings::{Binding, Match};
pub use budget::Budget;
pub use completion::{Completion, KnuthBendix};
pub use matcher::Matches;
#[cfg(feature = "optimize")]
pub use optimize::{Limits, cost};
pub use pattern::Pattern;
pub use rules::{Rule, Rules, parse_rules};
pub use search::{Found, search};
pub use strategy::{Context, Rewriter, chain, fixpoint, from_fn, if_else};
pub use theory::{Accumulator, Laws, Theory};
pub use walk::{Walk, innermost, postwalk, prewalk};

pub use crate::tree::{Tree, convert};
