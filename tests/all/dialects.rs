//! Other systems' text, against cases and against itself. The Python tests check it against the systems.

use exprpack::algebra::Algebra;
use exprpack::formats::{FileKind, Imported, Importer, Source};
use exprpack::text::{Form, Syntax};
use exprpack::{Builtin, Pool, Result, Term};
use proptest::prelude::*;

use crate::common::{Folder, doubling, fixture, formulas, twin};
use crate::scale::on_a_small_stack;

const DIALECTS: [(Syntax, Form, &str); 5] = [
    (Syntax::Wolfram, Form::Wolfram, "m"),
    (Syntax::Form, Form::Form, "frm"),
    (Syntax::Maple, Form::Maple, "mpl"),
    (Syntax::Maxima, Form::Maxima, "mac"),
    (Syntax::Python, Form::Python, "py"),
];

fn read<'p>(pool: &'p Pool, text: impl AsRef<[u8]>, file_name: &str) -> Result<Imported<'p>> {
    Importer::new(pool).read_from(text.as_ref(), file_name)
}

fn shown(text: &str, file_name: &str) -> String {
    let pool = Pool::new();
    let named = read(&pool, text, file_name).unwrap().named;
    Vec::from_iter(named.iter().map(|(name, term)| format!("{name} = {term:#}"))).join("; ")
}

