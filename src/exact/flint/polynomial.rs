//! Polynomials over the integers. Each operation bounds the size of its result first.

use flint3_sys::*;

use super::Integer;
use crate::{Error, Reason, Result, limits, progress};

/// A number of variables, in lexical order.
pub struct Ring {
    context: fmpz_mpoly_ctx_struct,
    variables: usize,
}

pub struct Polynomial<'r> {
    raw: fmpz_mpoly_struct,
    ring: &'r Ring,
}

/// Upper bounds on a polynomial.
struct Bounds {
    terms: f64,
    /// The logarithm of the sum of the coefficients' magnitudes.
    bits: f64,
    degrees: Vec<f64>,
    total_degree: f64,
}

/// The number of monomials of at most this degree.
fn monomials(variables: f64, degree: f64) -> f64 {
    let (few, many) = (variables.min(degree).min(2000.0), variables.max(degree));
    (1..=few as u32).map(|k| (many + f64::from(k)) / f64::from(k)).product()
}

impl Bounds {
    fn check(&self) -> Result<()> {
        let used = self.degrees.iter().filter(|&&degree| degree > 0.0);
        let dense = used
            .clone()
            .map(|degree| degree + 1.0)
            .product::<f64>()
            .min(monomials(used.count() as f64, self.total_degree));
        let highest = self.degrees.iter().copied().fold(0.0, f64::max);
        limits::check(
            "factors of one variable in a polynomial",
            highest as u64,
            limits::POLYNOMIAL_DEGREE,
        )?;
        limits::check("bits in a coefficient", self.bits as u64, limits::COEFFICIENT_BITS)?;
        let exponent_bytes = (2.0 + highest.log2()).max(8.0) / 8.0 * self.degrees.len() as f64;
        let bytes = self.terms.min(dense) * (64.0 + self.bits / 8.0 + exponent_bytes);
        limits::check("bytes in an expanded polynomial", bytes as u64, limits::POLYNOMIAL_BYTES)?;
        if bytes > 1e5 { progress::report("Expanding", 0, None) } else { Ok(()) }
    }

    fn with(&self, other: &Self, terms: f64, bits: f64, degree: fn(f64, f64) -> f64) -> Self {
        let degrees =
            self.degrees.iter().zip(&other.degrees).map(|(&a, &b)| degree(a, b)).collect();
        Self { terms, bits, degrees, total_degree: degree(self.total_degree, other.total_degree) }
    }
}

impl Ring {
    pub fn new(variables: usize) -> Self {
        super::clean_up_with_thread();
        let (mut context, variables) = (Default::default(), variables.max(1));
        unsafe { fmpz_mpoly_ctx_init(&mut context, variables as i64, ordering_t_ORD_LEX) };
        Self { context, variables }
    }

    fn made(
        &self,
        make: impl FnOnce(*mut fmpz_mpoly_struct, *const fmpz_mpoly_ctx_struct),
    ) -> Polynomial<'_> {
        let mut made = Polynomial { raw: Default::default(), ring: self };
        unsafe { fmpz_mpoly_init(&mut made.raw, &self.context) };
        make(&mut made.raw, &self.context);
        made
    }

    /// The sum of terms, each a coefficient with variables and their exponents.
    pub fn polynomial<P: AsRef<[(u32, i64)]>>(
        &self,
        terms: impl ExactSizeIterator<Item = (Integer, P)>,
    ) -> Result<Polynomial<'_>> {
        let bytes = terms.len() as u64 * self.variables as u64;
        limits::check("bytes in an expanded polynomial", bytes, limits::POLYNOMIAL_BYTES / 4)?;
        let (mut sum, mut exponents) = (self.made(|_, _| ()), vec![0; self.variables]);
        for (coefficient, powers) in terms {
            for &(variable, exponent) in powers.as_ref() {
                limits::check(
                    "factors of one variable in a polynomial",
                    exponent as u64,
                    limits::POLYNOMIAL_DEGREE,
                )?;
                exponents[variable as usize] = exponent as u64;
            }
            unsafe {
                fmpz_mpoly_push_term_fmpz_ui(
                    &mut sum.raw,
                    &coefficient.0,
                    exponents.as_ptr(),
                    &self.context,
                )
            };
            powers.as_ref().iter().for_each(|power| exponents[power.0 as usize] = 0);
        }
        unsafe {
            fmpz_mpoly_sort_terms(&mut sum.raw, &self.context);
            fmpz_mpoly_combine_like_terms(&mut sum.raw, &self.context);
        }
        Ok(sum)
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        unsafe { fmpz_mpoly_ctx_clear(&mut self.context) }
    }
}

impl<'r> Polynomial<'r> {
    pub fn len(&self) -> usize {
        self.raw.length as usize
    }

    pub fn is_one(&self) -> bool {
        unsafe { fmpz_mpoly_is_one(&self.raw, &self.ring.context) != 0 }
    }

