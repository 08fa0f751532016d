//! A store in which the first release recorded wrong answers no longer serves them.

use crate::common::{Folder, fixture};

/// Each command, what that release printed and recorded, and what is right. The file was made by
/// running these with its binary, and `@many` is a list that is long enough for its tape to be kept.
const ANSWERS: &[(&[&str], &str, &str)] = &[
    (&["canon", "0*cot(0)"], "0", "Mul(0, Cot(0))"),
    (
        &["subs", "Sum(k*x, For(k, 1, 3))", "x=k"],
        "Sum(Pow(k, 2), For(k, 1, 3))",
        "Sum(Mul(k, k_1), For(k_1, 1, 3))",
    ),
    (
        &["diff", "abs(NumberI*x)", "x"],
        "Mul(NumberI, Sign(Mul(NumberI, x)))",
        "Re(Mul(Conjugate(NumberI), Sign(Mul(NumberI, x))))",
    ),
    (
        &["jacobian", "[Derivative(q(t)^2, For(t, t, 1))]", "[Derivative(q, 1)(t)]"],
        "SparseMatrix(1, 1, List(), List(), List())",
        "SparseMatrix(1, 1, List(0), List(0), List(Mul(2, q(t))))",
    ),
    (
        &["hessian", "Derivative(q(t)^2, For(t, t, 1))*y", "[y, Derivative(q, 1)(t)]"],
        "SparseMatrix(2, 2, List(), List(), List())",
        "SparseMatrix(2, 2, List(0, 1), List(1, 0), List(Mul(2, q(t)), Mul(2, q(t))))",
    ),
    (&["simplify", "0/sin(pi)"], "0", "Undefined"),
    (
        &["rewrite", "Sum(x, For(x, 1, 3))", "--rules", "rules.txt"],
        "Sum(2, For(2, 1, 3))",
        "Sum(x, For(x, 1, 3))",
    ),
    (&["optimize", "0*cot(0)"], "0", "Mul(0, Cot(0))"),
    (&["eval", "@many", "k=49"], "0.0", "1.0"),
];

#[test]
fn each_operation_is_computed_again() {
    let folder = Folder::new();
    std::fs::copy(fixture("wrong-answers.exdb"), folder.path("s")).unwrap();
    folder.write("rules.txt", "x => 2");
    let recorded = folder.ok(&["memo", "s"]);
    for &(command, wrong, right) in ANSWERS {
        let operation = if command[0] == "eval" { "tape" } else { command[0] };
        assert!(recorded.contains(operation), "{recorded}");
        let output = folder.ok(&[command, &["--store", "s"]].concat());
        assert_eq!(output.lines().next(), Some(right), "it was {wrong}");
    }
}
