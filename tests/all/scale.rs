//! Depth, sharing, width and size: costs must follow distinct nodes, and nothing may recurse.

use exprpack::text::{self, Form, Parser};
use exprpack::{Builtin, DropMemo, ErrorKind, ExprView, OnConflict, Pack, Pool, Store};

use crate::common::{Folder, assert_sound, doubling, put, shown};

pub fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_million_nested_calls_pass_through_everything() {
    on_a_small_stack(|| {
        // Past the height at which headers saturate.
        const DEPTH: usize = 1_100_000;
        let nested = |leaf| format!("{}{leaf}{}", "sin(".repeat(DEPTH), ")".repeat(DEPTH));
        let folder = Folder::new();
        let store = folder.open("s");
        put(&store, "deep", &nested("x"));
        store.commit().unwrap();
        let store = folder.open("s");
        assert_sound(&store);
        let (pool, term) = (store.pool(), store.get("deep").unwrap().unwrap());
        assert!(term.to_text(Form::Infix).unwrap() == nested("x"));
        assert_eq!(pool.parse(&term.to_string()).unwrap(), term);
        assert!(
            format!("{term:?}").len() < 300
                && term.to_text(Form::Dot).unwrap().lines().count() > DEPTH
        );

        let expr = term.to_expr().unwrap();
        assert_eq!((expr.depth(), expr.leaf_count()), (DEPTH as u64, DEPTH as u64 + 1));
        assert_eq!(ExprView::from_words(expr.words()).unwrap().address(), term.address().unwrap());
        let [x, y] = ["x", "y"].map(|name| exprpack::Expr::symbol(name).unwrap());
        let other = expr.replace(&[(&x, &y)]).unwrap();
        assert!(expr < other && other.contains(&y) && !other.contains(&expr));
        assert!(term.canonical_cmp(pool.intern(&other).unwrap()).unwrap().is_lt());

        let pack = Pack::from_bytes(Pack::new(&[("deep", term)]).unwrap().as_bytes()).unwrap();
        assert_eq!(pack.view().load(pool).unwrap()[0].1, term);
        assert_eq!(store.gc(DropMemo::Nothing).unwrap().nodes_after, DEPTH as u64);
        assert_eq!(folder.open("pulled").pull(&store, OnConflict::Fail).unwrap().added, 1);
        assert_eq!(Store::salvage(folder.path("s"), folder.path("salvaged")).unwrap().names, 1);
    });
}

#[test]
fn deep_operators_and_brackets_are_read_and_printed() {
    on_a_small_stack(|| {
        const DEPTH: usize = 200_000;
        let pool = Pool::new();
        for (before, after) in
            [("-(", ")"), ("x^", ""), ("[", "]"), ("", "(x)"), ("", " - y"), ("1 + (", ")")]
        {
            let term =
                pool.parse(&format!("{}x{}", before.repeat(DEPTH), after.repeat(DEPTH))).unwrap();
            assert_eq!(pool.size(&[term]).unwrap().depth, DEPTH as u64);
            assert_eq!(pool.parse(&format!("{term:#}")).unwrap(), term);
        }
        assert!(pool.parse(&"(".repeat(DEPTH)).is_err());
    });
}

#[test]
fn sharing_is_never_lost() {
    let folder = Folder::new();
    let store = folder.open("s");
    let levels = doubling(store.pool(), 200);
    let named: Vec<_> =
        levels.iter().enumerate().map(|(k, &term)| (format!("e{k:03}"), term)).collect();
    named.iter().for_each(|(name, term)| store.set(name, *term).unwrap());
    store.commit().unwrap();
    let stats = store.stats().unwrap();
    assert_eq!(
        (stats.nodes, stats.named.tree_nodes, stats.named.tree_words),
        (600, u64::MAX, u64::MAX)
    );
    assert!(matches!(levels[200].to_expr().unwrap_err().kind(), ErrorKind::Limit { .. }));
    assert!(levels[200].canonical_cmp(levels[199]).unwrap().is_gt());
    assert!(Pack::new(&named).unwrap().as_bytes().len() < 24_000);
    assert!(text::to_file(&named, Form::Dot).unwrap().len() < 80_000);
    for form in [Form::Call, Form::Infix] {
        let file = text::to_file(&named, form).unwrap();
        assert!(file.len() < 20_000 && file.starts_with("$1 = "));
        let read = Parser::new(store.pool()).file(&file).unwrap();
        assert!(read.iter().map(|statement| statement.term).eq(levels.iter().copied()));
        assert_eq!(store.pool().parse(&levels[200].to_text(form).unwrap()).unwrap(), levels[200]);
    }
}

#[test]
fn a_long_string_that_is_repeated_is_printed_once() {
    let pool = Pool::new();
    let list = pool
        .apply(Builtin::List, &vec![pool.string(&"s".repeat(100_000)).unwrap(); 100_000])
        .unwrap();
    assert!(list.to_string().len() < 600_000);
}

