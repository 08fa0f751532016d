//! Algebra, rewriting and files. `exprpack/_toolkit.py` documents them and gives the defaults.

use std::path::PathBuf;

use exprpack::algebra::{Algebra, SparseMatrix};
use exprpack::formats::{self, FileKind, Importer};
use exprpack::rewrite::{Binding, Budget, Laws, Limits, Pattern, Theory, parse_rules};
use exprpack::{Builtin, Result, SharedPool};
use pyo3::prelude::*;

use crate::plan::{Strings, with_operands, with_terms};
use crate::term::{Term, parts};
use crate::work::{self, Work};

type Any<'py> = Bound<'py, PyAny>;
type Named = Vec<(String, Term)>;
type Inner<'p> = exprpack::Term<'p>;

/// Variables or functions: the elements of any lists and matrices, less their annotations.
pub fn elements(term: Inner<'_>) -> Result<Vec<Inner<'_>>> {
    exprpack::eval::elements(&[term])
}

/// The elements, as one list.
#[pyfunction(name = "elements")]
pub fn list_of_elements(term: &Any<'_>) -> PyResult<Term> {
    with_operands([term], |work, [term]| {
        Ok(work.keep(work.pool.apply(Builtin::List, &elements(term)?)?))
    })
}

#[pyfunction]
pub fn work_out(term: &Any<'_>) -> PyResult<Term> {
    with_operands([term], |work, [term]| {
        Ok(work.keep(Algebra::new(work.pool).work_out_stated(term)?))
    })
}

#[pyfunction]
pub fn canon(term: &Any<'_>) -> PyResult<Term> {
    with_operands([term], |work, [term]| Ok(work.keep(Algebra::new(work.pool).canon(term)?)))
}

#[pyfunction]
pub fn subs(term: &Any<'_>, old: &Any<'_>, new: &Any<'_>, raw: bool) -> PyResult<Term> {
    with_operands([term, old, new], |work, [term, old, new]| {
        let pairs = parts(old)?
            .into_iter()
            .zip(parts(new)?)
            .map(|(old, new)| Ok((old.without_notes()?, new)));
        let (algebra, pairs) = (Algebra::new(work.pool), pairs.collect::<Result<Vec<_>>>()?);
        Ok(work.keep(if raw { algebra.replace(term, &pairs) } else { algebra.subs(term, &pairs) }?))
    })
}

#[pyfunction]
pub fn diff(term: &Any<'_>, variables: &Any<'_>) -> PyResult<Term> {
    with_operands([term, variables], |work, [term, variables]| {
        let variables =
            parts(variables)?.into_iter().map(Inner::without_notes).collect::<Result<Vec<_>>>()?;
        Ok(work.keep(Algebra::new(work.pool).diff_by_each(term.without_notes()?, &variables)?))
    })
}

#[pyfunction]
pub fn gradient(function: &Any<'_>, variables: &Any<'_>) -> PyResult<Term> {
    with_operands([function, variables], |work, [function, variables]| {
        let gradient = work.recording(1).gradient(function, &elements(variables)?)?;
        Ok(work.keep(work.pool.apply(Builtin::List, &gradient)?))
    })
}

#[pyfunction]
pub fn jacobian(
    functions: &Any<'_>,
    variables: &Any<'_>,
    canonical: bool,
    threads: usize,
) -> PyResult<Term> {
    with_operands([functions, variables], |work, [functions, variables]| {
        let jacobian = if canonical { Algebra::jacobian } else { Algebra::uncollected_jacobian };
        let matrix =
            jacobian(&work.recording(threads), &elements(functions)?, &elements(variables)?)?;
        Ok(work.keep(matrix.to_term(work.pool)?))
    })
}

/// A sparse matrix's numbers of rows and of columns, and each entry's row and column.
#[pyfunction]
pub fn pattern(py: Python<'_>, term: &Term) -> PyResult<(usize, usize, Vec<usize>, Vec<usize>)> {
    term.read(py, |_, term| {
        let matrix = SparseMatrix::from_term(term)?;
        let (rows, cols) = matrix.entries.iter().map(|entry| (entry.0, entry.1)).unzip();
        Ok((matrix.rows, matrix.cols, rows, cols))
    })
}

#[pyfunction]
pub fn hessian(
    function: &Any<'_>,
    variables: &Any<'_>,
    canonical: bool,
    threads: usize,
) -> PyResult<Term> {
    with_operands([function, variables], |work, [function, variables]| {
        let hessian = if canonical { Algebra::hessian } else { Algebra::uncollected_hessian };
        let matrix = hessian(&work.recording(threads), function, &elements(variables)?)?;
        Ok(work.keep(matrix.to_term(work.pool)?))
    })
}

fn theory<'p>(work: Work<'p>, ac: Inner<'p>) -> Result<Theory<Inner<'p>>> {
    let declare =
        |theory: Theory<_>, head| theory.declare(head, Laws::NONE.associative().commutative());
    Ok(parts(ac)?.into_iter().fold(Theory::sums_and_products(work.pool), declare))
}

/// Each variable's name, whether it is a sequence, and its value, which is then a list.
type Match = Vec<(String, bool, Term)>;

#[pyfunction]
pub fn matches(
    pattern: &Any<'_>,
    term: &Any<'_>,
    guard: &Any<'_>,
    ac: &Any<'_>,
    limit: usize,
    budget: u64,
) -> PyResult<Vec<Match>> {
    with_operands([term, pattern, guard, ac], |work, [term, pattern, guard, ac]| {
        let (theory, budget) = (theory(work, ac)?, Budget::new(budget));
        let pattern = match guard.as_builtin() {
            Some(Builtin::True) => Pattern::new(&theory, &pattern),
            _ => Pattern::guarded(&theory, &pattern, &guard),
        }?;
        let (mut matches, mut all) =
            (pattern.matches(&theory.normalize(&term)?, &budget), Vec::new());
        while all.len() < limit
            && let Some(found) = matches.advance()?
        {
            let value = |(name, binding): (&str, _)| match binding {
                Binding::Sequence(terms) => {
                    Ok((name.to_owned(), true, work.keep(work.pool.apply(Builtin::List, terms)?)))
                }
                _ => Ok((name.to_owned(), false, work.keep(found.term(name)?))),
            };
            all.push(found.iter().map(value).collect::<Result<_>>()?);
        }
        Ok(all)
    })
}

#[pyfunction]
pub fn rewrite(term: &Any<'_>, rules: &str, ac: &Any<'_>, budget: u64) -> PyResult<Term> {
    with_operands([term, ac], |work, [term, ac]| {
        let rules = parse_rules(work.parser(), rules)?;
        Ok(work.keep(work.recording(1).rewrite(
            term,
            &rules,
            &theory(work, ac)?,
            &Budget::new(budget),
        )?))
    })
}

#[pyfunction]
pub fn simplify(term: &Any<'_>, budget: u64) -> PyResult<Term> {
    with_operands([term], |work, [term]| {
        Ok(work.keep(work.recording(1).simplify(term, &Budget::new(budget))?))
    })
}

#[pyfunction]
pub fn optimize(
    term: &Any<'_>,
    rules: &str,
    iterations: Option<u16>,
    nodes: Option<u32>,
) -> PyResult<Term> {
    let mut limits = Limits::default();
    (limits.iterations, limits.nodes) =
        (iterations.unwrap_or(limits.iterations), nodes.unwrap_or(limits.nodes));
    with_operands([term], |work, [term]| {
        Ok(work.keep(work.recording(1).optimize(
            term,
            &parse_rules(work.parser(), rules)?,
            limits,
        )?))
    })
}

#[pyfunction]
pub fn cost(term: &Any<'_>) -> PyResult<u64> {
    with_operands([term], |_, [term]| exprpack::rewrite::cost(term))
}

/// The named terms of a file, and its warnings.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: PathBuf,
    prefix: Option<&str>,
    syntax: Option<&str>,
) -> PyResult<(Named, Vec<String>)> {
    let source = crate::languages::source(py, syntax)?;
    work::run(py, SharedPool::global(), |work| {
        let importer = source.into_iter().fold(Importer::new(work.pool), Importer::source);
        let imported = prefix.into_iter().fold(importer, Importer::prefix).read(path)?;
        Ok((
            imported.named.into_iter().map(|(name, term)| (name, work.keep(term))).collect(),
            imported.warnings,
        ))
    })
}

#[pyfunction]
pub fn export(path: PathBuf, names: Vec<String>, terms: &Any<'_>) -> PyResult<()> {
    with_terms([terms], Strings::Kept, None, |_, [terms]| {
        formats::export(
            &path,
            FileKind::of(&path)?,
            &names.iter().zip(parts(terms)?).collect::<Vec<_>>(),
        )
    })
}
