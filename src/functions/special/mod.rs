//! The functions that come from libraries: `xsf`, which is SciPy's, and for the elementary functions of
//! complex numbers `pymath`, which is Python's. The table's cells name them.
//!
//! Each is NaN where the library has no method, and a real one is NaN where the value is complex.

mod adapters;

use adapters::*;
use num_complex::Complex64;
use pymath::cmath;

/// The most arguments that one takes.
pub const MOST_ARGUMENTS: usize = 6;

/// It gets the real parts of all the arguments, and the whole of the one that may be complex.
type OfComplex = fn(&[f64], Complex64) -> Complex64;

pub struct Definition {
    pub name: &'static str,
    pub arity: usize,
    pub real: Option<fn(&[f64]) -> f64>,
    pub complex: Option<OfComplex>,
    /// The place of the argument that may be complex.
    pub variable: usize,
}

/// Its place among the definitions, which is its number in a stored tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Special(u8);

/// What a step takes of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// The function of real arguments.
    Whole,
    /// Of the function of a complex argument, whose imaginary part is one more operand.
    Real,
    Imaginary,
}

impl Special {
    pub fn named(name: &str) -> Option<Self> {
        DEFINITIONS.iter().position(|it| it.name == name).map(|place| Self(place as u8))
    }

    pub fn number(self) -> u8 {
        self.0
    }

    pub fn from_number(number: u8) -> Option<Self> {
        (usize::from(number) < DEFINITIONS.len()).then_some(Self(number))
    }

    #[inline]
    pub fn definition(self) -> &'static Definition {
        &DEFINITIONS[usize::from(self.0)]
    }

    #[inline]
    pub fn of_real(self, args: &[f64]) -> f64 {
        let real = self.definition().real.filter(|_| !args.iter().any(|arg| arg.is_nan()));
        real.map_or(f64::NAN, |real| real(args))
    }

    /// The last operand is the imaginary part of the variable.
    #[inline]
    pub fn of_complex(self, operands: &[f64]) -> Complex64 {
        let Definition { arity, complex, variable, .. } = *self.definition();
        let complex = complex.filter(|_| !operands.iter().any(|operand| operand.is_nan()));
        let z = Complex64::new(operands[variable], operands[arity]);
        complex.map_or(UNDEFINED, |complex| complex(&operands[..arity], z))
    }
}

const fn real(name: &'static str, arity: usize, real: fn(&[f64]) -> f64) -> Definition {
    assert!(arity <= MOST_ARGUMENTS);
    Definition { name, arity, real: Some(real), complex: None, variable: arity - 1 }
}

const fn complex(name: &'static str, arity: usize, complex: OfComplex) -> Definition {
    Definition { name, arity, real: None, complex: Some(complex), variable: arity - 1 }
}

impl Definition {
    const fn and(self, complex: OfComplex) -> Self {
        Self { complex: Some(complex), ..self }
    }

    const fn of_the_first(self) -> Self {
        Self { variable: 0, ..self }
    }
}

/// Python raises an error at a pole or an overflow, where the plain formula gives an infinity or NaN.
macro_rules! from_python {
    ($name:ident) => {
        complex(stringify!($name), 1, |_, z| cmath::$name(z).unwrap_or_else(|_| z.$name()))
    };
}

