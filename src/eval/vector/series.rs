//! Polynomials that stand for power series, worked out when the crate is compiled.

/// Of a series, this many terms are enough for every function and interval here.
const TERMS: usize = 28;

/// Coefficients, from the constant up.
#[derive(Clone, Copy)]
pub struct Series([f64; TERMS]);

impl Series {
    /// The n-th coefficient is `first*ratio^n/(start + n*step)`.
    pub const fn over_integers(first: f64, ratio: f64, start: usize, step: usize) -> Self {
        let (mut coefficients, mut above, mut n) = ([0.0; TERMS], first, 0);
        while n < TERMS {
            coefficients[n] = above / (start + n * step) as f64;
            (above, n) = (above * ratio, n + 1);
        }
        Self(coefficients)
    }

    /// The n-th coefficient is `first*ratio^n/(start + n*step)!`.
    pub const fn over_factorials(first: f64, ratio: f64, start: usize, step: usize) -> Self {
        let (mut coefficients, mut above, mut n) = ([0.0; TERMS], first, 0);
        let (mut factorial, mut reached) = (1.0, 1);
        while n < TERMS {
            while reached < start + n * step {
                reached += 1;
                factorial *= reached as f64;
            }
            coefficients[n] = above / factorial;
            (above, n) = (above * ratio, n + 1);
        }
        Self(coefficients)
    }

    /// The polynomial of `N` coefficients that is nearly the closest from `low` to `high`.
    ///
    /// This is Chebyshev's economisation: each higher term is traded for lower ones, by taking away
    /// the polynomial of its degree that is smallest on the interval.
    pub const fn economized<const N: usize>(self, low: f64, high: f64) -> Polynomial<N> {
        let (mut coefficients, smallest) = (self.0, monic_chebyshev(low, high));
        let mut degree = TERMS - 1;
        while degree >= N {
            let mut power = 0;
            while power < degree {
                coefficients[power] -= coefficients[degree] * smallest[degree][power];
                power += 1;
            }
            degree -= 1;
        }
        Polynomial(*coefficients.first_chunk().unwrap())
    }
}

/// Chebyshev's polynomial of each degree, moved to an interval, with a leading coefficient of 1.
const fn monic_chebyshev(low: f64, high: f64) -> [[f64; TERMS]; TERMS] {
    let (middle, quarter) = ((low + high) / 2.0, (high - low) / 4.0);
    let (mut all, mut degree) = ([[0.0; TERMS]; TERMS], 2);
    (all[0][0], all[1][0], all[1][1]) = (1.0, -middle, 1.0);
    while degree < TERMS {
        let weight = quarter * quarter * if degree == 2 { 2.0 } else { 1.0 };
        let mut power = 0;
        while power <= degree {
            let shifted = if power == 0 { 0.0 } else { all[degree - 1][power - 1] };
            all[degree][power] =
                shifted - middle * all[degree - 1][power] - weight * all[degree - 2][power];
            power += 1;
        }
        degree += 1;
    }
    all
}

/// `N` is even.
pub struct Polynomial<const N: usize>([f64; N]);

impl<const N: usize> Polynomial<N> {
    /// The even and the odd terms go side by side, which halves the wait for one multiplication after another.
    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        const { assert!(N.is_multiple_of(2)) };
        let (square, mut even, mut odd) = (x * x, self.0[N - 2], self.0[N - 1]);
        for pair in (0..N / 2 - 1).rev() {
            even = even.mul_add(square, self.0[2 * pair]);
            odd = odd.mul_add(square, self.0[2 * pair + 1]);
        }
        odd.mul_add(x, even)
    }
}
