//! The names that the format defines.

use std::fmt;
use std::sync::LazyLock;

use hashbrown::HashMap;

use super::word;

/// A name that the format defines, such as `Add` or `Pi`, in a namespace apart from users' symbols.
///
/// A built-in is its number, which never changes. A number that this release has no name for is
/// still valid, so files from a later release can be read, copied and addressed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Builtin(u32);

/// How many built-ins text can name without a `%`. This never grows, or the meaning of existing
/// text would change. They come first and are sorted.
const BARE: usize = 415;

impl Builtin {
    /// The built-in with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::from_bare_name(name).or_else(|| {
            let later = NAMES[BARE..].iter().position(|&later| later == name)?;
            Some(Self((BARE + later) as u32))
        })
    }

    /// Each built-in that this release has a name for.
    pub fn all() -> impl ExactSizeIterator<Item = Self> {
        (0..NAMES.len() as u32).map(Self)
    }

    /// The name, if this release knows it.
    pub fn name(self) -> Option<&'static str> {
        NAMES.get(self.0 as usize).copied()
    }

    #[inline]
    pub(crate) fn from_bare_name(name: &str) -> Option<Self> {
        if name.len() < 2 || !name.as_bytes()[0].is_ascii_uppercase() {
            return None;
        }
        static NUMBERS: LazyLock<HashMap<&str, u32>> =
            LazyLock::new(|| NAMES[..BARE].iter().copied().zip(0..).collect());
        NUMBERS.get(name).copied().map(Self)
    }

    /// As `from_bare_name`, for when a program is compiled.
    pub(crate) const fn from_constant_name(name: &str) -> Option<Self> {
        let (name, mut number) = (name.as_bytes(), 0);
        while number < BARE {
            let (known, mut same) = (NAMES[number].as_bytes(), 0);
            while same < known.len() && same < name.len() && known[same] == name[same] {
                same += 1;
            }
            if same == known.len() && same == name.len() {
                return Some(Self(number as u32));
            }
            number += 1;
        }
        None
    }

    #[inline]
    pub(crate) fn number(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn from_number(number: u32) -> Option<Self> {
        (number < 1 << 28).then_some(Self(number))
    }

    #[inline]
    pub(crate) fn from_word(word: u64) -> Self {
        Self(word as u32 >> 4)
    }

    #[inline]
    pub(crate) const fn word(self) -> u64 {
        word::BUILTIN | (self.0 as u64) << 4
    }
}

impl fmt::Display for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) if (self.0 as usize) < BARE => f.write_str(name),
            Some(name) => write!(f, "%{name}"),
            None => write!(f, "%{}", self.0),
        }
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

macro_rules! builtins {
    ($($name:ident)*) => {
        const NAMES: &[&str] = &[$(stringify!($name)),*];

        #[allow(clippy::upper_case_acronyms, clippy::enum_variant_names)]
        enum Number { $($name),* }

        #[allow(non_upper_case_globals)]
        impl Builtin {$(
            #[doc = concat!("`", stringify!($name), "`")]
            pub const $name: Self = Self(Number::$name as u32);
        )*}
    };
}

