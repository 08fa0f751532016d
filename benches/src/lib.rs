//! What the benchmarks share: a generated DAG, a harness that reports ratios, and memory readings.

mod dag;
mod harness;
mod network;
mod peers;
mod system;
mod trees;

pub use dag::{Dag, LEAVES, OPERATORS, Step};
pub use harness::{Harness, shown};
pub use network::{Network, args};
pub use peers::{corpus, in_turns};
pub use system::{
    bare_open, cap_private_memory, child, child_job, evict, folder, map, measured, status_bytes,
};
pub use trees::Tree;
