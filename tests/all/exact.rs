//! Digits, normal forms and conversion, against FLINT's own functions on flat expressions.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks, reason = "the peer is a C library")]

use std::ffi::CStr;

use exprpack::algebra::Algebra;
use exprpack::exact::{Fexpr, Precision};
use exprpack::{Builtin as B, Pool, Result, Term};
use fastrand::Rng;
use flint3_sys as flint;
use proptest::prelude::*;

use crate::common::{Folder, corpus, doubling, twin};
use crate::scale::on_a_small_stack;

fn digits(term: Term<'_>, digits: u64) -> Result<String> {
    Ok(Algebra::new(term.pool()).nstr(term, Precision::digits(digits))?.text)
}

fn expanded(text: &str) -> Result<String> {
    let pool = Pool::new();
    Ok(format!("{:#}", Algebra::new(&pool).expand(pool.parse(text)?)?))
}

fn taken(text: *mut flint::c_char) -> String {
    let copy = unsafe { CStr::from_ptr(text) }.to_str().unwrap().to_owned();
    unsafe { flint::flint_free(text.cast()) };
    copy
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn each_recorded_result_of_flint_is_ours() {
    let (folder, table) =
        (Folder::new(), std::fs::read_to_string(corpus("flint-results.tsv")).unwrap());
    assert!(table.lines().count() > 15);
    for row in table.lines().skip(1) {
        match row.split('\t').collect::<Vec<_>>()[..] {
            ["nstr", digits, input, result] => {
                assert_eq!(folder.ok(&["nstr", input, "--digits", digits]), result)
            }
            ["expand", _, input, result] => assert_eq!(folder.ok(&["expand", input]), result),
            _ => panic!("{row}"),
        }
    }
}

fn random<'p>(
    pool: &'p Pool,
    rng: &mut Rng,
    depth: u32,
    leaves: &[&str],
    heads: &[(B, usize)],
) -> Term<'p> {
    if depth == 0 || rng.u8(..6) == 0 {
        return pool.parse(rng.choice(leaves).unwrap()).unwrap();
    }
    let (head, arity) = *rng.choice(heads).unwrap();
    let mut args: Vec<_> =
        (0..arity).map(|_| random(pool, rng, depth - 1, leaves, heads)).collect();
    args.extend((head, arity).eq(&(B::Pow, 1)).then(|| pool.atom(rng.i64(-3..4)).unwrap()));
    pool.apply(head, &args).unwrap()
}

const ARITHMETIC: [(B, usize); 8] = [
    (B::Add, 2),
    (B::Add, 5),
    (B::Sub, 2),
    (B::Mul, 2),
    (B::Mul, 3),
    (B::Div, 2),
    (B::Neg, 1),
    (B::Pow, 1),
];

#[test]
fn normal_forms_are_those_of_flint() {
    let (pool, mut rng, mut refused) = (Pool::new(), Rng::with_seed(1), 0);
    for _ in 0..1500 {
        let term = random(
            &pool,
            &mut rng,
            3,
            &[
                "x",
                "y",
                "z",
                "x - y",
                "x^2 - y^2",
                "sin(x)",
                "0",
                "1",
                "-2",
                "6",
                "100000000000000000000",
            ],
            &ARITHMETIC,
        );
        let (input, mut theirs) = (Fexpr::new(term).unwrap(), Fexpr::default());
        let is_defined = unsafe {
            flint::fexpr_expanded_normal_form(theirs.as_mut_ptr().cast(), input.as_ptr().cast(), 0)
        } != 0;
        match Algebra::new(&pool).expand(term) {
            Ok(ours) => {
                assert!(is_defined && ours == theirs.to_term(&pool).unwrap(), "{term:#}: {ours:#}")
            }
            Err(error) => {
                assert!(
                    !is_defined && error.to_string().contains("denominator that is zero"),
                    "{term:#}: {error}"
                );
                refused += 1;
            }
        }
    }
    assert!((10..500).contains(&refused));
}

