//! Building a code or a decoder of an experiment, and counting a code's weights.

use super::background::{Session, in_background};
use super::capsule::Encapsulated;
use super::source::{self, ExperimentSource};
use crate::api::PolarCode;
use crate::cli::{CommandError, Preparation, PreparedDecoder};
use crate::code::packed::MotherCode;
use crate::decode::plugin::Mother;
use crate::plugin::{self, Consent, Description, Role, protocol};
use crate::weights;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

/// The experiment, a name in it, the folder with the store, whether it may run code, and the listener.
type Choice<'py> = (ExperimentSource, Option<String>, PathBuf, bool, Bound<'py, PyAny>);

fn prepare<T: Send>(
    (source, name, out, allow_code, listener): Choice,
    build: impl FnOnce(Preparation, Option<&str>, Consent) -> Result<T, CommandError> + Send,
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
        build(preparation, name.as_deref(), source::consent(allow_code))
    })
}

/// What a pickle holds of a value.
fn saved(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it is plain data")
}

fn restored<T: DeserializeOwned>(saved: &str) -> PyResult<T> {
    serde_json::from_str(saved).map_err(|error| {
        PyValueError::new_err(format!("the pickle is damaged, or of a later polarlab: {error}"))
    })
}

/// A code in the form that `restore_code` takes.
pub fn build_code(_: Python, choice: Choice) -> PyResult<String> {
    prepare(choice, |preparation, name, consent| {
        let _plugins = preparation.experiment.allow_decoding(None, consent)?;
        Ok(saved(&preparation.code(preparation.experiment.choose_code(name)?)?.0))
    })
}

/// The code, its `n`, `k`, `sent` and CRC bits, and its information positions.
type RestoredCode = (Py<PyCapsule>, [usize; 4], Vec<usize>);

pub fn restore_code(py: Python, (saved,): (String,)) -> PyResult<RestoredCode> {
    let code = PolarCode(restored(&saved)?);
    let sizes = [code.n(), code.k(), code.sent(), code.0.shape.crc_bits()];
    let information = code.information().to_vec();
    Ok((code.into_capsule(py)?, sizes, information))
}

/// The mother code of the first block, as a plug-in is told it.
pub fn describe_code(_: Python, (code,): (Bound<PyCapsule>,)) -> PyResult<Cow<'static, [u8]>> {
    let packed = MotherCode::new(&PolarCode::in_capsule(&code)?.0.blocks()[0]);
    Ok(protocol::describe(&Mother::new(&packed)).into())
}

/// A decoder in the form that `restore_decoder` takes, with what it runs if it is a plug-in.
pub fn build_decoder(_: Python, choice: Choice) -> PyResult<String> {
    prepare(choice, |preparation, name, consent| {
        let experiment = preparation.experiment;
        let index = experiment.choose_decoder(name)?;
        let _plugins = experiment.allow_decoding(Some(index), consent)?;
        let plugin = experiment.plugins.iter().find(|plugin| plugin.role == Role::Decoder(index));
        Ok(saved(&(preparation.decoder(index)?, plugin)))
    })
}

/// The decoder, and for a plug-in what keeps its processes. Whoever loads a pickle trusts it with more
/// than that.
pub fn restore_decoder(
    py: Python,
    (saved,): (String,),
) -> PyResult<(Py<PyCapsule>, Option<Py<PyCapsule>>)> {
    let (decoder, description): (PreparedDecoder, Option<Description>) = restored(&saved)?;
    let allow = |description| {
        let allowed = plugin::allow([&description], source::consent(true));
        allowed.map_err(PyValueError::new_err)?.into_capsule(py)
    };
    Ok((decoder.into_capsule(py)?, description.map(allow).transpose()?))
}

/// Each weight, its count and whether that is exact, as the `[[weights]]` of `source` ask.
pub fn count_weights(
    _: Python,
    (code, source, listener): (Bound<PyCapsule>, ExperimentSource, Bound<PyAny>),
) -> PyResult<Vec<(usize, u64, bool)>> {
    let code = PolarCode::in_capsule(&code)?;
    in_background(&listener, None, |session: &Session| {
        let threads = session.workers.local();
        let mut lines = Vec::new();
        for (_, request) in source::load(source, session)?.weights {
            lines.extend(
                threads.pool.install(|| weights::enumerate(&code.0, request, threads.simd))?,
            );
        }
        Ok(lines.iter().map(|line| (line.weight, line.count, line.exact)).collect())
    })
}
