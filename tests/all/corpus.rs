//! Outside data, found through `EXPRPACK_CORPUS`.

use exprpack::formats::Importer;
use exprpack::text::Form;
use exprpack::{Atom, Error, Pack, Pool, Term, View};

use crate::common::{Folder, corpus};

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn fungrim_comes_back_character_for_character() {
    let (folder, path) = (Folder::new(), corpus("fungrim.txt"));
    folder.ok(&["import", "s", path.to_str().unwrap()]);
    let before = folder.read("s").len();
    assert_eq!(folder.json(&["import", "s", path.to_str().unwrap()])["added"], 0);
    assert_eq!(folder.read("s").len(), before);
    let nodes = folder.json(&["stats", "s"])["nodes"].clone();
    folder.ok(&["import", "s", path.to_str().unwrap(), "--prefix", "again"]);
    assert_eq!(folder.json(&["stats", "s"])["nodes"], nodes);

    let (store, source) = (folder.open("s"), std::fs::read_to_string(path).unwrap());
    let formulas: Vec<_> = source
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_once(" = "))
        .collect();
    assert_eq!(formulas.len(), store.names("again/").unwrap().len());
    for (name, text) in formulas {
        let (stored, pool) = (store.get(name).unwrap().unwrap(), Pool::new());
        assert_eq!(stored.to_text(Form::Call).unwrap(), text);
        let address = stored.address().unwrap();
        let pack = Pack::from_bytes(Pack::new(&[(name, stored)]).unwrap().as_bytes()).unwrap();
        assert_eq!(pack.view().load(&pool).unwrap()[0].1.address().unwrap(), address);
        assert_eq!(stored.to_expr().unwrap().address(), address);
        for form in [Form::Call, Form::Infix] {
            assert_eq!(
                pool.parse(&stored.to_text(form).unwrap()).unwrap().address().unwrap(),
                address
            );
        }
    }
}

fn symbols(term: Term<'_>) -> std::collections::HashSet<Term<'_>> {
    let mut symbols = std::collections::HashSet::new();
    let visit = |term, view| {
        symbols.extend(matches!(view, View::Atom(Atom::Symbol(_))).then_some(term));
        Ok::<_, Error>(())
    };
    term.pool().walk(&[term], visit).unwrap();
    symbols
}

pub fn networks() -> Vec<std::path::PathBuf> {
    let files = std::fs::read_dir(corpus("networks")).unwrap().map(|entry| entry.unwrap().path());
    let networks: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "net")).collect();
    assert!(networks.len() >= 9);
    networks
}

#[test]
#[ignore = "needs EXPRPACK_CORPUS"]
fn every_network_imports_with_the_promised_symbols() {
    for path in networks() {
        let pool = Pool::new();
        let imported = Importer::new(&pool).prefix("").read(&path).unwrap();
        assert!(imported.warnings.is_empty());
        let named = |name: &str| imported.named.iter().find(|named| named.0 == name).unwrap().1;
        let length = |name| named(name).as_call().unwrap().unwrap().arity();
        assert_eq!(
            [length("rhs"), length("initial"), length("values")],
            [length("states"), length("states"), length("parameters")]
        );
        assert!(symbols(named("initial")).is_empty() && symbols(named("values")).is_empty());
        let allowed = ["states", "parameters", "time"]
            .into_iter()
            .flat_map(|name| symbols(named(name)))
            .collect();
        assert!(
            imported.named.iter().all(|named| symbols(named.1).is_subset(&allowed)),
            "{path:?}"
        );
        assert!(!path.ends_with("bcr.net") || length("states") == 1122);
    }
}