    /// Gives `visit` each term, the highest first.
    pub fn each_term(
        &self,
        mut visit: impl FnMut(&Integer, &[(u32, i64)]) -> Result<()>,
    ) -> Result<()> {
        let (mut exponents, mut powers) = (vec![0; self.ring.variables], Vec::new());
        (0..self.len()).try_for_each(|index| {
            unsafe {
                fmpz_mpoly_get_term_exp_ui(
                    exponents.as_mut_ptr(),
                    &self.raw,
                    index as i64,
                    &self.ring.context,
                )
            };
            powers.clear();
            powers.extend(
                (0..)
                    .zip(exponents.iter().map(|&exponent| exponent as i64))
                    .filter(|power| power.1 != 0),
            );
            visit(unsafe { &*self.raw.coeffs.add(index).cast() }, &powers)
        })
    }

    fn bounds(&self) -> Bounds {
        let (context, mut degrees) = (&self.ring.context, vec![0; self.ring.variables]);
        let (mut largest, mut sum) = (Integer::default(), Integer::default());
        unsafe {
            fmpz_mpoly_degrees_si(degrees.as_mut_ptr(), &self.raw, context);
            fmpz_mpoly_heights(&mut largest.0, &mut sum.0, &self.raw, context);
            Bounds {
                terms: self.len() as f64,
                bits: if self.len() == 0 {
                    0.0
                } else {
                    fmpz_dlog(&sum.0) / std::f64::consts::LN_2
                },
                degrees: degrees.into_iter().map(|degree| degree.max(0) as f64).collect(),
                total_degree: fmpz_mpoly_total_degree_si(&self.raw, context).max(0) as f64,
            }
        }
    }

    pub fn add(&self, other: &Self) -> Result<Self> {
        let (a, b) = (self.bounds(), other.bounds());
        a.with(&b, a.terms + b.terms, a.bits.max(b.bits) + 1.0, f64::max).check()?;
        Ok(self.ring.made(|sum, ring| unsafe { fmpz_mpoly_add(sum, &self.raw, &other.raw, ring) }))
    }

    pub fn mul(&self, other: &Self) -> Result<Self> {
        let (a, b) = (self.bounds(), other.bounds());
        a.with(&b, a.terms * b.terms, a.bits + b.bits, |a, b| a + b).check()?;
        Ok(self
            .ring
            .made(|product, ring| unsafe { fmpz_mpoly_mul(product, &self.raw, &other.raw, ring) }))
    }

    pub fn pow(&self, exponent: u64) -> Result<Self> {
        let (Bounds { terms, bits, degrees, total_degree }, n) = (self.bounds(), exponent as f64);
        let degrees = degrees.into_iter().map(|degree| n * degree).collect();
        Bounds {
            terms: monomials(terms - 1.0, n),
            bits: n * bits,
            degrees,
            total_degree: n * total_degree,
        }
        .check()?;
        let mut done = 0;
        let power = self.ring.made(|power, ring| {
            done = unsafe { fmpz_mpoly_pow_ui(power, &self.raw, exponent, ring) }
        });
        succeeded(done).map(|()| power)
    }

    /// The greatest common divisor, and each polynomial divided by it.
    pub fn gcd(&self, other: &Self) -> Result<[Self; 3]> {
        // A quotient can have more terms than its dividend, as `(x^n - 1)/(x - 1)` has. No bound on
        // that is both sure and useful, so this allows for it in the variables of high degree.
        let (a, b) = (self.bounds(), other.bounds());
        let shared = a.degrees.iter().zip(&b.degrees).filter(|(a, b)| a.min(**b) > 0.0);
        let growth: f64 = shared.map(|(a, &b)| (a.max(b) / 8.0).max(1.0)).product();
        [a, b]
            .into_iter()
            .try_for_each(|side| Bounds { terms: side.terms * growth, ..side }.check())?;
        let mut parts = [(); 3].map(|()| self.ring.made(|_, _| ()));
        let [gcd, left, right] = &mut parts;
        succeeded(unsafe {
            fmpz_mpoly_gcd_cofactors(
                &mut gcd.raw,
                &mut left.raw,
                &mut right.raw,
                &self.raw,
                &other.raw,
                &self.ring.context,
            )
        })?;
        Ok(parts)
    }

    /// The greatest monomial that divides it, with the sign of its first term, and the quotient.
    /// It must not be zero.
    pub fn split_content(&self) -> Result<[Self; 2]> {
        let content = self.ring.made(|content, ring| unsafe {
            fmpz_mpoly_term_content(content, &self.raw, ring);
            if self.len() > 0 && fmpz_sgn(self.raw.coeffs) < 0 {
                fmpz_mpoly_neg(content, content, ring);
            }
        });
        succeeded(content.len() as i32)?;
        let mut done = 0;
        let rest = self.ring.made(|rest, ring| {
            done = unsafe { fmpz_mpoly_divides(rest, &self.raw, &content.raw, ring) }
        });
        succeeded(done).map(|()| [content, rest])
    }
}

fn succeeded(status: i32) -> Result<()> {
    if status == 0 {
        Err(Error::invalid(Reason::Internal, "FLINT could not work out a polynomial"))
    } else {
        Ok(())
    }
}

impl PartialEq for Polynomial<'_> {
    fn eq(&self, other: &Self) -> bool {
        unsafe { fmpz_mpoly_equal(&self.raw, &other.raw, &self.ring.context) != 0 }
    }
}

impl Drop for Polynomial<'_> {
    fn drop(&mut self) {
        unsafe { fmpz_mpoly_clear(&mut self.raw, &self.ring.context) }
    }
}
