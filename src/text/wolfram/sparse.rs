//! Wolfram's two forms of a sparse matrix. Both count from 1.

use super::parts::{args_of, small};
use crate::{Builtin as B, Result, Term};

fn elements(list: Term<'_>) -> Result<Option<Vec<Term<'_>>>> {
    args_of(list.pool().builtin(B::List), list)
}

/// `SparseArray[{{row, column}, ...} -> {value, ...}, {rows, columns}]`, as people write it.
pub fn sparse<'p>(entries: Term<'p>, shape: Term<'p>) -> Result<Option<Term<'p>>> {
    let Some(&[places, values]) = args_of(shape.pool().builtin(B::Rule), entries)?.as_deref()
    else {
        return Ok(None);
    };
    let Some(places) = elements(places)? else { return Ok(None) };
    let place = |place| match elements(place)?.as_deref() {
        Some(&[row, col]) => Ok(small(row)?.zip(small(col)?)),
        _ => Ok(None),
    };
    matrix(shape, places.into_iter().map(place).collect::<Result<_>>()?, values)
}

/// `SparseArray[Automatic, {rows, columns}, 0, {1, {row ends, {{column}, ...}}, values}]`, as a kernel does.
pub fn compressed_rows<'p>(shape: Term<'p>, content: Term<'p>) -> Result<Option<Term<'p>>> {
    let Some(&[_, pattern, values]) = elements(content)?.as_deref() else { return Ok(None) };
    let Some(&[ends, cols]) = elements(pattern)?.as_deref() else { return Ok(None) };
    let (Some(ends), Some(cols)) = (elements(ends)?, elements(cols)?) else { return Ok(None) };
    let Some(ends) = ends.into_iter().map(small).collect::<Result<Option<Vec<_>>>>()? else {
        return Ok(None);
    };
    let place = |(index, col)| match elements(col)?.as_deref() {
        Some(&[col]) if ends.last() > Some(&index) => {
            Ok(small(col)?.map(|col| (ends.partition_point(|&end| end <= index) as i64, col)))
        }
        _ => Ok(None),
    };
    matrix(shape, (0..).zip(cols).map(place).collect::<Result<_>>()?, values)
}

/// Ours has its entries row by row. Of two for one place, Wolfram keeps the first.
pub fn matrix<'p>(
    shape: Term<'p>,
    places: Option<Vec<(i64, i64)>>,
    values: Term<'p>,
) -> Result<Option<Term<'p>>> {
    let (pool, shape) = (shape.pool(), elements(shape)?);
    let (Some(&[height, width]), Some(places), Some(values)) =
        (shape.as_deref(), places, elements(values)?)
    else {
        return Ok(None);
    };
    let (last_row, last_col) = (small(height)?, small(width)?);
    let is_inside = |&(row, col): &(i64, i64)| {
        row.min(col) >= 1 && Some(row) <= last_row && Some(col) <= last_col
    };
    if places.len() != values.len() || !places.iter().all(is_inside) {
        return Ok(None);
    }
    let mut entries: Vec<_> = places.into_iter().zip(values).collect();
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by_key(|entry| entry.0);
    let mut lists = [(); 3].map(|()| Vec::new());
    for ((row, col), value) in entries {
        lists
            .iter_mut()
            .zip([pool.atom(row - 1)?, pool.atom(col - 1)?, value])
            .for_each(|(list, term)| list.push(term));
    }
    let [rows, cols, values] = lists.map(|list| pool.apply(B::List, &list));
    pool.apply(B::SparseMatrix, &[height, width, rows?, cols?, values?]).map(Some)
}
