//! The grammar and the printers.

use std::io::Write;
use std::process::{Command, Stdio};

use exprpack::text::{self, Form, Parser};
use exprpack::{ErrorKind, Pool};
use proptest::prelude::*;

use crate::common::twin::{seeded, trees};

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn both_forms_read_back(tree in trees()) {
        let pool = Pool::new();
        let term = tree.term(&pool);
        for form in [Form::Call, Form::Infix] {
            let text = term.to_text(form).unwrap();
            prop_assert!(!text.contains(char::is_control), "{}", text);
            prop_assert_eq!(pool.parse(&text).map_err(|error| error.to_string()), Ok(term), "{}", text);
        }
    }

    #[test]
    fn any_run_of_tokens_is_read_or_refused(picks in prop::collection::vec(any::<prop::sample::Index>(), 0..14)) {
        const TOKENS: &[&str] = &[
            "x", "f", "2", "0.5", "(", ")", "[", "]", ",", "+", "-", "*", "/", "^", "<", "==", "=", "=>", " if ", "!",
            "&&", "?", "...", "%", "inf", "$", "@", "`", "\"", "\\", "\n", "#", " ", "−", "e", ".",
        ];
        let text: String = picks.iter().map(|pick| *pick.get(TOKENS)).collect();
        let pool = Pool::new();
        match Parser::new(&pool).file(&text) {
            Ok(statements) => for statement in statements {
                prop_assert_eq!(pool.parse(&format!("{:#}", statement.term)).unwrap(), statement.term);
            },
            Err(error) => prop_assert!(matches!(error.kind(), ErrorKind::Syntax(_)), "{}", error),
        }
    }
}

