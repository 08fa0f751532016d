//! Turns any Python objects into terms of one pool.
//!
//! The objects are read first, with the GIL and no lock, into a plan. That is then built without
//! the GIL. Python's `Describer` says what any class that is not known here stands for.

use exprpack::algebra::Algebra;
use exprpack::{Builtin, Int, OwnedTerm, Result, SharedPool, Term};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString, PyTuple};
use rustc_hash::FxHashMap;

use crate::order::{Order, arguments};
use crate::work::{self, Work};
use crate::{error, term};

/// What a `str` among the objects is.
#[derive(Clone, Copy, PartialEq)]
pub enum Strings {
    Parsed,
    Kept,
}

enum Item {
    Int(i64),
    BigInt(bool, Vec<u8>),
    Float(f64),
    Builtin(Builtin),
    String(String),
    Text(String),
    Term(OwnedTerm),
    /// The head first.
    Call(Vec<usize>),
    /// A call whose arguments have no order of their own.
    Unordered(Vec<usize>),
    /// A sum or a product that SymPy would have ordered or flattened.
    AsWritten(Vec<usize>),
}

type Objects<'py> = Vec<Bound<'py, PyAny>>;
type Make = fn(Vec<usize>) -> Item;

/// A call whose children are being read.
struct Open<'py> {
    object: Bound<'py, PyAny>,
    make: Option<Make>,
    rest: std::vec::IntoIter<Bound<'py, PyAny>>,
    children: Vec<usize>,
    strings: Strings,
}

/// Python's side of a conversion, made when it is first needed.
struct Describer<'py> {
    describe: Bound<'py, PyAny>,
    call: Bound<'py, PyAny>,
    unordered: Bound<'py, PyAny>,
    object: Bound<'py, PyAny>,
    /// If SymPy has been imported.
    sympy: Option<SymPy<'py>>,
}

#[derive(FromPyObject)]
struct SymPy<'py> {
    add: Bound<'py, PyAny>,
    mul: Bound<'py, PyAny>,
    infinity: Bound<'py, PyAny>,
    order: Bound<'py, Order>,
}

#[derive(Default)]
struct Reader<'py> {
    items: Vec<Item>,
    /// Each object, held so that its address stays its own, and its item once it has been left.
    seen: FxHashMap<usize, (Bound<'py, PyAny>, Option<usize>)>,
    describer: Option<Describer<'py>>,
}

fn leaf(object: &Bound<'_, PyAny>, strings: Strings) -> PyResult<Option<Item>> {
    Ok(Some(if let Ok(term) = object.cast_exact::<term::Term>() {
        Item::Term(term.get().owned.clone())
    } else if let Ok(truth) = object.cast_exact::<PyBool>() {
        Item::Builtin(if truth.is_true() { Builtin::True } else { Builtin::False })
    } else if object.is_exact_instance_of::<PyInt>() {
        if let Ok(small) = object.extract() {
            return Ok(Some(Item::Int(small)));
        }
        let bytes = object.call_method0("bit_length")?.extract::<usize>()?.div_ceil(8);
        Item::BigInt(
            object.lt(0)?,
            object.abs()?.call_method1("to_bytes", (bytes, "little"))?.extract::<&[u8]>()?.to_vec(),
        )
    } else if let Ok(float) = object.cast_exact::<PyFloat>() {
        Item::Float(float.value())
    } else if let Ok(text) = object.cast_exact::<PyString>() {
        (if strings == Strings::Parsed { Item::Text } else { Item::String })(
            text.to_str()?.to_owned(),
        )
    } else {
        return Ok(None);
    }))
}

impl<'py> Describer<'py> {
    fn new(py: Python<'py>) -> PyResult<Self> {
        let describer = py.import("exprpack._describe")?.call_method0("Describer")?;
        let [call, unordered, sympy] =
            ["call", "unordered", "sympy"].map(|name| describer.getattr(name));
        Ok(Self {
            describe: describer.getattr("describe")?,
            call: call?,
            unordered: unordered?,
            sympy: sympy?.extract()?,
            object: describer,
        })
    }

