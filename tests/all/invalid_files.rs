//! Files that break one rule each. They are forged from the spec's example, with checksums redone
//! by the spec's formulas, so that the rule itself is what a reader must catch.

use exprpack::{DropMemo, ExprView, OnConflict, Pack, Result, Store};
use serde_json::json;

use crate::common::twin::{bytes_of, padded};
use crate::common::{Folder, assert_fixture, fixture, kind, put, shown};
use crate::vectors::json_lines;

const FEATURE: &[u8; 15] = b"time-travel\0\0\0\0";

fn chain(state: u64, words: &[u64]) -> u64 {
    words.iter().fold(state, |state, word| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

fn example(extension: &str) -> Vec<u64> {
    padded(&std::fs::read(fixture(&format!("example.{extension}"))).unwrap())
}

fn edited(extension: &str, edits: &[(usize, u64)]) -> Vec<u64> {
    let mut words = example(extension);
    edits.iter().for_each(|&(at, word)| words[at] = word);
    words
}

fn sealed_pack(mut words: Vec<u64>) -> Vec<u8> {
    words[2] = words.len() as u64;
    words.truncate(words.len() - 4);
    let bytes = bytes_of(&words);
    [&bytes[..], blake3::hash(&bytes).as_bytes()].concat()
}

/// The offsets are those of `spec/example.md`.
fn sealed_store(mut words: Vec<u64>) -> Vec<u8> {
    let salt = words[2];
    for (at, end, flag) in [(24, 26, 0), (26, 30, 0), (30, 33, 0), (33, 41, 1)] {
        let hash = chain(chain(salt, &[words[at] & 0x7fff_ffff]), &words[at + 1..end]);
        words[at] = words[at] & 0xffff_ffff | chain(hash, &[(at as u64) << 1 | flag]) >> 32 << 32;
    }
    for bucket in [48, 56] {
        words[bucket + 7] &= 0xffff_ffff;
        words[bucket + 7] |=
            chain(chain(salt, &words[bucket..bucket + 8]), &[bucket as u64]) >> 32 << 32;
    }
    words[65] = 1 | chain(salt, &[0, 64, 1, words[66], words[67]]) >> 32 << 32;
    words[94] = chain(salt, &words[24..94]);
    words[95] = chain(chain(salt, &[96]), &words[73 - 2 * words[92] as usize..95]);
    for slot in [8, 16] {
        words[slot + 2] = words[95];
        words[slot + 7] = chain(chain(salt, &[slot as u64]), &words[slot..slot + 7]);
    }
    bytes_of(&words)
}

fn store_with_feature(kind: u8) -> Vec<u8> {
    let mut words = edited("exdb", &[(92, 1)]);
    words.copy_within(73..80, 71);
    words[78..80].copy_from_slice(&padded(&[&[kind], &FEATURE[..]].concat()));
    sealed_store(words)
}

fn invalid_files() -> Vec<(&'static str, &'static str, Vec<u8>)> {
    let (pack, store) = (bytes_of(&example("expk")), bytes_of(&example("exdb")));
    let forged_pack = |edits| sealed_pack(edited("expk", edits));
    let forged_store = |edits| sealed_store(edited("exdb", edits));
    let flipped = |at: usize| bytes_of(&edited("exdb", &[(at, example("exdb")[at] ^ 0x100)]));
    let empty_pack = |body: &[u64]| sealed_pack([&example("expk")[..1], body, &[0; 4]].concat());
    vec![
        ("empty.expk", "wrong-format", Vec::new()),
        ("store-as-pack.expk", "wrong-format", store.clone()),
        ("version-2.expk", "unknown-version", forged_pack(&[(1, 2)])),
        (
            "feature.expk",
            "unknown-feature",
            empty_pack(&[vec![1 | 1 << 32, 0, 0], padded(&[b"R", &FEATURE[..]].concat())].concat()),
        ),
        ("cut-in-header.expk", "truncated", pack[..20].to_vec()),
        ("cut-in-checksum.expk", "truncated", pack[..pack.len() - 1].to_vec()),
        ("trailing-byte.expk", "damaged", [&pack[..], &[0]].concat()),
        ("wrong-checksum.expk", "damaged", bytes_of(&edited("expk", &[(13, 0x7912)]))),
        ("too-many-roots.expk", "damaged", forged_pack(&[(3, 1 << 60)])),
        ("wrong-directory.expk", "damaged", forged_pack(&[(15, 5)])),
        ("name-is-a-symbol.expk", "damaged", forged_pack(&[(4, 0x6612)])),
        ("name-has-a-newline.expk", "damaged", forged_pack(&[(4, 0x0a13)])),
        ("names-out-of-order.expk", "damaged", empty_pack(&[1, 0, 2, 0x6213, 1, 0x6113, 1, 4, 6])),
        ("name-used-twice.expk", "damaged", empty_pack(&[1, 0, 2, 0x6113, 1, 0x6113, 1, 4, 6])),
        (
            "reference-to-a-name.expk",
            "damaged",
            empty_pack(&[1, 0, 1, 2 << 32 | 0x8b, 0x6161_6161_6161_6161, 0x0400_0005, 4]),
        ),
        ("reference-to-its-parent.expk", "damaged", forged_pack(&[(14, 0x0500_0025)])),
        ("reference-to-an-inline-atom.expk", "damaged", forged_pack(&[(14, 0x0d00_0005)])),
        ("reference-with-wrong-height.expk", "damaged", forged_pack(&[(14, 0x0700_0015)])),
        ("empty.exdb", "wrong-format", Vec::new()),
        ("pack-as-store.exdb", "wrong-format", pack),
        (
            "version-2.exdb",
            "unknown-version",
            bytes_of(&edited("exdb", &[(1, 2), (7, chain(0, &edited("exdb", &[(1, 2)])[..7]))])),
        ),
        ("feature.exdb", "unknown-feature", store_with_feature(b'R')),
        ("cut-in-slots.exdb", "truncated", store[..100].to_vec()),
        ("cut-in-manifest.exdb", "truncated", store[..store.len() - 8].to_vec()),
        ("flipped-salt.exdb", "damaged", flipped(2)),
        ("flipped-record.exdb", "damaged", flipped(29)),
        ("flipped-address.exdb", "damaged", flipped(38)),
        ("flipped-name.exdb", "damaged", flipped(66)),
        ("flipped-manifest.exdb", "damaged", flipped(87)),
        ("reference-to-itself.exdb", "damaged", forged_store(&[(32, 0x1e00_0025)])),
        ("reference-into-a-record.exdb", "damaged", forged_store(&[(32, 0x1b00_0015)])),
        ("reference-with-wrong-height.exdb", "damaged", forged_store(&[(32, 0x1a00_0025)])),
        ("reserved-tag-in-record.exdb", "damaged", forged_store(&[(29, 0x0200_001d)])),
        ("reserved-tag-in-name.exdb", "damaged", forged_store(&[(66, 0x0002_0000_001d)])),
        ("second-nan.exdb", "damaged", forged_store(&[(25, 0xfff8 << 48)])),
        ("padding-in-symbol.exdb", "damaged", forged_store(&[(29, 0x0100_7812)])),
        ("run-outside-the-file.exdb", "damaged", forged_store(&[(77, 1 << 50)])),
    ]
}

const INVALID_WORDS: &[(&str, &[u64])] = &[
    ("no words", &[]),
    ("tag 0", &[0]),
    ("tag 13", &[13]),
    ("two terms", &[1, 1]),
    ("a reference", &[5]),
    ("a built-in with high bits", &[1 << 32 | 4]),
    ("a short symbol of 8 bytes", &[0x82]),
    ("padding in a short symbol", &[0x0100_7812]),
    ("a short symbol that is not UTF-8", &[0xff12]),
    ("a long symbol of 7 bytes", &[2 << 32 | 0x7a, 0x0078_7878_7878_7878]),
    ("a long string that is not UTF-8", &[2 << 32 | 0x8b, u64::MAX]),
    ("padding in a long string", &[3 << 32 | 0x9b, 0x7878_7878_7878_7878, 0x0178]),
    ("a big integer that is small", &[2 << 32 | 0x89, 1 << 59]),
    ("a big integer with a zero last byte", &[3 << 32 | 0x98, u64::MAX, 0]),
    ("a second NaN", &[2 << 32 | 0x87, 0x7ff8_0000_0000_0001]),
    ("a float of 7 bytes", &[2 << 32 | 0x77, 0]),
    ("a flag on an atom", &[2 << 32 | 0x8000_0087, 0]),
    ("a call with no head", &[1 << 32 | 0x16]),
    ("a call that is too long", &[3 << 32 | 0x16, 1, 1]),
    ("a call that is cut short", &[3 << 32 | 0x0100_0016, 1]),
    ("a call with a wrong height", &[2 << 32 | 0x26, 1]),
    ("a wide call of one argument", &[4 << 32 | 0x7f00_0016, 1, 1, 1]),
    ("a wrong offset of argument 8", &[12 << 32 | 0x0900_0016, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 9]),
];

fn read_everything(name: &str) -> Result<()> {
    if name.ends_with(".expk") {
        return Pack::from_bytes(&std::fs::read(fixture(name)).unwrap()).map(drop);
    }
    let store = Store::open_read_only(fixture(name))?;
    store.names("")?.iter().try_for_each(|(_, term)| term.to_text(Default::default()).map(drop))
}

#[test]
fn the_forger_agrees_with_the_library_on_valid_files() {
    assert_eq!(sealed_pack(example("expk")), bytes_of(&example("expk")));
    assert_eq!(sealed_store(example("exdb")), bytes_of(&example("exdb")));
}

#[test]
fn each_invalid_file_gives_its_error() {
    let files = invalid_files();
    for (name, expected, bytes) in &files {
        let name = format!("invalid/{name}");
        assert_fixture(&name, bytes);
        let error = read_everything(&name).expect_err(&name);
        assert_eq!(kind(&error), *expected, "{name}: {error}");
        assert!(*expected != "unknown-feature" || error.to_string().contains("\"time-travel\""));
        if let Ok(store) = Store::open_read_only(fixture(&name))
            && name.ends_with(".exdb")
        {
            assert!(!store.verify().unwrap().faults.is_empty(), "{name}");
        }
    }
    assert_fixture(
        "invalid/files.json",
        &json_lines(files.iter().map(|(name, error, _)| json!({ "file": name, "error": error }))),
    );
}

#[test]
fn invalid_words_are_refused() {
    for (fault, words) in INVALID_WORDS {
        assert_eq!(kind(&ExprView::from_words(words).expect_err(fault)), "damaged");
    }
    let hex = |words: &[u64]| {
        words.iter().map(|word| format!("{word:016x}")).collect::<Vec<_>>().join(" ")
    };
    assert_fixture(
        "invalid/words.json",
        &json_lines(
            INVALID_WORDS
                .iter()
                .map(|(fault, words)| json!({ "fault": fault, "words": hex(words) })),
        ),
    );
}

#[test]
fn a_feature_for_writers_leaves_the_store_readable_and_unchanged() {
    let folder = Folder::new();
    folder.write("later.exdb", store_with_feature(b'W'));
    let store = folder.open("later.exdb");
    assert_eq!(shown(&store, "f").unwrap(), "sin(0.5*x) + sin(0.5*x)");
    put(&store, "g", "1");
    assert_eq!(kind(&store.commit().unwrap_err()), "unknown-feature");
    assert_eq!(kind(&store.gc(DropMemo::Nothing).unwrap_err()), "unknown-feature");
    assert_eq!(folder.read("later.exdb"), store_with_feature(b'W'));
}

#[test]
fn a_forged_address_is_not_believed() {
    let folder = Folder::new();
    // The content says `y`, and the stored address is still that of the expression in `x`.
    folder.write("forged.exdb", sealed_store(edited("exdb", &[(29, 0x7912)])));
    folder.write("has-the-original.exdb", bytes_of(&example("exdb")));
    let forged = folder.open("forged.exdb");
    let report = forged.verify().unwrap();
    assert!(report.faults.iter().any(|fault| fault.to_string().contains("address is wrong")));
    assert_eq!(report.affected_names, ["f"]);
    for target in ["new.exdb", "has-the-original.exdb"] {
        let error = folder.open(target).pull(&forged, OnConflict::Theirs).unwrap_err();
        assert!(
            error
                .to_string()
                .contains("forged.exdb: damaged at byte 264: a node's address is wrong"),
            "{error}"
        );
    }
}

#[test]
fn verify_notices_one_stray_entry_in_an_index() {
    let folder = Folder::new();
    let store =
        Store::open(folder.write("stray.exdb", sealed_store(edited("exdb", &[(60, 0xf8)]))))
            .unwrap();
    assert!(store.verify().unwrap().faults[0].to_string().contains("do not count the nodes"));
}
