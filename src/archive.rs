//! Lets an `Expr` or a `Pack` lie inside a user's `rkyv` archive, and be read there.

#![allow(unsafe_code)]

use rkyv::bytecheck::{CheckBytes, Verify};
use rkyv::rancor::{Fallible, Source};
use rkyv::rend::u64_le;
use rkyv::ser::{Allocator, Writer};
use rkyv::vec::{ArchivedVec, VecResolver};
use rkyv::{Archive, Deserialize, Place, Portable, Serialize};

use crate::{Expr, ExprView, Pack, PackView};

// The words are `u64_le` whichever of rkyv's format features the user has chosen.
fn to_archived(words: &[u64]) -> &[u64_le] {
    // SAFETY: `u64_le` has the size, alignment and, on the targets we build for, the bytes of `u64`.
    unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
}

fn from_archived(words: &[u64_le]) -> &[u64] {
    // SAFETY: as above.
    unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
}

macro_rules! archived {
    ($owned:ident as $archived:ident, $words:expr, $check:expr, $own:expr) => {
        #[doc = concat!("A [`", stringify!($owned), "`] in an `rkyv` archive. Checked access to the archive validates it.")]
        #[derive(Portable, CheckBytes)]
        #[bytecheck(crate = rkyv::bytecheck, verify)]
        #[repr(transparent)]
        pub struct $archived(ArchivedVec<u64_le>);

        impl Archive for $owned {
            type Archived = $archived;
            type Resolver = VecResolver;

            fn resolve(&self, resolver: VecResolver, out: Place<$archived>) {
                // SAFETY: the archived type is a transparent wrapper of the vector.
                let out = unsafe { out.cast_unchecked() };
                ArchivedVec::resolve_from_slice(to_archived($words(self)), resolver, out);
            }
        }

        impl<S: Fallible + Allocator + Writer + ?Sized> Serialize<S> for $owned {
            fn serialize(&self, serializer: &mut S) -> Result<VecResolver, S::Error> {
                ArchivedVec::serialize_from_slice(to_archived($words(self)), serializer)
            }
        }

        impl<D: Fallible + ?Sized> Deserialize<$owned, D> for $archived {
            fn deserialize(&self, _: &mut D) -> Result<$owned, D::Error> {
                Ok($own(self.view()))
            }
        }

        // SAFETY: this only adds a condition to those that the vector has already met.
        unsafe impl<C: Fallible<Error: Source> + ?Sized> Verify<C> for $archived {
            fn verify(&self, _: &mut C) -> Result<(), C::Error> {
                $check(bytemuck::cast_slice(from_archived(&self.0))).map(drop).map_err(C::Error::new)
            }
        }
    };
}

fn pack_words(pack: &Pack) -> &[u64] {
    pack.view().words()
}

archived!(Expr as ArchivedExpr, ExprView::words, ExprView::from_bytes, ExprView::to_owned);
archived!(Pack as ArchivedPack, pack_words, PackView::from_bytes, Pack::from);

impl ArchivedExpr {
    /// The expression, in place.
    pub fn view(&self) -> &ExprView {
        ExprView::trusted(from_archived(&self.0))
    }
}

impl ArchivedPack {
    /// The pack, in place.
    pub fn view(&self) -> PackView<'_> {
        PackView::trusted(from_archived(&self.0))
    }
}