    /// Another object with the same term.
    fn describe(&mut self, object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let other = self.describe.call1((object,))?;
        // Describing may have imported it, and a term must not depend on when that happened.
        if self.sympy.is_none() {
            self.sympy = self.object.getattr(intern!(object.py(), "sympy"))?.extract()?;
        }
        Ok(other)
    }

    /// A commutative sum or product of SymPy's, which most large expressions consist of.
    fn arithmetic(
        &self,
        object: &Bound<'py, PyAny>,
    ) -> PyResult<Option<(Builtin, Make, Objects<'py>)>> {
        let class = object.get_type();
        let Some(SymPy { add, mul, infinity, order }) = &self.sympy else { return Ok(None) };
        let commutes = || object.getattr(intern!(object.py(), "is_commutative"))?.is_truthy();
        let head = match class.is(add) {
            true => Builtin::Add,
            false if class.is(mul) && commutes()? => Builtin::Mul,
            false => return Ok(None),
        };
        let operands: Vec<_> = arguments(object)?.into_iter().collect();
        let mut is_usual = !operands.iter().any(|operand| operand.get_type().is(&class));
        // SymPy would have joined a coefficient with an infinity, and so does `to_sympy`.
        if head == Builtin::Mul && operands.iter().any(|operand| operand.is(infinity)) {
            for operand in &operands {
                is_usual &= !operand.getattr(intern!(object.py(), "is_Rational"))?.is_truthy()?;
            }
        }
        for [a, b] in operands.array_windows() {
            is_usual = is_usual && order.borrow_mut().compare(a, b)?.is_le();
        }
        Ok(Some((head, if is_usual { Item::Unordered } else { Item::AsWritten }, operands)))
    }
}

impl<'py> Reader<'py> {
    fn push(&mut self, item: Item) -> usize {
        self.items.push(item);
        self.items.len() - 1
    }

    fn open(&mut self, object: Bound<'py, PyAny>, mut strings: Strings) -> PyResult<Open<'py>> {
        let (head, make, parts): (_, Option<Make>, Vec<_>) =
            if let Ok(list) = object.cast_exact::<PyList>() {
                (Some(Builtin::List), Some(Item::Call), list.iter().collect())
            } else if let Ok(tuple) = object.cast_exact::<PyTuple>()
                && strings == Strings::Parsed
            {
                (Some(Builtin::List), Some(Item::Call), tuple.iter().collect())
            } else {
                strings = Strings::Kept;
                let describer = match &mut self.describer {
                    Some(describer) => describer,
                    none => none.insert(Describer::new(object.py())?),
                };
                match describer.arithmetic(&object)? {
                    Some((head, make, operands)) => (Some(head), Some(make), operands),
                    None if object.get_type().is(&describer.call) => {
                        (None, Some(Item::Call), object.extract()?)
                    }
                    None if object.get_type().is(&describer.unordered) => {
                        (None, Some(Item::Unordered), object.extract()?)
                    }
                    None => (None, None, vec![describer.describe(&object)?]),
                }
            };
        let mut children = Vec::with_capacity(parts.len() + 1);
        children.extend(head.map(|head| self.push(Item::Builtin(head))));
        self.seen.insert(object.as_ptr().addr(), (object.clone(), None));
        Ok(Open { object, make, rest: parts.into_iter(), children, strings })
    }

    fn read(
        &mut self,
        py: Python<'py>,
        objects: Vec<Bound<'py, PyAny>>,
        strings: Strings,
    ) -> PyResult<Vec<usize>> {
        let mut current = Open {
            object: py.None().into_bound(py),
            make: None,
            rest: objects.into_iter(),
            children: Vec::new(),
            strings,
        };
        let mut outer = Vec::new();
        loop {
            let item = match current.rest.next() {
                Some(object) => match self.seen.get(&object.as_ptr().addr()) {
                    Some(&(_, Some(item))) => item,
                    Some(_) => {
                        return Err(error::named(
                            py,
                            "UnsupportedError",
                            "an object that contains itself is not an expression",
                        ));
                    }
                    None if let Some(leaf) = leaf(&object, current.strings)? => self.push(leaf),
                    None => {
                        let inner = self.open(object, current.strings)?;
                        outer.push(std::mem::replace(&mut current, inner));
                        continue;
                    }
                },
                None => {
                    let Some(parent) = outer.pop() else { return Ok(current.children) };
                    let Open { object, make, children, .. } =
                        std::mem::replace(&mut current, parent);
                    let item = match make {
                        Some(make) => self.push(make(children)),
                        None => children[0],
                    };
                    self.seen.insert(object.as_ptr().addr(), (object, Some(item)));
                    if self.seen.len().is_multiple_of(1 << 10) {
                        py.check_signals()?;
                    }
                    item
                }
            };
            current.children.push(item);
        }
    }
}

/// Copies terms of other pools, each pool's together so that what they share is walked once.
fn gather<'p>(work: Work<'p>, items: &[Item]) -> Result<FxHashMap<usize, Term<'p>>> {
    let (mut guests, mut copies) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
    for (index, item) in items.iter().enumerate() {
        if let Item::Term(owned) = item
            && owned.pool() != work.guard.shared()
        {
            guests.entry(owned.pool()).or_default().push((index, owned));
        }
    }
    for (shared, placed) in guests {
        let there = shared.enter();
        let terms = placed.iter().map(|guest| there.term(guest.1)).collect::<Result<Vec<_>>>()?;
        copies.extend(placed.iter().map(|guest| guest.0).zip(work.pool.import_all(&terms)?));
    }
    Ok(copies)
}

