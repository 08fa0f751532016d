//! Terms as fast numeric functions, and as source code. `docs/evaluation.md` has the arithmetic.
//!
//! ```
//! use exprpack::Pool;
//! use exprpack::eval::Function;
//!
//! let pool = Pool::new();
//! let f = Function::new(&[pool.parse("[x, y]")?], &[pool.parse("[x*y, sqrt(x^2 + y^2)]")?])?;
//! let mut values = [0.0; 2];
//! f.eval(&[3.0, 4.0], &mut values)?;
//! assert_eq!(values, [12.0, 5.0]);
//! # Ok::<(), exprpack::Error>(())
//! ```

mod arithmetic;
mod blame;
mod codegen;
mod compiler;
mod complex;
mod composite;
mod elements;
mod function;
mod hyper;
mod kernel;
mod lower;
#[cfg(feature = "jit")]
mod native;
mod operation;
mod pieces;
mod program;
mod quotients;
mod removable;
mod schedule;
mod sinc;
mod tape;
mod vector;

pub use codegen::{Codegen, Language};
pub use compiler::Compiler;
pub use elements::elements;
pub use function::{Backend, Function};
pub use vector::{Strided, Target, Vectorized};
