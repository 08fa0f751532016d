//! Sequences for which a lack of room is an error, and not an abort.

use std::ops::{Deref, DerefMut};

use allocator_api2::boxed::Box;
use allocator_api2::vec;
use bytemuck::Zeroable;

use super::Scratch;
use super::reserve::without_loans;
use crate::{ErrorKind, Result};

/// A `Vec` in [`Scratch`].
#[derive(Clone)]
pub struct Buffer<T>(vec::Vec<T, Scratch>);

impl<T> Buffer<T> {
    #[inline]
    pub fn new(scratch: &Scratch) -> Self {
        Self(vec::Vec::new_in(scratch.clone()))
    }

    /// Its pages cost nothing until they are touched.
    pub fn zeroed(scratch: &Scratch, len: usize) -> Result<Self>
    where
        T: Zeroable,
    {
        let zeros = without_loans(|| Box::<[T], _>::try_new_zeroed_slice_in(len, scratch.clone()));
        // SAFETY: all zeros are a valid `T`.
        Ok(Self(unsafe { zeros.map_err(|_| scratch.refusal())?.assume_init() }.into_vec()))
    }

    /// The items, or the first error.
    pub fn collect(scratch: &Scratch, items: impl IntoIterator<Item = Result<T>>) -> Result<Self> {
        let mut buffer = Self::new(scratch);
        items.into_iter().try_for_each(|item| buffer.push(item?))?;
        Ok(buffer)
    }

    pub fn of(scratch: &Scratch, items: impl IntoIterator<Item = T>) -> Result<Self> {
        Self::collect(scratch, items.into_iter().map(Ok))
    }

    pub fn scratch(&self) -> &Scratch {
        self.0.allocator()
    }

    #[inline(always)]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if self.0.capacity() - self.0.len() < more { self.grow(more) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, more: usize) -> Result<()> {
        without_loans(|| self.0.try_reserve(more)).map_err(|_| self.scratch().refusal())
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.reserve(1)?;
        self.0.push(item);
        Ok(())
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy,
    {
        self.reserve(items.len())?;
        self.0.spare_capacity_mut()[..items.len()].write_copy_of_slice(items);
        // SAFETY: those items were just written.
        unsafe { self.0.set_len(self.0.len() + items.len()) };
        Ok(())
    }

    /// Appends `count` copies of `item`, and lends them.
    #[inline(always)]
    pub fn extend_with(&mut self, count: usize, item: T) -> Result<&mut [T]>
    where
        T: Copy,
    {
        self.reserve(count)?;
        let start = self.0.len();
        self.0.spare_capacity_mut()[..count].iter_mut().for_each(|slot| _ = slot.write(item));
        // SAFETY: those items were just written.
        unsafe { self.0.set_len(start + count) };
        Ok(&mut self.0[start..])
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    #[inline(always)]
    pub fn pop_if(&mut self, wanted: impl FnOnce(&T) -> bool) -> Option<T> {
        if self.last().is_some_and(wanted) { self.pop() } else { None }
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.retain(keep);
    }

    pub fn dedup(&mut self)
    where
        T: PartialEq,
    {
        self.0.dedup();
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self::new(&Scratch::default())
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> IntoIterator for Buffer<T> {
    type Item = T;
    type IntoIter = vec::IntoIter<T, Scratch>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// A [`Buffer`], or a `Vec` where a public type needs one.
pub trait Growable<T>: DerefMut<Target = [T]> {
    /// A `Vec` always lies on the heap.
    fn new_in(scratch: &Scratch) -> Self;
    fn try_push(&mut self, item: T) -> Result<()>;
    fn try_extend(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy;
    fn truncate(&mut self, len: usize);
}

impl<T> Growable<T> for Buffer<T> {
    fn new_in(scratch: &Scratch) -> Self {
        Self::new(scratch)
    }

    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<()> {
        self.push(item)
    }

    #[inline]
    fn try_extend(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy,
    {
        self.extend_from_slice(items)
    }

    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }
}

impl<T> Growable<T> for Vec<T> {
    fn new_in(_: &Scratch) -> Self {
        Self::new()
    }

    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<()> {
        self.try_reserve(1).map_err(|_| ErrorKind::OutOfMemory)?;
        self.push(item);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy,
    {
        self.try_reserve(items.len()).map_err(|_| ErrorKind::OutOfMemory)?;
        self.extend_from_slice(items);
        Ok(())
    }

    fn truncate(&mut self, len: usize) {
        self.truncate(len);
    }
}
