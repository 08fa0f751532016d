//! The computing commands.

use serde_json::json;

use crate::common::{Folder, put};

#[test]
fn each_command_needs_no_store() {
    let folder = Folder::new();
    folder.write("rules", "\u{feff}# A comment\r\nf(?x) + f(?y) => f(?x + ?y)\r\n");
    folder.write("equations", "f(x, y) == y\nf(x, y) == x");
    for (args, expected) in [
        (&["canon", "-x + 3*x"][..], "2*x"),
        (&["subs", "x^2 + `a=b`", "x=-3", "`a=b`=x==1"], "9 + (x == 1)"),
        (&["subs", "a*x + b", "[a, b]=[2, 3]"], "3 + 2*x"),
        (&["diff", "(x - c)^2", "x - c", "x - c"], "2"),
        (&["diff", "sqrt(x)^3", "sqrt(x)", "sqrt(x)"], "6*x^(1/2)"),
        (&["diff", "x(t)^2", "x(t)", "t"], "2*Derivative(x, 1)(t)"),
        (&["hessian", "(x*y)^3", "[x*y]"], "SparseMatrix(1, 1, [0], [0], [6*x*y])"),
        (
            &["hessian", "sin(x) + cos(x)^2", "[cos(x), x]"],
            "SparseMatrix(2, 2, [0, 1], [0, 1], [2, -1*sin(x)])",
        ),
        (&["subs", "x + x", "x=1", "--raw"], "1 + 1"),
        (&["diff", "x^3*y", "x", "x", "y"], "6*x"),
        (
            &["jacobian", "[x*y, 1, y]", "[x, y]"],
            "SparseMatrix(3, 2, [0, 0, 2], [0, 1, 1], [y, x, 1])",
        ),
        (&["hessian", "x*y", "[x, y]"], "SparseMatrix(2, 2, [0, 1], [1, 0], [1, 1])"),
        (&["gradient", "sin(x*y)", "[x, y, z]"], "[cos(x*y)*y, cos(x*y)*x, 0]"),
        (
            &["jacobian", "[x + x, y]", "[x, y]", "--raw"],
            "SparseMatrix(2, 2, [0, 1], [0, 1], [1 + 1, 1])",
        ),
        (&["hessian", "x*y", "[x, y]", "--raw"], "SparseMatrix(2, 2, [0, 1], [1, 0], [1, 1])"),
        (&["match", "?x + ?x + ?y", "a + b + a"], "?x = a, ?y = b"),
        (&["match", "?x + ?x + ?y", "a + b + c"], ""),
        (&["match", "?x + ?y", "a + b + c", "--syntactic"], ""),
        (&["match", "min(1, ?xs...)", "min(a, min(1, b))", "--ac", "min"], "?xs... = [a, b]"),
        (&["match", "?n*?x", "x + x", "--canon", "--if", "?n > 1"], "?n = 2, ?x = x"),
        (&["rewrite", "f(1) + c + f(2)", "--rules", "rules"], "c + f(1 + 2)"),
        (&["rewrite", "f(1) + c + f(2)", "--rules", "rules", "--canon"], "c + f(3)"),
        (&["simplify", "sin(x)^2 + cos(x)^2"], "1"),
        (&["optimize", "a*(2*3)/6"], "a"),
        (&["complete", "equations"], "y => x\nf(x, x) => x"),
        (&["complete", "equations", "--decide", "f(y, f(y, y)) == x"], "True"),
    ] {
        assert_eq!(folder.ok(&[args, &["--format", "infix"]].concat()), expected, "{args:?}");
    }
    assert_eq!(folder.ok(&["match", "?x + ?y", "a + b + c"]).lines().count(), 6);
    assert_eq!(
        folder.json(&["match", "?x + ?y", "a + b + c", "--limit", "1"]),
        json!([{ "x": "a", "y": "Add(b, c)" }])
    );
    assert_eq!(folder.json(&["jacobian", "[x*y, 1]", "[x, y]"])["nnz"], 2);
    assert_eq!(folder.files(), ["equations", "rules"]);
}

