//! Everyday use: at the terminal, in CI, on a cluster and in a paper.

mod browser;
mod bundled;
mod ci;
#[cfg(unix)]
mod long_runs;
#[cfg(target_os = "linux")]
mod terminal;
mod tex;
