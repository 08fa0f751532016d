//! Lookups by name, address and memo key, against SQLite with the same million keys.

use exprpack::{Address, Builtin, Store, Term};
use exprpack_benches::{Harness, folder};
use rusqlite::{Connection, Statement, ToSql};

const KEYS: usize = 1_000_000;
const QUERIES: usize = 100_000;

fn name(n: usize) -> String {
    format!("model/entry/{n}")
}

/// Every lookup ends by reading `n` out of the value `Exp(n)`.
fn number_in(term: Option<Term<'_>>) -> i64 {
    let argument = term.unwrap().as_call().unwrap().unwrap().arg(0).unwrap();
    let Some(exprpack::Atom::Int(number)) = argument.as_atom().unwrap() else {
        panic!("not a number")
    };
    number.to_i64().unwrap()
}

fn query(statement: &mut Statement<'_>, key: &dyn ToSql) -> i64 {
    let number = |words: &[u8]| i64::from_le_bytes(words[16..].try_into().unwrap()) >> 4;
    statement.query_row([key], |row| Ok(number(row.get_ref(0)?.as_blob()?))).unwrap()
}

/// Fills both, in commits of uneven size so that the store has several runs. Returns the addresses.
fn fill(store: &Store, sqlite: &Connection) -> Vec<Address> {
    let (pool, memo) = (store.pool(), store.memo("op", 1, &[]).unwrap());
    let mut addresses = Vec::new();
    for n in 0..KEYS {
        let value = pool.apply(Builtin::Exp, &[pool.atom(n as i64).unwrap()]).unwrap();
        store.set(&name(n), value).unwrap();
        memo.insert(value, value).unwrap();
        if [700_000, 900_000, 990_000, KEYS].contains(&(n + 1)) {
            store.commit().unwrap();
        }
        let expr = value.to_expr().unwrap();
        addresses.push(expr.address());
        let keys: [(_, &dyn ToSql); 3] =
            [("names", &name(n)), ("nodes", addresses[n].as_bytes()), ("memo", &(n as i64))];
        for (table, key) in keys {
            let sql = format!("INSERT INTO {table} (key, value) VALUES (?, ?)");
            sqlite.prepare_cached(&sql).unwrap().execute((key, expr.as_bytes())).unwrap();
        }
    }
    addresses
}

fn main() {
    let (mut harness, folder) = (Harness::default(), folder());
    let sqlite = Connection::open(folder.path().join("sqlite")).unwrap();
    let schema = "PRAGMA mmap_size = 2000000000; PRAGMA cache_size = -500000; BEGIN;
        CREATE TABLE names (key TEXT PRIMARY KEY, value BLOB) WITHOUT ROWID;
        CREATE TABLE nodes (key BLOB PRIMARY KEY, value BLOB) WITHOUT ROWID;
        CREATE TABLE memo (operation INTEGER DEFAULT 1, key INTEGER, value BLOB, PRIMARY KEY (operation, key)) WITHOUT ROWID;";
    sqlite.execute_batch(schema).unwrap();
    let addresses = fill(&Store::open(folder.path().join("store")).unwrap(), &sqlite);
    // One read transaction, like one snapshot, spares SQLite its locking.
    sqlite.execute_batch("COMMIT; VACUUM; BEGIN;").unwrap();

    let store = Store::open_read_only(folder.path().join("store")).unwrap();
    let (memo, mut rng) = (store.memo("op", 1, &[]).unwrap(), fastrand::Rng::with_seed(1));
    let key = |n: usize| (name(n), addresses[n], store.get(&name(n)).unwrap().unwrap(), n as i64);
    let keys: Vec<_> = (0..QUERIES).map(|_| key(rng.usize(..KEYS))).collect();
    for (by, table) in [
        ("name", "names WHERE"),
        ("address", "nodes WHERE"),
        ("memo key", "memo WHERE operation = 1 AND"),
    ] {
        let ours = || -> i64 {
            let found = keys.iter().map(|(name, address, argument, _)| match by {
                "name" => store.get(name),
                "address" => store.find(address),
                _ => memo.get(*argument),
            });
            found.map(|term| number_in(term.unwrap())).sum()
        };
        let mut statement = sqlite.prepare(&format!("SELECT value FROM {table} key = ?")).unwrap();
        let mut theirs = || -> i64 {
            let found = keys.iter().map(|(name, address, _, n)| match by {
                "name" => query(&mut statement, name),
                "address" => query(&mut statement, address.as_bytes()),
                _ => query(&mut statement, n),
            });
            found.sum()
        };
        assert_eq!([ours(), theirs()], [keys.iter().map(|key| key.3).sum::<i64>(); 2]);
        harness.compare(
            (&format!("look up by {by}"), QUERIES),
            |bencher| bencher.iter(ours),
            "SQLite",
            |bencher| bencher.iter(&mut theirs),
        );
    }

    let few = &keys[..1000];
    let ours = || -> i64 {
        let store = Store::open_read_only(folder.path().join("store")).unwrap();
        few.iter().map(|key| number_in(store.get(&key.0).unwrap())).sum()
    };
    let theirs = || -> i64 {
        let sqlite = Connection::open(folder.path().join("sqlite")).unwrap();
        sqlite.execute_batch("PRAGMA mmap_size = 2000000000; BEGIN;").unwrap();
        let mut statement = sqlite.prepare("SELECT value FROM names WHERE key = ?").unwrap();
        few.iter().map(|key| query(&mut statement, &key.0)).sum()
    };
    assert_eq!(ours(), theirs());
    harness.compare(
        ("open, and look up the first 1,000 names", 1),
        |bencher| bencher.iter(ours),
        "SQLite",
        |bencher| bencher.iter(theirs),
    );
    let count =
        || Store::open_read_only(folder.path().join("store")).unwrap().count_names().unwrap();
    let rows =
        || sqlite.query_row("SELECT count(*) FROM names", [], |row| row.get::<_, i64>(0)).unwrap();
    assert_eq!([count(), store.count_names().unwrap(), rows() as u64], [KEYS as u64; 3]);
    harness.compare(
        ("open, and count the names", 1),
        |bencher| bencher.iter(count),
        "SQLite",
        |bencher| bencher.iter(rows),
    );
    harness.compare(
        ("count the names again", 1),
        |bencher| bencher.iter(|| store.count_names().unwrap()),
        "SQLite",
        |bencher| bencher.iter(rows),
    );
}