#[test]
fn results_are_recorded_reused_and_saved() {
    let folder = Folder::new();
    assert_eq!(
        folder.ok(&["put", "s", "f", "x*x + x^2", "--canon"]),
        folder.ok(&["hash", "2*x^2"])
    );
    folder.write("more.txt", "g = y + y");
    folder.ok(&["import", "s", "more.txt", "--canon"]);
    assert_eq!(folder.ok(&["get", "s", "g"]), "Mul(2, y)");
    assert_eq!(
        folder.ok(&["diff", "@f", "x", "--store", "s", "--save", "df"]),
        folder.ok(&["hash", "4*x"])
    );
    assert_eq!(folder.ok(&["get", "s", "df"]), "Mul(4, x)");
    assert_eq!(folder.json(&["stats", "s"])["memo_entries_by_operation"], json!({ "diff": 1 }));

    // A result that no computation would give shows that the table is what answers.
    let store = folder.open("s");
    let parse = |text| store.pool().parse(text).unwrap();
    store
        .memo("diff", crate::common::memo_version("diff"), &[parse("y")])
        .unwrap()
        .insert(parse("2*y"), parse("planted"))
        .unwrap();
    store.commit().unwrap();
    assert_eq!(folder.ok(&["diff", "@g", "y", "--store", "s"]), "planted");
    assert!(folder.ok(&["search", "s", "planted"]).ends_with("\t(memo)\tmatch"));
    let found = folder.json(&["search", "s", "?c*?v", "--if", "?c > 2"]);
    assert_eq!(
        found,
        json!([{ "address": folder.ok(&["hash", "4*x"]), "name": "df", "match": { "c": "4", "v": "x" } }])
    );
}

#[test]
fn failures_say_why_and_record_nothing() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "f", "a"]);
    folder.write("undo", "a => b\nb => a");
    folder.write("typo", "a => b\nc = d");
    folder.write("general", "f(?x) == ?x");
    let before = folder.read("s");
    for (args, cause) in [
        (&["rewrite", "@f", "--rules", "undo", "--store", "s"][..], "no budget is enough"),
        (&["rewrite", "a", "--rules", "typo"], "typo: line 2, column 1: expected a rule"),
        (&["complete", "typo"], "typo: line 1, column 1: expected an equation"),
        (
            &["match", "?x + ?y", "a + b + c + d + e + f", "--budget", "50"],
            "the budget of 50 steps ran out",
        ),
        (&["subs", "x", "x==1"], "expected a pair"),
        (&["subs", "x", "x=1", "x=2"], "two values"),
        (&["subs", "x", "f(?x)=1"], "use rewrite"),
        (&["rewrite", "a", "--rules", "-"], "expected rules, but the file has none"),
        (&["complete", "general"], "no variables, but found ?x"),
        (&["canon", "@f"], "nothing is named"),
        (&["canon", "x", "--store", "missing"], "no such store"),
    ] {
        folder.fails(args, cause);
    }
    assert_eq!((folder.run(&["canon", "x", "--save", "y"]).status, folder.read("s")), (2, before));
}

#[test]
fn a_store_s_history_does_not_leak_into_results() {
    let folder = Folder::new();
    folder.write("rules", "?a*?b => g(?a, ?b)");
    let busy = folder.open("busy");
    put(
        &busy,
        "noise",
        "[rate_of_r, rate_of_q*rate_of_p, 0.3, 0.2*rate_of_q, 0.1, sin(rate_of_p)]",
    );
    busy.commit().unwrap();
    let text = "rate_of_p*rate_of_q - rate_of_r + 0.1*sin(rate_of_p)*rate_of_q + 0.2*rate_of_q + 0.3*rate_of_q";
    for (command, rest) in [
        ("canon", &[][..]),
        ("diff", &["rate_of_q"]),
        ("simplify", &[]),
        ("optimize", &[]),
        ("rewrite", &["--rules", "rules"]),
    ] {
        let [fresh, used] = ["empty", "busy"].map(|store| {
            let address =
                folder.ok(&[&[command, text, "--store", store, "--save", "result"], rest].concat());
            folder.ok(&["export", store, "result", "-o", "out.expk"]);
            (address, folder.ok(&["get", store, "result"]), folder.read("out.expk"))
        });
        assert_eq!(fresh, used, "{command}");
    }
}