// A name's place is its number, which addresses depend on: add at the end only.
builtins! {
    AGM AGMSequence Abs Acos Acosh Acot Acoth Acsc Acsch Add AiryAi AiryAiZero AiryBi AiryBiZero
    AlgebraicNumberSerialized AlgebraicNumbers All AnalyticContinuation And AngleBrackets
    Approximation Arg ArgMax ArgMaxUnique ArgMin ArgMinUnique Asec Asech Asin Asinh AsymptoticTo
    Atan Atan2 Atanh BarnesG BellNumber BernoulliB BernoulliPolynomial BernsteinEllipse BesselI
    BesselJ BesselJZero BesselK BesselY BesselYZero BetaFunction Binomial Braces Brackets CC Call
    CallIndeterminate Cardinality CarlsonHypergeometricR CarlsonHypergeometricT CarlsonRC CarlsonRD
    CarlsonRF CarlsonRG CarlsonRJ CartesianPower CartesianProduct Case Cases CatalanConstant Ceil
    Characteristic ChebyshevT ChebyshevU ClosedComplexDisk ClosedOpenInterval Coefficient Column
    ColumnMatrix CommutativeRings ComplexBranchDerivative ComplexDerivative ComplexInfinities
    ComplexLimit ComplexSignedInfinities ComplexSingularityClosure ComplexZeroMultiplicity
    Concatenation CongruentMod Conjugate ConreyGenerator Cos CosIntegral Cosh CoshIntegral Cot Coth
    CoulombC CoulombF CoulombG CoulombH CoulombSigma Csc Csch Csgn CurvePath Cyclotomic Decimal
    DedekindEta DedekindEtaEpsilon DedekindSum Def Derivative Det DiagonalMatrix DigammaFunction
    DigammaFunctionZero DirichletCharacter DirichletGroup DirichletL DirichletLZero DirichletLambda
    DiscreteLog Div Divides DivisorProduct DivisorSigma DivisorSum DoubleFactorial Dummy EisensteinE
    EisensteinG Element Ellipsis EllipticE EllipticK EllipticPi EllipticRootE Enclosure Equal
    EqualAndElement EqualNearestDecimal EqualQSeriesEllipsis Equivalent Erf Erfc Erfi Euler EulerE
    EulerPhi EulerPolynomial EulerQSeries Exists Exp ExpIntegralE ExpIntegralEi ExtendedRealNumbers
    Factorial FallingFactorial False Fibonacci Fields FiniteField Float Floor For
    FormalLaurentSeries FormalPowerSeries FormalPuiseuxSeries FresnelC FresnelS Fun GCD Gamma
    GaussLegendreWeight GaussSum GegenbauerC GeneralLinearGroup GeneralizedBernoulliB
    GeneralizedRiemannHypothesis GlaisherConstant GoldenRatio Greater GreaterEqual Guess HankelH1
    HankelH2 HarmonicNumber HermiteH HilbertClassPolynomial HilbertMatrix HurwitzZeta
    Hypergeometric0F1 Hypergeometric0F1Regularized Hypergeometric1F1 Hypergeometric1F1Regularized
    Hypergeometric1F2 Hypergeometric1F2Regularized Hypergeometric2F0 Hypergeometric2F1
    Hypergeometric2F1Regularized Hypergeometric2F2 Hypergeometric2F2Regularized Hypergeometric3F2
    Hypergeometric3F2Regularized HypergeometricU HypergeometricUStar HypergeometricUStarRemainder
    IdentityMatrix Im Implies IncompleteBeta IncompleteBetaRegularized IncompleteEllipticE
    IncompleteEllipticF IncompleteEllipticPi IndefiniteIntegralEqual Infimum Infinity
    IntegersGreaterEqual IntegersLessEqual Integral Intersection Interval IsEven IsHolomorphicOn
    IsMeromorphicOn IsOdd IsPrime Item JacobiP JacobiSymbol JacobiTheta JacobiThetaEpsilon
    JacobiThetaPermutation JacobiThetaQ KeiperLiLambda KhinchinConstant KroneckerDelta
    KroneckerSymbol LCM LaguerreL LambertW LandauG Lattice LeftLimit LegendreP
    LegendrePolynomialZero LegendreSymbol Length LerchPhi Less LessEqual Limit LiouvilleLambda List
    Log Log10 Log2 LogBarnesG LogBarnesGRemainder LogGamma LogIntegral Logic LowerGamma Matrices
    Matrix Matrix2x2 Max Maximum MeromorphicDerivative MeromorphicLimit Min Minimum Mod
    ModularGroupAction ModularGroupFundamentalDomain ModularJ ModularLambda
    ModularLambdaFundamentalDomain MoebiusMu Mul MultiZetaValue NN Neg Not NotElement NotEqual
    NumberE NumberI One OpenClosedInterval OpenComplexDisk OpenInterval OpenRealBall Or Otherwise
    PSL2Z Parentheses PartitionsP Path Pattern PatternSequence Pi Pol Poles PolyLog Polynomial
    PolynomialDegree PolynomialFractions PolynomialRootIndexed PolynomialRootNearest Polynomials Pos
    Pow Prime PrimePi PrimeProduct PrimeSum Primes PrimitiveDirichletCharacters
    PrimitiveReducedPositiveIntegralBinaryQuadraticForms Product ProjectiveComplexNumbers
    ProjectiveRealNumbers QQ QSeriesCoefficient QuotientRing RR Range Re RealAbs
    RealAlgebraicNumbers RealBall RealDerivative RealInfinities RealLimit RealSignedInfinities
    RealSingularityClosure Repeat Residue RiemannHypothesis RiemannXi RiemannZeta RiemannZetaZero
    RightLimit Rings RisingFactorial Root RootOfUnity Row RowMatrix Rule SL2Z Same Sec Sech
    SequenceLimit SequenceLimitInferior SequenceLimitSuperior Ser Set SetMinus Sets
    ShowExpandedNormalForm Sign SignExtendedComplexNumbers Sin SinIntegral Sinc SingularValues Sinh
    SinhIntegral SloaneA Solutions SparseMatrix SpecialLinearGroup Spectrum SphericalHarmonicY Sqrt
    SquaresR Step StieltjesGamma StirlingCycle StirlingS1 StirlingS2 StirlingSeriesRemainder Sub
    Subscript Subset SubsetEqual Subsets Sum Supremum Symbol SymmetricPolynomial Tan Tanh True Tuple
    Tuples TwoWayRule Undefined Union UniqueSolution UniqueZero UnitCircle Unknown UnsignedInfinity
    UpperGamma UpperHalfPlane WeierstrassP WeierstrassSigma WeierstrassZeta Where XGCD ZZ Zero
    ZeroMatrix Zeros
    Annotated
}