/// Text, and its call form. These are also published as test vectors.
pub const READINGS: &[(&str, &str)] = &[
    ("a + b + c", "Add(a, b, c)"),
    ("(a + b) + c", "Add(Add(a, b), c)"),
    ("a - b - c", "Sub(Sub(a, b), c)"),
    ("a + b - c + d + e", "Add(Sub(Add(a, b), c), d, e)"),
    ("a*b*c/d*e", "Mul(Div(Mul(a, b, c), d), e)"),
    ("a + b*c^d", "Add(a, Mul(b, Pow(c, d)))"),
    ("2^3^2", "Pow(2, Pow(3, 2))"),
    ("2**-x*y", "Mul(Pow(2, Neg(x)), y)"),
    ("-x^2", "Neg(Pow(x, 2))"),
    ("-3^2", "Neg(Pow(3, 2))"),
    ("-3*x", "Mul(-3, x)"),
    ("-x*y", "Mul(Neg(x), y)"),
    ("-(3)", "Neg(3)"),
    ("a -3", "Sub(a, 3)"),
    ("+x", "Pos(x)"),
    ("2*3*y", "Mul(2, 3, y)"),
    ("y/y", "Div(y, y)"),
    ("1/0", "Div(1, 0)"),
    ("a < b < c", "Less(a, b, c)"),
    ("a < b <= c != d", "And(Less(a, b), LessEqual(b, c), NotEqual(c, d))"),
    ("!a == b && c || d", "Or(And(Not(Equal(a, b)), c), d)"),
    ("[a, [], [b,],]", "List(a, List(), List(b))"),
    ("f(x)(y)()", "f(x)(y)()"),
    ("(2)(x)", "(2)(x)"),
    ("sin(x) + ln (y) + sin + pi", "Add(Sin(x), Log(y), sin, Pi)"),
    ("`sin`(`pi`, `Pi`, `x`)", "`sin`(`pi`, `Pi`, x)"),
    ("beta*S*I/N - gamma(E)*lambda", "Sub(Div(Mul(beta, S, I), N), Mul(gamma(E), lambda))"),
    ("θ_1 · ω − 2×3 ≤ x", "LessEqual(Sub(Mul(θ_1, ω), Mul(2, 3)), x)"),
    (r#""\u00e9\ud83d\ude00\/\b""#, r#""é😀/\u0008""#),
    (
        "[.5, 5., 1e-3, 1E+3, 0.10000000000000001, 2.50000000000000000000]",
        "List(0.5, 5.0, 0.001, 1000.0, 0.1, 2.5)",
    ),
    (
        "[1.0000000000000002, 1.7976931348623157e308, 0e999]",
        "List(1.0000000000000002, 1.7976931348623157e308, 0.0)",
    ),
    ("3.14159265358979323846", "Decimal(\"3.14159265358979323846\")"),
    ("9007199254740993.0", "Decimal(\"9007199254740993.0\")"),
    (
        "[-1e999, 1e-999, 1.234567e-320]",
        "List(Decimal(\"-1e999\"), Decimal(\"1e-999\"), Decimal(\"1.234567e-320\"))",
    ),
    ("[%Add, %9, %70000]", "List(Add, Add, %70000)"),
    (
        "?x + ?rest... => ?x if ?x > 0",
        "Rule(Add(Pattern(x), PatternSequence(rest)), Pattern(x), Greater(Pattern(x), 0))",
    ),
    ("?f(?Pi) <=> 1", "TwoWayRule(Pattern(f)(Pattern(`Pi`)), 1)"),
    ("$t = a + # the rest follows\n  b\nf($t,\n  $t)", "f(Add(a, b), Add(a, b))"),
];

/// Text that is refused, with the line, the column and a part of the message.
pub const REFUSALS: &[(&str, usize, usize, &str)] = &[
    ("", 1, 1, "expected an expression"),
    ("2x", 1, 2, "write a product with *"),
    ("2(x + 1)", 1, 2, "write a product with *"),
    ("(a + b)(c)", 1, 8, "write a product with *"),
    ("1,5", 1, 2, "decimal mark"),
    ("f(1,000)", 1, 5, "cannot start with 0"),
    ("x²", 1, 2, "write a power with ^"),
    ("a – b", 1, 3, "minus sign"),
    ("f(x,\n  g(y)", 1, 2, "never closed"),
    ("[a, b)", 1, 6, "expected ']'"),
    ("a)", 1, 2, "closes nothing"),
    ("a +", 1, 4, "the text ends"),
    ("f(, a)", 1, 3, "expected an expression"),
    ("()", 1, 2, "expected an expression"),
    ("x = 1", 1, 1, "=="),
    ("f(x) = 1", 1, 6, "=="),
    ("a\n+ b", 2, 1, "cannot start with an operator"),
    ("a\r\nb", 2, 1, "one expression"),
    ("θ + \"abc", 1, 5, "not closed"),
    (r"`\psi`", 1, 2, "backslash"),
    (r#""\ud83d""#, 1, 2, "surrogate"),
    ("a => b => c", 1, 8, "one arrow"),
    ("a if b", 1, 3, "rule"),
    ("%Nonesuch", 1, 1, "no built-in"),
    ("1 + $t", 1, 5, "$t is not defined"),
    ("@a/b", 1, 1, "nothing is named \"a/b\""),
    ("x\u{200b}y", 1, 2, "U+200B"),
];

#[test]
fn text_is_stored_as_written() {
    let pool = Pool::new();
    for (text, call_form) in READINGS {
        assert_eq!(pool.parse(text).unwrap().to_string(), *call_form, "{text}");
    }
}

#[test]
fn errors_give_line_column_and_cause() {
    for &(text, line, column, cause) in REFUSALS {
        let error = Pool::new().parse(text).unwrap_err();
        let ErrorKind::Syntax(syntax) = error.kind() else { panic!("{error}") };
        assert_eq!((syntax.line(), syntax.column()), (line, column), "{error}");
        assert!(syntax.message().contains(cause), "{error}");
    }
}

#[test]
fn the_caret_stands_under_the_fault_even_in_a_long_line() {
    let message = |text: &str| Pool::new().parse(text).unwrap_err().to_string();
    assert_eq!(
        message("速 +\t2x"),
        "line 1, column 6: an operator is missing here; write a product with *\n  | 速 + 2x\n  |       ^"
    );
    let long = message(&format!("{0}) {0}", "x + ".repeat(10_000)));
    let lines: Vec<_> = long.lines().collect();
    assert!(long.len() < 400 && lines[1].find(')') == lines[2].find('^'), "{long}");
}

#[test]
fn infix_has_the_brackets_that_it_needs() {
    let pool = Pool::new();
    for text in [
        "a - (b - c)",
        "a - b + c",
        "(a + b) + c",
        "a/(b*c)",
        "(-x)^2",
        "(-3)^x^(-1)",
        "(a^b)^c",
        "-(a*b) + -3*c",
        "Add(a)",
        "!(a && b) || a < b",
        "sqrt(pi)",
    ] {
        assert_eq!(format!("{:#}", pool.parse(text).unwrap()), text);
    }
}

#[test]
fn a_huge_integer_keeps_its_digits_and_one_past_the_limit_is_refused() {
    let (pool, digits) = (Pool::new(), dashu_int::UBig::from(7u8).pow(20_000).to_string());
    assert_eq!(pool.parse(&digits).unwrap().to_string(), digits);
    let error = pool.parse(&format!("1 + {}", "9".repeat(11_000_000))).unwrap_err();
    assert!(error.to_string().starts_with("line 1, column 5: too many digits"), "{error}");
}

#[test]
fn files_have_names_references_and_continued_lines() {
    let pool = Pool::new();
    let file = "a/b.c-d = x +\n  y\n\n`two words` =\n f(@a/b.c-d)\n@`two words` / 2\n";
    let statements = Parser::new(&pool).file(file).unwrap();
    let named: Vec<_> =
        statements.iter().map(|it| (it.name.clone().unwrap_or_default(), it.term)).collect();
    assert_eq!(
        text::to_file(&named, Form::Infix).unwrap(),
        "a/b.c-d = x + y\n`two words` = f(x + y)\nf(x + y)/2\n"
    );
    for (file, cause) in [
        ("a = 1\na = 2", "twice"),
        ("a = x\n  - y", "start with an operator"),
        ("a = f(x\nb = 2", "not closed"),
        ("`` = 1", "empty"),
    ] {
        assert!(Parser::new(&pool).file(file).unwrap_err().to_string().contains(cause), "{file}");
    }
}

#[test]
fn hostile_names_stay_text() {
    const HOSTILE: &str = "\"]; evil [label=\"\n*/}\\input\\N&lt;\x1b[2J\u{202e}\\";
    let pool = Pool::new();
    let name = pool.symbol(HOSTILE).unwrap();
    let term = pool
        .call(
            pool.symbol("print").unwrap(),
            &[pool.call(name, &[name]).unwrap(), pool.string(HOSTILE).unwrap()],
        )
        .unwrap();
    let error = pool.parse(&format!("1 {HOSTILE}").replace('\n', "")).unwrap_err();
    let dot = text::to_file(&[(HOSTILE, term)], Form::Dot).unwrap();
    for text in [
        format!("{term}"),
        format!("{term:#}"),
        format!("{term:?}"),
        error.to_string(),
        dot.clone(),
    ] {
        assert!(!text.contains(['\x1b', '\u{202e}']), "{text}");
    }

    if !crate::common::installed::is_installed("dot", &["dot", "-V"]) {
        return;
    }
    let mut graphviz = Command::new("dot")
        .arg("-Tjson")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    graphviz.stdin.take().unwrap().write_all(dot.as_bytes()).unwrap();
    let graph: serde_json::Value =
        serde_json::from_slice(&graphviz.wait_with_output().unwrap().stdout).unwrap();
    let vertices = graph["objects"].as_array().unwrap();
    let drawn = |vertex: &serde_json::Value| {
        vertex["_ldraw_"].as_array().unwrap().last().unwrap()["text"].as_str().unwrap().to_owned()
    };
    assert_eq!(vertices.len(), 5);
    assert_eq!(drawn(&vertices[0]), name.to_string());
}

#[test]
fn operands_at_the_edges_of_the_quick_path_read_as_they_do_off_it() {
    let pool = Pool::new();
    let operands = [
        "7",
        "10",
        "99999999999999999",
        "576460752303423488",
        "1e3",
        "1.5",
        "x",
        "pi",
        "pin",
        "abcdefg",
        "abcdefgh",
        "a_1",
        "aé",
        "sin",
        "if",
        "e",
    ];
    for (operand, after) in
        operands.iter().flat_map(|it| [")", "^2)", "-y)", ",z)"].map(|after| (it, after)))
    {
        // Two spaces keep an operand off that path.
        let [quick, slow] =
            ["", "  "].map(|gap| pool.parse(&format!("f({operand}{gap}{after}")).unwrap());
        assert_eq!(quick, slow, "{operand}{after}");
    }
    let abbreviated = "$40 = a\n$1 = b\n$01 = c\n$15 = d\n$30 = $40\n$40 = e\n[$1, $01, $30, $40]";
    assert_eq!(pool.parse(abbreviated).unwrap(), pool.parse("[b, c, a, e]").unwrap());
}
