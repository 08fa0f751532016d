//! Tests of the public API and the command, in one binary so that it is linked once.

mod cli;
mod cli_upkeep;
mod common;
mod corpus;
mod damage;
mod flat;
mod invalid_files;
#[cfg(unix)]
mod manual;
mod model;
mod networks;
mod pack;
mod pool;
mod processes;
mod saved_files;
mod scale;
mod store;
mod text;
mod upkeep;
mod vectors;
