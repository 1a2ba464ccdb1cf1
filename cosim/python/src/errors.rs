//! What goes wrong in Rust, as Python's exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::{
    create_exception,
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};

create_exception!(
    ledcosim,
    Error,
    PyValueError,
    "The input or the environment is wrong, as when the command exits with status 2."
);

/// For a chip, address, option or fault that does not exist.
pub fn refused(error: ledcosim_model::Error) -> PyErr {
    Error::new_err(error.to_string())
}

/// For an error of the program, with its source line and hint.
pub fn reported(error: miette::Report) -> PyErr {
    Error::new_err(ledcosim::describe_error(&error))
}

/// Turns a panic into an ordinary exception. PyO3's own is no `Exception`, and so would pass
/// through a test framework.
pub fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref::<&str>().copied());
        let message = message.unwrap_or("no message");
        Err(PyRuntimeError::new_err(format!(
            "a bug in ledcosim: {message}"
        )))
    })
}
