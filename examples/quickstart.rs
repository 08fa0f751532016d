//! Stores an expression, and reads it back as a later run would.

use exprpack::{Builtin, Store, View};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("work.exdb");

    let store = Store::open(&path)?;
    let pool = store.pool();
    let wave = pool.parse("sin(k*x - w*t)")?;
    let power = pool.apply(Builtin::Mul, &[wave, wave])?;
    store.set("power", power)?;
    store.commit()?;

    let reader = Store::open_read_only(&path)?;
    let stored = reader.get("power")?.ok_or("no such name")?;
    assert_eq!(stored.address()?, power.address()?);
    if let View::Call(product) = stored.view()? {
        assert_eq!(product.arg(0), product.arg(1));
    }
    println!("{stored}");
    Ok(())
}
