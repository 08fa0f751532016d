//! What the benchmarks share: a generated DAG, a harness that reports ratios, and memory readings.

mod dag;
mod harness;
mod system;

pub use dag::{Dag, LEAVES, OPERATORS, Step};
pub use harness::Harness;
pub use system::{bare_open, child, child_job, folder, map, status_bytes};
