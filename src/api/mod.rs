//! The public interface: checked wrappers around codes and decoders.

mod code;
mod decoder;
mod frames;

pub use code::{CodeBuilder, NrLink, PolarCode};
pub use decoder::Decoder;
pub use frames::Decoded;

/// An argument that makes no code or no frame. The message says which, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error(otherwise())) }
}
