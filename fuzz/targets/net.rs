//! Any network is refused, or gives one equation for each state.

#![no_main]

mod model;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| model::check(bytes, "m.net"));
