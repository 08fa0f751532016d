//! Memory for an operation that has run out of it, to last until it has noticed and unwound.
//!
//! Nothing here may allocate, since it runs inside the allocator.

use std::alloc::Layout;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use mapping::Mapping;

/// Address space that is set aside for small loans, and for any loan under a cap on address space.
/// It takes no memory until it is used.
const RESERVE_BYTES: usize = 64 << 20;
const LARGE_LOANS: usize = 256;
const PAGE: usize = 4096;

static IS_PREPARED: AtomicBool = AtomicBool::new(false);
/// While there are none, freeing a block need not take the lock.
static OUTSTANDING: AtomicUsize = AtomicUsize::new(0);
static LOANS: Mutex<Loans> = Mutex::new(Loans {
    reserve: None,
    used: 0,
    from_reserve: 0,
    large: [const { None }; LARGE_LOANS],
});

struct Loans {
    reserve: Option<Mapping>,
    /// The reserve is handed out from its start, and is made anew once all of it is back.
    used: usize,
    from_reserve: usize,
    large: [Option<Mapping>; LARGE_LOANS],
}

fn loans() -> MutexGuard<'static, Loans> {
    LOANS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sets the reserve aside, while that can still be done.
#[inline]
pub fn prepare() {
    if !IS_PREPARED.load(Relaxed) && !IS_PREPARED.swap(true, Relaxed) {
        loans().reserve = Mapping::new(RESERVE_BYTES);
    }
}

/// A zeroed block, or null.
pub fn take(layout: Layout) -> *mut u8 {
    let mut loans = loans();
    let block = match layout.size() {
        _ if layout.align() > PAGE => None,
        size if size > RESERVE_BYTES / 64 => {
            loans.take_large(size).or_else(|| loans.take_reserved(layout))
        }
        size => loans.take_reserved(layout).or_else(|| loans.take_large(size)),
    };
    OUTSTANDING.fetch_add(block.is_some().into(), Relaxed);
    block.unwrap_or_default()
}

impl Loans {
    fn take_reserved(&mut self, layout: Layout) -> Option<*mut u8> {
        let start = self.used.next_multiple_of(layout.align());
        let reserve = self.reserve.as_ref().filter(|_| layout.size() <= RESERVE_BYTES - start)?;
        (self.used, self.from_reserve) = (start + layout.size(), self.from_reserve + 1);
        Some(reserve.start.wrapping_add(start))
    }

    fn take_large(&mut self, bytes: usize) -> Option<*mut u8> {
        let free = self.large.iter_mut().find(|slot| slot.is_none())?;
        Some(free.insert(Mapping::new(bytes)?).start)
    }
}

fn holds(mapping: &Option<Mapping>, block: *mut u8) -> bool {
    mapping.as_ref().is_some_and(|it| block.addr().wrapping_sub(it.start.addr()) < it.bytes)
}

#[inline]
pub fn has(block: *mut u8) -> bool {
    #[cold]
    fn look_up(block: *mut u8) -> bool {
        let loans = loans();
        holds(&loans.reserve, block) || loans.large.iter().any(|large| holds(large, block))
    }
    OUTSTANDING.load(Relaxed) > 0 && look_up(block)
}

/// # Safety
///
/// `block` is a loan, and is not used again.
pub unsafe fn repay(block: *mut u8) {
    let mut loans = loans();
    OUTSTANDING.fetch_sub(1, Relaxed);
    if let Some(large) = loans.large.iter_mut().find(|large| holds(large, block)) {
        *large = None;
        return;
    }
    loans.from_reserve -= 1;
    if loans.from_reserve == 0 {
        (loans.reserve, loans.used) = (None, 0);
        loans.reserve = Mapping::new(RESERVE_BYTES);
    }
}

#[cfg(target_os = "linux")]
mod mapping {
    use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_GROWSDOWN, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    /// Zeroed pages that Linux counts as stack, so that a cap on data does not refuse them too.
    pub struct Mapping {
        pub start: *mut u8,
        pub bytes: usize,
    }

    // SAFETY: it owns the pages, and never reads them.
    unsafe impl Send for Mapping {}

    impl Mapping {
        pub fn new(bytes: usize) -> Option<Self> {
            let (access, kind) =
                (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_GROWSDOWN);
            // SAFETY: the system chooses the place, so nothing is replaced.
            let start = unsafe { libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0) };
            (start != MAP_FAILED).then(|| Self { start: start.cast(), bytes })
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: these are the pages that `new` mapped.
            unsafe { libc::munmap(self.start.cast(), self.bytes) };
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod mapping {
    /// Zeroed pages.
    pub struct Mapping {
        pub start: *mut u8,
        pub bytes: usize,
        _pages: memmap2::MmapMut,
    }

    // SAFETY: it owns the pages, and never reads them.
    unsafe impl Send for Mapping {}

    impl Mapping {
        pub fn new(bytes: usize) -> Option<Self> {
            let mut pages = memmap2::MmapMut::map_anon(bytes).ok()?;
            Some(Self { start: pages.as_mut_ptr(), bytes, _pages: pages })
        }
    }
}
