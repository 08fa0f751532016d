//! The native part of the Python package. `exprpack/_native.pyi` describes it.

mod array;
mod changes;
mod error;
mod exact;
mod function;
mod gate;
mod indexing;
mod lambdify;
mod languages;
mod lock;
mod make;
mod memo;
mod methods;
mod order;
mod plan;
mod store;
mod table;
mod term;
mod toolkit;
mod work;

#[global_allocator]
static ALLOCATOR: exprpack::ReserveAllocator = exprpack::ReserveAllocator;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        changes::changes,
        exact::{enclose, expand},
        function::{Function, codegen},
        gate::{after_fork, before_fork},
        lambdify::Kernel,
        lambdify::parts::{outermost, vocabulary},
        lock::FileLock,
        make::{builtin, convert, dumps, loads, parse, symbol},
        memo::Results,
        order::Order,
        store::{Names, Store},
        table::table,
        term::Term,
        toolkit::{
            canon, cost, diff, export, gradient, hessian, jacobian, list_of_elements, matches,
            optimize, pattern, read, rewrite, simplify, subs, work_out,
        },
        work::collect,
    };

    #[pymodule_export]
    use crate::languages::casadi_operations;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn sympy_classes() -> Vec<(&'static str, Option<usize>, &'static str)> {
        exprpack::sympy_classes().collect()
    }

    #[pyfunction]
    fn memo_versions() -> Vec<(&'static str, u32)> {
        exprpack::MEMO_VERSIONS.to_vec()
    }

    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| exprpack::cli::run(arguments))
    }
}
