//! Building a code or a decoder of an experiment, and counting a code's weights.

use super::background::{Session, in_background};
use super::capsule::Encapsulated;
use super::source::{self, ExperimentSource};
use crate::api::PolarCode;
use crate::cli::{CommandError, Preparation};
use crate::weights;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::path::PathBuf;
use std::sync::Arc;

/// The experiment, a name in it, the folder with the store, and the listener.
type Choice<'py> = (ExperimentSource, Option<String>, PathBuf, Bound<'py, PyAny>);

fn prepare<T: Send>(
    (source, name, out, listener): Choice,
    build: impl FnOnce(Preparation, Option<&str>) -> Result<T, CommandError> + Send,
) -> PyResult<T> {
    in_background(&listener, None, |session| {
        let status = session.status.clone();
        let preparation = Preparation {
            experiment: &source::load(source, session)?,
            out: &out,
            workers: &session.workers,
            observer: &|stages| session.status.observer(stages),
            warn: Arc::new(move |warning| status.warn(warning)),
        };
        build(preparation, name.as_deref())
    })
}

/// The code, its `n`, `k`, `sent` and CRC bits, and its information positions.
type BuiltCode = (Py<PyCapsule>, [usize; 4], Vec<usize>);

pub fn build_code(py: Python, choice: Choice) -> PyResult<BuiltCode> {
    let code = prepare(choice, |preparation, name| {
        Ok(preparation.code(preparation.experiment.choose_code(name)?)?)
    })?;
    let sizes = [code.n(), code.k(), code.sent(), code.0.shape.crc_bits()];
    let information = code.information().to_vec();
    Ok((code.into_capsule(py)?, sizes, information))
}

pub fn build_decoder(py: Python, choice: Choice) -> PyResult<Py<PyCapsule>> {
    let decoder = prepare(choice, |preparation, name| {
        Ok(preparation.decoder(preparation.experiment.choose_decoder(name)?)?)
    })?;
    decoder.into_capsule(py)
}

/// Each weight, its count and whether that is exact, as the `[[weights]]` of `source` ask.
pub fn count_weights(
    _: Python,
    (code, source, listener): (Bound<PyCapsule>, ExperimentSource, Bound<PyAny>),
) -> PyResult<Vec<(usize, u64, bool)>> {
    let code = PolarCode::in_capsule(&code)?;
    in_background(&listener, None, |session: &Session| {
        let (threads, mut lines) = (session.workers.local(), Vec::new());
        for (_, request) in source::load(source, session)?.weights {
            lines.extend(
                threads.pool.install(|| weights::enumerate(&code.0, request, threads.simd))?,
            );
        }
        Ok(lines.iter().map(|line| (line.weight, line.count, line.exact)).collect())
    })
}
