//! The command, as its users run it.

use std::io::Read;

use crate::common::{Folder, fixture};

fn with_samples() -> Folder {
    let folder = Folder::new();
    for sample in ["enzyme.net", "pendulum.txt"] {
        std::fs::copy(fixture(&format!("samples/{sample}")), folder.path(sample)).unwrap();
    }
    folder.ok(&["import", "s", "enzyme.net", "pendulum.txt"]);
    folder
}

#[test]
fn put_get_ls_hash_and_rm() {
    let folder = Folder::new();
    let address = folder.ok(&["put", "s", "f", "-3 + 5*x"]);
    assert_eq!((address.len(), &address), (64, &folder.ok(&["hash", "Add(-3, Mul(5, x))"])));
    assert_eq!(folder.ok(&["get", "s", "f"]), "Add(-3, Mul(5, x))");
    assert_eq!(folder.ok(&["get", "s", &address[..8], "--format", "infix"]), "-3 + 5*x");
    assert_eq!(folder.ok(&["get", "s", &folder.ok(&["hash", "5*x"])]), "Mul(5, x)");
    assert!(folder.ok(&["get", "s", "f", "--format", "dot"]).starts_with("digraph"));

    let atom = folder.run_with_input(&["put", "s", "a/x", "-"], b"\xef\xbb\xbfx\r\n").out;
    assert_eq!(folder.ok(&["get", "s", atom.trim()]), "x");
    assert_eq!(folder.ok(&["ls", "s"]), format!("a/x\t{atom}f\t{address}"));
    assert_eq!(
        folder.json(&["ls", "s", "f"]),
        serde_json::json!([{ "name": "f", "address": address }])
    );
    assert_eq!(folder.ok(&["put", "s", "g", "-h^@f"]), folder.ok(&["hash", "-h^(-3 + 5*x)"]));

    folder.fails(&["rm", "s", "f", "missing"], "nothing is named \"missing\"");
    folder.ok(&["rm", "s", "f", "g", "f"]);
    assert_eq!(folder.ok(&["ls", "s"]), format!("a/x\t{}", atom.trim()));
}

#[test]
fn put_can_compare_and_set() {
    let folder = Folder::new();
    let first = folder.ok(&["put", "s", "f", "1", "--if-absent"]);
    folder.fails(&["put", "s", "f", "2", "--if-absent"], &first);
    folder.ok(&["put", "s", "f", "2", "--expect", &first]);
    folder.fails(&["put", "s", "f", "3", "--expect", &first], "nothing was changed");
    assert_eq!(folder.ok(&["get", "s", "f"]), "2");
}

#[test]
fn every_export_imports_to_the_same_addresses() {
    let folder = with_samples();
    for file in ["out.expk", "out.expk.zst", "out.txt"] {
        folder.ok(&["export", "s", "-o", file]);
        folder.ok(&["import", &format!("{file}.exdb"), file]);
        assert_eq!(folder.ok(&["ls", &format!("{file}.exdb")]), folder.ok(&["ls", "s"]));
    }
    assert!(folder.ok(&["dump", "out.expk.zst"]).contains("symbol `k_on`"));
    assert!(folder.ok(&["dump", "s"]).contains("name \"energy\""));
    let infix = folder.ok(&[
        "export",
        "s",
        "enzyme/observables/",
        "potential",
        "-o",
        "-",
        "--format",
        "infix",
    ]);
    assert_eq!(infix.lines().count(), 4);
    assert_eq!(
        folder.run_with_input(&["import", "s", "-"], infix.as_bytes()).out,
        "imported 4 names: 0 added, 0 replaced, 4 unchanged\n"
    );
}

#[test]
fn imports_name_what_is_unnamed_and_take_a_prefix() {
    let folder = with_samples();
    folder.write("one.txt", "x + @energy");
    folder.write("two.txt", "x\nn = 1\ny");
    folder.ok(&["import", "s", "one.txt", "two.txt", "enzyme.net", "--prefix", "p"]);
    let names = folder.ok(&["ls", "s", "p/"]);
    for name in ["p/one\t", "p/two/1\t", "p/two/2\t", "p/n\t", "p/rhs\t", "p/observables/Product\t"]
    {
        assert!(names.contains(name), "{names}");
    }
}

