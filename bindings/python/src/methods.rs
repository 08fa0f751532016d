//! The methods of the class `Term`.

#![allow(unsafe_op_in_unsafe_fn, reason = "PyO3 expands to that inside a macro of ours")]

use exprpack::algebra::Algebra;
use exprpack::text::Form;
use exprpack::{Address, Builtin};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFrozenSet, PyTuple};

use crate::indexing::Elements;
use crate::make::dumps;
use crate::plan::with_operands;
use crate::table::Entry;
use crate::term::{Term, parts};
use crate::{gate, languages};

type Any<'py> = Bound<'py, PyAny>;

const TYPESET_WORDS: u64 = 3000;

impl Term {
    fn own_address(&self, py: Python<'_>) -> PyResult<Address> {
        self.owned.known_address().map_or_else(|| gate::run(py, || self.owned.address()), Ok)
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
        with_operands([head, args], |work, [head, args]| Ok(work.keep(work.pool.call(head, &parts(args)?)?)))
    }

    fn __eq__(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
        match self.owned.pool() == other.owned.pool() {
            true => self.read(py, |work, term| Ok(term == work.guard.term(&other.owned)?)),
            false => Ok(self.own_address(py)? == other.own_address(py)?),
        }
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(u64::from_le_bytes(self.own_address(py)?.as_bytes().as_chunks().0[0]))
    }

    /// Every term is true, an empty list too.
    fn __bool__(&self) -> bool {
        true
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        self.count(py)
    }

    fn __getitem__(&self, key: &Any<'_>) -> PyResult<Self> {
        self.index(key)
    }

    fn __iter__(term: Bound<'_, Self>) -> PyResult<Elements> {
        Elements::new(term, false)
    }

    fn __reversed__(term: Bound<'_, Self>) -> PyResult<Elements> {
        Elements::new(term, true)
    }

    /// A list's length, or a matrix's numbers of rows and of columns; empty for any other term.
    #[getter]
    fn shape<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.layout(py)?.shape())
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
        PyTuple::new(py, self.read(py, |work, term| Ok(parts(term)?.into_iter().map(|arg| work.keep(arg)).collect::<Vec<_>>()))?)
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
