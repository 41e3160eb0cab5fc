//! Encoding and decoding arrays that the package has checked, in the batches of the command.

use super::capsule::Encapsulated;
use crate::api::PolarCode;
use crate::batch::{Receiver, Transmitter};
use crate::cli::{CommandError, PreparedDecoder};
use crate::simd::Simd;
use crate::simulate::Threads;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use rayon::prelude::*;
use std::ptr::NonNull;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long the threads work before the caller looks for Ctrl-C.
const BETWEEN_SIGNALS: Duration = Duration::from_millis(200);

fn memory<T: Element>(buffer: &PyBuffer<T>, length: usize) -> PyResult<NonNull<[T]>> {
    let memory = buffer.as_slice_ptr().filter(|memory| memory.len() == length);
    memory.ok_or_else(|| {
        PyValueError::new_err(format!("the array must be {length} values in C's order"))
    })
}

fn input<T: Element>(buffer: &PyBuffer<T>, length: usize) -> PyResult<&[T]> {
    // SAFETY: the buffer keeps the array alive and in place, and any bytes are a number. As with
    // NumPy's own functions, the caller must not write to it from another thread meanwhile.
    Ok(unsafe { memory(buffer, length)?.as_ref() })
}

fn output(buffer: &mut PyBuffer<u8>, length: usize) -> PyResult<&mut [u8]> {
    if buffer.readonly() {
        return Err(PyValueError::new_err("the array for the result is read-only"));
    }
    // SAFETY: the package has just made this array, and nothing else refers to it.
    Ok(unsafe { memory(buffer, length)?.as_mut() })
}

/// Does `work` on each batch, without the GIL.
fn on_all_cores<B: Send>(
    py: Python,
    threads: Option<usize>,
    batches: impl ExactSizeIterator<Item = B> + Send,
    work: impl Fn(B) + Sync,
) -> PyResult<()> {
    let is_parallel = batches.len() > 1 && threads != Some(1);
    // A pool for each call leaves no threads behind that a fork would lose.
    let threads = is_parallel
        .then(|| Threads::new(threads, Simd::best()))
        .transpose()
        .map_err(CommandError::from)?;
    let batches = Mutex::new(batches);
    let waiting = || batches.lock().unwrap_or_else(PoisonError::into_inner);
    let next_batch = || waiting().next();
    while waiting().len() > 0 {
        let started = Instant::now();
        let work_a_while = || {
            while let Some(batch) = next_batch() {
                work(batch);
                if started.elapsed() > BETWEEN_SIGNALS {
                    break;
                }
            }
        };
        py.detach(|| match &threads {
            Some(Threads { pool, .. }) => {
                pool.install(|| {
                    (0..pool.current_num_threads()).into_par_iter().for_each(|_| work_a_while())
                });
            }
            None => work_a_while(),
        });
        py.check_signals()?;
    }
    Ok(())
}

/// The code, the messages, the array for the words, and the threads.
type Encoding<'py> = (Bound<'py, PyCapsule>, PyBuffer<u8>, PyBuffer<u8>, Option<usize>);

pub fn encode(py: Python, (code, messages, mut words, threads): Encoding) -> PyResult<()> {
    let code = PolarCode::in_capsule(&code)?;
    let transmitter = Transmitter::new(&code.0, Simd::best());
    let frames = messages.item_count() / code.k();
    let batch = transmitter.batch_frames();
    let messages = input(&messages, frames * code.k())?.chunks(batch * code.k());
    let words = output(&mut words, frames * code.sent())?.chunks_mut(batch * code.sent());
    on_all_cores(py, threads, messages.zip(words), |(messages, words)| {
        words.copy_from_slice(&transmitter.encode(messages))
    })
}

/// The decoder, the code, the LLRs, the arrays for the messages and for the CRCs, and the threads.
type Decoding<'py> = (
    Bound<'py, PyCapsule>,
    Bound<'py, PyCapsule>,
    PyBuffer<f32>,
    PyBuffer<u8>,
    PyBuffer<u8>,
    Option<usize>,
);

/// Returns whether an LLR was NaN, and a warning if the LLRs look mistaken.
pub fn decode(
    py: Python,
    (decoder, code, llrs, mut messages, mut crc_holds, threads): Decoding,
) -> PyResult<(bool, Option<String>)> {
    let code = PolarCode::in_capsule(&code)?;
    let receiver = Receiver::new(
        &PreparedDecoder::in_capsule(&decoder)?.for_code(code).0,
        &code.0,
        Simd::best(),
    )
    .map_err(|refusal| {
        PyValueError::new_err(format!("the decoder cannot decode this code: {refusal}"))
    })?;
    let frames = llrs.item_count() / code.sent();
    let batch = receiver.batch_frames();
    let llrs = input(&llrs, frames * code.sent())?.chunks(batch * code.sent());
    let messages = output(&mut messages, frames * code.k())?.chunks_mut(batch * code.k());
    let crc_holds = output(&mut crc_holds, frames)?.chunks_mut(batch);
    let findings = Mutex::new((false, None));
    let found = || findings.lock().unwrap_or_else(PoisonError::into_inner);
    on_all_cores(
        py,
        threads,
        llrs.zip(messages).zip(crc_holds).enumerate(),
        |(index, ((llrs, messages), crc_holds))| {
            if found().0 {
                return;
            }
            let Some(decisions) = receiver.decode(llrs) else {
                found().0 = true;
                return;
            };
            messages.copy_from_slice(&decisions.messages);
            crc_holds.copy_from_slice(&decisions.crc_holds);
            if index == 0 {
                let suspicion = receiver.suspicion(llrs, &decisions, "pass -llrs");
                found().1 = suspicion;
            }
        },
    )?;
    Ok(found().clone())
}