#[test]
fn a_sum_of_a_million_products_is_one_call() {
    let text: Vec<_> = (0..1_000_000).map(|n| format!("{n}*x")).collect();
    let folder = Folder::new();
    let store = folder.open("s");
    put(&store, "sum", &text.join(" + "));
    assert_eq!(store.pool().nodes_in_memory(), 1_000_001);
    store.commit().unwrap();
    let store = folder.open("s");
    // Each look checks the record, unless the check is remembered.
    for index in (0..1_000_000).step_by(10) {
        let product =
            store.get("sum").unwrap().unwrap().as_call().unwrap().unwrap().arg(index).unwrap();
        assert_eq!(product, store.pool().parse(&text[index]).unwrap());
    }
}

#[test]
fn partial_sums_never_reach_the_file() {
    let folder = Folder::new();
    let store = folder.open("s");
    let (pool, mut terms) = (store.pool(), Vec::new());
    for n in 0..2000 {
        terms.push(pool.parse(&format!("{n}*x")).unwrap());
        store.set("sum", pool.apply(Builtin::Add, &terms).unwrap()).unwrap();
    }
    store.commit().unwrap();
    assert_eq!(store.stats().unwrap().nodes, 2001);
}

#[test]
fn a_store_costs_at_most_48_bytes_a_node_beyond_their_words() {
    // Each of these nodes is costly enough to hold its address, which is the worst case.
    let folder = Folder::new();
    let store = folder.open("s");
    let pool = store.pool();
    let last = (0..20_000)
        .try_fold(pool.parse("f(x)").unwrap(), |last, _| pool.call(last, &[last; 9]))
        .unwrap();
    store.set("last", last).unwrap();
    store.commit().unwrap();
    let stats = store.stats().unwrap();
    assert_eq!((stats.address_bytes, stats.node_bytes), (32 * 20_000, 8 * stats.named.words));
    assert!(stats.bytes - stats.node_bytes <= 48 * stats.nodes, "{stats:?}");
}

#[cfg(target_os = "linux")]
fn mappings_of(path: &std::path::Path) -> usize {
    std::fs::read_to_string("/proc/self/maps").unwrap().matches(path.to_str().unwrap()).count()
}

/// On Windows the hole would take its whole size on disk.
#[cfg(unix)]
#[test]
fn an_early_view_outlives_growth_past_4_gib() {
    let folder = Folder::new();
    let writer = folder.open("s");
    put(&writer, "early", "f(\"a string that lies in the file\")");
    writer.commit().unwrap();
    let reader = Store::open_read_only(folder.path("s")).unwrap();
    let early = reader.get("early").unwrap().unwrap().as_call().unwrap().unwrap();
    let string = early.arg(0).unwrap().as_atom().unwrap().unwrap();
    // A hole stands in for data: to the store it is what a dead writer left. Past 32 GiB, offsets
    // in words no longer fit in 32 bits.
    for gib in [5, 33] {
        std::fs::File::options()
            .write(true)
            .open(folder.path("s"))
            .unwrap()
            .set_len(gib << 30)
            .unwrap();
        put(&writer, "late", &format!("g({gib}, f(\"a string that lies in the file\"))"));
        writer.commit().unwrap();
        assert!(reader.refresh().unwrap());
        assert_eq!(shown(&reader, "late"), shown(&folder.open("s"), "late"));
    }
    assert_eq!(string, exprpack::Atom::String("a string that lies in the file".into()));
    assert_eq!(reader.stats().unwrap().nodes, 4);
    assert_sound(&reader);
}

#[test]
fn a_hundred_thousand_small_commits_stay_small() {
    const COMMITS: u64 = 100_000;
    let folder = Folder::new();
    // Shared memory is too small for this on some machines, and a disk's syncs are slow.
    let quick = Folder::quick();
    let roomy = std::fs::File::create(quick.path("room")).and_then(|mut file| {
        std::io::copy(&mut std::io::Read::take(std::io::repeat(0), 400 << 20), &mut file)
    });
    std::fs::remove_file(quick.path("room")).unwrap();
    let folder = if roomy.is_ok() { quick } else { folder };
    let store = folder.open("s");
    for n in 0..COMMITS {
        put(&store, &format!("result/{n}"), &format!("f({n}) + g(x)"));
        store.commit().unwrap();
    }
    #[cfg(target_os = "linux")]
    assert!(mappings_of(&folder.path("s")) <= 2);
    let reopened = folder.open("s");
    let stats = reopened.stats().unwrap();
    assert_eq!((stats.names, stats.nodes, stats.commits), (COMMITS, 2 * COMMITS + 1, COMMITS));
    assert!(stats.bytes <= 4096 * COMMITS, "{stats:?}");
    assert_eq!(shown(&reopened, "result/31337").unwrap(), "f(31337) + g(x)");
    assert_sound(&reopened);
}
