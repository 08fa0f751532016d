//! The class `Term`, and the ways to make one.

#![allow(unsafe_op_in_unsafe_fn, reason = "PyO3 expands to that inside a macro of ours")]

use std::sync::{Arc, OnceLock};

use exprpack::algebra::Algebra;
use exprpack::text::Form;
use exprpack::{Address, Builtin, Pack, Pinned, Result};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFrozenSet, PyTuple};

use crate::error;
use crate::languages;
use crate::owner::{LOOSE, Owner, Work};
use crate::plan::{Strings, with_operands, with_terms};
use crate::table::Entry;

type Any<'py> = Bound<'py, PyAny>;

const TYPESET_WORDS: u64 = 3000;

/// An immutable expression. Terms are equal when their structure is, whatever store they are of.
#[pyclass(frozen, module = "exprpack")]
pub struct Term {
    pub owner: Arc<Owner>,
    pub pin: Pinned,
    address: OnceLock<Address>,
}

impl Term {
    pub fn new(owner: Arc<Owner>, pin: Pinned) -> Self {
        Self { owner, pin, address: OnceLock::new() }
    }

    pub fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl for<'p> FnOnce(Work<'p>, exprpack::Term<'p>) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.owner.run(py, |work| read(work, work.pool.resolve(&self.pin)?))
    }

    fn own_address(&self, py: Python<'_>) -> PyResult<Address> {
        if let Some(&known) = self.address.get() {
            return Ok(known);
        }
        let address = self.read(py, |_, term| term.address())?;
        Ok(*self.address.get_or_init(|| address))
    }

    fn atom(&self, py: Python<'_>) -> PyResult<Option<Entry>> {
        self.read(py, |_, term| Ok(term.as_atom()?.map(Entry::of_atom)))
    }
}

fn operator(head: Builtin, left: &Any<'_>, right: &Any<'_>) -> PyResult<Py<PyAny>> {
    let py = left.py();
    // An array applies the operator to each of its elements, if it is given the chance.
    if [left, right].iter().any(|side| {
        !side.is_exact_instance_of::<Term>()
            && side.hasattr("__array_ufunc__").unwrap_or(false)
            && side.len().is_ok()
    }) {
        return Ok(py.NotImplemented());
    }
    Ok(Py::new(
        py,
        with_operands([left, right], |work, sides| Ok(work.keep(work.pool.apply(head, &sides)?)))?,
    )?
    .into_any())
}

/// Calls the package's function of this name with the term first.
fn forward<'py>(
    name: &str,
    term: &Bound<'py, Term>,
    args: &Bound<'py, PyTuple>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Any<'py>> {
    let all: Vec<_> = [term.clone().into_any()].into_iter().chain(args).collect();
    term.py().import("exprpack")?.call_method(name, PyTuple::new(term.py(), all)?, options)
}

macro_rules! term_methods {
    (operators { $($head:ident $direct:ident $reflected:ident),* } forwarded { $($name:ident),* } $($rest:tt)*) => {
        #[pymethods]
        impl Term {
            $(
                fn $direct(term: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<Py<PyAny>> {
                    operator(Builtin::$head, term, other)
                }

                fn $reflected(term: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<Py<PyAny>> {
                    operator(Builtin::$head, other, term)
                }
            )*
            $(
                /// As the function of this name in `exprpack`.
                #[pyo3(signature = (*args, **options))]
                fn $name<'py>(term: &Bound<'py, Self>, args: &Bound<'py, PyTuple>, options: Option<&Bound<'py, PyDict>>) -> PyResult<Any<'py>> {
                    forward(stringify!($name), term, args, options)
                }
            )*
            $($rest)*
        }
    };
}

