//! The commands pull, gc, verify and salvage.

use serde_json::json;

use crate::common::Folder;

#[test]
fn pull_merges_stores_and_compressed_packs() {
    let folder = Folder::new();
    folder.ok(&["put", "theirs", "a", "f(1)"]);
    folder.ok(&["put", "theirs", "b", "f(2)"]);
    folder.ok(&["export", "theirs", "-o", "theirs.expk.zst"]);
    for from in ["theirs", "theirs.expk.zst"] {
        let ours = &format!("ours-{from}");
        folder.ok(&["put", ours, "a", "g(1)"]);
        folder.fails(&["pull", ours, from], "conflicting values for a");
        folder.fails(&["get", ours, "b"], "nothing is named");
        assert_eq!(
            folder.json(&["pull", ours, from, "--ours"]),
            json!({ "added": 1, "unchanged": 0, "conflicts": ["a"], "memo_entries_added": 0 })
        );
        assert_eq!(folder.ok(&["get", ours, "a"]), "g(1)");
        assert!(folder.ok(&["pull", ours, from, "--theirs"]).starts_with("took theirs: a"));
        assert_eq!(folder.ok(&["ls", ours]), folder.ok(&["ls", "theirs"]));
    }
}

#[test]
fn gc_frees_removed_names_and_drops_memo_entries_on_request() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "a", "f(g(x))"]);
    folder.ok(&["rm", "s", "a"]);
    let store = folder.open("s");
    let x = store.pool().symbol("x").unwrap();
    for operation in ["one", "two", "three"] {
        store.memo(operation, 1, &[]).unwrap().insert(x, x).unwrap();
    }
    store.commit().unwrap();
    let report = folder.json(&["gc", "s"]);
    assert_eq!((&report["nodes_before"], &report["nodes_after"]), (&json!(5), &json!(3)));
    assert_eq!(folder.json(&["gc", "s", "--drop-memo", "two"])["memo_entries_dropped"], 1);
    assert_eq!(
        folder.json(&["stats", "s"])["memo_entries_by_operation"],
        json!({ "one": 1, "three": 1 })
    );
    assert_eq!(folder.json(&["gc", "s", "--drop-all-memo"])["nodes_after"], 0);
}

#[test]
fn damage_is_reported_and_salvaged() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "hit", "f(x)"]);
    folder.ok(&["put", "s", "whole", "g(y)"]);
    let mut bytes = folder.read("s");
    bytes[201] ^= 1;
    folder.write("s", bytes);
    folder.fails(&["get", "s", "hit"], "s: damaged at byte 192");
    assert_eq!(folder.ok(&["get", "s", "whole"]), "g(y)");
    let verified = folder.run(&["verify", "s"]);
    assert!(
        verified.status == 1
            && verified.out.contains("affected: hit")
            && verified.err.contains("salvage")
    );
    assert_eq!(folder.ok(&["salvage", "s", "new"]), "lost: hit\nsaved 1 name and 0 memo entries");
    assert_eq!(folder.ok(&["verify", "new"]), "ok: 1 node, 1 name, 0 memo entries");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_output_device_is_an_error() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "a", "f(x)"]);
    let output = folder
        .command(&["get", "s", "a"])
        .stdout(std::fs::File::create("/dev/full").unwrap())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"));
}
