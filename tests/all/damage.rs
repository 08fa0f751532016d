//! Each byte of a small store and pack changed in turn, and each cut at every length.

use exprpack::text::Form;
use exprpack::{Address, Expr, Pack, Pool, Result, Store};

use crate::common::{Folder, kind, put};

const NAMED: [(&str, &str); 5] = [
    ("a", "sin(0.5*x) + sin(0.5*x)"),
    ("b", "a_long_symbol(123456789012345678901234567890, \"text\")"),
    ("c", "7"),
    ("d/a longer name", "[1, 2, 3, 4, 5, 6, 7, 8, 9, sin(0.5*x)]"),
    ("e", "f(g(h(y)))"),
];

/// Three commits, so that there are merged runs, a removed name and a memo entry.
fn small_store(folder: &Folder) -> Vec<u8> {
    let store = folder.open("sound");
    put(&store, "removed", "r(1)");
    put(&store, "e", "earlier(1)");
    for group in [&NAMED[..1], &NAMED[1..4]] {
        group.iter().for_each(|(name, text)| put(&store, name, text));
        store.commit().unwrap();
    }
    put(&store, "e", NAMED[4].1);
    store.remove("removed").unwrap();
    let [argument, result] = ["r(1)", "r(2)"].map(|text| store.pool().parse(text).unwrap());
    store.memo("op", 1, &[]).unwrap().insert(argument, result).unwrap();
    store.commit().unwrap();
    folder.read("sound")
}

/// What each way of reading says.
fn answers(store: &Store) -> Vec<Result<String>> {
    let show = |term: Option<exprpack::Term<'_>>| {
        term.map_or(Ok("none".into()), |term| {
            Ok(format!("{} {}", term.to_text(Form::Call)?, term.address()?))
        })
    };
    let mut answers = vec![
        store.get("removed").and_then(show),
        store.names("").map(|names| names.into_iter().map(|named| named.0).collect()),
        store
            .memo("op", 1, &[])
            .and_then(|memo| memo.get(store.pool().parse("r(1)")?))
            .and_then(show),
    ];
    for (name, text) in NAMED {
        let address: Address = text.parse::<Expr>().unwrap().address();
        answers.push(store.get(name).and_then(show));
        answers.push(store.find(&address).and_then(show));
        answers.push(store.find_prefix(&address.to_string()[..6]).and_then(show));
        answers.push(
            store
                .pool()
                .parse(text)
                .and_then(|term| Ok((store.get(name)? == Some(term)).to_string())),
        );
    }
    answers
}

fn variants(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let changed =
        |at: usize, mask: u8| [&bytes[..at], &[bytes[at] ^ mask], &bytes[at + 1..]].concat();
    (0..bytes.len())
        .flat_map(move |at| [changed(at, 1 << (at % 7)), changed(at, 0xff), bytes[..at].to_vec()])
}

#[test]
fn a_damaged_store_gives_the_original_answer_or_a_typed_error() {
    let folder = Folder::quick();
    let sound = small_store(&folder);
    let expected: Vec<_> = answers(&folder.open("sound")).into_iter().map(Result::unwrap).collect();
    let (mut answered, mut refused) = (0, 0);
    for (index, variant) in variants(&sound).enumerate() {
        let path = folder.write("damaged", variant);
        match Store::options().read_only(true).mmap(index % 2 == 0).open(path) {
            Ok(store) => {
                for (answer, expected) in answers(&store).into_iter().zip(&expected) {
                    match answer {
                        Ok(answer) => {
                            assert_eq!(answer, *expected, "byte {}", index / 3);
                            answered += 1;
                        }
                        Err(error) => assert_eq!(kind(&error), "damaged"),
                    }
                }
                assert!(
                    !store.verify().unwrap().faults.is_empty(),
                    "verify missed byte {}",
                    index / 3
                );
            }
            Err(error) => refused += usize::from(!kind(&error).is_empty()),
        }
    }
    println!("{} variants of {} bytes", 3 * sound.len(), sound.len());
    assert!(answered > 10 * sound.len() && refused > sound.len());
}

#[test]
fn salvage_never_passes_off_another_value_as_certain() {
    let folder = Folder::quick();
    let sound = small_store(&folder);
    for (index, variant) in variants(&sound).enumerate().step_by(2) {
        let (is_cut, path) = (variant.len() < sound.len(), folder.write("damaged", variant));
        let _ = std::fs::remove_file(folder.path("new"));
        let Ok(report) = Store::salvage(path, folder.path("new")) else {
            assert!(is_cut && index / 3 < 192, "byte {}", index / 3);
            continue;
        };
        let new = folder.open("new");
        for (name, text) in NAMED {
            match new.get(name).unwrap() {
                Some(term) => assert!(
                    term == new.pool().parse(text).unwrap()
                        || report.uncertain_names.iter().any(|it| it == name)
                ),
                None => {
                    assert!(report.index_damaged || report.lost_names.iter().any(|it| it == name))
                }
            }
        }
        assert!(is_cut || report.names >= 3, "byte {}: {report:?}", index / 3);
    }
}

#[test]
fn a_commit_mends_a_damaged_slot_and_undoes_nothing() {
    let folder = Folder::quick();
    let sound = small_store(&folder);
    for at in 64..192 {
        let mut bytes = sound.clone();
        bytes[at] ^= 0x10;
        let store = Store::open(folder.write("damaged", bytes)).unwrap();
        put(&store, "later", "1");
        store.commit().unwrap();
        let report = folder.open("damaged").verify().unwrap();
        assert_eq!((report.faults.len(), report.names, report.memo_entries), (0, 6, 1));
    }
}

#[test]
fn a_damaged_pack_gives_a_typed_error() {
    let pool = Pool::new();
    let pack = Pack::new(&NAMED.map(|(name, text)| (name, pool.parse(text).unwrap()))).unwrap();
    for variant in variants(pack.as_bytes()) {
        assert!(!kind(&Pack::from_bytes(&variant).unwrap_err()).is_empty());
    }
}

#[test]
fn verify_tells_when_a_bad_slot_may_have_named_a_damaged_commit() {
    let folder = Folder::new();
    folder.ok(&["put", "s", "a", "f(1)"]);
    let second_commit = folder.read("s").len();
    folder.ok(&["put", "s", "a", "f(2)"]);
    let mut bytes = folder.read("s");
    bytes[66] ^= 1;
    bytes[second_commit + 9] ^= 1;
    folder.write("s", bytes);
    assert!(folder.run(&["verify", "s"]).out.contains("may have named this commit"));
    assert!(folder.ok(&["salvage", "s", "new"]).starts_with("lost: a"));
}
