//! Words that never move: mapped from a file, or allocated and then filled once.

#![allow(unsafe_code)]

mod arena;
mod pages;
mod region;

pub use arena::Arena;
pub use pages::Pages;
pub use region::Region;