fn through<'p>(
    form: Form,
    extension: &str,
    named: &[(String, Term<'p>)],
) -> Result<Vec<(String, Term<'p>)>> {
    let bytes = FileKind::Text(form).encode(named)?;
    let read = read(named[0].1.pool(), &bytes, &format!("f.{extension}"));
    Ok(read.unwrap_or_else(|error| panic!("{form:?}: {error}")).named)
}

#[test]
fn each_case_has_its_meaning_or_its_refusal_and_is_written_as_it_was_read() {
    let (pool, mut faults) = (Pool::new(), Vec::new());
    for (syntax, form, _) in DIALECTS {
        let cases =
            std::fs::read_to_string(fixture(&format!("dialects/{syntax:?}.txt").to_lowercase()))
                .unwrap();
        for case in cases.lines() {
            let (text, expected) = case.split_once(" ⇒ ").or(case.split_once(" ✗ ")).unwrap();
            let found = syntax.parse(&pool, &text.replace('⏎', "\n"));
            let is_right = match &found {
                Ok(term) => pool.parse(expected).ok() == Some(*term),
                Err(error) => error.to_string().starts_with(expected),
            };
            let with_crlf = syntax.parse(&pool, &text.replace('⏎', "\r\n"));
            let written = found.as_ref().ok().and_then(|term| term.to_text(form).ok());
            let again = written.as_ref().map(|text| syntax.parse(&pool, text).ok());
            if !is_right
                || with_crlf.ok() != found.as_ref().ok().copied()
                || again.is_some_and(|again| again != found.as_ref().ok().copied())
            {
                faults.push(format!(
                    "{case}\n  gave {:?}\n  written {written:?}",
                    found.map(|term| format!("{term:#}"))
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

proptest! {
    #![proptest_config(twin::seeded(1000))]
    #[test]
    fn any_term_reads_back_from_wolfram_and_none_gives_text_that_cannot_be_read(tree in twin::trees()) {
        let pool = Pool::new();
        let named = [("e".to_owned(), tree.term(&pool))];
        assert_eq!(through(Form::Wolfram, "m", &named).unwrap(), named);
        for (_, form, extension) in DIALECTS {
            assert!(through(form, extension, &named).map_or(true, |read| read.len() == 1 && read[0].0 == "e"));
        }
    }
}

#[test]
fn terms_that_look_like_others_read_back_from_wolfram() {
    let pool = Pool::new();
    let more = r#"[`Exprpack\`t1`, E(I), N(x), Run("ls"), π, -(3), -(-3), (-3)^2, -(1.5), a - (b - c), a + (b + c), (a*b)*c, Add(a), -0.0, 1e300, Fun(1, x), (2)(x), !(!a), a => (b => c), Less(a, b, c)]"#;
    for text in [crate::wxf::AWKWARD, more] {
        let named = [("e".to_owned(), pool.parse(text).unwrap())];
        assert_eq!(through(Form::Wolfram, "m", &named).unwrap(), named);
    }
    assert_eq!(
        pool.parse("Run(\"ls\") + F(x)").unwrap().to_text(Form::Wolfram).unwrap(),
        "Global`Run[\"ls\"] + F[x]"
    );
}

#[test]
fn formulas_keep_their_addresses_in_every_dialect() {
    let (pool, mut rng) = (Pool::new(), fastrand::Rng::with_seed(1));
    let mut kept = 0;
    for _ in 0..500 {
        let term = formulas::formula(&pool, &mut rng, 4, false);
        let named = [("e".to_owned(), term)];
        for (_, form, extension) in DIALECTS {
            let back = through(form, extension, &named).unwrap()[0].1;
            let values =
                formulas::evaluate(&[term, back], &formulas::point(&pool, [0.3, 1.7, 2.1]));
            assert!(
                values[0].is_nan() || formulas::close(values[0], values[1], 1e-9),
                "{form:?}: {term:#}"
            );
            kept += usize::from(back == term);
        }
    }
    assert!(kept > 2000, "{kept}");
}

#[test]
fn any_name_stays_a_name() {
    let pool = Pool::new();
    let names = [
        "x",
        "f",
        "E",
        "I",
        "Pi",
        "gamma",
        "sin",
        "if",
        "k_1",
        "k_",
        "a b",
        "model/rhs",
        "1x",
        "α",
        "xp_x",
        "xpname_x",
        "%1",
        "$a",
        "[x]",
        "_xp1",
        "%xp1",
        "Z1_",
        "Exprpack`t1",
        "Symbol",
        "system",
        "a\"`'\\",
        "*)",
        "*/",
        "x;y",
        "+",
        "inf",
        "D",
        "exp",
        "Local",
    ];
    let symbols = names.map(|name| pool.symbol(name).unwrap());
    let calls = symbols.map(|head| pool.call(head, &[pool.atom(1).unwrap()]).unwrap());
    for terms in [symbols, calls] {
        let named = Vec::from_iter(
            names.iter().map(|&name| (name.to_owned(), pool.apply(Builtin::Add, &terms).unwrap())),
        );
        for (_, form, extension) in DIALECTS {
            assert_eq!(through(form, extension, &named).unwrap(), named, "{form:?}");
        }
    }
}

#[test]
fn what_a_system_cannot_hold_is_refused_by_name() {
    let pool = Pool::new();
    for (form, text, words) in [
        (Form::Form, "0.5*x", "no floating-point"),
        (Form::Form, "f + f(x)", "both a symbol and a function"),
        (Form::Maple, "x + CarlsonRF(x, y, z)", "CarlsonRF"),
        (Form::Maxima, r#"w + Symbol("w", Rule("positive", True))"#, "the same as"),
        (Form::Maxima, r#"Symbol("A", Rule("commutative", False))"#, "would commute"),
        (Form::Maxima, r#""maxima.system"("ls")"#, "no form"),
        (Form::Maxima, "Matrix(Row(x))^2", "entry by entry"),
        (Form::Maxima, "Sum(k, For(k, 3, 1))", "empty there"),
        (Form::Python, r#""os.system"("ls")"#, "no form"),
    ] {
        let error = FileKind::Text(form).encode(&[("e", pool.parse(text).unwrap())]).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_name_stands_for_its_value_below_unless_it_may_be_local() {
    assert_eq!(
        shown("a = x + 1; c[1] = a^2\nb = d = c[1] a;\na = 2 a; c[2]", "f.m"),
        "a = 2*(x + 1); c[1] = (x + 1)^2; b = (x + 1)^2*(x + 1); d = (x + 1)^2*(x + 1); f = c(2)"
    );
    assert_eq!(shown("f: f(x)$ g: f*f(y)$", "f.mac"), "f = f(x); g = f(x)*f(y)");
    assert_eq!(shown("w(1)=x; w(1)=w(1)^2; F=w(1);", "f.frm"), "w(1) = x^2; F = x^2");
    let pool = Pool::new();
    let imported = read(&pool, "x = 2;\nf = Table[x, {x, 3}]", "f.m").unwrap();
    assert_eq!(imported.named[1].1, pool.parse(r"`System\`Table`(x, [x, 3])").unwrap());
    assert!(imported.warnings[0].starts_with("line 2: names such as x stay names"));
}

#[test]
fn the_extension_or_the_content_tells_the_syntax() {
    for text in [
        "f = Sin[x]/2",
        "f := sin(x)/2;",
        "f: sin(x)/2$\n",
        "Local f = sin_(x)/2;",
        "from sympy import *\nf = sin(x)/2",
    ] {
        assert_eq!(shown(text, "out.txt"), "f = sin(x)/2");
    }
    // The first release read any file as ours.
    assert_eq!(shown("f = Add(sin(x), 2)", "ours.m"), "f = sin(x) + 2");
    assert_eq!(shown("f = I", "f.txt") + &shown("f = I", "f.m"), "f = If = NumberI");
    let pool = Pool::new();
    assert!(read(&pool, "f = x;", "f.txt").is_err());
    let stated = Importer::new(&pool).source(Source::Text(Syntax::Form));
    assert_eq!(stated.read_from(&b"f = x;"[..], "f.txt").unwrap().named.len(), 1);

    let folder = Folder::new();
    folder.write("in.txt", "f = 2 x;");
    folder.ok(&["import", "s", "in.txt", "--from", "wolfram"]);
    folder.ok(&["export", "s", "-o", "out.frm"]);
    assert_eq!(folder.read("out.frm"), b"Symbols x;\nCFunctions exp;\nLocal f = 2*x;\n");
    assert_eq!(
        folder.ok(&["diff", "sin(x)^2", "x", "--format", "wolfram"]).trim(),
        "2*Cos[x]*Sin[x]"
    );
}

#[test]
fn another_systems_heads_get_no_rules() {
    let pool = Pool::new();
    let (algebra, parse) =
        (Algebra::new(&pool), |text| Syntax::Wolfram.parse(&pool, text).unwrap());
    for text in ["Module[{a, x = 1}, x]", "Table[x, {x, 3}]", "O[x]^2", "x # &", "f[x_] := x"] {
        assert!(algebra.subs(parse(text), &[(parse("x"), parse("2"))]).is_err(), "{text}");
    }
    assert_eq!(
        algebra.subs(parse("MeijerG[{}, x]"), &[(parse("x"), parse("2"))]).unwrap(),
        parse("MeijerG[{}, 2]")
    );
    assert_eq!(algebra.diff(parse("Hold[x^2]"), parse("x")).unwrap(), parse("D[Hold[x^2], x]"));
    let chance = pool.parse(r#""sympy.stats.symbolic_probability.Probability"(y > x)"#).unwrap();
    assert_ne!(algebra.diff(chance, parse("x")).unwrap(), parse("0"));
    let root = Syntax::Python.parse(&pool, "CRootOf(x**5 + x + 3, 0)").unwrap();
    assert!(algebra.subs(root, &[(parse("x"), parse("2"))]).is_err());
    for text in
        ["O[x]^2 - O[x]^2", "SeriesData[x, 0, {1}, 0, 2, 1] - SeriesData[x, 0, {1}, 0, 2, 1]"]
    {
        assert!(algebra.canon(parse(text)).is_err(), "{text}");
    }
}

#[test]
fn depth_and_sharing_cost_what_the_nodes_do() {
    on_a_small_stack(|| {
        let pool = Pool::new();
        let deep = Syntax::Wolfram
            .parse(&pool, &format!("{}x{}", "Sin[-(".repeat(100_000), ")]".repeat(100_000)))
            .unwrap();
        let shared = Vec::from_iter(
            doubling(&pool, 200)
                .into_iter()
                .enumerate()
                .map(|(level, term)| (format!("e{level}"), term)),
        );
        for (_, form, extension) in DIALECTS {
            assert!(through(form, extension, &[("e".into(), deep)]).unwrap()[0].1 == deep);
            assert!(through(form, extension, &shared).unwrap() == shared);
            assert!(FileKind::Text(form).encode(&shared).unwrap().len() < 20_000);
        }
        let held = pool.apply(Builtin::Fun, &[shared[0].1, shared[200].1]).unwrap();
        assert!(held.to_text(Form::Maple).unwrap_err().to_string().contains("held unevaluated"));
    });
}
