//! Safe owners of FLINT's values. All calls into FLINT are here.
//!
//! Each type holds an initialised structure, which FLINT allows to be moved, and clears it once.
//! FLINT aborts where memory runs out, so callers bound a result's size before they ask for it.

#![allow(unsafe_code)]
#![allow(clippy::undocumented_unsafe_blocks, reason = "the argument above holds for every call")]

mod ball;
mod fexpr;
mod functions;
mod integer;
mod polynomial;

use std::ffi::{CStr, c_char};

pub use ball::Ball;
pub use fexpr::Fexpr;
pub use functions::{constant, function};
pub use integer::Integer;
pub use polynomial::{Polynomial, Ring};

/// FLINT keeps caches for each thread, and frees them only when it is asked to.
struct Caches;

impl Drop for Caches {
    fn drop(&mut self) {
        // Integers that other threads still own stay valid: their blocks are freed with the last.
        unsafe { flint3_sys::flint_cleanup() };
    }
}

/// Has this thread's caches freed when it ends. Whatever makes a value of FLINT's calls this first.
#[inline]
fn clean_up_with_thread() {
    thread_local!(static CACHES: Caches = const { Caches });
    // In another thread-local's destructor ours may be gone, and then little is left to free.
    let _ = CACHES.try_with(|_| ());
}

/// Takes over a string that FLINT allocated.
unsafe fn owned_text(text: *mut c_char) -> Vec<u8> {
    unsafe {
        let copy = CStr::from_ptr(text).to_bytes().to_vec();
        flint3_sys::flint_free(text.cast());
        copy
    }
}
