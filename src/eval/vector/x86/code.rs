//! Machine code in memory. It is made in this process, is never writable while it can run, and calls nothing.

#![allow(unsafe_code)]

use memmap2::{Mmap, MmapMut};

use crate::eval::vector::layout::Frame;

/// Where a stage's function starts.
#[derive(Clone, Copy)]
pub struct Entry(pub(super) usize);

pub struct Code(Mmap);

impl Code {
    /// `None` if the system allows no new code.
    pub(super) fn new(bytes: &[u8]) -> Option<Self> {
        let mut map = MmapMut::map_anon(bytes.len().max(1)).ok()?;
        map[..bytes.len()].copy_from_slice(bytes);
        map.make_exec().ok().map(Self)
    }

    /// # Safety
    ///
    /// The processor has AVX2 and FMA, the entry is of this code, and the memory is what its plan needs.
    #[cfg(target_arch = "x86_64")]
    #[inline]
    pub unsafe fn run(&self, entry: Entry, frame: &Frame, constants: *const f64) {
        type Function = unsafe extern "sysv64" fn(*const (), *mut (), *mut f64, *const f64, usize);
        // SAFETY: the writer made a function of this type there, which leaves alone what its caller keeps.
        unsafe {
            let function = std::mem::transmute::<*const u8, Function>(self.0.as_ptr().add(entry.0));
            function(frame.inputs, frame.outputs, frame.temporaries, constants, 8 * frame.points);
        }
    }

    /// # Safety
    ///
    /// It is never safe, since this processor has other instructions.
    #[cfg(not(target_arch = "x86_64"))]
    pub unsafe fn run(&self, entry: Entry, _: &Frame, _: *const f64) {
        unreachable!("code at {:p} for another processor", &self.0[entry.0])
    }
}