#[test]
fn digits_are_those_of_flint() {
    let functions = [
        B::Exp,
        B::Log,
        B::Sqrt,
        B::Sin,
        B::Atan,
        B::Acosh,
        B::Gamma,
        B::LogGamma,
        B::DigammaFunction,
        B::Erf,
        B::AiryAi,
        B::LambertW,
    ];
    let heads =
        [&ARITHMETIC[..], &functions.map(|head| (head, 1)), &[(B::Pow, 2), (B::BesselJ, 2)]]
            .concat();
    let (pool, mut rng, mut same, mut compared) = (Pool::new(), Rng::with_seed(2), 0, 0);
    for _ in 0..400 {
        let term =
            random(&pool, &mut rng, 2, &["2", "-3", "1/7", "pi", "NumberI", "Euler"], &heads);
        let theirs = taken(unsafe {
            flint::fexpr_get_decimal_str(Fexpr::new(term).unwrap().as_ptr().cast(), 20, 0)
        });
        let ours = Algebra::new(&pool).nstr(term, Precision::digits(20).max_bits(2000));
        assert_eq!(ours.is_err(), theirs == "?", "{term}: {theirs}");
        let Some(ours) = ours.ok().filter(|ours| ours.is_complete) else { continue };
        // FLINT allows an error of one in the last place, and gives a small part fewer digits.
        let start = |text: &str| {
            text.split(' ')
                .map(|part| part.chars().take(12).collect::<String>())
                .collect::<Vec<_>>()
        };
        assert!(
            theirs.contains("0e") || start(&ours.text) == start(&theirs),
            "{term}: {} and {theirs}",
            ours.text
        );
        (same, compared) = (same + usize::from(ours.text == theirs), compared + 1);
    }
    assert!(compared > 300 && same * 100 > compared * 95, "{same} of {compared}");
}

#[test]
fn what_has_no_digits_says_why() {
    let folder = Folder::new();
    for (input, cause) in [
        ("2*x", "x is a free symbol"),
        ("pi/0", "is a pole, or outside"),
        ("1 + Gamma(-2)", "Gamma(-2) is a pole"),
        ("tan(pi/2)", "is a pole, or too near one"),
        ("gamma(2)", "unknown function gamma"),
        ("RiemannZeta(1/2 + 10^30*NumberI)", "cannot be evaluated"),
        ("RiemannZeta(30 + 10^8*NumberI)", "cannot be evaluated"),
        ("HurwitzZeta(2, -10^12 - 1/2)", "cannot be evaluated"),
        ("exp(exp(exp(20)))", "too large"),
        ("%inf", "not a finite number"),
    ] {
        folder.fails(&["nstr", input, "--max-bits", "500"], cause);
    }
    folder.fails(&["nstr", "1", "--digits", "99999999999"], "too many digits");
    let zero = folder.run(&["nstr", "sin(pi)", "--max-bits", "500"]);
    assert_eq!(
        (zero.status, &*zero.out, zero.err.contains("fewer certain digits")),
        (0, "0e-150\n", true)
    );
    assert_eq!(
        folder.ok(&[
            "nstr",
            "[1 - 1, 1 + NumberI/10^40, 0.1, 0.10000000000000000000001]",
            "--digits",
            "18"
        ]),
        "0\n1.00000000000000000 + 1.00000000000000000e-40*I\n0.100000000000000006\n0.100000000000000000"
    );
}

#[test]
fn factors_cancel_before_they_are_expanded() {
    for (input, result) in [
        ("(x+y)^1000000/(y+x)^999999", "x + y"),
        ("(x^2 - y^2)^100000/(2*x + 2*y)^99999/(y - x)^100000*2^99999", "x + y"),
        ("x^1000000000000*x/x^1000000000000", "x"),
        ("[%Annotated([x*(x + 1)], 1), x + %Annotated(x, 1/0)]", "[[x^2 + x], 2*x]"),
        ("[(x + 1)^2 < y, 0.5*x + 0.5*x]", "[x^2 + 2*x + 1 < y, 2*0.5*x]"),
    ] {
        assert_eq!(expanded(input).unwrap(), result);
    }
}

#[test]
fn a_zero_denominator_and_a_huge_result_are_errors() {
    let binomials: Vec<_> = (0..60).map(|index| format!("(a{index} + b{index})")).collect();
    for (input, cause) in [
        ("0/((x + 1)^2 - x^2 - 2*x - 1)", "denominator that is zero"),
        ("(a + b + c + d + e + f)^500", "too many bytes"),
        (
            &format!("({})^3*({})^3", binomials[..30].join("+"), binomials[30..].join("+")),
            "too many bytes",
        ),
        ("(x + 1)^100000000000", "too many"),
        ("(x^10000000000 - 1)/(x - 1)", "too many factors"),
        ("(x^100000*y^100000 - x^100000 - y^100000 + 1)/(x*y - x - y + 1)", "too many bytes"),
        ("3^100000000000", "too many bits"),
        ("-Infinity - -Infinity", "infinite"),
        ("x^100000000000000000000", "too many factors"),
    ] {
        let error = expanded(input).unwrap_err().to_string();
        assert!(error.contains(cause), "{input}: {error}");
    }
}

