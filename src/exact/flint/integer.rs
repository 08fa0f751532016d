//! FLINT's integers, to and from ours.

use dashu_int::{IBig, Sign};
use flint3_sys::*;

use crate::{Int, Pool, Result, Term};

#[derive(Default)]
#[repr(transparent)]
pub struct Integer(pub(super) fmpz);

impl Integer {
    fn of_words(negative: bool, words: &[u64]) -> Self {
        super::clean_up_with_thread();
        let mut integer = Self::default();
        if !words.is_empty() {
            unsafe { fmpz_set_ui_array(&mut integer.0, words.as_ptr(), words.len() as i64) };
        }
        if negative {
            let place = &raw mut integer.0;
            unsafe { fmpz_neg(place, place) };
        }
        integer
    }

    pub fn of_int(int: &Int<'_>) -> Self {
        Self::of_words(int.is_negative(), &bytemuck::pod_collect_to_vec(int.magnitude()))
    }

    pub fn of_big(big: &IBig) -> Self {
        let (sign, words) = big.as_sign_words();
        Self::of_words(sign == Sign::Negative, words)
    }

    fn with_int<T>(&self, read: impl FnOnce(Int<'_>) -> T) -> T {
        unsafe {
            if fmpz_fits_si(&self.0) != 0 {
                return read(fmpz_get_si(&self.0).into());
            }
            let (negative, len) = (fmpz_sgn(&self.0) < 0, fmpz_size(&self.0));
            let (mut negated, mut words) = (Self::default(), vec![0u64; len as usize]);
            if negative {
                fmpz_neg(&mut negated.0, &self.0);
            }
            fmpz_get_ui_array(words.as_mut_ptr(), len, if negative { &negated.0 } else { &self.0 });
            read(Int::from_le_bytes(negative, bytemuck::cast_slice(&words)))
        }
    }

    pub fn to_term<'p>(&self, pool: &'p Pool) -> Result<Term<'p>> {
        self.with_int(|int| pool.atom(int))
    }

    pub fn to_big(&self) -> IBig {
        self.with_int(|int| crate::algebra::number::big_integer(&int))
    }
}

impl Drop for Integer {
    fn drop(&mut self) {
        unsafe { fmpz_clear(&mut self.0) }
    }
}
