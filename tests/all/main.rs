//! Tests of the public API and the command, in one binary so that it is linked once.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod bounded;
mod calculus;
mod canon;
mod changes;
mod cli;
mod cli_algebra;
mod cli_upkeep;
mod codegen;
mod common;
mod completion;
mod corpus;
mod damage;
mod dialects;
mod eval;
#[cfg(feature = "flint")]
mod exact;
mod flat;
mod history;
mod invalid_files;
mod latex;
#[cfg(unix)]
mod manual;
mod matching;
mod memo;
mod model;
mod networks;
mod optimize;
mod owned;
mod pack;
mod pool;
mod pretty;
mod processes;
mod reasons;
#[cfg(target_os = "linux")]
mod replaced_files;
mod rewriting;
mod saved_files;
mod sbml;
mod scale;
mod scope;
#[cfg(feature = "serde")]
mod serde;
mod stale;
mod store;
mod text;
mod typed;
mod upkeep;
mod vectorized;
mod vectors;
mod version_1;
mod wxf;