#[test]
fn depth_width_and_sharing_cost_what_the_nodes_do() {
    on_a_small_stack(|| {
        const COUNT: usize = 200_000;
        let pool = Pool::new();
        let algebra = Algebra::new(&pool);
        let deep = pool.parse(&format!("{}1{}", "sin(".repeat(COUNT), ")".repeat(COUNT))).unwrap();
        assert!(digits(deep, 5).unwrap().starts_with("0.00387"));
        assert_eq!(Fexpr::new(deep).unwrap().to_term(&pool).unwrap(), deep);
        let alternating: String = (0..COUNT).map(|index| format!("x{index} - (")).collect();
        let sum = algebra
            .expand(pool.parse(&format!("{alternating}0{}", ")".repeat(COUNT))).unwrap())
            .unwrap();
        assert_eq!(sum.as_call().unwrap().unwrap().arity(), COUNT);

        let [x, one] = ["x", "1"].map(|text| pool.parse(text).unwrap());
        let shared = algebra.replace(doubling(&pool, 200)[200], &[(x, one)]).unwrap();
        assert_eq!(
            digits(shared, 10).unwrap(),
            format!("{:.9}", (0..200).fold(1f64, |e, _| e.sin() + e.cos()))
        );
        assert!(Fexpr::new(shared).is_err());
        let doubled = (0..200)
            .try_fold(pool.parse("x + 1").unwrap(), |half, _| pool.apply(B::Add, &[half, half]))
            .unwrap();
        assert_eq!(
            algebra.expand(doubled).unwrap(),
            algebra.expand(pool.parse("2^200*x + 2^200").unwrap()).unwrap()
        );
    });
}

#[test]
fn flint_reads_what_we_write_and_by_name() {
    let pool = Pool::new();
    let term = pool.parse(r#"f(1, 2, 3, 4, g(5, 6, 7, 8, 9), Sin(Pi), `Pi`, 0.5, `%f64`("1"), Dummy("k", 1), -100000000000000000000)"#).unwrap();
    let ours = Fexpr::new(term).unwrap();
    let expected = r#"f(1, 2, 3, 4, g(5, 6, 7, 8, 9), Sin(Pi), `Pi, %f64("0.5"), `%f64("1"), %Dummy("k", 1), -100000000000000000000)"#;
    assert_eq!(taken(unsafe { flint::fexpr_get_str(ours.as_ptr().cast()) }), expected);
    assert_eq!(ours.to_term(&pool).unwrap(), term);

    let call = term.as_call().unwrap().unwrap();
    let (head, args) = (
        Fexpr::new(call.head()).unwrap(),
        call.args().map(|arg| Fexpr::new(arg).unwrap()).collect::<Vec<_>>(),
    );
    let (views, mut theirs) = (
        args.iter()
            .map(|arg| unsafe { arg.as_ptr().cast::<flint::fexpr_struct>().read() })
            .collect::<Vec<flint::fexpr_struct>>(),
        Fexpr::default(),
    );
    unsafe {
        flint::fexpr_call_vec(
            theirs.as_mut_ptr().cast(),
            head.as_ptr().cast(),
            views.as_ptr(),
            views.len() as i64,
        )
    };
    assert_ne!(unsafe { flint::fexpr_equal(ours.as_ptr().cast(), theirs.as_ptr().cast()) }, 0);
}

proptest! {
    #![proptest_config(twin::seeded(500))]
    #[test]
    fn any_term_comes_back_from_flint(tree in twin::trees()) {
        let pool = Pool::new();
        match Fexpr::new(tree.term(&pool)) {
            Ok(flat) => assert_eq!(flat.to_term(&pool).unwrap(), tree.term(&pool)),
            Err(error) => assert!(error.to_string().contains("NUL")),
        }
    }
}

#[test]
fn arguments_on_which_one_call_would_take_long_are_refused() {
    let pool = Pool::new();
    for text in [
        "HurwitzZeta(-10^6, 3/10)",
        "PolyLog(4000, 10^300)",
        "BesselJ(-10^6 + 1/3, 1)",
        "Hypergeometric2F1(10^6, 1/3, 1/5, 10^6)",
    ] {
        let error = digits(pool.parse(text).unwrap(), 10).unwrap_err();
        assert!(error.to_string().contains("these arguments"), "{error}");
    }
}
