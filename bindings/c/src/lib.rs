//! The C interface. `include/exprpack.h` is generated from it, and starts with the rules for all calls.

#![allow(unsafe_code)]
#![allow(clippy::enum_variant_names, reason = "C has one namespace")]
#![allow(
    clippy::missing_safety_doc,
    clippy::undocumented_unsafe_blocks,
    reason = "the one rule on pointers is in the header"
)]

mod function;
mod make;
mod read;
mod status;
mod store;

#[global_allocator]
static ALLOCATOR: exprpack::ReserveAllocator = exprpack::ReserveAllocator;
