//! Working memory that moves to files once it passes a budget.

use std::alloc::Layout;
use std::fs::File;
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use allocator_api2::alloc::{AllocError, Allocator, Global};

use super::reserve::without_loans;
use super::spilled::Spilled;
use crate::{Error, ErrorKind};

/// The budget that users get unless they choose one.
pub const WORKING_MEMORY: usize = 64 << 20;
/// A block of up to this many bytes is not worth a file, and is not counted.
const SMALL_BLOCK: usize = 64 << 10;
/// A process has few descriptors. A block whose file has been closed grows by being copied.
const OPEN_FILES: usize = 24;

/// An allocator whose large blocks lie in private memory up to a budget, and beyond it in mapped
/// files with no name. The system can write those out, and a cap on private memory does not count
/// them. The default has no budget, and is the ordinary heap.
///
/// A forked child shares the files with its parent. So a collection that outlives an operation must
/// never change again, or be dropped unread by a child.
#[derive(Clone, Default)]
pub struct Scratch(Option<Arc<Budget>>);

type MakeFile = dyn Fn() -> io::Result<File> + Send + Sync;

struct Budget {
    bytes: usize,
    /// In large blocks of private memory.
    used: AtomicUsize,
    make_file: Box<MakeFile>,
    has_spilled: AtomicBool,
    /// Those that were made or grew last come last.
    spilled: Mutex<Vec<Spilled>>,
    /// Why a file was last refused, since an allocator's error cannot say.
    refusal: Mutex<Option<io::Error>>,
}

// A panic can leave the count too high at worst.
impl UnwindSafe for Budget {}
impl RefUnwindSafe for Budget {}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Scratch {
    /// `make_file` gives an empty file that vanishes when it is closed.
    pub fn new(
        bytes: usize,
        make_file: impl Fn() -> io::Result<File> + Send + Sync + 'static,
    ) -> Self {
        let (used, has_spilled, spilled, refusal) = Default::default();
        let make_file = Box::new(make_file);
        Self(Some(Arc::new(Budget { bytes, used, make_file, has_spilled, spilled, refusal })))
    }

    /// The size for a buffer or a threshold that is at best `bytes`. It shrinks with a small budget.
    pub fn share(&self, bytes: usize) -> usize {
        self.0.as_ref().map_or(bytes, |budget| bytes.min(budget.bytes / 8))
    }

    pub fn has_budget(&self) -> bool {
        self.0.is_some()
    }

    /// Whether any block has ever lain in a file.
    #[inline]
    pub fn has_spilled(&self) -> bool {
        self.0.as_ref().is_some_and(|budget| budget.has_spilled.load(Relaxed))
    }

    /// The error for an allocation that has just failed.
    #[cold]
    pub fn refusal(&self) -> Error {
        let of_file = self.0.as_ref().and_then(|budget| lock(&budget.refusal).take());
        of_file.map_or_else(|| ErrorKind::OutOfMemory.into(), Error::io("write a scratch file"))
    }

    /// `None` if a block of this layout simply lies on the heap.
    #[inline]
    fn budget_for(&self, layout: Layout) -> Option<&Budget> {
        self.0.as_deref().filter(|budget| layout.size() > SMALL_BLOCK.min(budget.bytes))
    }
}

type Block = Result<NonNull<[u8]>, AllocError>;

impl Budget {
    /// Runs `allocate` if the budget has room for `bytes` more.
    fn within(&self, bytes: usize, allocate: impl FnOnce() -> Block) -> Block {
        let add = |used: usize| used.checked_add(bytes).filter(|&sum| sum <= self.bytes);
        self.used.fetch_update(Relaxed, Relaxed, add).map_err(|_| AllocError)?;
        without_loans(allocate).inspect_err(|_| _ = self.used.fetch_sub(bytes, Relaxed))
    }

    fn refuse(&self, error: io::Error) -> AllocError {
        *lock(&self.refusal) = Some(error);
        AllocError
    }

    /// A zeroed block in a new file.
    fn spill(&self, layout: Layout) -> Block {
        debug_assert!(layout.align() <= 4096, "a mapping is aligned to a page");
        let spilled = (self.make_file)().and_then(|file| Spilled::new(file, layout.size()));
        let spilled = spilled.map_err(|error| self.refuse(error))?;
        let block = spilled.block();
        self.has_spilled.store(true, Relaxed);
        self.keep(spilled);
        Ok(block)
    }

    fn keep(&self, newest: Spilled) {
        let mut spilled = lock(&self.spilled);
        spilled.push(newest);
        spilled.iter_mut().rev().nth(OPEN_FILES).into_iter().for_each(Spilled::close);
    }

    fn take_spilled(&self, start: NonNull<u8>) -> Option<Spilled> {
        let mut spilled = lock(&self.spilled);
        let index = spilled.iter().position(|spilled| spilled.block().cast() == start)?;
        Some(spilled.remove(index))
    }
}

// SAFETY: a block belongs to the heap, or to a mapping that the shared `Budget` keeps until the block
// is freed. Each has just the size that was asked for, so its layout always chooses the same path.
unsafe impl Allocator for Scratch {
    #[inline]
    fn allocate(&self, layout: Layout) -> Block {
        let Some(budget) = self.budget_for(layout) else { return Global.allocate(layout) };
        budget.within(layout.size(), || Global.allocate(layout)).or_else(|_| budget.spill(layout))
    }

    fn allocate_zeroed(&self, layout: Layout) -> Block {
        let on_heap = || Global.allocate_zeroed(layout);
        let Some(budget) = self.budget_for(layout) else { return on_heap() };
        budget.within(layout.size(), on_heap).or_else(|_| budget.spill(layout))
    }

    #[inline]
    unsafe fn deallocate(&self, start: NonNull<u8>, layout: Layout) {
        if let Some(budget) = self.budget_for(layout) {
            if budget.take_spilled(start).is_some() {
                return;
            }
            budget.used.fetch_sub(layout.size(), Relaxed);
        }
        // SAFETY: no mapping has the block, so it came from the heap with this layout.
        unsafe { Global.deallocate(start, layout) }
    }

    unsafe fn grow(&self, start: NonNull<u8>, old: Layout, new: Layout) -> Block {
        // SAFETY: called only for a block of the heap, for which the caller's promises are enough.
        let on_heap = || unsafe { Global.grow(start, old, new) };
        let Some(budget) = self.budget_for(new) else { return on_heap() };
        let spilled = budget.take_spilled(start).map(|mut spilled| {
            let grown = spilled.grow(new.size()).map(|grown| grown.map(|()| spilled.block()));
            budget.keep(spilled);
            grown
        });
        let counted = self.budget_for(old).map_or(0, |_| old.size());
        let without_copying = match spilled {
            Some(Some(grown)) => return grown.map_err(|error| budget.refuse(error)),
            Some(None) => Err(AllocError),
            None => budget.within(new.size() - counted, on_heap),
        };
        without_copying.or_else(|_| {
            let block = budget.spill(new)?;
            // SAFETY: the new block is another one, and no smaller. The old one is not used again.
            unsafe {
                block.cast().copy_from_nonoverlapping(start, old.size());
                self.deallocate(start, old);
            }
            Ok(block)
        })
    }
}