term_methods! {
    operators { Add __add__ __radd__, Sub __sub__ __rsub__, Mul __mul__ __rmul__, Div __truediv__ __rtruediv__, Mod __mod__ __rmod__ }
    forwarded { to_casadi, canon, subs, diff, rewrite, simplify, optimize, expand, nstr, to_sympy, to_symengine }

    fn __pow__(term: &Bound<'_, Self>, other: &Any<'_>, modulus: Option<&Any<'_>>) -> PyResult<Py<PyAny>> {
        modulus.map_or_else(|| operator(Builtin::Pow, term, other), |_| Ok(term.py().NotImplemented()))
    }

    fn __rpow__(term: &Bound<'_, Self>, other: &Any<'_>, modulus: Option<&Any<'_>>) -> PyResult<Py<PyAny>> {
        modulus.map_or_else(|| operator(Builtin::Pow, other, term), |_| Ok(term.py().NotImplemented()))
    }

    fn __neg__(&self, py: Python<'_>) -> PyResult<Self> {
        self.read(py, |work, term| Ok(work.keep(work.pool.apply(Builtin::Neg, &[term])?)))
    }

    fn __pos__(term: Bound<'_, Self>) -> Bound<'_, Self> {
        term
    }

    fn __abs__(&self, py: Python<'_>) -> PyResult<Self> {
        self.read(py, |work, term| Ok(work.keep(work.pool.apply(Builtin::Abs, &[term])?)))
    }

    #[pyo3(signature = (*args))]
    fn __call__(head: &Bound<'_, Self>, args: &Bound<'_, PyTuple>) -> PyResult<Self> {
        with_operands([head, args], |work, [head, args]| Ok(work.keep(work.pool.call(head, &crate::toolkit::parts(args)?)?)))
    }

    fn __eq__(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
        match Arc::ptr_eq(&self.owner, &other.owner) {
            true => self.read(py, |work, term| Ok(term == work.pool.resolve(&other.pin)?)),
            false => Ok(self.own_address(py)? == other.own_address(py)?),
        }
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(u64::from_le_bytes(self.own_address(py)?.as_bytes().as_chunks().0[0]))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        self.read(py, |_, term| Ok(format!("<Term {term:?}>")))
    }

    fn __str__(&self, py: Python<'_>) -> PyResult<String> {
        self.text(py, "call")
    }

    fn __reduce__<'py>(term: &Bound<'py, Self>) -> PyResult<(Any<'py>, (Bound<'py, PyBytes>,))> {
        Ok((term.py().import("exprpack._native")?.getattr("loads")?, (dumps(term)?,)))
    }

    fn __copy__(term: Bound<'_, Self>) -> Bound<'_, Self> {
        term
    }

    fn __deepcopy__<'py>(term: Bound<'py, Self>, memo: &Any<'py>) -> Bound<'py, Self> {
        let _ = memo;
        term
    }

    /// Lets `sympy.sympify` take a term.
    fn _sympy_<'py>(term: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        term.call_method0("to_sympy")
    }

    /// For Jupyter, which shows the `repr` of a term that is too large to typeset.
    fn _repr_latex_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.read(py, |_, term| {
            let is_small = term.pool().size(&[term])?.tree_words <= TYPESET_WORDS;
            is_small.then(|| Ok(format!("$\\displaystyle {}$", term.to_text(Form::Latex)?))).transpose()
        })
    }

    /// The term as text: "call", "infix", "pretty", "latex", "dot", "wolfram", "form", "maple", "maxima" or "python".
    #[pyo3(signature = (form = "call"))]
    fn text(&self, py: Python<'_>, form: &str) -> PyResult<String> {
        let form = languages::form(py, form)?;
        self.read(py, |_, term| term.to_text(form))
    }

    /// The hash of the structure, as 64 hex digits. It is the same in every process and release.
    #[getter]
    fn address(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.own_address(py)?.to_string())
    }

    /// "call", "int", "float", "symbol", "builtin" or "string".
    #[getter]
    fn kind(&self, py: Python<'_>) -> PyResult<&'static str> {
        Ok(self.atom(py)?.map_or("call", |atom| atom.kind()))
    }

    /// An atom's number, name or text; `None` for a call.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Option<Any<'py>>> {
        self.atom(py)?.map(|atom| atom.value(py)).transpose()
    }

    /// What is called; `None` for an atom.
    #[getter]
    fn head(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        self.read(py, |work, term| Ok(term.as_call()?.map(|call| work.keep(call.head()))))
    }

    /// The arguments; none for an atom.
    #[getter]
    fn args<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.read(py, |work, term| Ok(crate::toolkit::parts(term)?.into_iter().map(|arg| work.keep(arg)).collect::<Vec<_>>()))?)
    }

    /// The number of arguments.
    #[getter]
    fn arity(&self, py: Python<'_>) -> PyResult<usize> {
        self.read(py, |_, term| Ok(term.as_call()?.map_or(0, |call| call.arity())))
    }

    /// One argument, in constant time.
    fn arg(&self, py: Python<'_>, index: isize) -> PyResult<Self> {
        let place = |arity: usize| if index < 0 { arity.checked_add_signed(index) } else { Some(index as usize) };
        let found = self.read(py, |work, term| Ok(term.as_call()?.and_then(|call| call.arg(place(call.arity())?)).map(|arg| work.keep(arg))))?;
        found.ok_or_else(|| pyo3::exceptions::PyIndexError::new_err(format!("the term has no argument {index}")))
    }

    /// The variables that occur free. The `f` of `f(x)` is not one of them.
    #[getter]
    fn free_symbols<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyFrozenSet>> {
        let found = self.read(py, |work, term| Ok(Algebra::new(work.pool).free_symbols(term)?.into_iter().map(|it| work.keep(it)).collect::<Vec<_>>()))?;
        PyFrozenSet::new(py, found)
    }

    /// The number of distinct calls and long atoms.
    #[getter]
    fn nodes(&self, py: Python<'_>) -> PyResult<u64> {
        self.read(py, |work, term| Ok(work.pool.size(&[term])?.nodes))
    }
}

