//! A refused argument keeps its released kind, and has its evidence beside that.

use exprpack::algebra::{Algebra, SparseMatrix};
use exprpack::eval::{Codegen, Function, Language};
use exprpack::{Address, Error, ErrorKind, Pool};

use crate::common::Folder;

#[test]
fn each_refusal_names_what_was_refused() {
    let (pool, folder) = (Pool::new(), Folder::new());
    let (algebra, store) = (Algebra::new(&pool), folder.open("s"));
    let term = |text| pool.parse(text).unwrap();
    let (x, one) = (term("x"), store.pool().atom(1).unwrap());
    let of_x = Function::new(&[x], &[x]).unwrap();
    let refusals: [(Option<Error>, &str); 10] = [
        (store.set("a\n", one).err(), r#"BadName { name: "a\n" }"#),
        ("xyz".parse::<Address>().err(), r#"BadAddress { text: "xyz" }"#),
        (algebra.diff(x, term("2")).err(), r#"BadVariable { variable: "2" }"#),
        (algebra.diff(term("x == 1"), x).err(), r#"NoDerivative { term: "Equal(x, 1)" }"#),
        (Function::new(&[x], &[term("x + sin(y)")]).err(), r#"NoValue { term: "y" }"#),
        (
            of_x.eval(&[1.0, 2.0], &mut [0.0]).err(),
            r#"WrongCount { what: "inputs", expected: 1, found: 2 }"#,
        ),
        (SparseMatrix::from_term(x).err(), r#"Malformed { term: "x" }"#),
        (
            Codegen::new(Language::C).generate(&[x], &[term("DigammaFunction(x, 1)")]).err(),
            r#"NoSpelling { target: "C", what: "polygamma" }"#,
        ),
        (exprpack::rewrite::Rule::from_tree(&x).err(), "BadRule"),
        (exprpack::formats::FileKind::of("a.unknown").err(), "BadPath"),
    ];
    for (error, expected) in refusals {
        let error = error.expect(expected);
        assert!(matches!(error.kind(), ErrorKind::Invalid(_)), "{error}");
        assert_eq!(format!("{:?}", error.reason().unwrap()), expected);
    }
    assert!(pool.parse("(").unwrap_err().reason().is_none());
}
