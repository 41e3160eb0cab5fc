//! Rust values that Python holds and hands back.

use crate::api::PolarCode;
use crate::cli::PreparedDecoder;
use crate::plugin::Allowed;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::ffi::CStr;

pub trait Encapsulated: Send + Sync + Sized + 'static {
    /// No other type has it.
    const NAME: &CStr;

    fn into_capsule(self, py: Python) -> PyResult<Py<PyCapsule>> {
        PyCapsule::new_with_value(py, self, Self::NAME).map(Bound::unbind)
    }

    fn in_capsule<'a>(capsule: &'a Bound<PyCapsule>) -> PyResult<&'a Self> {
        let pointer = capsule.pointer_checked(Some(Self::NAME))?;
        // SAFETY: a capsule of this name comes from `into_capsule`, so it holds a `Self` for as
        // long as it lives, and nothing changes that value.
        Ok(unsafe { pointer.cast().as_ref() })
    }
}

impl Encapsulated for PolarCode {
    const NAME: &CStr = c"polarlab.code";
}

impl Encapsulated for PreparedDecoder {
    const NAME: &CStr = c"polarlab.decoder";
}

impl Encapsulated for Allowed {
    const NAME: &CStr = c"polarlab.plugins";
}
