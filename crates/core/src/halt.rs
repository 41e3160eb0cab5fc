//! Ending work early: on a signal, or because something that the work needs has failed.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

/// Why a computation did not finish.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    #[error("interrupted")]
    Interrupted,
    #[error("{0}")]
    Failed(String),
}

/// Set by the signal handlers. Long loops poll it through [`check`].
pub static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn check() -> Result<(), Halt> {
    if INTERRUPT.load(Ordering::Relaxed) { Err(Halt::Interrupted) } else { Ok(()) }
}
