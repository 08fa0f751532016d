//! A Rust program written against c3035fe. It runs in a folder with a copy of `files/`.

use std::time::Duration;

use exprpack::algebra::{Algebra, SparseMatrix};
use exprpack::eval::{Codegen, Compiler, Function, Language};
use exprpack::formats::{FileKind, Importer, export};
use exprpack::rewrite::{Budget, Limits, Pattern, Theory, cost, parse_rules};
use exprpack::text::{Form, Parser};
use exprpack::typed::{Cache, List};
use exprpack::{
    Atom, Builtin, DropMemo, Error, ErrorKind, Expr, OnConflict, Pack, Pool, Result, Store, View,
};

exprpack::language! {
    enum Shape<'p> for Tree { Leaf(u32), Pair(Tree<'p>, Tree<'p>), Many(List<'p, Tree<'p>>) }
}

fn total<'p>(tree: Tree<'p>, known: &Cache<'p, Tree<'p>, u32>) -> Result<u32> {
    known.get_or_compute(tree, || match tree.view()? {
        Shape::Leaf(value) => Ok(value),
        Shape::Pair(left, right) => Ok(total(left, known)? + total(right, known)?),
        Shape::Many(trees) => trees.iter().map(|tree| total(tree?, known)).sum(),
    })
}

/// Makes the files, if they are missing, and reads them.
fn typed_terms() -> Result<()> {
    let store = Store::open("typed.exdb")?;
    let (pool, is_new) = (store.pool(), store.get("tree")?.is_none());
    let [one, two] = [Tree::new(pool, Shape::Leaf(1))?, Tree::new(pool, Shape::Leaf(2))?];
    let pair = Tree::new(pool, Shape::Pair(one, two))?;
    let tree = Tree::new(pool, Shape::Many(List::new(pool, &[pair, pair, two])?))?;
    let totals = store.memo("total", 3, &[pool.string("option")?])?;
    if is_new {
        store.set("tree", tree.term())?;
        totals.insert(tree.term(), pool.atom(i64::from(total(tree, &Cache::new(pool))?))?)?;
        store.commit()?;
        export("typed.expk", FileKind::Pack, &store.names("")?)?;
    }
    let stored = Tree::from_term(store.get("tree")?.expect("the store has a tree"))?;
    let packed = Importer::new(pool).read("typed.expk")?.named[0].1;
    println!("new {is_new}, equal {} {}", stored == tree, packed == tree.term());
    println!("{} {}", stored.term(), stored.term().address()?);
    println!("remembered {:?}", totals.get(tree.term())?.map(|total| total.to_string()));
    Ok(())
}

fn stores() -> Result<()> {
    let options = Store::options().mmap(false).create(true).lock_timeout(Duration::from_secs(5));
    let store = options.open("new.exdb")?;
    let pulled = store.pull(&Store::open_read_only("model.exdb")?, OnConflict::Fail)?;
    store.compare_and_set("wave", None, Some(store.pool().parse("sin(k*x - w*t)")?))?;
    println!(
        "pulled {} {}, removed {}",
        pulled.added,
        pulled.memo_entries_added,
        store.remove("J")?
    );
    store.commit()?;
    for (name, term) in store.names("enzyme/obs")? {
        println!("{name} = {term:#}, found {}", store.find(&term.address()?)? == Some(term));
    }
    store.compare_and_set("wave", None, None)?;
    let refusal = store.commit().expect_err("the name has a value");
    println!(
        "conflict {}",
        matches!(refusal.kind(), ErrorKind::Conflict { names, .. } if names == &["wave"])
    );
    store.rollback();
    let dropped = store.gc(DropMemo::Operation("diff"))?.memo_entries_dropped;
    let stats = store.stats()?;
    println!("dropped {dropped}, left {:?}, names {}", stats.memo_entries, stats.names);
    println!("faults {}, newer {}", store.verify()?.faults.len(), store.refresh()?);
    println!("salvaged {}", Store::salvage("new.exdb", "salvaged.exdb")?.names);
    let missing = Store::open_read_only("missing.exdb").expect_err("there is no such file");
    println!("missing {}", matches!(missing.kind(), ErrorKind::NoStore));
    Ok(())
}

fn terms() -> Result<()> {
    let pool = Pool::new();
    let x = pool.symbol("x")?;
    let term =
        pool.apply(Builtin::Add, &[pool.call(pool.symbol("f")?, &[x, x])?, pool.atom(0.5)?])?;
    let mut symbols = 0;
    pool.walk(&[term], |_, view| {
        symbols += usize::from(matches!(view, View::Atom(Atom::Symbol(_))));
        Ok::<_, Error>(())
    })?;
    println!(
        "{term}, {}, nodes {}, symbols {symbols}",
        term.to_text(Form::Latex)?,
        pool.size(&[term])?.nodes
    );
    let flat: Expr = term.to_expr()?;
    let pack = Pack::from_bytes(Pack::new(&[("t", term)])?.as_bytes())?;
    println!("back {} {}", pool.intern(&flat)? == term, pack.view().load(&pool)?[0].1 == term);
    match pool.parse("x +* y").expect_err("it is no expression").kind() {
        ErrorKind::Syntax(place) => println!("line {}, column {}", place.line(), place.column()),
        other => println!("{other}"),
    }
    let invalid =
        pool.parse("f(x)").and_then(SparseMatrix::from_term).expect_err("it is no matrix");
    println!("invalid {}", matches!(invalid.kind(), ErrorKind::Invalid(_)));
    Ok(())
}

fn toolkit() -> Result<()> {
    let store = Store::open("model.exdb")?;
    let (pool, algebra) = (store.pool(), Algebra::with_store(&store).threads(2));
    let (x, y) = (pool.symbol("x")?, pool.symbol("y")?);
    let term = algebra.canon(pool.parse("x*x*y + sin(x)^2 + cos(x)^2")?)?;
    println!("{term:#}; {:#}; {:#}", algebra.diff(term, y)?, algebra.subs(term, &[(y, x)])?);
    println!("entries {}", algebra.jacobian(&[term, y], &[x, y])?.entries.len());
    let (theory, budget) = (Theory::sums_and_products(pool), Budget::new(1_000_000));
    let rules = parse_rules(Parser::new(pool), "sin(?a) => ?a")?;
    println!(
        "{:#}; {:#}",
        algebra.rewrite(term, &rules, &theory, &budget)?,
        algebra.simplify(term, &budget)?
    );
    let pattern = Pattern::new(&theory, &pool.parse("f(?a, ?a)")?)?;
    let mut matches = pattern.matches(&pool.parse("f(y, y)")?, &budget);
    println!(
        "matched {:?}",
        matches.advance()?.map(|found| found.term("a")).transpose()? == Some(y)
    );
    let costly = pool.parse("a*x + a*y")?;
    println!(
        "cheaper {}",
        cost(algebra.optimize(costly, &[], Limits::default())?)? < cost(costly)?
    );
    let outputs = [pool.parse("x/y + x^3")?];
    let (mut one, mut two) = ([0.0], [0.0; 2]);
    Function::new(&[x, y], &outputs)?.eval(&[0.1, 3.0], &mut one)?;
    Compiler::with_store(&store).compile(&[x, y], &outputs)?.eval_batch(
        &[1.0, 2.0, 3.0, 4.0],
        &mut two,
        2,
    )?;
    println!("{one:?} {two:?}");
    let source = Codegen::new(Language::C).name("model").generate(&[x, y], &outputs)?;
    println!("declared {}", source.contains("void model("));
    Ok(())
}

fn main() -> Result<()> {
    typed_terms()?;
    stores()?;
    terms()?;
    toolkit()
}
