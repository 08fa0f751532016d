//! The callable behind `lambdify`. The whole of a call is native, since a small one takes less time than
//! a line of Python.

mod arguments;
pub mod parts;
mod results;

use std::sync::{Arc, Mutex, PoisonError};

use arguments::{Arguments, Pattern};
use exprpack::eval::Vectorized;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyFloat, PyTuple};
use results::Form;
use smallvec::{SmallVec, smallvec};

use crate::plan::with_operands;
use crate::term::Term;
use crate::toolkit::elements;
use crate::{error, gate};

type Any<'py> = Bound<'py, PyAny>;

/// Work that costs less takes a few microseconds, which is no longer than giving up the GIL can.
const BRIEF_COST: usize = 200_000;
/// The functions for other mixtures of real and complex inputs than the latest so many are dropped.
const KEPT_MIXTURES: usize = 16;

#[pyclass(frozen, subclass, module = "exprpack._native")]
pub struct Kernel {
    inputs: Py<Term>,
    outputs: Py<Term>,
    parameters: Vec<Pattern>,
    form: Form,
    threads: usize,
    real: Vectorized,
    /// By the places of the complex inputs. It is locked only with the GIL held.
    mixed: Mutex<Vec<(Vec<usize>, Arc<Vectorized>)>>,
}

fn compile(inputs: &Any<'_>, complex: &[usize], outputs: &Any<'_>) -> PyResult<Vectorized> {
    with_operands([outputs, inputs], |_, [outputs, inputs]| {
        let inputs = elements(inputs)?;
        let flags: Vec<_> =
            (0..inputs.len()).map(|place| complex.binary_search(&place).is_ok()).collect();
        Vectorized::with_complex_inputs(&inputs, &flags, &[outputs])
    })
}

#[pymethods]
impl Kernel {
    #[new]
    fn new(
        inputs: Bound<'_, Term>,
        parameters: Vec<Any<'_>>,
        outputs: Bound<'_, Term>,
        form: &Any<'_>,
        threads: usize,
    ) -> PyResult<Self> {
        let (real, form) = (compile(&inputs, &[], &outputs)?, Form::read(form)?);
        if form.outputs() != real.complex_outputs().len() {
            return Err(error::named(
                inputs.py(),
                "InvalidError",
                "an entry of a matrix or an array must be one number",
            ));
        }
        let parameters = parameters.iter().map(Pattern::read).collect::<PyResult<_>>()?;
        Ok(Self {
            inputs: inputs.unbind(),
            outputs: outputs.unbind(),
            parameters,
            form,
            threads,
            real,
            mixed: Mutex::default(),
        })
    }

    #[pyo3(signature = (*args, **keywords))]
    fn __call__<'py>(
        this: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        keywords: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Any<'py>> {
        if keywords.is_none() && args.len() == this.get().parameters.len() {
            return this.get().call(args);
        }
        this.get().call(this.call_method1(intern!(this.py(), "_bind"), (args, keywords))?.cast()?)
    }
}

impl Kernel {
    #[allow(unsafe_code)]
    #[inline]
    fn call<'py>(&self, args: &Bound<'py, PyTuple>) -> PyResult<Any<'py>> {
        let (py, mut arguments, mixed) = (args.py(), Arguments::default(), &mut None);
        self.parameters
            .iter()
            .zip(args.iter_borrowed())
            .try_for_each(|(pattern, arg)| arguments.take(pattern, &arg))?;
        let function = match arguments.complex.is_empty() {
            true => &self.real,
            false => &**mixed.insert(self.for_mixture(py, &arguments.complex)?),
        };
        let shape = arguments.shape()?;
        // One point gains nothing from vectors.
        let cost_of_one = 4 * function.cost();
        if let (Form::Block(axes), [], true) =
            (&self.form, &*shape, function.output_floats() == function.complex_outputs().len())
        {
            let inputs: &[f64] = &arguments.floats;
            return results::real_array(py, axes, |floats| {
                run(py, cost_of_one, || function.eval(inputs, floats))
            });
        }
        if shape.is_empty() {
            let (inputs, mut floats): (&[f64], SmallVec<[_; 8]>) =
                (&arguments.floats, smallvec![0.0; function.output_floats()]);
            run(py, cost_of_one, || function.eval(inputs, &mut floats))?;
            let result = self.form.of_floats(py, function.complex_outputs(), &floats)?;
            return if arguments.has_numpy && matches!(self.form, Form::Output) {
                as_numpy_scalar(result)
            } else {
                Ok(result)
            };
        }
        let (inputs, mut targets) = (arguments.columns(), SmallVec::new());
        // SAFETY: the result is returned only after the targets are filled.
        let result =
            unsafe { self.form.with_room(py, function.complex_outputs(), &shape, &mut targets)? };
        let cost = shape.iter().fold(function.cost(), |cost, &len| cost.saturating_mul(len));
        run(py, cost, || function.eval_arrays(&shape, &inputs, &mut targets, self.threads))
            .map(|()| result)
    }

    #[inline(never)]
    fn for_mixture(&self, py: Python<'_>, complex: &[usize]) -> PyResult<Arc<Vectorized>> {
        let mixed = || self.mixed.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, function)) = mixed().iter().find(|known| known.0 == complex) {
            return Ok(function.clone());
        }
        let function = Arc::new(compile(self.inputs.bind(py), complex, self.outputs.bind(py))?);
        let mut mixed = mixed();
        mixed.truncate(KEPT_MIXTURES - 1);
        mixed.insert(0, (complex.to_vec(), function.clone()));
        Ok(function)
    }
}

#[inline]
fn run(
    py: Python<'_>,
    cost: usize,
    work: impl FnOnce() -> exprpack::Result<()> + Send,
) -> PyResult<()> {
    if cost < BRIEF_COST {
        work().map_err(|failure| error::raise(py, &failure))
    } else {
        gate::run(py, work)
    }
}

fn as_numpy_scalar(number: Any<'_>) -> PyResult<Any<'_>> {
    static REAL: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    static COMPLEX: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let (class, name) = if number.is_instance_of::<PyFloat>() {
        (&REAL, "float64")
    } else {
        (&COMPLEX, "complex128")
    };
    class.import(number.py(), "numpy", name)?.call1((number,))
}
