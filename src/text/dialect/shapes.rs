//! The calls that every system has in a shape of its own: how ours are made, and taken apart.

use super::grammar::{Builds, Meaning, Operator};
pub use crate::text::wolfram::meaning::small;
use crate::text::wolfram::sparse;
use crate::traverse::top_down;
use crate::{
    Atom, Builtin as B, Call, Error, Pool, Reason, Result, Term, TermMap, View, functions, limits,
};

pub type Terms<'p> = Vec<Term<'p>>;

pub fn args_of(head: B, term: Term<'_>) -> Result<Option<Terms<'_>>> {
    Ok(term
        .as_call()?
        .filter(|call| call.head().as_builtin() == Some(head))
        .map(|call| call.args().collect()))
}

/// The name of a call's head, if that is a string.
pub fn class_of(call: Call<'_>) -> Result<Option<String>> {
    Ok(if let Some(Atom::String(name)) = call.head().as_atom()? {
        Some(name.to_string())
    } else {
        None
    })
}

pub fn args_of_class<'p>(class: &str, term: Term<'p>) -> Result<Option<Terms<'p>>> {
    let Some(call) = term.as_call()? else { return Ok(None) };
    Ok((class_of(call)?.as_deref() == Some(class)).then(|| call.args().collect()))
}

/// The elements of a list or a tuple.
pub fn elements(term: Term<'_>) -> Result<Option<Terms<'_>>> {
    Ok(args_of(B::List, term)?.or(args_of(B::Tuple, term)?))
}

pub fn each<'p>(
    terms: &[Term<'p>],
    parts: impl Fn(Term<'p>) -> Result<Option<Terms<'p>>>,
) -> Result<Option<Vec<Terms<'p>>>> {
    terms.iter().map(|&term| parts(term)).collect()
}

pub fn calls<'p>(pool: &'p Pool, head: B, args: &[Terms<'p>]) -> Result<Terms<'p>> {
    args.iter().map(|args| pool.apply(head, args)).collect()
}

pub fn symbol_name(term: Term<'_>) -> Result<Option<String>> {
    Ok(if let Some(Atom::Symbol(name)) = term.as_atom()? { Some(name.to_string()) } else { None })
}

pub fn string_of(term: Term<'_>) -> Result<Option<String>> {
    Ok(if let Some(Atom::String(text)) = term.as_atom()? { Some(text.to_string()) } else { None })
}

pub fn is_variable(term: Term<'_>) -> Result<bool> {
    let term = term.without_notes()?;
    let head = term.as_call()?.and_then(|call| call.head().as_builtin());
    Ok(matches!(head, Some(B::Symbol | B::Dummy)) || symbol_name(term)?.is_some())
}

pub fn are_variables(terms: &[Term<'_>]) -> Result<bool> {
    terms.iter().try_fold(true, |all, &term| Ok(all && is_variable(term)?))
}

/// `a < b <= c`, or Maxima's `c then a elseif d then b else e`.
pub fn chain<'p>(pool: &'p Pool, links: &[&Operator], operands: &[Term<'p>]) -> Result<Term<'p>> {
    let relation =
        |link: &&Operator| if let Builds::Builtin(head) = link.builds { Some(head) } else { None };
    let Some(relations) = links.iter().map(relation).collect::<Option<Vec<_>>>() else {
        return conditional(pool, links, operands);
    };
    if relations.len() > 1 && relations.contains(&B::NotEqual) {
        return Err(Error::invalid(
            Reason::BadText,
            "systems differ on a chain with an inequation; join its links with a logical and",
        ));
    }
    if relations.iter().all(|&relation| relation == relations[0]) {
        return pool.apply(relations[0], operands);
    }
    let pairs = relations
        .iter()
        .zip(operands.windows(2))
        .map(|(&relation, pair)| pool.apply(relation, pair));
    pool.apply(B::And, &pairs.collect::<Result<Vec<_>>>()?)
}

fn conditional<'p>(pool: &'p Pool, links: &[&Operator], operands: &[Term<'p>]) -> Result<Term<'p>> {
    let wanted = |place: usize| match place % 2 {
        0 => "then",
        _ if place + 1 < links.len() => "elseif",
        _ => "else",
    };
    if links.len() % 2 == 1
        || links.iter().enumerate().any(|(place, link)| link.text != wanted(place))
    {
        return Err(Error::invalid(
            Reason::BadText,
            "a conditional is read as `if c then a elseif d then b else e`, and needs its `else`",
        ));
    }
    cases_by_turns(pool, operands, pool.builtin(B::Undefined))
}

/// From conditions and values by turns, and perhaps a last value for all else.
pub fn cases_by_turns<'p>(
    pool: &'p Pool,
    terms: &[Term<'p>],
    default: Term<'p>,
) -> Result<Term<'p>> {
    let (pairs, rest) = terms.as_chunks::<2>();
    let mut cases: Vec<_> =
        pairs.iter().map(|&[condition, value]| vec![value, condition]).collect();
    let default = rest.first().copied().unwrap_or(default);
    if default.as_builtin() != Some(B::Undefined) {
        cases.push(vec![default, pool.builtin(B::Otherwise)]);
    }
    pool.apply(B::Cases, &calls(pool, B::Case, &cases)?)
}

/// The values of `Cases` with their conditions, and its value for all else.
pub struct Choice<'p> {
    pub cases: Vec<[Term<'p>; 2]>,
    pub default: Term<'p>,
}

pub fn choice_of<'p>(pool: &'p Pool, args: &[Term<'p>]) -> Result<Option<Choice<'p>>> {
    let mut choice = Choice { cases: Vec::new(), default: pool.builtin(B::Undefined) };
    for &case in args {
        match args_of(B::Case, case)?.as_deref() {
            Some(&[value, condition]) if condition.as_builtin() == Some(B::Otherwise) => {
                choice.default = value;
                break;
            }
            Some(&[value, condition]) => choice.cases.push([value, condition]),
            _ => return Ok(None),
        }
    }
    Ok(Some(choice))
}

/// A call of `head` with a `For` of each range, innermost first, if each starts with a variable.
pub fn binder<'p>(head: B, body: Term<'p>, ranges: &[Terms<'p>]) -> Meaning<'p> {
    let pool = body.pool();
    for range in ranges {
        let Some(&variable) = range.first() else { return Ok(None) };
        // A derivative can be by `q(t)` too.
        let is_unknown_function = variable
            .as_call()?
            .is_some_and(|call| matches!(call.head().as_builtin(), None | Some(B::Derivative)));
        match head {
            _ if is_variable(variable)? => {}
            B::Derivative if is_unknown_function => {}
            B::Sum | B::Product
                if args_of(B::Subscript, variable)?.is_none() && !is_unknown_function =>
            {
                return Err(Error::invalid(
                    Reason::BadText,
                    "a range must start with a variable, and with none that has a value from above",
                ));
            }
            _ => return Ok(None),
        }
    }
    if ranges.is_empty() {
        return Ok(None);
    }
    pool.apply(head, &[vec![body], calls(pool, B::For, ranges)?].concat()).map(Some)
}

/// The body of a binder, and the arguments of each `For`.
pub fn ranges_of<'p>(args: &[Term<'p>]) -> Result<Option<(Term<'p>, Vec<Terms<'p>>)>> {
    let Some((&body, ranges @ [_, ..])) = args.split_first() else { return Ok(None) };
    Ok(each(ranges, |range| args_of(B::For, range))?.map(|ranges| (body, ranges)))
}

/// The same as a binder of several ranges, with only the outermost at the top.
pub fn nested<'p>(call: Call<'p>, args: &[Term<'p>]) -> Meaning<'p> {
    let [inner @ .., outer] = args else { return Ok(None) };
    let pool = call.head().pool();
    (inner.len() > 1)
        .then(|| pool.call(call.head(), &[pool.call(call.head(), inner)?, *outer]))
        .transpose()
}

/// By variables, each with its order.
pub fn derivative<'p>(body: Term<'p>, by: &[[Term<'p>; 2]]) -> Meaning<'p> {
    let ranges: Vec<_> =
        by.iter().map(|&[variable, order]| vec![variable, variable, order]).collect();
    binder(B::Derivative, body, &ranges)
}

/// A variable alone, or a list or a tuple of one and its order.
pub fn with_order(term: Term<'_>) -> Result<[Term<'_>; 2]> {
    Ok(match elements(term)?.as_deref() {
        Some(&[variable, order]) => [variable, order],
        _ => [term, term.pool().atom(1)?],
    })
}

pub type Differentiated<'p> = (Term<'p>, Vec<[Term<'p>; 2]>);

/// What is differentiated, and by what, if that is at the variables themselves.
pub fn derivative_of(call: Call<'_>) -> Result<Option<Differentiated<'_>>> {
    let (pool, args) = (call.head().pool(), Vec::from_iter(call.args()));
    if call.head().as_builtin() == Some(B::Derivative) {
        let one = pool.atom(1)?;
        let by = |range: &Terms<'_>| range.len() >= 2 && range.len() <= 3 && range[0] == range[1];
        let ranges = ranges_of(&args)?.filter(|(_, ranges)| ranges.iter().all(by));
        return Ok(ranges.map(|(body, ranges)| {
            (
                body,
                ranges
                    .iter()
                    .map(|range| [range[0], range.get(2).copied().unwrap_or(one)])
                    .collect(),
            )
        }));
    }
    let Some(parts) = args_of(B::Derivative, call.head())? else { return Ok(None) };
    let are_distinct = hashbrown::HashSet::<_>::from_iter(&args).len() == args.len();
    let [function, orders @ ..] = &parts[..] else { return Ok(None) };
    if orders.len() != args.len() || !are_distinct || !are_variables(&args)? {
        return Ok(None);
    }
    let zero = pool.atom(0)?;
    let by: Vec<_> =
        args.iter().zip(orders).map(|(&x, &order)| [x, order]).filter(|by| by[1] != zero).collect();
    let body = pool.call(*function, &args)?;
    Ok((!by.is_empty()).then_some((body, by)))
}

pub fn function<'p>(variables: &[Term<'p>], body: Term<'p>) -> Meaning<'p> {
    let pool = body.pool();
    let signature = if let &[one] = variables { one } else { pool.apply(B::Tuple, variables)? };
    are_variables(variables)?.then(|| pool.apply(B::Fun, &[signature, body])).transpose()
}

/// The members of a list or a tuple, or else the term alone.
pub fn one_or_many(term: Term<'_>) -> Result<Terms<'_>> {
    Ok(elements(term)?.unwrap_or_else(|| vec![term]))
}

/// From lists of one length.
pub fn matrix<'p>(pool: &'p Pool, rows: &[Term<'p>]) -> Meaning<'p> {
    let is_even = |rows: &Vec<Terms<'p>>| {
        !rows.is_empty() && rows.iter().all(|row| row.len() == rows[0].len())
    };
    let Some(rows) = each(rows, |row| args_of(B::List, row))?.filter(is_even) else {
        return Ok(None);
    };
    pool.apply(B::Matrix, &calls(pool, B::Row, &rows)?).map(Some)
}

/// The rows of a `Matrix`, as lists.
pub fn rows_of<'p>(pool: &'p Pool, rows: &[Term<'p>]) -> Result<Option<Terms<'p>>> {
    each(rows, |row| args_of(B::Row, row))?.map(|rows| calls(pool, B::List, &rows)).transpose()
}

/// From pairs of a tuple and a value, in which rows and columns are counted from `first`.
pub fn sparse<'p>(shape: [Term<'p>; 2], entries: &[Terms<'p>], first: i64) -> Meaning<'p> {
    let pool = shape[0].pool();
    let (mut places, mut values) = (Vec::new(), Vec::new());
    for entry in entries {
        let &[place, value] = &entry[..] else { return Ok(None) };
        let Some(&[row, col]) = elements(place)?.as_deref() else { return Ok(None) };
        let from_one = |index| {
            Result::<_>::Ok(small(index)?.map(|index: i64| index.saturating_add(1 - first)))
        };
        let Some(place) = from_one(row)?.zip(from_one(col)?) else { return Ok(None) };
        places.push(place);
        values.push(value);
    }
    // Of two values for one place, these systems keep the last.
    places.reverse();
    values.reverse();
    sparse::matrix(pool.apply(B::List, &shape)?, Some(places), pool.apply(B::List, &values)?)
}

/// A `SparseMatrix`, counted from 0.
pub struct Sparse<'p> {
    pub height: i64,
    pub width: i64,
    pub entries: Vec<(i64, i64, Term<'p>)>,
}

impl<'p> Sparse<'p> {
    pub fn of(args: &[Term<'p>]) -> Result<Option<Self>> {
        let [height, width, lists @ ..] = args else { return Ok(None) };
        let lists = each(lists, |list| args_of(B::List, list))?;
        let (Some(height @ 0..), Some(width @ 0..), Some([rows, cols, values])) =
            (small(*height)?, small(*width)?, lists.as_deref())
        else {
            return Ok(None);
        };
        let mut entries = Vec::new();
        for ((&row, &col), &value) in rows.iter().zip(cols).zip(values) {
            let place = small(row)?.zip(small(col)?);
            let inside =
                place.filter(|(row, col)| (0..height).contains(row) && (0..width).contains(col));
            entries.extend(inside.map(|(row, col)| (row, col, value)));
        }
        let is_whole = [rows, cols, values].iter().all(|list| list.len() == entries.len());
        Ok(is_whole.then_some(Self { height, width, entries }))
    }

    pub fn dense(&self, pool: &'p Pool) -> Result<Term<'p>> {
        let count = self.height.max(1).saturating_mul(self.width.max(1));
        limits::check(
            "entries of a matrix that is written in full",
            count as u64,
            limits::FLATTENED_OPERANDS,
        )?;
        let mut rows = vec![vec![pool.atom(0)?; self.width as usize]; self.height as usize];
        self.entries.iter().for_each(|&(row, col, value)| rows[row as usize][col as usize] = value);
        pool.apply(B::Matrix, &calls(pool, B::Row, &rows)?)
    }
}

/// The generalised hypergeometric function, from two lists or tuples and its argument.
pub fn hyper<'p>(pool: &'p Pool, args: &[Term<'p>]) -> Meaning<'p> {
    let [above, below, z] = *args else { return Ok(None) };
    let (Some(above), Some(below)) = (elements(above)?, elements(below)?) else { return Ok(None) };
    let tuple = pool.string("sympy.TupleArg")?;
    pool.call(
        pool.string("sympy.hyper")?,
        &[pool.call(tuple, &above)?, pool.call(tuple, &below)?, z],
    )
    .map(Some)
}

/// The arguments that `hyper` makes this call of, or one with its value, in collections with the head `list`.
pub fn hyper_of(call: Call<'_>, list: B) -> Result<Option<Terms<'_>>> {
    let (pool, args) = (call.head().pool(), Vec::from_iter(call.args()));
    let Some((&z, parameters)) = args.split_last() else { return Ok(None) };
    let above = match (call.head().as_builtin(), parameters.len()) {
        (Some(B::Hypergeometric0F1), 1) => Some(0),
        (Some(B::Hypergeometric1F1), 2) | (Some(B::Hypergeometric1F2), 3) => Some(1),
        (Some(B::Hypergeometric2F1), 3) | (Some(B::Hypergeometric2F2), 4) => Some(2),
        (Some(B::Hypergeometric3F2), 5) => Some(3),
        _ => None,
    };
    let lists = match above {
        Some(count) => Some(vec![parameters[..count].to_vec(), parameters[count..].to_vec()]),
        None if parameters.len() == 2 && class_of(call)?.as_deref() == Some("sympy.hyper") => {
            each(parameters, |tuple| args_of_class("sympy.TupleArg", tuple))?
        }
        None => None,
    };
    lists.map(|lists| Ok([calls(pool, list, &lists)?, vec![z]].concat())).transpose()
}

/// Refuses `2(x)` and `(a + b)(c)`, which are nearly always meant as products.
pub fn check_callable(head: Term<'_>) -> Result<()> {
    let builtin = head.as_call()?.and_then(|call| call.head().as_builtin());
    let is_number = matches!(head.as_atom()?, Some(Atom::Int(_) | Atom::Float(_)));
    match is_number
        || builtin
            .is_some_and(|head| !matches!(head, B::Fun | B::Subscript | B::Symbol | B::Derivative))
    {
        true => Err(Error::invalid(
            Reason::BadText,
            "an operator is missing here; write a product with *",
        )),
        false => Ok(()),
    }
}

/// A variable whose products keep their order.
pub fn noncommuting<'p>(pool: &'p Pool, name: &str) -> Result<Term<'p>> {
    let rule = pool.apply(B::Rule, &[pool.string("commutative")?, pool.builtin(B::False)])?;
    pool.apply(B::Symbol, &[pool.string(name)?, rule])
}

/// The text in `Decimal("...")`, if it is a number.
pub fn decimal_of(digits: Term<'_>) -> Result<Option<String>> {
    let is_number = |text: &String| {
        text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte))
            && text.parse::<f64>().is_ok()
    };
    Ok(string_of(digits)?.filter(|text| is_number(text) && !text.starts_with('+')))
}

/// `a < b < c` as `a < b && b < c`.
pub fn pairwise<'p>(pool: &'p Pool, relation: B, operands: &[Term<'p>]) -> Result<Term<'p>> {
    let pairs: Vec<_> = operands.windows(2).map(Vec::from).collect();
    pool.apply(B::And, &calls(pool, relation, &pairs)?)
}

/// Whether a range is surely the wrong way round. Our sum over it is negative, where some systems' is empty.
pub fn is_reversed(range: &[Term<'_>]) -> Result<bool> {
    let &[_, low, high] = range else { return Ok(false) };
    Ok(small(low)?.zip(small(high)?).is_some_and(|(low, high)| high < low.saturating_sub(1)))
}

/// `Max` or `Min` of the elements of any lists among the arguments.
pub fn extremum<'p>(pool: &'p Pool, head: B, args: &[Term<'p>]) -> Meaning<'p> {
    let mut flat = Vec::new();
    top_down(args.iter().copied(), |term, below| {
        match args_of(B::List, term)?.or(args_of(B::Set, term)?) {
            Some(elements) => below.visit(elements),
            None => flat.push(term),
        }
        let found = (below.waiting() + flat.len()) as u64;
        limits::check("operands of a flattened call", found, limits::FLATTENED_OPERANDS)
    })?;
    pool.apply(head, &flat).map(Some)
}

/// Refuses a product of two matrices, or a power or a function of one, which Maxima takes entry by entry and we do not.
/// `known` says which terms are matrices.
pub fn check_not_entrywise<'p>(term: Term<'p>, known: &mut TermMap<'p, bool>) -> Result<()> {
    let is_matrix = |term, view, children: &[bool]| {
        let View::Call(call) = view else { return Ok(false) };
        let matrices = children[1..].iter().filter(|&&is_matrix| is_matrix).count();
        match call.head().as_builtin() {
            Some(B::Matrix | B::SparseMatrix) => Ok(true),
            _ if matrices == 0 => Ok(false),
            Some(B::Add | B::Sub | B::Neg | B::Annotated) => Ok(true),
            Some(B::Mul) if matrices == 1 => Ok(true),
            Some(B::Div) if children.last() == Some(&false) => Ok(true),
            _ if functions::of_call(call)?
                .is_some_and(|row| row.is_function() && row.evaluation.is_some()) =>
            {
                Err(Error::invalid(
                    Reason::BadText,
                    format!(
                        "Maxima takes {term:?} entry by entry, and we as an operation on whole matrices; work it out first"
                    ),
                ))
            }
            _ => Ok(false),
        }
    };
    term.pool().fold_with(&[term], known, |_| Ok(None), is_matrix).map(drop)
}
