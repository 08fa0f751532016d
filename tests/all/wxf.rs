//! WXF against itself. The Python tests check it against `wolframclient`.

use exprpack::formats::{FileKind, Importer};
use exprpack::{Pool, Result, Term};
use proptest::prelude::*;

use crate::common::{doubling, twin};
use crate::scale::on_a_small_stack;

fn read<'p>(pool: &'p Pool, bytes: &[u8]) -> Result<Vec<(String, Term<'p>)>> {
    Ok(Importer::new(pool).read_from(bytes, "f.wxf")?.named)
}

fn assert_round_trip(term: Term<'_>) {
    let bytes = FileKind::Wxf.encode(&[("e", term)]).unwrap();
    assert_eq!(read(term.pool(), &bytes).unwrap(), [("e".into(), term)]);
}

proptest! {
    #![proptest_config(twin::seeded(500))]
    #[test]
    fn any_term_reads_back(tree in twin::trees()) {
        assert_round_trip(tree.term(&Pool::new()));
    }
}

pub const AWKWARD: &str = r#"[Log(a, b), Log, Atan2, UpperGamma(1), Div(2, 4), Div(1, -3), k_1(`Plus`), `Global\`x`, `System\`Plus`(1), `System\`Log`(2, 3),
    `System\`Complex`(0, 1), `System\`Association`(Rule(a, b), c), `System\`Derivative`(1)(f), `Exprpack\`Sin`, ``("1.5"), `Exprpack\`$Symbol`("x"),
    Derivative(f, 1)(x), Derivative(f(x), For(x, x, 2)), Derivative(), Matrix(Row(1), [2]), Matrix(), Cases(), Cases(Case(1, x)), Cases(Case(Undefined, Otherwise)),
    Sum(k, For(k, 1, n), For(n, 1, 3)), Sum(k), Integral(x, For(x)), SparseMatrix(2, 2, [0], [1], [x]), SparseMatrix(2, 2, [-1], [], y), Pi(1), Derivative(DigammaFunction, 1, 0), Derivative(Sin, 1), [%inf, -%inf],
    1.00000000000000000000001e-400, Decimal("x"), Decimal("1E5"), %Annotated(x, 1, 2), %Annotated(1, 2, "3"), %9999(%nan), -129, 32768, -2147483649]"#;

#[test]
fn terms_that_look_like_others_read_back() {
    assert_round_trip(Pool::new().parse(AWKWARD).unwrap());
}

#[test]
fn a_long_real_keeps_the_spelling_of_its_exponent_without_a_plus_sign() {
    let pool = Pool::new();
    for exponent in ["e23", "e+23", "E23", "E+023", "e-23", "E-23"] {
        let term = pool.parse(&format!("6.02214076000000000000000001{exponent}")).unwrap();
        assert_round_trip(term);
        let text =
            String::from_utf8_lossy(&FileKind::Wxf.encode(&[("", term)]).unwrap()).into_owned();
        assert!(text.starts_with("8:R") && text.contains("*^") && !text.contains('+'), "{text}");
    }
    let of_the_first_release =
        read(&pool, b"8:R\x256.02214076000000000000000001`27.*^+23").unwrap();
    assert_eq!(of_the_first_release[0].1, pool.parse("6.02214076000000000000000001e+23").unwrap());
}

#[test]
fn a_repeated_key_is_named() {
    let error = read(&Pool::new(), b"8:A\x02-S\x01aC\x01-S\x01aC\x02").unwrap_err();
    assert!(error.to_string().contains("the key \"a\" twice"), "{error}");
}

#[test]
fn depth_is_no_limit_and_a_huge_tree_is_refused() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        assert_round_trip(
            pool.parse(&format!("{}x{}", "sin(".repeat(300_000), ")".repeat(300_000))).unwrap(),
        );
        assert!(
            FileKind::Wxf
                .encode(&[("e", doubling(&pool, 200)[200])])
                .unwrap_err()
                .to_string()
                .contains("shared subterm")
        );
    });
}

#[test]
fn a_cut_file_is_refused_and_no_changed_byte_panics() {
    let pool = Pool::new();
    let bytes = FileKind::Wxf
        .encode(&[(
            "e",
            pool.parse("[sin(x)/3, 1.5, \"a\", 100000000000000000000, 1e999]").unwrap(),
        )])
        .unwrap();
    for at in 0..bytes.len() {
        assert!(read(&pool, &bytes[..at]).is_err());
        for byte in 0..=255 {
            let _ = read(&pool, &[&bytes[..at], &[byte], &bytes[at + 1..]].concat());
        }
    }
    for hostile in [
        &b"8:f\xff\xff\xff\xff\xff\xff\xff\xff\x7f"[..],
        b"8:\xc1\x03\x02\xff\xff\xff\xff\x7f\x00",
        b"8:S\xff\xff\xff\xff\x7f",
        b"8:\xc1\x03\x02\xff\x7f\x00",
        b"8C:x",
        b"8:C\x01C",
    ] {
        assert!(read(&pool, hostile).is_err());
    }
}