/// The term for an object. With `parse`, a `str` is text to parse, and a tuple is a list.
#[pyfunction]
pub fn convert(value: &Any<'_>, parse: bool) -> PyResult<Term> {
    with_terms(
        [value],
        if parse { Strings::Parsed } else { Strings::Kept },
        None,
        |work, [term]| Ok(work.keep(term)),
    )
}

/// The term that text stands for, as it is written. `syntax` may be "wolfram", "form", "maple", "maxima" or "python".
#[pyfunction]
#[pyo3(signature = (text, *, syntax = "exprpack"))]
pub fn parse(py: Python<'_>, text: &str, syntax: &str) -> PyResult<Term> {
    let syntax = languages::syntax(py, syntax)?;
    LOOSE.run(py, |work| Ok(work.keep(syntax.parse(work.pool, text)?)))
}

/// A symbol of any name.
#[pyfunction]
pub fn symbol(py: Python<'_>, name: &str) -> PyResult<Term> {
    LOOSE.run(py, |work| Ok(work.keep(work.pool.symbol(name)?)))
}

/// The built-in with this name, such as "Sin" or "Pi". Call it to make a call.
#[pyfunction]
pub fn builtin(py: Python<'_>, name: &str) -> PyResult<Term> {
    let builtin = Builtin::from_name(name).ok_or_else(|| {
        error::named(py, "InvalidError", &format!("no built-in is named {name:?}"))
    })?;
    LOOSE.run(py, |work| Ok(work.keep(work.pool.builtin(builtin))))
}

/// A pack with one expression. Equal expressions give the same bytes.
#[pyfunction]
pub fn dumps<'py>(value: &Any<'py>) -> PyResult<Bound<'py, PyBytes>> {
    let pack = with_terms([value], Strings::Kept, None, |_, [term]| Pack::new(&[("", term)]))?;
    Ok(PyBytes::new(value.py(), pack.as_bytes()))
}

/// The expression of a pack that has one.
#[pyfunction]
pub fn loads(data: &Any<'_>) -> PyResult<Term> {
    let py = data.py();
    let copy = data.cast::<PyBytes>().cloned().or_else(|_| {
        PyResult::Ok(pyo3::types::PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?)
    })?;
    let bytes = copy.as_bytes();
    let roots = LOOSE.run(py, |work| {
        Ok(Pack::from_bytes(bytes)?
            .view()
            .load(work.pool)?
            .iter()
            .map(|root| work.keep(root.1))
            .collect::<Vec<_>>())
    })?;
    let message =
        format!("the pack has {} expressions; use exprpack.read for one with several", roots.len());
    <[Term; 1]>::try_from(roots)
        .map(|[root]| root)
        .map_err(|_| error::named(py, "FormatError", &message))
}