fn build<'p>(work: Work<'p>, items: &[Item]) -> Result<Vec<Term<'p>>> {
    let (pool, copies) = (work.pool, gather(work, items)?);
    let (mut terms, mut args) = (Vec::<Term<'p>>::with_capacity(items.len()), Vec::new());
    for (index, item) in items.iter().enumerate() {
        terms.push(match item {
            Item::Int(value) => pool.atom(*value)?,
            Item::BigInt(negative, magnitude) => {
                pool.atom(Int::from_le_bytes(*negative, magnitude))?
            }
            Item::Float(value) => pool.atom(*value)?,
            Item::Builtin(builtin) => pool.builtin(*builtin),
            Item::String(text) => pool.string(text)?,
            Item::Text(text) => work.parser().expression(text)?,
            Item::Term(owned) => {
                copies.get(&index).map_or_else(|| work.guard.term(owned), |&copy| Ok(copy))?
            }
            Item::Call(children) | Item::Unordered(children) | Item::AsWritten(children) => {
                let head = terms[children[0]];
                args.clear();
                args.extend(children[1..].iter().map(|&child| terms[child]));
                match item {
                    Item::Call(_) => pool.call(head, &args)?,
                    Item::Unordered(_) => Algebra::new(pool).sorted_call(head, &args)?,
                    _ => pool.apply(
                        Builtin::Annotated,
                        &[pool.call(head, &args)?, pool.string("as written")?],
                    )?,
                }
            }
        });
    }
    Ok(terms)
}

/// Runs `work` on the objects' terms: in `shared`, or else in the first store that any of them is of.
pub fn with_terms<'py, T: Send, const N: usize>(
    objects: [&Bound<'py, PyAny>; N],
    strings: Strings,
    shared: Option<&SharedPool>,
    work: impl for<'p> FnOnce(Work<'p>, [Term<'p>; N]) -> Result<T> + Send,
) -> PyResult<T> {
    let (py, mut reader) = (objects[0].py(), Reader::default());
    let roots = reader.read(py, objects.into_iter().cloned().collect(), strings)?;
    let items = reader.items;
    let stored = || {
        items.iter().find_map(|item| match item {
            Item::Term(owned) => Some(owned.pool()).filter(|shared| shared.has_store()),
            _ => None,
        })
    };
    work::run(py, shared.or_else(stored).unwrap_or(SharedPool::global()), |inside| {
        let terms = build(inside, &items)?;
        work(inside, std::array::from_fn(|index| terms[roots[index]]))
    })
}

/// As [`with_terms`], for the arguments of the toolkit.
pub fn with_operands<T: Send, const N: usize>(
    objects: [&Bound<'_, PyAny>; N],
    work: impl for<'p> FnOnce(Work<'p>, [Term<'p>; N]) -> Result<T> + Send,
) -> PyResult<T> {
    with_terms(objects, Strings::Parsed, None, work)
}