#[test]
fn stats_add_up() {
    let folder = with_samples();
    let stats = folder.json(&["stats", "s"]);
    let parts: u64 = stats["bytes_by_part"]
        .as_object()
        .unwrap()
        .values()
        .map(|bytes| bytes.as_u64().unwrap())
        .sum();
    assert_eq!((stats["bytes"].as_u64().unwrap(), parts), (folder.read("s").len() as u64, parts));
    assert_eq!((stats["bytes"].as_u64(), stats["names"].as_u64()), (Some(parts), Some(15)));
    assert!(stats["tree_nodes"].as_u64() > stats["nodes"].as_u64());
    assert_eq!(folder.json(&["verify", "s"])["nodes"], stats["nodes"]);
}

#[test]
fn mistakes_get_a_clear_error_and_change_nothing() {
    let folder = with_samples();
    folder.ok(&["export", "s", "-o", "pack.expk"]);
    folder.write("empty", "");
    folder.write("bad.txt", "good = 1\nbad = 2x\n");
    folder.write("clash.txt", "energy = 0");
    folder.write("early.txt", "a = @energy\nenergy = 0");
    let snapshot =
        || folder.files().into_iter().map(|file| (folder.read(&file), file)).collect::<Vec<_>>();
    let before = snapshot();
    for (args, cause) in [
        (&["put", "s", "f", "1 +"][..], "line 1, column 4"),
        (&["put", "new", "f", "1 +"], "line 1, column 4"),
        (&["put", "new", "", "1"], "name cannot be empty"),
        (&["put", "nowhere/new", "f", "1"], "directory does not exist"),
        (&["put", "empty", "f", "1"], "empty: expected a store, but the file is empty"),
        (&["put", "pendulum.txt", "f", "1"], "of another kind"),
        (&["put", ".", "f", "1"], "directory"),
        (&["get", "pack.expk", "f"], "this is a pack"),
        (&["get", "s", "rhs"], "similar names: enzyme/rhs"),
        (&["get", "s", "0123456789"], "nothing has the name or the address"),
        (&["import", "s", "clash.txt", "bad.txt"], "bad.txt: line 2, column 8"),
        (&["import", "new", "missing.txt"], "missing.txt: cannot open"),
        (&["import", "new", "empty"], "the file is empty"),
        (&["import", "new", "s"], "merge it with pull"),
        (&["import", "new", "pendulum.txt", "clash.txt"], "different values to \"energy\""),
        (&["import", "s", "early.txt"], "used above its definition"),
        (&["import", "new", "enzyme.net", "--max-bytes", "100"], "the limit is 100"),
        (&["export", "s", "-o", "out.json"], "extension"),
        (&["export", "s", "missing", "-o", "out.txt"], "nothing is named"),
        (&["export", "s", "-o", "s", "--format", "call"], "this file is a store"),
        (&["pull", "new", "bad.txt"], "expected a store or a pack"),
        (&["salvage", "bad.txt", "new"], "expected a store"),
        (&["dump", "typo"], "typo: cannot open"),
    ] {
        folder.fails(args, cause);
    }
    for args in [
        &["get", "typo", "f"][..],
        &["ls", "typo"],
        &["stats", "typo"],
        &["verify", "typo"],
        &["rm", "typo", "f"],
        &["gc", "typo"],
        &["export", "typo", "-o", "o.txt"],
    ] {
        folder.fails(args, "typo: no such store");
    }
    assert!(snapshot() == before, "{:?}", folder.files());
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = Folder::new();
    for args in [
        &[][..],
        &["frobnicate"],
        &["put", "s"],
        &["get", "s", "f", "--format", "x"],
        &["hash", "--json"],
    ] {
        let output = folder.run(args);
        assert_eq!((output.status, &*output.out), (2, ""), "{args:?}");
    }
    assert!(folder.ok(&["put", "--help"]).contains("--if-absent"));
    assert!(
        ["bash", "zsh", "fish"]
            .iter()
            .all(|shell| folder.ok(&["completions", shell]).contains("salvage"))
    );
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::new();
    folder.write("many.txt", (0..20_000).map(|n| format!("n{n} = f({n})\n")).collect::<String>());
    folder.ok(&["import", "s", "many.txt"]);
    for args in [&["ls", "s"][..], &["dump", "s"], &["export", "s", "-o", "-"]] {
        let mut child = folder.command(args).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}
