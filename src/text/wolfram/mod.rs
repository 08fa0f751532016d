//! What Wolfram's names and expressions mean, in its text and in WXF alike.

pub mod meaning;
pub mod names;
mod parts;
pub mod sparse;
