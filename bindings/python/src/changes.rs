//! What differs between two terms. `exprpack/_changes.py` gives it its Python shape.

use exprpack::{Located, Result, Step};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::gate;
use crate::term::Term;

type Side<'py> = Option<(Term, Vec<Bound<'py, PyAny>>)>;

fn step(py: Python<'_>, step: Step) -> PyResult<Bound<'_, PyAny>> {
    match step {
        Step::Argument(index) => index.into_bound_py_any(py),
        Step::Entry(row, col) => (row, col).into_bound_py_any(py),
        _ => "head".into_bound_py_any(py),
    }
}

/// Each change's old and new subterm, with its path. Neither term is copied into the other's pool.
#[pyfunction]
pub fn changes<'py>(
    py: Python<'py>,
    old: &Term,
    new: &Term,
    limit: usize,
) -> PyResult<Vec<(Side<'py>, Side<'py>)>> {
    let found = gate::run(py, || {
        let guards = [old, new].map(|term| term.owned.pool().enter());
        let keep = |side: usize, located: Option<Located<'_>>| -> Result<_> {
            located.map(|it| Ok((guards[side].own(it.term)?, it.path))).transpose()
        };
        let changes = guards[0].term(&old.owned)?.changes_to(guards[1].term(&new.owned)?);
        let kept = changes
            .take(limit)
            .map(|it| it.and_then(|it| Ok((keep(0, it.old)?, keep(1, it.new)?))));
        kept.collect::<Result<Vec<_>>>()
    })?;
    let side = |side: Option<(exprpack::OwnedTerm, Vec<Step>)>| -> PyResult<Side<'py>> {
        let Some((owned, path)) = side else { return Ok(None) };
        Ok(Some((owned.into(), path.into_iter().map(|it| step(py, it)).collect::<PyResult<_>>()?)))
    };
    found.into_iter().map(|(old, new)| Ok((side(old)?, side(new)?))).collect()
}