/// Those with no real function have the name of one in `primitive.rs`, or complex values.
#[rustfmt::skip]
static DEFINITIONS: &[Definition] = &[
    from_python!(sqrt), from_python!(tan), from_python!(tanh),
    from_python!(asin), from_python!(acos), from_python!(atan),
    from_python!(asinh), from_python!(acosh), from_python!(atanh),
    complex("log", 1, |_, z| cmath::log(z, None).unwrap_or_else(|_| z.ln())),
    complex("log1p", 1, |_, z| xsf::log1p(z)),
    complex("expm1", 1, |_, z| xsf::expm1(z)),
    real("cosm1", 1, |a| xsf::cosm1(a[0])),
    real("powm1", 2, |a| xsf::powm1(a[0], a[1])),
    real("logaddexp", 2, |a| xsf::logaddexp(a[0], a[1])),
    real("logaddexp2", 2, |a| xsf::logaddexp2(a[0], a[1])),

    complex("erf", 1, |_, z| xsf::erf(z)),
    complex("erfc", 1, |_, z| xsf::erfc(z)),
    real("erfi", 1, |a| xsf::erfi(a[0])).and(|_, z| xsf::erfi(z)),
    real("erfinv", 1, |a| xsf::erfinv(a[0])),
    real("erfcinv", 1, |a| xsf::erfcinv(a[0])),
    real("fresnel_s", 1, |a| xsf::fresnel(a[0]).0).and(|_, z| xsf::fresnel(z).0),
    real("fresnel_c", 1, |a| xsf::fresnel(a[0]).1).and(|_, z| xsf::fresnel(z).1),

    complex("tgamma", 1, |_, z| xsf::gamma(z)),
    complex("loggamma", 1, |_, z| xsf::loggamma(z)),
    real("psi", 2, |a| polygamma(a[1], a[0])).and(|a, z| complex_polygamma(a[1], z)).of_the_first(),
    real("beta", 2, |a| xsf::beta(a[0], a[1])),
    real("binomial", 2, |a| binomial(a[0], a[1])),
    real("rising_factorial", 2, |a| xsf::pow_rising(a[0], a[1])),
    real("double_factorial", 1, |a| double_factorial(a[0])),
    real("harmonic", 2, |a| harmonic(a[0], a[1])),
    real("lower_gamma", 2, |a| lower_gamma(a[0], a[1])),
    real("upper_gamma", 2, |a| upper_gamma(a[0], a[1])),
    real("betainc", 3, |a| xsf::betainc(a[1], a[2], a[0])),
    real("zeta", 1, |a| xsf::riemann_zeta(a[0])).and(|_, z| xsf::riemann_zeta(z)),
    real("hurwitz_zeta", 2, |a| xsf::zeta(a[0], a[1])),

    real("ei", 1, |a| xsf::expi(a[0])).and(|_, z| ei(z)),
    real("expint", 2, |a| expint(a[0], a[1])).and(|a, z| complex_expint(a[0], z)),
    real("si", 1, |a| xsf::sici(a[0]).0).and(|_, z| xsf::sici(z).0),
    real("shi", 1, |a| xsf::shichi(a[0]).0).and(|_, z| xsf::shichi(z).0),
    real("ci", 1, |a| unless_negative(a[0], |x| xsf::sici(x).1)).and(|_, z| xsf::sici(z).1),
    real("chi", 1, |a| unless_negative(a[0], |x| xsf::shichi(x).1)).and(|_, z| xsf::shichi(z).1),
    real("lambert_w", 1, |a| if_real(lambert_w(a[0].into(), 0.0))).and(|_, z| lambert_w(z, 0.0)),
    complex("lambert_w_branch", 2, |a, z| lambert_w(z, a[1])).of_the_first(),

    real("bessel_j", 2, |a| unless_huge(a[1], |x| xsf::bessel_j(a[0], x))).and(|a, z| by_symmetry(z, |z| xsf::bessel_j(a[0], z))),
    real("bessel_y", 2, |a| unless_huge(a[1], |x| xsf::bessel_y(a[0], x))).and(|a, z| by_symmetry(z, |z| xsf::bessel_y(a[0], z))),
    real("bessel_i", 2, |a| xsf::bessel_i(a[0], a[1])).and(|a, z| by_symmetry(z, |z| xsf::bessel_i(a[0], z))),
    real("bessel_k", 2, |a| xsf::bessel_k(a[0], a[1])).and(|a, z| by_symmetry(z, |z| xsf::bessel_k(a[0], z))),
    complex("hankel_1", 2, |a, z| hankel(a[0], z, [xsf::hankel_1, xsf::hankel_2])),
    complex("hankel_2", 2, |a, z| hankel(a[0], z, [xsf::hankel_2, xsf::hankel_1])),
    real("spherical_j", 2, |a| if_real(spherical_j(a[0], a[1].into()))).and(|a, z| spherical_j(a[0], z)),
    real("spherical_y", 2, |a| if_real(spherical_y(a[0], a[1].into()))).and(|a, z| spherical_y(a[0], z)),
    real("airy_ai", 2, |a| airy(0, xsf::airy(a[0]), a[0], a[1])).and(|a, z| by_symmetry(z, |z| airy(0, xsf::airy(z), z, a[1]))).of_the_first(),
    real("airy_bi", 2, |a| airy(2, xsf::airy(a[0]), a[0], a[1])).and(|a, z| by_symmetry(z, |z| airy(2, xsf::airy(z), z, a[1]))).of_the_first(),

    real("elliptic_k", 1, |a| xsf::ellipk(a[0])).and(|_, m| elliptic_k(m)),
    real("elliptic_e", 1, |a| xsf::ellipe(a[0])).and(|_, m| elliptic_e(m)),
    real("incomplete_f", 2, |a| incomplete_f(a[0], a[1])),
    real("incomplete_e", 2, |a| incomplete_e(a[0], a[1])),
    real("elliptic_pi", 2, |a| elliptic_pi(a[0], a[1])),
    real("incomplete_pi", 3, |a| incomplete_pi(a[0], a[1], a[2])),
    real("carlson_rc", 2, |a| unless_negative(a[1], |y| xsf::elliprc(a[0], y))),
    real("carlson_rd", 3, |a| xsf::elliprd(a[0], a[1], a[2])),
    real("carlson_rf", 3, |a| xsf::elliprf(a[0], a[1], a[2])),
    real("carlson_rg", 3, |a| xsf::elliprg(a[0], a[1], a[2])),
    real("carlson_rj", 4, |a| unless_negative(a[3], |p| xsf::elliprj(a[0], a[1], a[2], p))),

    real("chebyshev_t", 2, |a| by_degree!(eval_chebyshev_t, a[0], a[1])).and(|a, z| of_degree(a[0], |n| xsf::eval_chebyshev_t(n, z))),
    real("chebyshev_u", 2, |a| by_degree!(eval_chebyshev_u, a[0], a[1])).and(|a, z| of_degree(a[0], |n| xsf::eval_chebyshev_u(n, z))),
    real("legendre", 2, |a| by_degree!(eval_legendre, a[0], a[1])).and(|a, z| of_degree(a[0], |n| xsf::eval_legendre(n, z))),
    real("gegenbauer", 3, |a| gegenbauer(a[0], || by_degree!(eval_gegenbauer, a[0], a[1], a[2])))
        .and(|a, z| of_degree(a[0], |n| gegenbauer(n, || xsf::eval_gegenbauer(n, a[1], z)))),
    real("laguerre", 3, |a| laguerre(a[0], a[1], || by_degree!(eval_genlaguerre, a[0], a[1], a[2])))
        .and(|a, z| of_degree(a[0], |n| laguerre(n, a[1], || xsf::eval_genlaguerre(n, a[1], z)))),
    real("jacobi", 4, |a| by_degree!(eval_jacobi, a[0], a[1], a[2], a[3])).and(|a, z| of_degree(a[0], |n| xsf::eval_jacobi(n, a[1], a[2], z))),
    real("hermite", 2, |a| hermite(a[0], a[1])).and(|a, z| complex_hermite(a[0], z)),
    real("assoc_legendre", 3, |a| assoc_legendre(a[0], a[1], a[2])),
    complex("spherical_harmonic", 4, |a, phi| spherical_harmonic(a[0], a[1], a[2], phi)),

    real("hyp0f1", 2, |a| xsf::hyp0f1(a[0], a[1])).and(|a, z| xsf::hyp0f1(a[0], z)),
    real("hyp1f1", 3, |a| xsf::hyp1f1(a[0], a[1], a[2])).and(|a, z| xsf::hyp1f1(a[0], a[1], z)),
    real("hyp2f1", 4, |a| hyp2f1(a[0], a[1], a[2], a[3])).and(|a, z| complex_hyp2f1(a[0], a[1], a[2], z)),
    real("hyp1f2", 4, |a| xsf::hyppfq(&a[..1], &a[1..3], a[3]).unwrap_or(f64::NAN)),
    real("hyp2f2", 5, |a| xsf::hyppfq(&a[..2], &a[2..4], a[4]).unwrap_or(f64::NAN)),
    real("hyp3f2", 6, |a| xsf::hyppfq(&a[..3], &a[3..5], a[5]).unwrap_or(f64::NAN)),
    real("hypu", 3, |a| xsf::hypu(a[0], a[1], a[2])),
];

#[test]
fn no_function_panics_or_hangs_at_an_extreme_argument() {
    let sizes = [0.0, 1e-310, 0.5, 1.0, 2.0, 7.3, 171.0, 1e4, 3e9, 1e19, 1e300, f64::INFINITY];
    let mut rng = fastrand::Rng::with_seed(1);
    for special in (0..=u8::MAX).map_while(Special::from_number) {
        let Definition { name, arity, .. } = *special.definition();
        for _ in 0..400 {
            let mut extreme =
                |_| sizes[rng.usize(..sizes.len())] * if rng.bool() { 1.0 } else { -1.0 };
            let operands: Vec<_> = (0..=arity).map(&mut extreme).collect();
            let (done, outcome) = std::sync::mpsc::channel();
            let given = operands.clone();
            std::thread::spawn(move || {
                done.send((special.of_real(&given[..arity]), special.of_complex(&given)))
            });
            assert!(
                outcome.recv_timeout(std::time::Duration::from_secs(60)).is_ok(),
                "{name}{operands:?}"
            );
        }
    }
}
