//! The functions of floats that all others are built from, and their names in generated code.

/// Rust's standard library lacks the function, or loses digits in it. It links C's library anyway.
pub const FROM_C: &str = "";

/// MinGW's C library loses digits in powers and in the sines of large angles, and rounds a fused product twice.
const IS_MINGW: bool = cfg!(all(windows, target_env = "gnu"));

/// `a*b + c`, rounded once.
#[inline(always)]
pub fn fused(a: f64, b: f64, c: f64) -> f64 {
    if IS_MINGW { libm::fma(a, b, c) } else { a.mul_add(b, c) }
}

macro_rules! math {
    ($($variant:ident $arity:tt $c:ident $python:literal $rust:expr, |$a:ident, $b:pat_param| $value:expr;)*) => {
        /// Its place in this list is its number in a stored tape.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Math { $($variant),* }

        impl Math {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            #[inline]
            pub fn arity(self) -> usize {
                match self { $(Self::$variant => $arity),* }
            }

            pub fn c_name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($c)),* }
            }

            pub fn python_name(self) -> &'static str {
                match self { $(Self::$variant => $python),* }
            }

            pub fn rust_name(self) -> &'static str {
                match self { $(Self::$variant => $rust),* }
            }

            /// The same bits on every platform.
            pub fn portable(self) -> Option<fn(f64, f64) -> f64> {
                match self { $(Self::$variant => portable!($arity $c)),* }
            }

            /// A function of one argument ignores the second.
            pub fn function(self) -> extern "C" fn(f64, f64) -> f64 {
                match self {$(
                    Self::$variant => {
                        extern "C" fn function(a: f64, b: f64) -> f64 {
                            let math = Math::$variant;
                            if IS_MINGW && math.rust_name() != FROM_C && let Some(portable) = math.portable() {
                                return portable(a, b);
                            }
                            let ($a, $b) = (a, b);
                            $value
                        }
                        function
                    }
                )*}
            }
        }
    };
}

impl Math {
    pub fn named(c_name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|math| math.c_name() == c_name)
    }

    /// Whether C's library has it, which generated C, Rust and Julia call.
    pub fn is_in_c(self) -> bool {
        self.portable().is_some()
    }
}

/// The time that the library takes grows with the distance to the left of zero.
const POLYGAMMA_REACH: f64 = 1e4;

fn polygamma(order: f64, x: f64) -> f64 {
    let is_too_far = order != 0.0 && x < -POLYGAMMA_REACH;
    if is_too_far || x.is_nan() { f64::NAN } else { xsf::polygamma(order as u32, x) }
}

/// The function of `libm` with this name, as one of two arguments.
macro_rules! portable {
    ($arity:tt polygamma) => {
        None
    };
    (1 $name:ident) => {
        Some(|a, _| libm::$name(a))
    };
    (2 $name:ident) => {
        Some(libm::$name)
    };
}

// The standard library has no special functions, and its inverse hyperbolic ones lose digits.
// `np.power` takes the square root for a scalar exponent of 0.5, which differs at -inf.
math! {
    Sqrt 1 sqrt "np.sqrt" "f64::sqrt", |a, _| a.sqrt();
    Abs 1 fabs "np.fabs" "f64::abs", |a, _| a.abs();
    Floor 1 floor "np.floor" "f64::floor", |a, _| a.floor();
    Ceil 1 ceil "np.ceil" "f64::ceil", |a, _| a.ceil();
    Exp 1 exp "np.exp" "f64::exp", |a, _| a.exp();
    Log 1 log "np.log" "f64::ln", |a, _| a.ln();
    Log2 1 log2 "np.log2" "f64::log2", |a, _| a.log2();
    Log10 1 log10 "np.log10" "f64::log10", |a, _| a.log10();
    Sin 1 sin "np.sin" "f64::sin", |a, _| a.sin();
    Cos 1 cos "np.cos" "f64::cos", |a, _| a.cos();
    Tan 1 tan "np.tan" "f64::tan", |a, _| a.tan();
    Asin 1 asin "np.arcsin" "f64::asin", |a, _| a.asin();
    Acos 1 acos "np.arccos" "f64::acos", |a, _| a.acos();
    Atan 1 atan "np.arctan" "f64::atan", |a, _| a.atan();
    Sinh 1 sinh "np.sinh" "f64::sinh", |a, _| a.sinh();
    Cosh 1 cosh "np.cosh" "f64::cosh", |a, _| a.cosh();
    Tanh 1 tanh "np.tanh" "f64::tanh", |a, _| a.tanh();
    Asinh 1 asinh "np.arcsinh" FROM_C, |a, _| libm::asinh(a);
    Acosh 1 acosh "np.arccosh" FROM_C, |a, _| if a < 1.0 { f64::NAN } else { libm::acosh(a) };
    Atanh 1 atanh "np.arctanh" FROM_C, |a, _| libm::atanh(a);
    Erf 1 erf "special.erf" FROM_C, |a, _| libm::erf(a);
    Erfc 1 erfc "special.erfc" FROM_C, |a, _| libm::erfc(a);
    Gamma 1 tgamma "special.gamma" FROM_C, |a, _| libm::tgamma(a);
    LogGamma 1 lgamma "special.gammaln" FROM_C, |a, _| libm::lgamma(a);
    Pow 2 pow "np.float_power" "f64::powf", |a, b| a.powf(b);
    Atan2 2 atan2 "np.arctan2" "f64::atan2", |a, b| a.atan2(b);
    Fmod 2 fmod "np.fmod" "<f64 as std::ops::Rem>::rem", |a, b| a % b;
    Expm1 1 expm1 "np.expm1" "f64::exp_m1", |a, _| a.exp_m1();
    Log1p 1 log1p "np.log1p" "f64::ln_1p", |a, _| a.ln_1p();
    Hypot 2 hypot "np.hypot" "f64::hypot", |a, b| a.hypot(b);
    Polygamma 2 polygamma "special.polygamma" FROM_C, |a, b| polygamma(a, b);
}
