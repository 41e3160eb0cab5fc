//! The `polarlab` command, as a user runs it.

mod conformance;
mod determinism;
mod docs;
#[cfg(unix)]
mod mpi;
mod review;
mod saved;
mod support;
#[cfg(unix)]
mod survival;
mod usage;
